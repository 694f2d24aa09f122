"""The exact temporal likelihood of cases among controls.

Given the background odds, which are the last of θ, people are independent. So the likelihood is that of the chain
in `samplers._recursion` at a single μ, and there is no normaliser to integrate out.
"""

import numpy as np

from ...cases.time._timeline import Timeline
from ...core import Array
from ...samplers._exact import Chain, ExactLikelihood
from ..families import Family
from ..families._bernoulli import Bernoulli


class ExactAmongControls(ExactLikelihood):
    def __init__(self, timeline: Timeline, family: Bernoulli, k: int, open_ends: bool) -> None:
        super().__init__(timeline, k, open_ends)
        self.family = family

    def value(self, theta: Array) -> float:
        return super().value(theta) + self.family.without_clusters(theta)

    def value_and_score(self, theta: Array) -> tuple[float, Array]:
        value, cases, mass, of_rates = self._expectations(self._chain(theta))
        score = self.family.value_and_score(theta, cases[None], mass[None] / self.n)[1][0]
        return value + self.family.without_clusters(theta), np.insert(score, self.k, of_rates)

    def _chain(self, theta: Array) -> Chain:
        chain = super()._chain(theta[:-1])
        excess = [self.family.normaliser(self.family.excess(theta, j)) for j in range(self.k)]
        chain.risk[1::2] = 1 + np.array(excess) / self.n
        return chain

    def _nodes(self, chain: Chain) -> Array:
        return np.zeros(1)

    def _log_weight(self, u: Array) -> Array:
        return np.zeros(len(u))


def exact_likelihood(timeline: Timeline, family: Family, k: int, open_ends: bool = False) -> ExactLikelihood:
    if isinstance(family, Bernoulli):
        return ExactAmongControls(timeline, family, k, open_ends)
    return ExactLikelihood(timeline, k, open_ends)
