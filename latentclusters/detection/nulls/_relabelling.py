"""The labels "case" and "control" are shuffled among the people."""

from typing import Any, Self

import numpy as np

from ...baselines._dispersion import Dispersion
from ...core import Array, Rng
from .._part import Part


class Relabelling:
    def given(self, count: Array, mass: Array, label: Array, dispersion: Dispersion) -> tuple[Array, Self]:
        return mass, self

    def draw(self, part: Part, size: int, rng: Rng) -> Array:
        people = np.round(part.family.non_cases(0, part.mass)).astype(np.int64).ravel()
        method: Any = "count" if people.sum() < 20 * len(people) else "marginals"  # whichever is quicker
        drawn = rng.multivariate_hypergeometric(people, round(part.family.n), size, method)
        return drawn.T.reshape(*part.mass.shape, size)
