"""Cases against a random sample of the population, with which they are exchangeable when there is no cluster.

Poisson cases are relabelled like cases among controls, which is exact. Of overdispersed cases it is the clumps
that are exchangeable with the sampled people, so the test's pool counts each clump once, whatever its size.
"""

from typing import Any, NamedTuple

import numpy as np

from ...baselines._dispersion import POISSON, Dispersion
from ...core import Array, Rng
from .._part import Part
from ._clumps import clump_sizes, clumps_per_case
from ._relabelling import Relabelling, chosen


class Sampled(NamedTuple):
    """A pool of so many `people`. It has `units_each` clumps or sampled people for each of them."""

    people: float
    dispersion: Dispersion = POISSON
    units_each: float = 1.0

    def given(self, count: Array, mass: Array, label: Array, dispersion: Dispersion) -> tuple[Array, Any]:
        # Cases that are probably Poisson and share no address leave no room for clumps at one.
        if dispersion.values.max() == 1 or (dispersion.poisson and count.max() <= 1):
            return mass, Relabelling()
        clumps = _clumps_at(np.round(count * dispersion.value), dispersion.value)
        units = np.round(self.people * mass - count) + clumps
        return units / units.sum(), Sampled(self.people, dispersion, units.sum() / self.people)

    def draw(self, part: Part, size: int, rng: Rng) -> Array:
        so_far = np.cumsum(part.family.non_cases(0, part.mass).ravel() * self.units_each)
        n, divisor, drawn = part.family.n, self.dispersion.value, np.empty((len(so_far), size))
        most = max(round(n * divisor * clumps_per_case(divisor)), 1)
        for i, phi in enumerate(np.broadcast_to(self.dispersion.draw(size, rng), size)):
            # Systematic sampling makes the units whole, and leaves those alone that are.
            units = np.diff(np.floor(np.maximum(so_far, so_far == so_far[-1]) + rng.random()), prepend=0)
            sizes = rng.permutation(clump_sizes(round(n * divisor), phi, rng))[: min(most, int(units.sum()))]
            site = np.repeat(np.arange(len(units)), chosen(units.astype(np.int64), len(sizes), 1, rng)[0])
            drawn[:, i] = np.bincount(site, sizes, len(units)) * (n / sizes.sum())
        return drawn.reshape(*part.mass.shape, size)


def _clumps_at(cases: Array, dispersion: float) -> Array:
    """The clumps at each site, as many in all as `dispersion` implies. Cases at one address are joined first."""
    wanted, first = cases.sum() * clumps_per_case(dispersion), np.minimum(cases, 1)
    if wanted <= first.sum():
        return first * (wanted / first.sum())
    return first + (cases - first) * (wanted - first.sum()) / (cases - first).sum()
