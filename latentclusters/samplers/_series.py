"""A step of the forward-backward recursion without its transition matrix.

Between continuous events every step has a generator of its own. Applying the exponential series to the
vector of weights then costs far less than forming the matrix. The generator is shifted to be non-negative,
so nothing cancels. States and lanes share one flat axis, padded with a blank state.
"""

import numpy as np

from ..core import Array
from ..core._kernels import borrowing_kernel, kernel
from ..core._simd import LOG_ZERO, simd_exp, simd_log

_MAX_TERMS = 100  # stiffer steps are left to scaling and squaring
_MAX_RANGE = 400.0  # log units between states that plain floats hold with room to spare
_TOLERANCE = 1e-13  # relative, per step: the sum over the most cells still errs by under 1e-7

Series = tuple[Array, Array, Array]
_DIAGONAL, _JUMP, _SUM, _PULL, _SHARE, _ADJOINT, _SPARE = range(7)


@kernel
def series_space(states: int, lanes: int) -> Series:
    """The terms of the series, the rows named above, and per lane the top weight and the shift."""
    width = (states + 1) * lanes
    return np.zeros((_MAX_TERMS + 1, width)), np.zeros((7, width)), np.empty((2, lanes))


@borrowing_kernel
def expand(
    length: float, flow: float, risk: Array, leave: Array, mu: Array, before: Array, series: Series
) -> int:
    """Carry the log weights `before` over one step. Returns the number of terms, or 0 if it cannot."""
    terms, rows, scales = series
    states, lanes = before.shape
    size, top, shift = states * lanes, scales[0], scales[1]
    diagonal, jump, total = rows[_DIAGONAL], rows[_JUMP], rows[_SUM]
    for m in range(lanes):
        top[m], shift[m] = LOG_ZERO, np.inf
    for s in range(states):
        here = diagonal[s * lanes :]
        for m in range(lanes):
            here[m] = -leave[s] * length - mu[m] * (risk[s] - 1.0) * flow
            top[m], shift[m] = max(top[m], before[s, m]), min(shift[m], here[m])
    spread = span = 0.0
    for s in range(states):
        for m in (0, lanes - 1):  # convex in μ, so largest at an end
            spread = max(spread, diagonal[s * lanes + m] - shift[m])
        for m in range(lanes):
            span = max(span, top[m] - before[s, m])
    if span > _MAX_RANGE or spread > _MAX_TERMS:
        return 0
    count, chance = 0, simd_exp(-spread)  # the relative error is a Poisson tail
    while count < spread or chance * spread > _TOLERANCE * (count + 1):
        count += 1
        chance *= spread / count
    count += states
    if count > _MAX_TERMS:
        return 0
    for s in range(states):
        here, into, start = diagonal[s * lanes :], jump[s * lanes :], terms[0, (s + 1) * lanes :]
        rate = leave[s - 1] * length if s else 0.0
        for m in range(lanes):
            here[m] -= shift[m]
            into[m], start[m] = rate, simd_exp(before[s, m] - top[m])
    start = terms[0, lanes:]
    for j in range(size):
        total[j] = start[j]
    for p in range(1, count + 1):
        below, same, target, factor = terms[p - 1], terms[p - 1, lanes:], terms[p, lanes:], 1.0 / p
        for j in range(size):
            target[j] = value = (same[j] * diagonal[j] + below[j] * jump[j]) * factor
            total[j] += value
    return count


@borrowing_kernel
def arrive(series: Series, after: Array) -> None:
    """The log weights at the end of the step that was last expanded."""
    _, rows, scales = series
    states, lanes = after.shape
    for s in range(states):
        total = rows[_SUM, s * lanes :]
        for m in range(lanes):
            after[s, m] = simd_log(total[m]) + scales[0, m] + scales[1, m]


@kernel
def retreat(count: int, series: Series, later: Array, earlier: Array) -> Array:
    """From the states' probabilities at the step's end, those at its start; returns their shares of the step."""
    terms, rows, _ = series
    states, lanes = later.shape
    size, ends, starts = later.size, later.reshape(-1), earlier.reshape(-1)
    diagonal, onward, pull, share = rows[_DIAGONAL], rows[_JUMP, lanes:], rows[_PULL], rows[_SHARE]
    adjoint, spare = rows[_ADJOINT], rows[_SPARE]
    for j in range(size):
        adjoint[j] = pull[j] = ends[j] / rows[_SUM, j]
        share[j] = 0.0
    for p in range(count, 0, -1):
        term, above, factor = terms[p - 1, lanes:], adjoint[lanes:], 1.0 / p
        for j in range(size):
            share[j] += adjoint[j] * term[j] * factor
        for j in range(size):
            spare[j] = pull[j] + (adjoint[j] * diagonal[j] + above[j] * onward[j]) * factor
        adjoint, spare = spare, adjoint
    term = terms[0, lanes:]
    for j in range(size):
        starts[j] = adjoint[j] * term[j]
    return share[:size].reshape(states, lanes)
