"""Clusters in space and time together: an ellipse or a circle, over an interval."""

from typing import Any, Self

import numpy as np
import pandas as pd

from ..baselines._dispersion import POISSON
from ..cases.space import _cases as _space_data
from ..cases.space._input import read_points, rounded_counts, same_length
from ..cases.time import _cases as _time_data
from ..cases.time._axis import TimeAxis
from ..cases.time._cells import cell_axis
from ..core import Array, InputError, check
from ..detection.space import _parts as _space_test
from ..detection.space._search import MappedModel
from ..inference._laws import TIME_LAWS, parse_law
from ..inference.space._summaries import share_covering
from ..inference.time import _bounds as _time_bounds
from ..samplers._regions import END, START
from ._base import Search

MAX_PLACE_PERIODS = 5_000_000
_PERIODS = 100  # into which continuous times are counted


class SpaceTimeModel(MappedModel):
    """Cases with a place and a time each, whose clusters are a circle or an ellipse (`shape`) over an interval.

    There is no baseline: the cases' own totals by place and by period stand in for it, so that only an
    interaction of place and time is a cluster. `window` and `resolution` are as for `TemporalModel`, but
    continuous times are counted in 100 periods. The other arguments are as for `SpatialModel`; `lengths` is
    the latent distribution of the intervals' lengths.
    """

    _axis: TimeAxis
    _cell: tuple[Array, ...]  # each input row's place and period

    def __init__(
        self,
        points: Any,
        times: Any,
        *,
        window: Any = None,
        resolution: Any = "auto",
        shape: str = "circle",
        lonlat: bool = False,
        max_share: float = 0.5,
        axes: Any = "exponential",
        lengths: Any = "exponential",
    ) -> None:
        data = _time_data.from_events(times, window, None, resolution)
        if not data.axis.discrete:
            width = data.axis.span / _PERIODS * (1 + 1e-9)
            data = _time_data.from_events(
                times, window, None, width if data.axis.kind == "number" else pd.Timedelta(days=width)
            )
        sites, site = np.unique(read_points(points, bool(lonlat)), axis=0, return_inverse=True)
        same_length(data.piece, "times", len(site))
        counts = np.zeros(_within_limit(len(sites), len(data.timeline.count)))
        self._cell = site.ravel(), data.piece
        np.add.at(counts, self._cell, 1)
        self._read(sites, counts, None, data.axis, list(data.notes), shape, lonlat, max_share, axes, lengths)

    @classmethod
    def from_counts(
        cls,
        points: Any,
        counts: Any,
        times: Any = None,
        baseline: Any = None,
        *,
        shape: str = "circle",
        lonlat: bool = False,
        max_share: float = 0.5,
        axes: Any = "exponential",
        lengths: Any = "exponential",
    ) -> Self:
        """`counts` is places × periods; `times` labels the periods, and `membership` has the same shape.

        `baseline` is expected cases or person-time as places × periods, or one population per place. Without
        it, the totals by place and by period stand in, and null data sets shuffle the times among the places.
        """
        notes: list[str] = []
        table = rounded_counts(_matrix(counts, "counts"), notes)
        axis, edges, period = cell_axis(times, _within_limit(*table.shape)[1])
        expected = None
        if baseline is not None and check.dimensions(baseline) == 1:
            expected = np.outer(check.non_negative(baseline, "baseline"), np.diff(edges))
        elif baseline is not None:
            expected = _matrix(baseline, "baseline")
            if expected.shape != table.shape:
                raise InputError(f"baseline has shape {expected.shape}, but counts has {table.shape}")
            expected = expected[:, np.argsort(period)]
        model = cls.__new__(cls)
        model._cell = np.ix_(np.arange(len(table)), period)
        model._read(
            points,
            table[:, np.argsort(period)],
            expected,
            axis,
            notes,
            shape,
            lonlat,
            max_share,
            axes,
            lengths,
        )
        return model

    def _read(
        self, points: Any, counts: Array, expected: Array | None, axis: TimeAxis, notes: list[str], shape: str,
        lonlat: bool, max_share: float, axes: Any, lengths: Any,
    ) -> None:  # fmt: skip
        assert axis.edges is not None
        self._axis, self._edges, self._shuffled = axis, axis.edges, expected is None
        if expected is None:
            if np.count_nonzero(counts.sum(axis=0)) < 2:
                raise InputError(
                    "all cases lie in one period, so without a baseline no time can differ from another"
                )
            expected = _resistant_product(counts)
            notes.append(
                "Without a baseline, expected cases come from the totals by place and by period. A cluster adds "
                "to these, which pulls its relative risk towards 1."
            )
        places = _space_data.from_counts(points, counts, expected, bool(lonlat), notes)
        self._adopt(places, shape, max_share, 1.0, axes, parse_law(lengths, "lengths", TIME_LAWS))

    def _null(self, label: Array, search: Search) -> tuple[Array, _space_test.Null]:
        if not self._shuffled:
            return super()._null(label, search)
        if (label == -1).all() and search.spread is POISSON:
            count = self._places.count
            return np.outer(count.sum(axis=1), count.sum(axis=0)) / count.sum() ** 2, _space_test.permuted(
                search.rng
            )
        # Known clusters distort the totals, so each part gets the product baseline that fits it alone.
        mass = sum(_product_fit(self._places.count, label == j) for j in np.unique(label))
        return mass / np.sum(mass), super()._null(label, search)[1]

    def _membership(self, rows: Array) -> Array:
        site, period = np.broadcast_arrays(*self._cell)
        near = (share_covering(rows, self._places.rows) > 0)[site]
        result = np.zeros(site.shape)
        result[near] = share_covering(rows, self._places.rows[site[near]], self._middles[period[near]])
        return result

    def _time_columns(self, rows: Array, central: Array) -> pd.DataFrame:
        for row in central:
            row[START:] = _time_bounds.whole_cells(self._edges, np.minimum(row[START:], 1))
        bounds = np.minimum(rows[..., [START, END]], 1).reshape(len(rows), -1)
        return _time_bounds.bound_columns(self._axis, bounds, central[:, START:].ravel(), True)


