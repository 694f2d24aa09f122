"""Cases that are pooled with a sample of the population, and the way back from the pool to the cases alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..baselines._dispersion import Dispersion
from ..cases.space._places import Places
from ..cases.space._population import sampled, with_cases_divided
from ..core import Array
from ..inference._complete import Complete
from ..inference._model import LatentModel
from ..inference.families import family_of
from ..inference.space._model import RegionModel
from ..results._fits import Fit

_PER_GROUP, _GROUPS = 5, (20, 400)  # a sample shows a dispersion in groups: full enough to vary, and many


@dataclass(frozen=True)
class SampledModel(RegionModel):
    """A dispersion is that of the cases, so it lessens their weight in the pool and not the sample's."""

    @cached_property
    def counted(self) -> Places:
        return self.cases if self.dispersion == 1 else with_cases_divided(self.cases, self.dispersion)

    @cached_property
    def complete(self) -> Complete:
        return Complete(family_of(self.counted), self.laws)


def restated(model: LatentModel, clusters: pd.DataFrame) -> pd.DataFrame:
    """`clusters`, with the cases `expected` from their share of the sample and not of the pool."""
    if model.cases.comparison != "sample":
        return clusters
    family, n = model.complete.family, model.cases.n
    inside = np.round(family.non_cases(clusters.observed / model.dispersion, clusters.expected / n))
    return clusters.assign(expected=n * np.abs(inside) / family.non_cases(family.n, 1.0))


def restated_fit(model: LatentModel, fit: Fit) -> Fit:
    return replace(fit, clusters=restated(model, fit.clusters))


def neighbourhoods(places: Places) -> Array:
    """For each site, which run of neighbouring sites holds it. Runs have about equally many sampled people."""
    people = sampled(places).ravel()
    wanted = np.clip(places.n / (1 + _cases_per_person(places)) / _PER_GROUP, *_GROUPS)
    each = max(people.sum() // wanted, 1)
    run = np.minimum((np.cumsum(people) - people) // each, people.sum() // each - 1)
    run = np.minimum(run, run[np.flatnonzero(people)[-1]])
    return np.unique(run, return_inverse=True)[1]


def sampled_cells(places: Places, label: Array) -> tuple[Array, Array, Array]:
    """The cases, the sample's share and the cluster of each of the `neighbourhoods`.

    With r cases to a sampled person, the cases between so many of them have 1 + r times the Poisson variance.
    They are divided by that, so that the sample's noise does not pass for overdispersion.
    """
    run, people = neighbourhoods(places), sampled(places).ravel()
    touched = np.full(run.max() + 1, -1)
    np.maximum.at(touched, run, label)
    count = np.bincount(run, places.count.ravel()) / (1 + _cases_per_person(places))
    return count, np.bincount(run, people) / people.sum(), touched


def of_cases(model: LatentModel, posterior: Dispersion) -> Dispersion:
    """The cases' own dispersion φ, from that of their cells, which against a sample is (φ + r) / (1 + r)."""
    if model.cases.comparison != "sample":
        return posterior
    return posterior._replace(values=1 + (posterior.values - 1) * (1 + _cases_per_person(model.cases)))


def _cases_per_person(places: Places) -> float:
    return places.n / (places.people - places.n)
