"""Large-sample tests of a fit (Sun 2008, section 2.2.3 and chapter 4)."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, ndtr

from ..core import Array


@dataclass(frozen=True)
class LikelihoodRatioTest:
    """The test of α_1 = ... = α_k = 1 against `df` degrees of freedom: χ², or chi-bar-square if one-sided."""

    statistic: float
    p_value: float
    df: int
    direction: str


def normal_p(z: Array, direction: str) -> Array:
    return {"high": ndtr(-z), "low": ndtr(z), "both": 2 * ndtr(-np.abs(z))}[direction]


def likelihood_ratio_test(statistic: float, log_risk_cov: Array, direction: str) -> LikelihoodRatioTest:
    statistic, k = max(statistic, 0.0), len(log_risk_cov)
    if direction == "both":
        p_value = chdtrc(k, statistic)
    elif statistic < 1e-6:
        p_value = 1.0
    else:
        cov = log_risk_cov if np.isfinite(log_risk_cov).all() else np.eye(k)
        p_value = chi_bar_weights(cov)[1:] @ chdtrc(np.arange(1, k + 1), statistic)
    return LikelihoodRatioTest(statistic, float(p_value), k, direction)


def chi_bar_weights(cov: Array) -> Array:
    """The chance that 0, 1, ..., k components of N(0, cov) stay positive when it is projected on θ ≥ 0."""
    precision, weights = np.linalg.inv(cov), np.zeros(len(cov) + 1)
    for choice in itertools.product((False, True), repeat=len(cov)):
        free = np.array(choice)
        weights[free.sum()] += _orthant(precision[np.ix_(free, free)]) * _orthant(cov[np.ix_(~free, ~free)])
    return weights / weights.sum()


def _orthant(precision: Array) -> float:
    size = len(precision)
    if size < 2:
        return 0.5**size
    cov = np.linalg.inv(precision)
    correlation = cov / np.sqrt(np.outer(np.diag(cov), np.diag(cov)))
    if size < 4:
        angles = np.arcsin(correlation[np.triu_indices(size, 1)])
        return 0.5**size + angles.sum() / (2 ** (size - 1) * math.pi)
    from scipy.stats import multivariate_normal

    return float(multivariate_normal(cov=correlation, seed=0).cdf(np.zeros(size)))
