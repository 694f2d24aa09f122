"""Distributions of latent gaps, lengths and axes. Each has a given shape and an estimated rate (1 / scale)."""

import math
from typing import NamedTuple

import numpy as np

from ..core import Array, Rng
from ..core._kernels import kernel

LAW_NAMES = "gamma", "weibull", "lognormal", "inverse_gamma", "truncated_exponential"
GAMMA, WEIBULL, LOGNORMAL, INVERSE_GAMMA, TRUNCATED_EXPONENTIAL = range(len(LAW_NAMES))


# Prior weight of a cluster that the window's start or end cuts off. Below 0.28, so that a "cluster"
# covering the whole window, w(1 + w), never outweighs P(δ=1) of an ordinary one, up to 1/e.
OPEN_END_WEIGHT = 0.25


class Law(NamedTuple):
    """For the log-normal the shape is σ; for the truncated exponential it is the upper limit."""

    kind: int
    shape: float


EXPONENTIAL = Law(GAMMA, 1.0)


@kernel
def log_density(law: Law, log_rate: float, x: float) -> float:
    kind, shape = law
    if x <= 0:
        return -np.inf
    rate = math.exp(log_rate)
    if kind == GAMMA and shape == 1.0:
        return log_rate - rate * x
    if kind == TRUNCATED_EXPONENTIAL:
        return log_rate - rate * x - math.log(-math.expm1(-rate * shape)) if x <= shape else -np.inf
    log_x = math.log(x)
    log_y = log_rate + log_x
    if kind == GAMMA:
        return shape * log_y - rate * x - math.lgamma(shape) - log_x
    if kind == WEIBULL:
        return math.log(shape) + shape * log_y - math.exp(shape * log_y) - log_x
    if kind == LOGNORMAL:
        return -0.5 * (log_y / shape) ** 2 - math.log(shape * math.sqrt(math.tau)) - log_x
    return -shape * log_y - 1 / (rate * x) - math.lgamma(shape) - log_x


@kernel
def log_density_sums(law: Law, log_rate: float, sizes: Array) -> Array:
    """Rows: the log-density of each row of `sizes`, and its first two derivatives in the log rate."""
    kind, shape = law
    rate = math.exp(log_rate)
    result = np.zeros((3, len(sizes)))
    for i in range(len(sizes)):
        for x in sizes[i]:
            y = rate * x
            if kind == GAMMA:
                first, second = shape - y, -y
            elif kind == WEIBULL:
                first, second = shape * (1 - y**shape), -(shape**2) * y**shape
            elif kind == LOGNORMAL:
                first, second = -math.log(y) / shape**2, -1 / shape**2
            elif kind == INVERSE_GAMMA:
                first, second = 1 / y - shape, -1 / y
            else:
                cut = rate * shape / math.expm1(min(rate * shape, 700.0))
                first, second = 1 - y - cut, -y - cut * (1 - rate * shape - cut)
            result[0, i] += log_density(law, log_rate, x)
            result[1, i] += first
            result[2, i] += second
    return result


def unit_draws(law: Law, size: tuple[int, ...], rng: Rng) -> Array:
    """Draws at rate 1, of any law but the truncated one."""
    if law.kind == LOGNORMAL:
        return rng.lognormal(0.0, law.shape, size)
    if law.kind == WEIBULL:
        return rng.weibull(law.shape, size)
    return rng.gamma(law.shape, size=size) ** (1 if law.kind == GAMMA else -1)


def draws(law: Law, rate: float, size: tuple[int, ...], rng: Rng) -> Array:
    if law.kind == TRUNCATED_EXPONENTIAL:
        return -np.log1p(rng.random(size) * math.expm1(-rate * law.shape)) / rate
    return unit_draws(law, size, rng) / rate
