"""Square roots of shifted counts, standardised by their exact Poisson moments so that they serve rare counts too."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ...core import Array

# Counts well below the shift are left as they are, which keeps the power on rare ones; a larger shift would leave
# common ones skewed. Anscombe's (1948) 3/8 cost about 8 points of power on series of under a case a period.
_SHIFT = 4.0
_LOG_MEANS = np.linspace(-12.0, 6.0, 721)  # beyond which the tabulated ratios are constant
_VARIANCES = np.geomspace(1e-3, 30.0, 40)  # of random factors, between which `factor_variance` interpolates


class Roots(NamedTuple):
    """The root's mean for Poisson counts, and that mean's `slope` in the log rate.

    `variance` and `third` are the cumulants of a `residual`, which is in units of log rate.
    """

    centre: Array
    slope: Array
    variance: Array
    third: Array

    @classmethod
    def at(cls, mean: Array) -> "Roots":
        mean = np.maximum(mean, 1e-12)
        spread, slope, skew = (np.interp(np.log(mean), _LOG_MEANS, ratio) for ratio in _ratios())
        spread = spread * mean / (_SHIFT + mean)
        centre = np.sqrt(mean + _SHIFT - spread)
        slope = slope * mean / centre
        return cls(centre, slope, spread / slope**2, skew * spread / slope**3)

    def residual(self, counts: Array) -> Array:
        """Of `counts` with a last axis of data sets."""
        return (np.sqrt(counts + _SHIFT) - self.centre[..., None]) / self.slope[..., None]

    def rate(self, residual: Array) -> Array:
        """The mean count, about, whose root has that `residual` on average."""
        root = np.maximum(self.centre + self.slope * residual, 0.0)
        return np.maximum(root**2 - _SHIFT + self.variance * self.slope**2, 0.0)


@cache
def _ratios() -> tuple[Array, Array, Array]:
    count, mean = np.arange(600.0)[:, None], np.exp(_LOG_MEANS)
    chance = np.exp(count * _LOG_MEANS - mean - gammaln(count + 1))
    centre = np.sqrt(count + _SHIFT).ravel() @ chance
    off = np.sqrt(count + _SHIFT) - centre
    spread, third, slope = ((chance * term).sum(axis=0) for term in (off**2, off**3, off * (count - mean)))
    return spread * (_SHIFT + mean) / mean, slope * centre / mean, third / spread


def factor_variance(excess: Array, mean: float, lognormal: bool) -> Array:
    """The size of a random factor on the rate that adds `excess` to the variance of a residual.

    The factor has mean 1. It is gamma, and the size its variance; or `lognormal`, and the size its log's variance.
    """
    mean = max(mean, 0.05)  # rarer counts behave alike
    roots = Roots.at(np.array(mean))
    if lognormal:
        sizes = _VARIANCES / 4
        nodes, weights = np.polynomial.hermite_e.hermegauss(40)
        rates = mean * np.exp(np.outer(np.sqrt(sizes), nodes) - sizes[:, None] / 2)
        drop = roots.centre - Roots.at(rates).centre @ weights / weights.sum()
    else:  # √x is an integral over s of 1 - exp(-sx), whose mean is the counts' generating function
        sizes, s = _VARIANCES, np.exp(np.arange(-36, 6, 0.25))
        rate = -mean * np.expm1(-s)
        mixed = np.exp(-np.log1p(np.outer(sizes, rate)) / sizes[:, None])
        drop = (mixed - np.exp(-rate)) @ (np.exp(-_SHIFT * s) / np.sqrt(s)) * 0.25 / (2 * np.sqrt(np.pi))
    added = np.maximum.accumulate(np.maximum(drop * (2 * roots.centre - drop) / roots.slope**2, 1e-12))
    return np.minimum(excess * np.interp(excess, added, sizes / added), sizes[-1])
