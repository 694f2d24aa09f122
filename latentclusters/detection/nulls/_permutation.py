"""The cases' times are shuffled among their places (Kulldorff et al. 2005)."""

from typing import Any

import numpy as np

from ...baselines._dispersion import POISSON, Dispersion
from ...core import Array, Rng
from .._part import Part
from ._multinomial import Multinomial


class Permutation:
    def given(self, count: Array, mass: Array, label: Array, dispersion: Dispersion) -> tuple[Array, Any]:
        if (label == -1).all() and dispersion is POISSON:
            return np.outer(count.sum(axis=1), count.sum(axis=0)) / count.sum() ** 2, self
        # Known clusters distort the totals, so each part gets the product baseline that fits it alone.
        fitted: Any = sum(_product_fit(count, label == j) for j in np.unique(label))
        return Multinomial().given(count, fitted / fitted.sum(), label, dispersion)

    def draw(self, part: Part, size: int, rng: Rng) -> Array:
        from scipy.stats import random_table

        margins = (np.round(part.cases.sum(axis=axis)).astype(np.int64) for axis in (1, 0))
        return np.moveaxis(random_table(*margins).rvs(size, random_state=rng), 0, -1)


def _product_fit(count: Array, here: Array) -> Array:
    """Expected counts, a place's factor times a period's, that match the totals of the cells marked `here`."""
    by_place, by_period = (count * here).sum(axis=1), (count * here).sum(axis=0)
    period = np.ones(count.shape[1])
    for _ in range(50):
        place = by_place / np.maximum(here @ period, 1e-300)
        period = by_period / np.maximum(place @ here, 1e-300)
    return np.outer(place, period) * here
