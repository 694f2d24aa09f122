"""The Markov-chain sampler of latent ellipses, which in space-time last for an interval.

A cluster is a row (x, y, log r, e1, e2, start, end). With s = |(e1, e2)| its semi-axes are r e^s and r e^-s,
and (e1, e2) points at twice its angle, so that circles are no special place and angles need no wrapping.
Clusters are ordered along a direction, as Sun (2008) orders them by x, and the j-th has the risk α_j.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..core import Array, Rng
from ..core._kernels import kernel
from ..geometry._ellipses import Ellipse, contains, covers, overlap
from ..geometry._tree import Tree, gather
from ._laws import Law, log_density

X, Y, LOG_R, E1, E2, START, END, WIDTH = range(8)
_CASES, _MASS, _PRIOR, _MAJOR, _MINOR, _COS, _SIN, _WORK = range(WIDTH, WIDTH + 8)  # what a row is kept with


class Space(NamedTuple):
    """The data, and what makes clusters admissible (the event δ=k)."""

    tree: Tree
    middles: Array  # of the periods, on (0, 1)
    land: Array  # a grid over `extent`, true where a centre may lie
    extent: tuple[float, ...]  # (xmin, ymin, xmax, ymax)
    hull: Array  # corners of the region, which no cluster may cover
    most_mass: float
    most_cases: float
    pins: Array  # no rows, or one per cluster: a spot (x, y, time) that it must hold, its most mass and major axis
    tied_mass: float  # the least mass charged to a cluster of two or more cases
    latest_end: float
    n: float
    people: float
    elliptic: bool
    axes: Law
    lengths: Law


class Jumps(NamedTuple):
    """A mixture of Gaussians to propose clusters from. A width of 0 marks a fixed coordinate.

    `history` holds earlier states, whose differences are steps of the right size and shape (ter Braak and
    Vrugt 2008).
    """

    centres: Array
    widths: Array
    chances: Array
    history: Array


@kernel
def ellipse_of(row: Array) -> Ellipse:
    stretch, radius = math.sqrt(row[E1] ** 2 + row[E2] ** 2), math.exp(row[LOG_R])
    if stretch == 0:
        return row[X], row[Y], radius, radius, 1.0, 0.0
    angle, ratio = 0.5 * math.atan2(row[E2], row[E1]), math.exp(stretch)
    return row[X], row[Y], radius * ratio, radius / ratio, math.cos(angle), math.sin(angle)


@kernel
def _periods_up_to(middles: Array, time: float) -> int:
    low, high = 0, len(middles)
    while low < high:
        half = (low + high) // 2
        low, high = (half + 1, high) if middles[half] <= time else (low, half)
    return low


@kernel
def _fill(space: Space, row: Array, j: int) -> bool:
    """Complete the working row of cluster j from its coordinates; return whether it is admissible on its own."""
    left, bottom, right, top = space.extent
    across, up = (row[X] - left) / (right - left), (row[Y] - bottom) / (top - bottom)
    e = ellipse_of(row)
    row[_MAJOR], row[_MINOR], row[_COS], row[_SIN] = e[2:]
    row[_CASES], row[_MASS], most_mass = 0.0, 0.0, space.most_mass
    if len(space.pins):
        if not (
            contains(e, space.pins[j, 0], space.pins[j, 1]) and row[START] < space.pins[j, 2] <= row[END]
        ):
            return False
        if e[2] > space.pins[j, 4]:
            return False
        most_mass = min(most_mass, space.pins[j, 3])
    first, last = _periods_up_to(space.middles, row[START]), _periods_up_to(space.middles, row[END])
    cases, mass = gather(space.tree, e, first, max(first, last))
    row[_CASES], row[_MASS] = cases, max(mass, space.tied_mass) if cases > 1.5 else mass
    if not (0 <= across < 1 and 0 <= up < 1 and 0 <= row[START] < min(row[END], 1.0)):
        return False
    if not space.land[int(across * space.land.shape[0]), int(up * space.land.shape[1])]:
        return False
    if row[END] > space.latest_end or (last - first == len(space.middles) and covers(e, space.hull)):
        return False
    return mass <= most_mass and cases <= space.most_cases


@kernel
def _kept(row: Array) -> Ellipse:
    return row[X], row[Y], row[_MAJOR], row[_MINOR], row[_COS], row[_SIN]


@kernel
def _clash(row: Array, other: Array) -> bool:
    return row[START] < other[END] and other[START] < row[END] and overlap(_kept(row), _kept(other))


def measure(space: Space, states: Array) -> tuple[Array, Array, Array]:
    """The cases and the mass in each cluster of each state, and whether the state is admissible."""
    return _measure(space, np.array(states, order="C"))


@kernel
def _measure(space: Space, states: Array) -> tuple[Array, Array, Array]:
    size, k, _ = states.shape
    cases, mass, valid = np.empty((size, k)), np.empty((size, k)), np.ones(size, np.bool_)
    rows = np.empty((k, _WORK))
    for i in range(size):
        for j in range(k):
            for c in range(WIDTH):
                rows[j, c] = states[i, j, c]
            valid[i] &= _fill(space, rows[j], j)
            cases[i, j], mass[i, j] = rows[j, _CASES], rows[j, _MASS]
            for other in range(j):
                valid[i] &= not _clash(rows[j], rows[other])
    return cases, mass, valid


@kernel
def _log_prior(space: Space, theta: Array, k: int, row: Array) -> float:
    """Up to a constant, in the row's coordinates."""
    value = log_density(space.axes, theta[k], row[_MAJOR]) + row[LOG_R]
    if space.elliptic:
        value += log_density(space.axes, theta[k], row[_MINOR]) + row[LOG_R]
        value -= 0.5 * math.log(row[E1] ** 2 + row[E2] ** 2)
    if len(space.middles) > 1:
        value += log_density(space.lengths, theta[k + 1], row[END] - row[START])
    return value


