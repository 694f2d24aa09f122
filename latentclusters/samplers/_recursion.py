"""Forward-backward kernels of the temporal model with exponential gaps and lengths.

With D the normaliser of Sun (2008, eq. 2.2), D^-n = ∫ μ^(n-1) exp(-μD) dμ / Γ(n). For one μ the
likelihood is that of a left-to-right Markov chain on 2k+1 states (gap, cluster 1, gap, ...): state s is
left at rate `leave[s]`, loses weight at rate μ(risk[s] - 1)W(t), and gains log_risk[s] at each case. Only
among controls is that not the log of risk[s].

Weights are kept as logs, state by state, because strong clusters set states thousands of log units
apart. The last axis of every array runs over values of μ, so that the inner loops vectorise.
"""

import math

import numpy as np

from ..core import Array, Rng
from ..core._kernels import borrowing_kernel, kernel
from ..core._simd import LOG_ZERO, simd_exp, simd_log
from ._series import arrive, expand, retreat, series_space

_EXTRA_TERMS = 10  # Taylor terms beyond the first that reaches the far corner of the matrix
_MAX_SQUARINGS = 64  # room for a rate of 2^62 per piece; each takes a matrix of work space

Work = tuple[Array, Array, Array, Array, Array]


@kernel
def _workspace(states: int, lanes: int) -> Work:
    """The generator's diagonal, its shift, Horner's partial sums, the squares, and the log transition."""
    horner = np.empty((states + _EXTRA_TERMS, states, states, lanes))
    squares = np.empty((_MAX_SQUARINGS, states, states, lanes))
    return np.empty((states, lanes)), np.empty(lanes), horner, squares, np.empty((states, states, lanes))


@borrowing_kernel
def _transition(length: float, flow: float, risk: Array, leave: Array, mu: Array, work: Work) -> int:
    """Exponentiate one step's bidiagonal generator by scaling and squaring; return the squarings."""
    diagonal, shift, horner, squares, log_move = work
    states, lanes = diagonal.shape
    for m in range(lanes):
        shift[m] = LOG_ZERO
    for s in range(states):
        for m in range(lanes):
            diagonal[s, m] = -leave[s] * length - mu[m] * (risk[s] - 1.0) * flow
            shift[m] = max(shift[m], diagonal[s, m])
    spread = 0.0
    for s in range(states):
        for m in range(lanes):
            spread = max(spread, shift[m] - diagonal[s, m])
    doublings, scale = 0, 1.0
    while spread * scale > 0.5 and doublings < _MAX_SQUARINGS - 1:
        doublings, scale = doublings + 1, scale / 2
    for s in range(states):
        for m in range(lanes):
            diagonal[s, m] = (diagonal[s, m] - shift[m]) * scale
    terms = len(horner) - 1
    for a in range(states):
        for b in range(a, states):
            for m in range(lanes):
                horner[terms, a, b, m] = 1.0 if a == b else 0.0
    for p in range(terms, 0, -1):
        share = 1.0 / p
        for a in range(states):
            source, target = horner[p, a], horner[p - 1, a] if p > 1 else squares[0, a]
            for m in range(lanes):
                target[a, m] = 1.0 + source[a, m] * diagonal[a, m] * share
            for b in range(a + 1, states):
                jump = leave[b - 1] * length * scale
                for m in range(lanes):
                    target[b, m] = (source[b, m] * diagonal[b, m] + source[b - 1, m] * jump) * share
    for q in range(doublings):
        source, target = squares[q], squares[q + 1]
        for a in range(states):
            for b in range(a, states):
                for m in range(lanes):
                    target[a, b, m] = source[a, a, m] * source[a, b, m]
                for c in range(a + 1, b + 1):
                    for m in range(lanes):
                        target[a, b, m] += source[a, c, m] * source[c, b, m]
    for a in range(states):
        for b in range(a, states):
            for m in range(lanes):
                log_move[a, b, m] = simd_log(squares[doublings, a, b, m]) + shift[m]
    return doublings


@borrowing_kernel
def _repeats(knots: Array, flow: Array, i: int, j: int) -> bool:
    """Whether steps i and j have the same transition, as even cells do."""
    if j < 0 or j >= len(flow):
        return False
    length = knots[i + 1] - knots[i]
    return flow[i] == flow[j] and abs(knots[j + 1] - knots[j] - length) <= 1e-9 * length


@borrowing_kernel
def _alone(knots: Array, flow: Array, i: int) -> bool:
    return not (_repeats(knots, flow, i, i - 1) or _repeats(knots, flow, i, i + 1))


