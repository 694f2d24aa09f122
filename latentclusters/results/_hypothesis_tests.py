"""Large-sample tests of a fit (Sun 2008, section 2.2.3 and chapter 4), and intervals for the risks."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, chdtrc, ndtr, ndtri

from ..core import Array

COVERAGE = 0.95
TAILS = ((1 - COVERAGE) / 2, (1 + COVERAGE) / 2)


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
        return 0.5**size + np.arcsin(correlation[np.triu_indices(size, 1)]).sum() / (
            2 ** (size - 1) * math.pi
        )
    from scipy.stats import multivariate_normal

    return float(multivariate_normal(cov=correlation, seed=0).cdf(np.zeros(size)))


def risk_intervals(
    risk: Array, log_error: Array, cases: Array, mass: Array, n: float, people: float
) -> Array:
    """Wald intervals of log α. Where α is 0, infinite or without a standard error, the exact interval
    (Clopper and Pearson 1934) of the cluster's share of the cases, taking its bounds as known.
    """
    outside, rest = max(n - cases.sum(), 0.0), 1 - mass.sum()
    with np.errstate(all="ignore"):
        wald = risk * np.exp(np.outer(ndtri(TAILS), log_error))
        low = np.where(cases > 0, betaincinv(cases, outside + 1, TAILS[0]), 0.0)
        share = np.array([low, np.where(outside > 0, betaincinv(cases + 1, outside, TAILS[1]), 1.0)])
        exact = share / (1 - share) * rest / mass
    regular = np.isfinite(wald).all(axis=0) & (risk > 0)
    for j in np.flatnonzero(~regular) if people < math.inf else ():
        exact[:, j] = _odds_ratio_interval(
            np.round([[cases[j], people * mass[j] - cases[j]], [outside, people * rest - outside]])
        )
    exact = np.array([np.fmin(exact[0], risk), np.fmax(exact[1], risk)])
    return np.where(regular, wald, exact)


def _odds_ratio_interval(table: Array) -> Array:
    """For cases and controls inside and outside: Woolf's interval, or the exact conditional one if a count is small."""
    if table.min() >= 20:
        spread = ndtri(TAILS) * math.sqrt((1 / table).sum())
        return table[0, 0] * table[1, 1] / (table[0, 1] * table[1, 0]) * np.exp(spread)
    from scipy.stats.contingency import odds_ratio

    return np.array(odds_ratio(table.astype(int)).confidence_interval(COVERAGE))
