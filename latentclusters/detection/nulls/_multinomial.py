"""Cases that fall in proportion to the baseline: independently, or with more than the Poisson variance."""

from typing import Any, NamedTuple

import numpy as np

from ...baselines._dispersion import POISSON, Dispersion
from ...core import Array, Rng
from .._part import Part


class Multinomial(NamedTuple):
    """Each data set draws its own from `dispersion`. Like the data's, its counts are divided by `divisor`."""

    dispersion: Dispersion = POISSON
    divisor: float = 1.0

    def given(self, count: Array, mass: Array, label: Array, dispersion: Dispersion) -> tuple[Array, Any]:
        return mass, self if dispersion is POISSON else Multinomial(dispersion, dispersion.value)

    def draw(self, part: Part, size: int, rng: Rng) -> Array:
        n, drawn = part.family.n * self.divisor, self.dispersion.draw(size, rng)
        counts = null_counts(n, part.mass.ravel(), size, rng, drawn, part.occupied)
        return counts.reshape(*part.mass.shape, size) / self.divisor


def null_counts(
    n: float, mass: Array, size: int, rng: Rng, dispersion: Any = 1.0, occupied: Any = ()
) -> Array:
    """Cells × data sets: `n` cases spread over `mass`, with `dispersion` times the Poisson variance.

    `dispersion` is one number, or one per data set. The `occupied` cells are given at least one case.
    """
    chance = np.tile(mass / mass.sum(), (size, 1))
    excess = np.broadcast_to(dispersion, size) - 1.0
    if (wide := excess > 0).any():
        # Negative-binomial counts, given their total; gamma(a) = gamma(a + 1) × U^(1/a).
        shape = np.maximum(chance[wide] * n / excess[wide, None], 1e-300)
        logs = np.log(rng.gamma(shape + 1)) - rng.exponential(size=shape.shape) / shape
        chance[wide] = np.exp(logs - logs.max(axis=1, keepdims=True)) + 1e-300 * chance[wide]
    left, fixed = np.full(size, round(n)), {}
    for cell in occupied:
        share = np.clip(chance[:, cell] / chance.sum(axis=1), 1e-300, 1 - 1e-12)
        miss = np.log1p(-share)
        first = np.clip(np.ceil(np.log1p(rng.random(size) * np.expm1(left * miss)) / miss), 1, None)
        fixed[cell] = np.minimum(1 + rng.binomial(np.maximum(left - first, 0).astype(np.int64), share), left)
        left, chance[:, cell] = left - fixed[cell], 0.0
        chance[chance.sum(axis=1) == 0, cell] = 1.0
    counts = rng.multinomial(left, chance / chance.sum(axis=1, keepdims=True))
    for cell, values in fixed.items():
        counts[:, cell] += values
    return counts.T.astype(float, order="C")