@kernel
def forward(
    knots: Array, flow: Array, count: Array, lump: Array, risk: Array, log_risk: Array, leave: Array,
    mu: Array, table: Array,
) -> None:  # fmt: skip
    """Fill `table[i + 1]` with the log weights after step i, from `table[0]`. Two rows are used in turn."""
    rows, states, lanes = table.shape
    work = _workspace(states, lanes)
    log_move = work[4]
    top, total, series = np.empty(lanes), np.empty(lanes), series_space(states, lanes)
    for i in range(len(flow)):
        length, before, after = knots[i + 1] - knots[i], table[i % rows], table[(i + 1) % rows]
        if _alone(knots, flow, i) and expand(length, flow[i], risk, leave, mu, before, series):
            arrive(series, after)
        else:
            if not _repeats(knots, flow, i, i - 1):
                _transition(length, flow[i], risk, leave, mu, work)
            for b in range(states):
                for m in range(lanes):
                    top[m], total[m] = LOG_ZERO, 0.0
                for a in range(b + 1):
                    for m in range(lanes):
                        top[m] = max(top[m], before[a, m] + log_move[a, b, m])
                for a in range(b + 1):
                    for m in range(lanes):
                        total[m] += simd_exp(before[a, m] + log_move[a, b, m] - top[m])
                for m in range(lanes):
                    after[b, m] = top[m] + simd_log(total[m])
        for b in range(states):
            gain, loss = count[i] * log_risk[b], (risk[b] - 1.0) * lump[i]
            for m in range(lanes):
                after[b, m] = max(after[b, m] + gain - loss * mu[m], LOG_ZERO)


@kernel
def _occupancy(pull: Array, length: float, leave: Array, doublings: int, work: Work, spare: Array) -> Array:
    """The expected share of a step spent in each state: `_transition` differentiated in reverse.

    `pull` is the derivative of the log-likelihood in the shifted transition matrix. It is overwritten.
    """
    diagonal, _, horner, squares, _ = work
    states, lanes = diagonal.shape
    for q in range(doublings - 1, -1, -1):
        root = squares[q]
        for a in range(states):
            for b in range(a, states):
                for m in range(lanes):
                    spare[a, b, m] = pull[a, b, m] * (root[a, a, m] + root[b, b, m])
                for c in range(b + 1, states):
                    for m in range(lanes):
                        spare[a, b, m] += pull[a, c, m] * root[b, c, m]
                for c in range(a):
                    for m in range(lanes):
                        spare[a, b, m] += root[c, a, m] * pull[c, b, m]
        pull, spare = spare, pull
    scale = math.ldexp(1.0, -doublings)
    share = np.zeros((states, lanes))
    for p in range(1, len(horner)):
        factor = 1.0 / p
        for a in range(states):
            partial, source, target = horner[p, a], pull[a], spare[a]
            for b in range(a, states):
                following = min(b + 1, states - 1)
                jump = leave[b] * length * scale if following > b else 0.0
                for m in range(lanes):
                    share[b, m] += partial[b, m] * source[b, m] * (factor * scale)
                for m in range(lanes):
                    target[b, m] = (source[b, m] * diagonal[b, m] + source[following, m] * jump) * factor
        pull, spare = spare, pull
    return share