def _within_limit(places: int, periods: int) -> tuple[int, int]:
    if places * periods > MAX_PLACE_PERIODS:
        size = f"{places:,} places by {periods:,} periods exceed the limit of {MAX_PLACE_PERIODS:,} cells"
        raise InputError(f"{size}; use longer periods (resolution=) or round the coordinates")
    return places, periods


def _matrix(values: Any, name: str) -> Array:
    if check.dimensions(values) != 2 or (table := pd.DataFrame(values)).empty:
        raise InputError(f"{name} must be a table of places by periods")
    return np.column_stack([check.non_negative(column, f"{name}, column {i}") for i, column in table.items()])


def _resistant_product(counts: Array) -> Array:
    """The product of the totals by place and by period, without the excess of cells far above it.

    An outbreak that dominates the totals would otherwise make all the rest look like clusters.
    """
    kept = counts
    for _ in range(500):
        expected = np.outer(kept.sum(axis=1), kept.sum(axis=0)) / kept.sum()
        before, kept = kept.sum(), np.minimum(counts, expected + 4 * np.sqrt(expected) + 2)
        if before - kept.sum() < 0.01:
            break
    return expected


def _product_fit(count: Array, here: Array) -> Array:
    """Expected counts, a place's factor times a period's, that match the totals of the cells marked `here`."""
    by_place, by_period = (count * here).sum(axis=1), (count * here).sum(axis=0)
    period = np.ones(count.shape[1])
    for _ in range(50):
        place = by_place / np.maximum(here @ period, 1e-300)
        period = by_period / np.maximum(place @ here, 1e-300)
    return np.outer(place, period) * here
