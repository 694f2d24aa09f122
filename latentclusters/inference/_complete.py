"""The complete-data likelihood that every model shares.

θ = (log α_1, ..., log α_k, a log rate per law of sizes, and for case-control data the background log odds).
Values are relative to the likelihood without clusters.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit, xlogy

from ..core import Array
from ..samplers._laws import Law, log_density_sums


class Statistics(NamedTuple):
    """Sufficient statistics, a row per draw: each cluster's cases and baseline share, and each law's sizes."""

    cases: Array
    mass: Array
    sizes: tuple[Array, ...]


@dataclass(frozen=True)
class Complete:
    """`n` cases placed independently (Sun 2008, eq. 2.7), or chosen among a finite number of `people`."""

    n: float
    laws: tuple[Law, ...]
    people: float = math.inf

    def risk_terms(self, theta: Array, cases: Array, mass: Array) -> tuple[Array, Array, Array]:
        """Per draw: the log-likelihood of the cases given the clusters, and the expected cases inside and out."""
        log_risk, rest = theta[: cases.shape[1]], np.maximum(1 - mass.sum(axis=1), 0.0)
        if self.people == math.inf:
            normaliser = rest + mass @ np.exp(log_risk)
            scale = self.n / normaliser
            value = cases @ log_risk - self.n * np.log(normaliser)
            return value, mass * np.exp(log_risk) * scale[:, None], rest * scale
        base, odds = theta[-1], theta[-1] + log_risk
        spent = self.people * (rest * np.logaddexp(0, base) + mass @ np.logaddexp(0, odds))
        value = self.n * base + cases @ log_risk - spent - self._saturated(self.n, 1.0)
        return value, self.people * mass * expit(odds), self.people * rest * expit(base)

    def value_and_score(self, theta: Array, drawn: Statistics) -> tuple[Array, Array]:
        k = drawn.cases.shape[1]
        value, inside, outside = self.risk_terms(theta, drawn.cases, drawn.mass)
        score = np.empty((len(value), len(theta)))
        score[:, :k] = drawn.cases - inside
        for i, (law, sizes) in enumerate(zip(self.laws, drawn.sizes, strict=True), k):
            density, score[:, i], _ = log_density_sums(law, theta[i], sizes)
            value += density
        if self.people < math.inf:
            score[:, -1] = self.n - outside - inside.sum(axis=1)
        return value, score

    def information(self, theta: Array, drawn: Statistics, weight: Array) -> Array:
        """Minus the Hessian, averaged over the draws with `weight`."""
        k = drawn.cases.shape[1]
        _, inside, outside = self.risk_terms(theta, drawn.cases, drawn.mass)
        result = np.zeros((len(theta), len(theta)))
        if self.people == math.inf:
            result[:k, :k] = np.diag(weight @ inside) - (inside.T * weight) @ inside / self.n
        else:
            variance = (weight @ inside) * expit(-theta[-1] - theta[:k])
            result[:k, :k], result[-1, :k], result[:k, -1] = np.diag(variance), variance, variance
            result[-1, -1] = variance.sum() + (weight @ outside) * expit(-theta[-1])
        for i, (law, sizes) in enumerate(zip(self.laws, drawn.sizes, strict=True), k):
            result[i, i] = -weight @ log_density_sums(law, theta[i], sizes)[2]
        return result

    def profile(self, cases: Array, mass: Array) -> Array:
        """The log-likelihood ratio of fixed clusters (along the last axis), each at its best risk."""
        rest = self._saturated(self.n - cases.sum(axis=-1), 1 - mass.sum(axis=-1))
        return self._saturated(cases, mass).sum(axis=-1) + rest - self._saturated(self.n, 1.0)

    def guess(self, cases: Array, mass: Array, sizes: tuple[Array, ...]) -> Array:
        """A θ that suits one placing of the clusters."""
        cases, mass = np.append(cases, self.n - cases.sum()), np.append(mass, max(1 - mass.sum(), 0.0))
        if self.people == math.inf:
            level = np.log((cases + 0.3) / (mass + 0.1 / self.n))
        else:
            level = np.log((cases + 0.3) / (np.maximum(self.people * mass - cases, 0) + 0.3))
        rates = [-math.log(max(values.mean(), 1e-9)) for values in sizes]
        return np.concatenate([level[:-1] - level[-1], rates, level[-1:] if self.people < math.inf else []])

    def _saturated(self, cases: Array | float, mass: Array | float) -> Array:
        cases, mass = np.maximum(cases, 0.0), np.maximum(mass, 1e-300)
        if self.people == math.inf:
            return xlogy(cases, cases) - cases * np.log(mass)
        others = np.maximum(self.people * mass - cases, 0.0)
        return xlogy(cases, cases) + xlogy(others, others) - xlogy(cases + others, cases + others)
