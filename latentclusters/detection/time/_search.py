"""The Monte-Carlo test for a first or a further cluster in time."""

from typing import NamedTuple

import numpy as np

from ...cases.time._timeline import Timeline
from ...core import Array
from ...models._base import Search
from .._monte_carlo import monte_carlo_p
from ._averaged import Ladder, averaged_ratio, ladder


class _Stratum(NamedTuple):
    cases: Array
    mass: Array
    rungs: Ladder
    open_ends: bool
    weight: float
    occupied: tuple[int, ...]

    def statistic(self, counts: Array) -> Array:
        return self.weight * averaged_ratio(counts, self.mass, self.cases.sum(), self.rungs, self.open_ends)


def in_cells(timeline: Timeline, size: int | None = None) -> Timeline:
    """Continuous events counted in `size` cells of equal baseline; by default ten to a case while that is cheap."""
    size = size or int(np.clip(max(2 * timeline.n, min(10 * timeline.n, 4000)), 200, 24_000))
    shares = np.append(0.0, np.cumsum(timeline.mass))
    cell = np.minimum((shares[:-1] * size + 1e-6).astype(int), size - 1)
    edges = np.interp(np.linspace(0, 1, size + 1), shares, timeline.edges)
    return Timeline.of_cells(edges, np.bincount(cell, timeline.count, size), np.ones(size))


def _dip_weight(share: float) -> float:
    """The prior weight of a break within a known cluster, against a new cluster outside.

    The larger its `share` of the baseline, the more ways there are for it to be two clusters run together.
    """
    return 0.1 + 2 * (share / max(1 - share, 0.4)) ** 2


def parts(cells: Timeline, known: Array, binned: bool) -> Array:
    """The `known` interval that holds each cell, or -1. A bin of continuous times that a bound cuts gets -2."""
    label = cells.cluster_of(known)
    if binned:
        label[np.searchsorted(cells.edges, known[(known > 0) & (known < 1)]) - 1] = -2
    return label


def further_cluster(cells: Timeline, label: Array, risks: Array, anchored: bool, search: Search) -> float:
    """The p-value for a cluster outside the known intervals (see `parts`), or a return to the background inside one.

    Null data keep the number of cases in each interval and outside. In an `anchored` window, which was read
    off the first and last case, they also have cases in the end cells.
    """
    strata = []
    for j in range(-1, len(risks)):
        here = np.flatnonzero((label == j) & (cells.mass > 0))
        count, share = cells.count[here], cells.mass[here].sum()
        if count.sum() == 0 or len(here) < (2 if j < 0 else 3):
            continue
        mass = cells.mass[here] / share
        ends = tuple(i for i in (0, -1) if anchored and here[i] in (0, len(label) - 1) and count[i] > 0)
        if j < 0:
            rungs = ladder(count.sum(), mass, search.direction)
            strata.append(_Stratum(count, mass, rungs, search.open_ends, 1.0, ends))
        else:
            dip = float(np.clip(1 / risks[j], 0.02, 50))
            rungs = ladder(count.sum(), mass, "low" if dip < 1 else "high", dip)
            strata.append(_Stratum(count, mass, rungs, False, _dip_weight(share), ends))
    if not strata:
        return 1.0

    def simulate(size: int) -> Array:
        drawn = (search.null_counts(s.cases.sum(), s.mass, size, s.occupied) for s in strata)
        return np.sum([s.statistic(counts) for s, counts in zip(strata, drawn, strict=True)], axis=0)

    observed = sum(s.statistic(s.cases[:, None].copy())[0] for s in strata)
    return monte_carlo_p(observed, simulate, search.replicates, search.hurry)