@kernel
def _log_target(space: Space, theta: Array, cost: Array, rows: Array) -> float:
    """`cost` is each cluster's excess risk, or for cases and controls its excess log-partition."""
    value, excess = 0.0, 0.0
    for j in range(len(rows)):
        value += rows[j, _PRIOR] + rows[j, _CASES] * theta[j]
        excess += cost[j] * rows[j, _MASS]
    return value - (space.n * math.log1p(excess) if space.people == np.inf else space.people * excess)


@kernel
def _log_jump(jumps: Jumps, row: Array) -> float:
    total = 1e-300
    for i in range(len(jumps.chances)):
        exponent, height = 0.0, jumps.chances[i]
        for c in range(WIDTH):
            if jumps.widths[i, c] > 0:
                precision = 1 / jumps.widths[i, c]
                exponent += ((row[c] - jumps.centres[i, c]) * precision) ** 2
                height *= precision
        if exponent < 200:
            total += height * math.exp(-0.5 * exponent)
    return math.log(total)


@kernel
def _propose(space: Space, jumps: Jumps, kind: int, j: int, row: Array, rng: Rng) -> float:
    """Change `row` in place; return the log proposal ratio. Steps have every size, so nothing needs tuning."""
    step = (2 * rng.random() - 1) * 1.5 * math.exp(-math.log(3 + space.n / 8) * rng.random())
    turn = math.tau * rng.random()
    cos, sin, radius = math.cos(turn), math.sin(turn), math.exp(row[LOG_R])
    if kind == 0:
        before, i, left = _log_jump(jumps, row), 0, rng.random()
        while i < len(jumps.chances) - 1 and left > jumps.chances[i]:
            left, i = left - jumps.chances[i], i + 1
        for c in range(WIDTH):
            row[c] = jumps.centres[i, c] + jumps.widths[i, c] * rng.standard_normal()
        return before - _log_jump(jumps, row)
    if kind == 1:
        row[X], row[Y] = row[X] + step * radius * cos, row[Y] + step * radius * sin
    elif kind < 4:  # grow or shrink, about the centre or about a point on the rim
        shift = (kind - 2) * radius * math.expm1(step)
        row[X], row[Y], row[LOG_R] = row[X] + shift * cos, row[Y] + shift * sin, row[LOG_R] + step
    elif kind < 6:  # stretch, keeping the area or the extent across the stretch
        row[E1], row[E2] = row[E1] + step * cos / 2, row[E2] + step * sin / 2
        row[LOG_R] += (kind - 4) * step / 2
    elif kind >= 8:
        a, b = int(rng.random() * len(jumps.history)), int(rng.random() * len(jumps.history))
        share = 1.0 if turn < 1 else 0.8 * math.exp(-2 * rng.random())
        for c in range(WIDTH):
            row[c] += share * (jumps.history[a, j, c] - jumps.history[b, j, c])
    else:
        row[START + kind - 6] += step * math.exp(-math.log(len(space.middles)) * rng.random())
    return 0.0


