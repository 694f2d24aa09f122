"""The log-likelihood of one block's curve, maximised over the parameters in which it is concave.

Events add log λ at their time, and bins add their count times the log of λ's mean over the bin; from both
the integral of λ times the exposure is taken. Every curve but the exponential is a mixture, with weights
that are not negative, of two curves that are not negative:

    linear                  a falling and a rising ramp
    exponential+constant    φ and 1 - φ, where φ is exp(bt) shifted and scaled to run from 0 to 1
    power                   the same with t^b
    exponential+gaussian    exp(bt) and a bell

So the first three cover every such curve that is not negative on the block, whatever the signs of a and c.
"""

import math
from typing import NamedTuple

from ..core import Array
from ..core._kernels import kernel

CONSTANT, LINEAR, EXPONENTIAL, EXPONENTIAL_CONSTANT, POWER, EXPONENTIAL_GAUSSIAN = range(6)
RATE_START, RATE_END, BEND, HEIGHT, CENTRE, WIDTH = range(6)  # of `Sample.fitted`


class Sample(NamedTuple):
    """Cells as the kernels read them, with times measured from the origin of powers."""

    family: int
    edges: Array
    y: Array
    w: Array
    at: Array  # the events' times, or the bins' centres
    moment: Array  # running total of count times (at - edges[0])
    points: bool  # events, not bins
    regular: bool  # no exposure, and bins of one width
    narrowest: float  # the least width of a bell
    work: Array  # two rows of scratch, a column per cell
    fitted: Array  # the parameters of the last curve evaluated


@kernel
def _mean_exp(x: float) -> float:
    """The mean of exp over (-x, 0)."""
    return -math.expm1(-x) / x if x > 1e-12 else 1.0


@kernel
def line(data: Sample, s: int, t: int) -> float:
    edges, w, at, work = data.edges, data.w, data.at, data.work
    scale, rising = 1.0 / (edges[t] - edges[s]), 0.0
    for i in range(s, t):
        work[1, i] = (at[i] - edges[s]) * scale
        work[0, i] = 1.0 - work[1, i]
        rising += (w[i + 1] - w[i]) * (0.5 * (edges[i + 1] - edges[i]) + (edges[i] - edges[s])) * scale
    value, data.fitted[RATE_START], data.fitted[RATE_END] = _mixture(data, s, t, w[t] - w[s] - rising, rising)
    return value


@kernel
def _decay(data: Sample, s: int, t: int, b: float, power: bool) -> float:
    """Put exp(bt) or t^b, scaled to peak at 1, in the first row of scratch. Returns its exposed integral."""
    edges, w, at, work, points = data.edges, data.w, data.at, data.work, data.points
    peak, mass = edges[t] if b > 0.0 else edges[s], 0.0
    for i in range(s, t):
        low, high = edges[i], edges[i + 1]
        if not power:
            mean = math.exp(b * ((high if b > 0.0 else low) - peak)) * _mean_exp(abs(b) * (high - low))
        elif low == 0.0:
            mean = (high / peak) ** b / (b + 1.0)
        else:
            length, end = math.log1p((high - low) / low), high if b > -1.0 else low
            mean = (end / peak) ** b * end * length / (high - low) * _mean_exp(abs(b + 1.0) * length)
        mass += (w[i + 1] - w[i]) * mean
        if points:
            mean = (at[i] / peak) ** b if power else math.exp(b * (at[i] - peak))
        work[0, i] = mean
    return mass


@kernel
def exponential(data: Sample, s: int, t: int, z: float) -> float:
    """`z` is the change in log λ over the block."""
    edges, y, at, work = data.edges, data.y, data.at, data.work
    b, n = z / (edges[t] - edges[s]), y[t] - y[s]
    mass = _decay(data, s, t, b, False)
    if not mass > 1e-290:
        return -1e300
    value = n * math.log(n / mass) - n
    for i in range(s, t):
        if y[i + 1] > y[i]:
            far = b * (at[i] - (edges[t] if b > 0.0 else edges[s]))
            value += (y[i + 1] - y[i]) * (far if data.points or work[0, i] < 1e-290 else math.log(work[0, i]))
    keep_exponential(data, z, b, n / mass)
    return value


@kernel
def keep_exponential(data: Sample, z: float, b: float, peak: float) -> None:
    data.fitted[RATE_START] = peak * math.exp(min(-z, 0.0))
    data.fitted[RATE_END] = peak * math.exp(min(z, 0.0))
    data.fitted[BEND] = b


