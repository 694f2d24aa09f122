"""The Monte-Carlo test for a first or a further cluster on a map."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core import Array, Rng
from ...models._base import Search
from .._monte_carlo import monte_carlo_p
from ._sweep import Sweep

Null = Callable[[Array, Array, int], Array]  # (count, mass, size) -> sites × periods × data sets

_HOLE_WEIGHT = 0.5  # prior weight of background within a known cluster, against a new cluster outside
_LEAST_ROOM = 0.1  # of the baseline, for a further cluster, when the known ones have used up max_share
_MOST_VALUES = 12_000_000  # of null counts, held at once


def scattered(search: Search) -> Null:
    """Cases fall independently, in proportion to the baseline."""
    return lambda count, mass, size: search.null_counts(count.sum(), mass.ravel(), size).reshape(
        *mass.shape, size
    )


def relabelled(heads: Array, rng: Rng) -> Null:
    """The labels "case" and "control" are shuffled among the people, of whom each site has `heads`."""

    def null(count: Array, mass: Array, size: int) -> Array:
        here = np.round(heads * (mass > 0)).astype(np.int64).ravel()
        method: Any = "count" if here.sum() < 20 * len(here) else "marginals"
        return rng.multivariate_hypergeometric(here, round(count.sum()), size, method).T[:, None]

    return null


def permuted(rng: Rng) -> Null:
    """The cases' times are shuffled among their places."""
    from scipy.stats import random_table

    def null(count: Array, mass: Array, size: int) -> Array:
        margins = (np.round(count.sum(axis=axis)).astype(np.int64) for axis in (1, 0))
        return np.moveaxis(random_table(*margins).rvs(size, random_state=rng), 0, -1)

    return null


def simulated(statistic: Callable[[Array], Array], null: Null, count: Array, mass: Array, size: int) -> Array:
    """`statistic` of `size` null data sets, made in parts that fit in memory."""
    parts = np.array_split(np.arange(size), -(-size // max(_MOST_VALUES // mass.size, 8)))
    return np.concatenate([statistic(null(count, mass, len(part))) for part in parts])


def within(sweep: Sweep, count: Array, here: Array) -> Sweep | None:
    """`sweep` over the cells marked `here` alone, if their cases could lie in more than one way.

    The other cells count against the cap on a window's share, so that most of the map stays background.
    """
    mass, n = sweep.mass * here, (count * here).sum()
    people = sweep.people * mass.sum() if mass.any() else 0.0
    if n == 0 or np.count_nonzero(mass) < 2 or people - n < 0.5:
        return None
    most = max(sweep.most_mass - 1 + mass.sum(), min(sweep.most_mass, _LEAST_ROOM))
    return sweep._replace(mass=mass / mass.sum(), n=n, people=people, most_mass=most / mass.sum())


def inner(sweep: Sweep, count: Array, here: Array, risk: float) -> Sweep | None:
    """The search for a return to the background within a cluster of that `risk`."""
    part = within(sweep, count, here)
    return None if part is None else part._replace(direction="low" if risk > 1 else "high", most_mass=0.7)


def further_cluster(
    sweep: Sweep, count: Array, label: Array, risks: Array, null: Null, search: Search
) -> float:
    """The p-value for a cluster outside the known ones, or for background inside one.

    `label` is the known cluster of each site and period, -1 outside them, or -2 where that is unsure.
    Null data keep the cases in each part.
    """
    strata = []
    for j in range(-1, len(risks)):
        part = within(sweep, count, label == j) if j < 0 else inner(sweep, count, label == j, risks[j])
        if part is not None:
            strata.append((part, count * (label == j), 1.0 if j < 0 else _HOLE_WEIGHT))

    def simulate(size: int) -> Array:
        parts = [
            weight * simulated(part.averaged, null, cases, part.mass, size) for part, cases, weight in strata
        ]
        return np.sum(parts, axis=0)

    observed = sum(weight * part.averaged(cases[..., None])[0] for part, cases, weight in strata)
    return monte_carlo_p(observed, simulate, search.replicates, search.hurry) if strata else 1.0
