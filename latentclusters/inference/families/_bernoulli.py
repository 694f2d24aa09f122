"""Cases among a finite number of people, the rest of whom are controls. Risks are odds ratios."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit, ndtri, xlogy

from ...core import Array
from ...core._kernels import kernel_methods
from ...core._simd import simd_log
from ._poisson import KERNEL_METHODS, poisson_bound, poisson_log_ratio

_WOOLF_FROM = 20  # people in each cell of the table, from which the exact interval is slow and hardly differs


@kernel_methods(*KERNEL_METHODS)
class Bernoulli(NamedTuple):
    """`n` cases among so many `people`. The last of θ is the log odds of a case outside the clusters."""

    n: float
    people: float

    def parameters(self) -> dict[str, float]:
        return {"background_odds": self.n / (self.people - self.n)}

    def part(self, n: float, mass: float) -> "Bernoulli":
        return Bernoulli(float(n), float(self.people * mass))

    def non_cases(self, cases: Any, mass: Any) -> Any:
        return self.people * mass - cases

    def null_loglik(self, count: Array, mass: Array) -> float:
        n, people = self
        return float(xlogy(n, n / people) + xlogy(people - n, 1 - n / people))

    def log_ratio(self, cases: float, mass: float) -> float:
        """That of the cases, plus that of the controls."""
        expected, here, controls = self.n * mass, self.people * mass, self.people - self.n
        inside, outside = 1 / (here - expected), 1 / (controls - here + expected)
        z, rest = max(here - cases, 0.0), max(controls - here + cases, 0.0)
        of_controls = z * simd_log(z * inside + 1e-200) + rest * simd_log(rest * outside + 1e-200)
        return poisson_log_ratio(self.n, cases, mass) + of_controls

    def log_ratio_bound(self, excess: float, gaining: float, losing: float) -> float:
        per_case = self.people / self.n - 1  # as many controls move the other way
        of_controls = poisson_bound(excess, per_case * losing, per_case * gaining)
        return poisson_bound(excess, gaining, losing) + of_controls

    def variance(self, mass: Array) -> Array:
        return self.n * mass * (1 - mass) * (1 - self.n / self.people)

    def cumulant(self, log_risk: Array, mass: Array) -> Array:
        """The binomial's, narrowed to the hypergeometric's."""
        binomial = self.people * mass * np.log1p(np.expm1(log_risk) * self.n / self.people)
        return (1 - mass) * binomial + mass * log_risk * self.n * mass

    def excess(self, theta: Array, j: int) -> float:
        return math.log1p(math.expm1(theta[j]) / (1 + math.exp(-theta[-1])))

    def normaliser(self, excess: float) -> float:
        return self.people * excess

    def without_clusters(self, theta: Array) -> float:
        """The log-likelihood if everyone had the background odds."""
        spent = self.people * np.logaddexp(0, theta[-1])
        return float(self.n * theta[-1] - spent - self.saturated(self.n, 1.0))

    def saturated(self, cases: Any, mass: Any) -> Array:
        others = np.maximum(self.non_cases(cases, mass), 0.0)
        return xlogy(cases, cases) + xlogy(others, others) - xlogy(cases + others, cases + others)

    def value_and_score(self, theta: Array, cases: Array, mass: Array) -> tuple[Array, Array]:
        base, log_risk, rest = theta[-1], theta[: cases.shape[1]], np.maximum(1 - mass.sum(axis=1), 0.0)
        spent = self.people * (rest * np.logaddexp(0, base) + mass @ np.logaddexp(0, base + log_risk))
        inside, outside = self._expected(theta, mass)
        value = self.n * base + cases @ log_risk - spent - self.saturated(self.n, 1.0)
        return value, np.column_stack([cases - inside, self.n - outside - inside.sum(axis=1)])

    def information(self, theta: Array, cases: Array, mass: Array, weight: Array) -> Array:
        inside, outside = self._expected(theta, mass)
        variance = (weight @ inside) * expit(-theta[-1] - theta[: cases.shape[1]])
        total = variance.sum() + (weight @ outside) * expit(-theta[-1])
        return np.block([[np.diag(variance), variance[:, None]], [variance, total]])

    def levels(self, cases: Array, mass: Array) -> Array:
        return np.log((cases + 0.3) / (np.maximum(self.non_cases(cases, mass), 0) + 0.3))

    def background(self, cases: Array, mass: Array, outside: Array, rest: Array) -> Array:
        controls, others = np.abs(np.round([self.non_cases(cases, mass), self.non_cases(outside, rest)]))
        return controls * outside / others

    def exact_interval(self, cases: Array, mass: Array, outside: Array, rest: Array, tails: Any) -> Array:
        tables = np.round([cases, self.non_cases(cases, mass), outside, self.non_cases(outside, rest)])
        return np.reshape([_odds_ratio_interval(t, tails) for t in tables.T.reshape(-1, 2, 2)], (-1, 2)).T

    def _expected(self, theta: Array, mass: Array) -> tuple[Array, Array]:
        """The cases expected in each cluster, and outside."""
        odds, rest = theta[-1] + theta[: mass.shape[1]], np.maximum(1 - mass.sum(axis=1), 0.0)
        return self.people * mass * expit(odds), self.people * rest * expit(theta[-1])


def prevalence_of(family: Any) -> float:
    """The share of the people who are cases, which is 0 if there could be any number of cases."""
    return float(family.n / family.non_cases(0, 1.0))


def _odds_ratio_interval(table: Array, tails: Any) -> Array:
    """Woolf's interval, or the exact conditional one if a count is small."""
    if np.isnan(table).any():
        return np.full(2, np.nan)
    if table.min() >= _WOOLF_FROM:
        reach = ndtri(tails) * math.sqrt((1 / table).sum())
        return table[0, 0] * table[1, 1] / (table[0, 1] * table[1, 0]) * np.exp(reach)
    from scipy.stats.contingency import odds_ratio

    return np.array(odds_ratio(table.astype(int)).confidence_interval(tails[1] - tails[0]))