@kernel
def bend(data: Sample, s: int, t: int, z: float, power: bool) -> float:
    """a exp(bt) + c or a t^b + c. `z` is the change in the log of the first term; from t = 0 it is b."""
    edges, work = data.edges, data.work
    if abs(z) < 1e-4:  # where the limit would be lost to rounding
        z = 1e-4
    if power and edges[s] == 0.0:
        b, least = z, 0.0
    else:
        length = edges[t] - edges[s]
        b, least = z / (math.log1p(length / edges[s]) if power else length), math.exp(-abs(z))
    exposure, scale = data.w[t] - data.w[s], 1.0 / (1.0 - least)
    mass = (_decay(data, s, t, b, power) - least * exposure) * scale
    for i in range(s, t):
        work[1, i] = (1.0 - work[0, i]) * scale
        work[0, i] = (work[0, i] - least) * scale
    value, near, far = _mixture(data, s, t, mass, exposure - mass)
    data.fitted[RATE_START], data.fitted[RATE_END] = (far, near) if b > 0.0 else (near, far)
    data.fitted[BEND] = b
    return value


@kernel
def bump(data: Sample, s: int, t: int, z: float, centre: float, width: float) -> float:
    edges, w, at, work = data.edges, data.w, data.at, data.work
    b = z / (edges[t] - edges[s])
    background = _decay(data, s, t, b, False)
    scale, mass = 1.0 / (math.sqrt(2.0) * width), 0.0
    low = (edges[s] - centre) * scale
    low_tail = math.erfc(abs(low))
    for i in range(s, t):
        high = (edges[i + 1] - centre) * scale
        high_tail = math.erfc(abs(high))
        area = 2.0 - low_tail - high_tail if low < 0.0 < high else abs(high_tail - low_tail)
        mean = 0.5 * math.sqrt(math.pi) * area / (scale * (edges[i + 1] - edges[i]))
        mass += (w[i + 1] - w[i]) * mean
        work[1, i] = math.exp(-(((at[i] - centre) * scale) ** 2)) if data.points else mean
        low, low_tail = high, high_tail
    value, peak, height = _mixture(data, s, t, background, mass)
    keep_exponential(data, z, b, peak)
    data.fitted[HEIGHT], data.fitted[CENTRE], data.fitted[WIDTH] = height, centre, width
    return value


@kernel
def _mixture(data: Sample, s: int, t: int, mass0: float, mass1: float) -> tuple[float, float, float]:
    """The best sum of the two rows of scratch, whose integrals are given: its fitness and coefficients."""
    y, work = data.y, data.work
    tiny = 1e-13 * (data.w[t] - data.w[s])
    scale0, scale1 = (1.0 / mass0 if mass0 > tiny else 0.0), (1.0 / mass1 if mass1 > tiny else 0.0)
    n, slope0, slope1 = y[t] - y[s], 0.0, 0.0
    for i in range(s, t):
        work[0, i], work[1, i] = max(work[0, i] * scale0, 1e-290), max(work[1, i] * scale1, 1e-290)
        if y[i + 1] > y[i]:
            ratio = work[1, i] / work[0, i]
            slope0 += (y[i + 1] - y[i]) * ratio
            slope1 += (y[i + 1] - y[i]) / ratio
    share = 0.0 if slope0 <= n else 1.0 if slope1 <= n else _share(y, work, s, t)
    value = n * math.log(n) - n
    for i in range(s, t):
        if y[i + 1] > y[i]:
            value += (y[i + 1] - y[i]) * math.log((1.0 - share) * work[0, i] + share * work[1, i])
    return value, n * (1.0 - share) * scale0, n * share * scale1


@kernel
def _share(y: Array, work: Array, s: int, t: int) -> float:
    """The second curve's share of the events, known to lie inside (0, 1): Newton's method, kept in bounds."""
    low, high, share = 0.0, 1.0, 0.5
    for _ in range(100):
        slope = curvature = 0.0
        for i in range(s, t):
            term = (work[1, i] - work[0, i]) / ((1.0 - share) * work[0, i] + share * work[1, i])
            slope += (y[i + 1] - y[i]) * term
            curvature += (y[i + 1] - y[i]) * term * term
        if slope * slope <= 1e-10 * curvature:
            break
        low, high = (share, high) if slope > 0.0 else (low, share)
        share += slope / curvature
        if not low < share < high:
            share = 0.5 * (low + high)
        if high - low < 1e-14:
            break
    return share
