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
        return chosen(people, round(part.family.n), size, rng).T.reshape(*part.mass.shape, size)


def chosen(people: Array, n: int, size: int, rng: Rng) -> Array:
    """Data sets × sites: how many of the `people` at each are among `n` taken at random."""
    method: Any = "count" if people.sum() < 20 * len(people) else "marginals"  # whichever is quicker
    return rng.multivariate_hypergeometric(people, n, size, method)
