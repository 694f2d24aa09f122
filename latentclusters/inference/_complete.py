"""The complete-data likelihood that every model shares.

θ = (log α_1, ..., log α_k, a log rate per law of sizes, and the logs of the family's own parameters).
Values are relative to the likelihood without clusters.
"""

import math
from typing import NamedTuple

import numpy as np

from ..core import Array
from ..samplers._laws import Law, log_density_sums
from .families import Family


class Statistics(NamedTuple):
    """Sufficient statistics, a row per draw: each cluster's cases and baseline share, and each law's sizes."""

    cases: Array
    mass: Array
    sizes: tuple[Array, ...]


class Complete(NamedTuple):
    """The cases given the clusters, by their `family`, and the clusters' sizes, by their `laws`."""

    family: Family
    laws: tuple[Law, ...]

    def value_and_score(self, theta: Array, drawn: Statistics) -> tuple[Array, Array]:
        k, score = drawn.cases.shape[1], np.empty((len(drawn.cases), len(theta)))
        value, score[:, self._of_family(theta, k)] = self.family.value_and_score(theta, *drawn[:2])
        for i, (law, sizes) in enumerate(zip(self.laws, drawn.sizes, strict=True), k):
            density, score[:, i], _ = log_density_sums(law, theta[i], sizes)
            value += density
        return value, score

    def information(self, theta: Array, drawn: Statistics, weight: Array) -> Array:
        """Minus the Hessian, averaged over the draws with `weight`."""
        k, result = drawn.cases.shape[1], np.zeros((len(theta), len(theta)))
        own = self._of_family(theta, k)
        result[np.ix_(own, own)] = self.family.information(theta, drawn.cases, drawn.mass, weight)
        for i, (law, sizes) in enumerate(zip(self.laws, drawn.sizes, strict=True), k):
            result[i, i] = -weight @ log_density_sums(law, theta[i], sizes)[2]
        return result

    def profile(self, cases: Array, mass: Array) -> Array:
        """The log-likelihood ratio of fixed clusters (along the last axis), each at its best risk."""

        def part(cases: Array | float, mass: Array | float) -> Array:
            return self.family.saturated(np.maximum(cases, 0.0), np.maximum(mass, 1e-300))

        rest = part(self.family.n - cases.sum(axis=-1), 1 - mass.sum(axis=-1))
        return part(cases, mass).sum(axis=-1) + rest - part(self.family.n, 1.0)

    def best(self, drawn: Statistics) -> int:
        """The draw that fits the data best, with all its clusters at their best risks."""
        return int(np.argmax(self.profile(drawn.cases, drawn.mass)))

    def guess(self, drawn: Statistics) -> Array:
        """A θ that suits one placing of the clusters."""
        (cases,), (mass,) = drawn.cases, drawn.mass
        outside, rest = self.family.n - cases.sum(), max(1 - mass.sum(), 0.0)
        level = self.family.levels(np.append(cases, outside), np.append(mass, rest))
        rates = [-math.log(max(values.mean(), 1e-9)) for values in drawn.sizes]
        own = level[-1:].repeat(len(self.family.parameters()))
        return np.concatenate([level[:-1] - level[-1], rates, own])

    def _of_family(self, theta: Array, k: int) -> list[int]:
        return [*range(k), *range(k + len(self.laws), len(theta))]