@kernel
def expectations(
    knots: Array, flow: Array, count: Array, lump: Array, risk: Array, log_risk: Array, leave: Array,
    mu: Array, table: Array, final: Array,
) -> Array:  # fmt: skip
    """The backward pass, from the posterior probabilities `final` of the last state.

    Returns, per state and μ, the expected cases, baseline mass and time, and the chance to start there.
    """
    _, states, lanes = table.shape
    work = _workspace(states, lanes)
    shift, log_move = work[1], work[4]
    result = np.zeros((4, states, lanes))
    pull, spare = np.zeros((states, states, lanes)), np.zeros((states, states, lanes))
    later, earlier, arrival = final.copy(), np.empty((states, lanes)), np.empty(lanes)
    doublings, series = 0, series_space(states, lanes)
    for i in range(len(flow) - 1, -1, -1):
        length, before, after = knots[i + 1] - knots[i], table[i], table[i + 1]
        for b in range(states):
            for m in range(lanes):
                result[0, b, m] += later[b, m] * count[i]
            for m in range(lanes):
                result[1, b, m] += later[b, m] * lump[i]
        terms = expand(length, flow[i], risk, leave, mu, before, series) if _alone(knots, flow, i) else 0
        if terms:
            share = retreat(terms, series, later, earlier)
            later, earlier = earlier, later
        else:
            if not _repeats(knots, flow, i, i + 1):
                doublings = _transition(length, flow[i], risk, leave, mu, work)
                pull.fill(0.0)
            earlier.fill(0.0)
            for b in range(states):
                gain, loss = count[i] * log_risk[b], (risk[b] - 1.0) * lump[i]
                for m in range(lanes):
                    arrival[m] = after[b, m] - gain + loss * mu[m]
                for a in range(b + 1):
                    for m in range(lanes):
                        earlier[a, m] += later[b, m] * simd_exp(before[a, m] + log_move[a, b, m] - arrival[m])
                    for m in range(lanes):
                        move = min(before[a, m] + shift[m] - arrival[m], 600.0)
                        pull[a, b, m] += later[b, m] * simd_exp(move)
            later, earlier = earlier, later
            if length == 0 or _repeats(knots, flow, i, i - 1):
                continue
            share = _occupancy(pull, length, leave, doublings, work, spare)
        for s in range(states):
            for m in range(lanes):
                result[1, s, m] += share[s, m] * flow[i]
                result[2, s, m] += share[s, m] * length
    for s in range(states):
        for m in range(lanes):
            result[3, s, m] = later[s, m]
    return result


@kernel
def truncated_exponential(rate: float, width: float, u: float) -> float:
    """The u-quantile of the density ∝ exp(-rate x) on (0, width); the rate may be negative."""
    size = abs(rate) * width
    x = u * width if size < 1e-9 else -math.log1p(u * math.expm1(-size)) / abs(rate)
    return x if rate >= 0 else width - x


@kernel
def _stays(decay: Array, rng: Rng) -> Array:
    """Shares of a step spent in the states passed through, with density ∝ exp(-Σ decay × share).

    Exact for one jump. For more, Gibbs sweeps over all pairs, which forget their start within a few.
    """
    shares = np.empty(len(decay))
    shares.fill(1.0 / len(decay))
    for _ in range(1 if len(decay) == 2 else 10):
        for a in range(len(decay)):
            for b in range(a):
                both = shares[a] + shares[b]
                shares[a] = truncated_exponential(decay[a] - decay[b], both, rng.random())
                shares[b] = max(both - shares[a], 0.0)
    return shares


@kernel
def draw_bounds(
    knots: Array, flow: Array, count: Array, lump: Array, risk: Array, log_risk: Array, leave: Array,
    mu: Array, table: Array, lane: Array, state: Array, rng: Rng,
) -> Array:  # fmt: skip
    """Sample paths backwards, one per `lane` and last `state`. A bound beyond the window is 0 or 1."""
    _, states, lanes = table.shape
    work = _workspace(states, lanes)
    log_move = work[4]
    bounds = np.zeros((len(lane), states - 1))
    patience = np.empty(len(lane))  # a path stays in its state while the chance of that exceeds this
    for d in range(len(lane)):
        patience[d] = math.log1p(-rng.random())
        for s in range(state[d], states - 1):
            bounds[d, s] = 1.0
    arrival, log_stay = np.empty((states, lanes)), np.empty((states, lanes))
    for i in range(len(flow) - 1, 0, -1):
        length = knots[i + 1] - knots[i]
        if not _repeats(knots, flow, i, i + 1):
            _transition(length, flow[i], risk, leave, mu, work)
        for b in range(states):
            for m in range(lanes):
                arrival[b, m] = table[i + 1, b, m] - count[i] * log_risk[b] + (risk[b] - 1) * lump[i] * mu[m]
                log_stay[b, m] = table[i, b, m] + log_move[b, b, m] - arrival[b, m]
        for d in range(len(lane)):
            b, m = state[d], lane[d]
            patience[d] -= log_stay[b, m]
            if b == 0 or patience[d] < 0:
                continue
            a, best = b - 1, -np.inf
            for c in range(b):  # the Gumbel-max draw of the state left behind
                score = table[i, c, m] + log_move[c, b, m] - math.log(-math.log1p(-rng.random()))
                if score > best:
                    a, best = c, score
            decay = np.empty(b - a + 1)
            for s in range(a, b + 1):
                decay[s - a] = leave[s] * length + mu[m] * (risk[s] - 1.0) * flow[i]
            shares, time = _stays(decay, rng), knots[i]
            for s in range(a, b):
                time += shares[s - a] * length
                bounds[d, s] = min(time, knots[i + 1])
            state[d], patience[d] = a, math.log1p(-rng.random())
    return bounds
