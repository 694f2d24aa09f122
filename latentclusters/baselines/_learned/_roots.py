"""Box-Cox (1964) roots of shifted counts, standardised by their exact Poisson moments to serve rare counts too."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import boxcox1p, gammaln, inv_boxcox1p

from ...core import Array

# Counts well below the shift are left as they are, which keeps the power on rare ones; a larger shift would leave
# common ones skewed. Anscombe's (1948) 3/8 cost about 8 points of power on series of under a case a period.
SHIFT = 4.0
_LOG_MEANS = np.linspace(-12.0, 7.0, 761)  # beyond which the tabulated ratios are constant
_VARIANCES = np.geomspace(2e-3, 30.0, 30)  # of random factors, between which `factor_variance` interpolates
_NODES = 40  # of a Gauss rule over a factor


class Roots(NamedTuple):
    """The root's mean for Poisson counts, and that mean's `slope` in the log rate. A `power` of 0 is the log.

    `variance` and `third` are the cumulants of a `residual`, which is in units of log rate.
    """

    power: float
    centre: Array
    slope: Array
    variance: Array
    third: Array
    bias: Array  # the `centre`, less the root of the mean

    @classmethod
    def at(cls, mean: Array, power: float) -> "Roots":
        mean = np.maximum(mean, 1e-12)
        bias, slope, variance, third = (
            np.interp(np.log(mean), _LOG_MEANS, ratio) for ratio in _ratios(power)
        )
        step = _slope(mean, power)
        bias = bias * step / (mean + SHIFT)
        return cls(power, _root(mean, power) + bias, slope * step, variance / mean, third / mean**2, bias)

    def residual(self, counts: Array) -> Array:
        """Of `counts` with a last axis of data sets."""
        return (_root(counts, self.power) - self.centre[..., None]) / self.slope[..., None]

    def rate(self, residual: Array) -> Array:
        """The mean count, about, whose root has that `residual` on average."""
        return SHIFT * inv_boxcox1p(
            np.maximum(self.centre - self.bias + self.slope * residual, 0.0), self.power
        )


def _root(counts: Array, power: float) -> Array:
    return 2 * (np.sqrt(1 + counts / SHIFT) - 1) if power == 0.5 else boxcox1p(counts / SHIFT, power)


def _slope(mean: Array, power: float) -> Array:
    return mean / SHIFT * (1 + mean / SHIFT) ** (power - 1)


@cache
def _ratios(power: float) -> tuple[Array, ...]:
    """The moments over their first-order forms, which leaves them smooth and bounded."""
    count, mean = np.arange(1400.0), np.exp(_LOG_MEANS)
    chance = np.exp(np.outer(count, _LOG_MEANS) - mean - gammaln(count + 1)[:, None])
    off, step = _root(count, power)[:, None] - _root(mean, power), _slope(mean, power)
    off -= (bias := (chance * off).sum(axis=0))
    slope, second, third = (
        (chance * off * term).sum(axis=0) for term in (count[:, None] - mean, off, off * off)
    )
    return bias / step * (mean + SHIFT), slope / step, second / slope**2 * mean, third / slope**3 * mean**2


@cache
def _factors(lognormal: bool) -> tuple[Array, Array, Array]:
    """Sizes of a factor with mean 1, and for each the nodes and weights of a Gauss rule (Golub and Welsch 1969)."""
    if lognormal:
        sizes, (nodes, weights) = _VARIANCES / 4, np.polynomial.hermite_e.hermegauss(_NODES)
        return sizes, np.exp(np.outer(np.sqrt(sizes), nodes) - sizes[:, None] / 2), weights / weights.sum()
    j = np.arange(_NODES)
    rules = [
        np.linalg.eigh(np.diag(2 * j + 1 / size) + np.diag(np.sqrt(j * (j + 1 / size - 1))[1:], -1))
        for size in _VARIANCES
    ]
    return (
        _VARIANCES,
        np.array([x for x, _ in rules]) * _VARIANCES[:, None],
        np.array([v[0] ** 2 for _, v in rules]),
    )


def factor_variance(excess: Array, mean: float, power: float, lognormal: bool) -> Array:
    """The size of a random factor on the rate that adds `excess` to the variance of a residual.

    The factor has mean 1. It is gamma, and the size its variance; or `lognormal`, and the size its log's variance.
    """
    (sizes, factors, weights), mean = _factors(lognormal), max(mean, 0.05)  # rarer counts behave alike
    plain, mixed = Roots.at(np.array(mean), power), Roots.at(mean * factors, power)
    off = mixed.centre - (weights * mixed.centre).sum(axis=1, keepdims=True)
    variance = (weights * (off**2 + mixed.variance * mixed.slope**2)).sum(axis=1) / plain.slope**2
    added = np.maximum.accumulate(np.maximum(variance - plain.variance, 1e-12))
    return np.minimum(excess * np.interp(excess, added, sizes / added), sizes[-1])
