"""The fitness of a block of any shape: `_curves` maximised over the parameters that remain.

scipy's optimisers cannot be called from a kernel, and a search fits millions of blocks.
"""

import math

import numpy as np

from ..core import Array
from ..core._kernels import kernel
from . import _curves as curves
from ._cells import Cells, running
from ._curves import BEND, CONSTANT, EXPONENTIAL, EXPONENTIAL_GAUSSIAN, LINEAR, POWER, Sample
from ._fitness import constant_fitness

SHAPES = ("constant", "linear", "exponential", "exponential+constant", "power", "exponential+gaussian")
PARAMETERS = np.array([1, 2, 2, 3, 3, 5])
_STEEPEST = 12.0  # change in log λ between a block's end and its outermost event or bin centre
_LEAST_POWER = 1e-3  # for a block that begins at the origin: nearer 0, t^b is hard to tell from a constant
_GRID_STEP = 0.6  # between the bends that are tried first: finer costs time, and coarser can miss a peak


def sample_of(cells: Cells, origin: float) -> Sample:
    edges = cells.edges - origin
    widths = np.diff(edges)
    at = edges[:-1] + widths / 2
    if cells.at is not None:
        # An event on the window's end would give a spike there an unbounded likelihood.
        inside = (cells.at > cells.edges[:-1]) & (cells.at < cells.edges[1:])
        at = np.where(inside, cells.at - origin, at)
    points = cells.at is not None
    regular = not cells.exposed and bool(points or np.ptp(widths) < 1e-9 * widths[0])
    moment = running(np.diff(cells.y) * (at - edges[0]))
    narrowest = float(np.median(widths)) * (1.0 if points else 0.5)
    work, fitted = np.zeros((2, len(cells))), np.zeros(6)
    return Sample(cells.family, edges, cells.y, cells.w, at, moment, points, regular, narrowest, work, fitted)


@kernel
def fit(shape: int, data: Sample, s: int, t: int) -> float:
    """The fitness of cells `s` to `t - 1` as one block. Unless constant, its curve is left in `data.fitted`."""
    n = data.y[t] - data.y[s]
    if shape == CONSTANT:
        return constant_fitness(data.family, n, data.w[t] - data.w[s])
    if n == 0.0:
        data.fitted[:] = 0.0
        return 0.0
    if shape == LINEAR:
        return curves.line(data, s, t)
    if shape == EXPONENTIAL and data.regular:
        return _regular_exponential(data, s, t)
    if shape == EXPONENTIAL_GAUSSIAN:
        return _best_bump(data, s, t)
    return _best_bend(shape, data, s, t)


@kernel
def _langevin(x: float) -> tuple[float, float]:
    """The first two derivatives of log(sinh x / x), for x ≥ 0."""
    if x < 0.1:
        z = x * x
        return x * (1 / 3 - z * (1 / 45 - z * (2 / 945 - z / 4725))), 1 / 3 - z * (1 / 15 - z * 2 / 189)
    small = math.exp(-2.0 * x)
    return (1.0 + small) / (1.0 - small) - 1.0 / x, 1.0 / (x * x) - 4.0 * small / (1.0 - small) ** 2


@kernel
def _log_sinhc(x: float) -> float:
    """log(sinh x / x), for x ≥ 0."""
    if x < 0.1:
        z = x * x
        return z * (1 / 6 - z * (1 / 180 - z * (1 / 2835 - z / 37800)))
    return x + math.log(-math.expm1(-2.0 * x) / (2.0 * x))