@kernel
def _rank(row: Array, direction: Array) -> float:
    return row[X] * direction[0] + row[Y] * direction[1] + row[START] * direction[2]


@kernel
def metropolis(
    space: Space, jumps: Jumps, direction: Array, theta: Array, state: Array, sweeps: int, rng: Rng
) -> Array:
    """Metropolis within Gibbs from the admissible `state` (k × 7), which is updated."""
    k = len(state)
    path, rows, cost = np.empty((sweeps, k, WIDTH)), np.empty((k, _WORK)), np.empty(k)
    for j in range(k):
        for c in range(WIDTH):
            rows[j, c] = state[j, c]
        _fill(space, rows[j], j)
        rows[j, _PRIOR] = _log_prior(space, theta, k, rows[j])
        cost[j] = math.expm1(theta[j])
        if space.people < np.inf:
            cost[j] = math.log1p(cost[j] / (1 + math.exp(-theta[-1])))
    trial, current = rows.copy(), _log_target(space, theta, cost, rows)
    for sweep in range(sweeps):
        for move in range(11 * k):
            kind = move % 11
            if (kind in (6, 7) and len(space.middles) == 1) or (kind in (4, 5) and not space.elliptic):
                continue
            for i in range(k):
                for c in range(_WORK):
                    trial[i, c] = rows[i, c]
            j = int(rng.random() * k)
            ratio = _propose(space, jumps, kind, j, trial[j], rng)
            valid = _fill(space, trial[j], j)
            for other in range(k):
                valid = valid and (other == j or not _clash(trial[j], trial[other]))
            if not valid:
                continue
            trial[j, _PRIOR] = _log_prior(space, theta, k, trial[j])
            for i in range(2 * k - 2):  # one pass each way puts the moved cluster in its place
                a = i if i < k - 1 else 2 * k - 3 - i
                if _rank(trial[a], direction) > _rank(trial[a + 1], direction):
                    if kind >= 8:  # the way back would need another cluster's history
                        ratio = -np.inf
                    for c in range(_WORK):
                        trial[a, c], trial[a + 1, c] = trial[a + 1, c], trial[a, c]
            proposed = _log_target(space, theta, cost, trial)
            if math.log1p(-rng.random()) < proposed - current + ratio:
                rows, trial, current = trial, rows, proposed
        for j in range(k):
            for c in range(WIDTH):
                path[sweep, j, c] = state[j, c] = rows[j, c]
    return path


@kernel
def coverage(clusters: Array, x: Array, y: Array, time: Array) -> Array:
    """How many of the `clusters` (rows) hold each point at its time. A NaN time stands for any."""
    result = np.zeros(len(x))
    for row in clusters:
        e, start, end = ellipse_of(row), row[START], row[END]
        for i in range(len(x)):
            result[i] += contains(e, x[i], y[i]) & (not time[i] <= start) & (not time[i] > end)
    return result


def rows_of(
    centres: Array, major: Array, minor: Array, angle: Any = 0.0, start: Any = 0.0, end: Any = 1.0
) -> Array:
    stretch = np.log(major / minor) / 2 * np.exp(2j * angle)
    parts = (
        centres[..., 0],
        centres[..., 1],
        np.log(major * minor) / 2,
        stretch.real,
        stretch.imag,
        start,
        end,
    )
    return np.stack(np.broadcast_arrays(*parts), axis=-1).astype(float)


def axes_of(rows: Array) -> tuple[Array, Array, Array]:
    """The major and minor semi-axes, and the angle in [0, π)."""
    stretch = np.hypot(rows[..., E1], rows[..., E2])
    angle = np.arctan2(rows[..., E2], rows[..., E1]) / 2 % math.pi
    return np.exp(rows[..., LOG_R] + stretch), np.exp(rows[..., LOG_R] - stretch), angle