@kernel
def _regular_exponential(data: Sample, s: int, t: int) -> float:
    """Rondelli's fit, in constant time, with a bin's integral in place of the value at its centre.

    Let the block run from -1 to 1, with λ ∝ exp(xu), mean event position r and bins of half-width d
    (0 for events). The gain over a constant is n [x r - S(x) + S(xd)] with S(x) = log(sinh x / x).
    """
    edges, y = data.edges, data.y
    n, length = y[t] - y[s], edges[t] - edges[s]
    if t - s > 8:
        offset = (data.moment[t] - data.moment[s]) / n - (edges[s] - edges[0])
    else:  # the running total is too coarse for a very short block
        offset = 0.0
        for i in range(s, t):
            offset += (y[i + 1] - y[i]) * (data.at[i] - edges[s]) / n
    position = 2.0 * offset / length - 1.0
    d = 0.0 if data.points else 1.0 / (t - s)
    r, x = min(abs(position), 1.0 - 1e-12), 0.0
    if d < 1.0:
        x = r * (3.0 - r * r) / (1.0 - r * r) if data.points else 3.0 * r / (1.0 - d * d)
        for _ in range(100):
            (mean, spread), (bin_mean, bin_spread) = _langevin(x), _langevin(x * d)
            slope = r - mean + d * bin_mean
            step = slope / (spread - d * d * bin_spread)
            x = max(x + step, 0.0)
            if x * d > _STEEPEST:
                x = _STEEPEST / d
                break
            if n * slope * step < 1e-7 and abs(step) < 1e-3 * (1.0 + x):
                break
    z, spread = math.copysign(2.0 * x, position), _log_sinhc(x)
    curves.keep_exponential(data, z, z / length, n / length * math.exp(x - spread))
    return n * (math.log(n / length) - 1.0 + x * r - spread + _log_sinhc(x * d))


@kernel
def _at_bend(shape: int, data: Sample, s: int, t: int, v: float) -> float:
    """`v` is the steepness on a scale that is logarithmic far from zero."""
    if shape == EXPONENTIAL:
        return curves.exponential(data, s, t, math.sinh(v))
    from_origin = shape == POWER and data.edges[s] == 0.0
    return curves.bend(data, s, t, math.exp(v) if from_origin else math.sinh(v), shape == POWER)


@kernel
def _best_bend(shape: int, data: Sample, s: int, t: int) -> float:
    """The exponential has one maximum. For the others, each high peak on a grid is climbed."""
    first, last = data.edges[s], data.edges[t]
    length, before, after = last - first, data.at[s] - first, last - data.at[t - 1]
    if shape == POWER and first == 0.0:
        low, high = math.log(_LEAST_POWER), math.log(_STEEPEST * last / after)
    else:
        if shape == POWER:
            length, before = math.log1p(length / first), math.log1p(before / first)
            after = -math.log1p(-after / last)
        low = -math.asinh(_STEEPEST * length / max(before, 1e-12 * length))
        high = math.asinh(_STEEPEST * length / max(after, 1e-12 * length))
    if shape == EXPONENTIAL:
        best = _climb(shape, data, s, t, low, high, 0.0, _at_bend(shape, data, s, t, 0.0))[1]
        return _at_bend(shape, data, s, t, best)
    size = int((high - low) / _GRID_STEP) + 2
    step, values = (high - low) / (size - 1), np.full(size + 2, -np.inf)
    for j in range(size):
        values[j + 1] = _at_bend(shape, data, s, t, low + j * step)
    top, best, highest = -np.inf, low, values.max()
    for j in range(size):
        here, v = values[j + 1], low + j * step
        rise = max(here - values[max(j, 1)], here - values[min(j + 2, size)])
        if here > values[j] and here >= values[j + 2] and here + rise >= highest:
            if rise > 1e-7:
                here, v = _climb(shape, data, s, t, max(v - step, low), min(v + step, high), v, here)
            if here > top:
                top, best = here, v
    return _at_bend(shape, data, s, t, best)


@kernel
def _climb(
    shape: int, data: Sample, s: int, t: int, low: float, high: float, x: float, top: float
) -> tuple[float, float]:
    """Brent's method from `x`, where the value is `top`: the maximum and its place."""
    second, third, second_value, third_value = x, x, top, top
    step = earlier = 0.0
    tolerance = 1e-3 / math.sqrt(data.y[t] - data.y[s] + 100.0)
    for _ in range(100):
        middle = 0.5 * (low + high)
        if abs(x - middle) <= 2.0 * tolerance - 0.5 * (high - low):
            break
        r, q = (x - second) * (top - third_value), (x - third) * (top - second_value)
        vertex = ((x - second) * r - (x - third) * q) / (2.0 * (q - r))
        if abs(vertex) < 0.5 * abs(earlier) and low + tolerance < x + vertex < high - tolerance:
            earlier, step = step, vertex
        else:
            earlier = (low if x >= middle else high) - x
            step = 0.381966 * earlier
        trial = x + (step if abs(step) >= tolerance else math.copysign(tolerance, middle - x))
        value = _at_bend(shape, data, s, t, trial)
        if value > top:
            low, high = (x, high) if trial > x else (low, x)
            third, third_value, second, second_value, x, top = second, second_value, x, top, trial, value
        else:
            low, high = (low, trial) if trial > x else (trial, high)
            if value >= second_value or second == x:
                third, third_value, second, second_value = second, second_value, trial, value
            elif value >= third_value or third in (x, second):
                third, third_value = trial, value
    return top, x


@kernel
def _at_bump(data: Sample, s: int, t: int, point: Array) -> float:
    """`point` is the steepness, centre and log width. Beyond its bounds the value falls away."""
    first, length = data.edges[s], data.edges[t] - data.edges[s]
    least = math.log(data.narrowest / length)
    v, centre = min(max(point[0], -7.0), 7.0), min(max(point[1], 0.0), 1.0)
    width = max(min(point[2], math.log(0.5)), least)
    beyond = abs(v - point[0]) + abs(centre - point[1]) + abs(width - point[2])
    return curves.bump(data, s, t, math.sinh(v), first + centre * length, math.exp(width) * length) - beyond


@kernel
def _best_bump(data: Sample, s: int, t: int) -> float:
    """Climb from the strongest excess over a plain exponential among runs of 1, 2, 4, ... cells."""
    edges, y, w = data.edges, data.y, data.w
    length = edges[t] - edges[s]
    _best_bend(EXPONENTIAL, data, s, t)
    v = math.asinh(data.fitted[BEND] * length)
    expected = np.zeros(t - s + 1)
    for i in range(s, t):
        expected[i - s + 1] = expected[i - s] + data.work[0, i] * (w[i + 1] - w[i])
    scale = (y[t] - y[s]) / expected[-1]
    simplex, best = np.zeros((4, 3)), np.zeros(3)
    top, run = -np.inf, 1
    while run == 1 or run < t - s:
        strongest, start = -np.inf, s
        for i in range(s, t - run + 1):
            mean = (expected[i - s + run] - expected[i - s]) * scale + 1e-9
            excess = (y[i + run] - y[i] - mean) / math.sqrt(mean)
            if excess > strongest:
                strongest, start = excess, i
        width = max((edges[start + run] - edges[start]) / 3.0, data.narrowest) / length
        centre = (0.5 * (edges[start] + edges[start + run]) - edges[s]) / length
        for j in range(4):
            simplex[j, 0] = v + 0.5 * (j == 1)
            simplex[j, 1] = centre + math.copysign(0.7 * width, 0.5 - centre) * (j == 2)
            simplex[j, 2] = math.log(width) + 0.4 * (j == 3)
        value, corner = _nelder_mead(data, s, t, simplex)
        if value > top:
            top = value
            _move(best, simplex[corner], best, 0.0)
        run *= 2
    _at_bump(data, s, t, best)
    return top


@kernel
def _move(out: Array, origin: Array, towards: Array, share: float) -> None:
    for k in range(3):
        out[k] = origin[k] + share * (towards[k] - origin[k])


@kernel
def _nelder_mead(data: Sample, s: int, t: int, simplex: Array) -> tuple[float, int]:
    """The highest value reached, and the corner of `simplex` that has it."""
    values, middle, trial, other = np.zeros(4), np.zeros(3), np.zeros(3), np.zeros(3)
    for j in range(4):
        values[j] = _at_bump(data, s, t, simplex[j])
    for _ in range(400):
        best, worst = values.argmax(), values.argmin()
        if values[best] - values[worst] < 1e-5:
            break
        better = 0
        for k in range(3):
            total = simplex[0, k] + simplex[1, k] + simplex[2, k] + simplex[3, k]
            middle[k] = (total - simplex[worst, k]) / 3
        _move(trial, middle, simplex[worst], -1.0)
        value = _at_bump(data, s, t, trial)
        for j in range(4):
            better += values[j] >= value
        if better == 0 or better >= 3:
            _move(other, middle, simplex[worst], -2.0 if better == 0 else -0.5 if better == 3 else 0.5)
            other_value = _at_bump(data, s, t, other)
            if other_value > value:
                trial, other, value = other, trial, other_value
        if value > values[worst]:
            _move(simplex[worst], trial, trial, 0.0)
            values[worst] = value
        else:
            for j in range(4):
                _move(simplex[j], simplex[best], simplex[j], 0.5)
                values[j] = _at_bump(data, s, t, simplex[j])
    return values.max(), int(values.argmax())
