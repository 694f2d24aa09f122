"""Cases with a place and a time each, or counts by place and period."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...core import Array, InputError, Note, check
from ...core._arrays import by_label, native
from .._listed import listed
from ..time._cases import from_events
from ..time._cells import cell_axis, index_notes
from ..time._totals import totals_notes
from ._cases import at_areas, with_labels
from ._input import read_points, same_length
from ._places import Places
from ._systems import in_one_system

MAX_PLACE_PERIODS = 5_000_000  # at 40 MB a table, those that a test holds at once fit in 1 GB
_PERIODS = 100  # into which continuous times are counted: finer ones sharpen bounds, and cost time


def from_timed_points(points: Any, times: Any, window: Any, resolution: Any, lonlat: bool) -> Places:
    notes: list[Note] = []
    points, times = by_label(notes, points=points, times=times)
    lonlat, system, points = in_one_system(notes, lonlat, points)
    cases = from_events(times, window, None, resolution)
    if not cases.axis.discrete:
        width = cases.axis.span / _PERIODS * (1 + 1e-9)
        width = width if cases.axis.kind == "number" else pd.Timedelta(days=width)
        cases = from_events(times, window, None, width)
    sites, site = np.unique(given := read_points(points, lonlat), axis=0, return_inverse=True)
    same_length(cases.piece, "times", len(site))
    counts, cells = np.zeros(within_limit(len(sites), len(cases.count))), (site.ravel(), cases.piece)
    np.add.at(counts, cells, 1)
    places, rows = (
        _placed(sites, counts, None, lonlat, [*notes, *cases.notes]),
        listed(points, given, time=times),
    )
    return replace(
        places, frame=places.frame.placed_in(system), axis=cases.axis, cells=cells, areas=None, listed=rows
    )


def from_timed_counts(
    points: Any, counts: Any, times: Any, baseline: Any, lonlat: bool, ids: Any = None, names: Any = None
) -> Places:
    notes = index_notes(counts, times)
    given = by_label(notes, points=points, counts=counts, baseline=baseline, ids=ids, names=names)
    points, counts, baseline, ids, names = given
    if isinstance(baseline, pd.DataFrame):
        baseline = by_label(notes, 1, counts=counts, baseline=baseline)[1]
    times = by_label(notes, 1, counts=counts, times=times)[1]
    table = _matrix(counts, "counts")
    axis, edges, period = cell_axis(times, within_limit(*table.shape)[1], notes)
    table = table[:, np.argsort(period)]
    notes += totals_notes(counts, table)
    expected = None
    if baseline is not None and check.dimensions(baseline) == 1:
        expected = np.outer(check.non_negative(baseline, "baseline"), np.diff(edges))
    elif baseline is not None:
        expected = _matrix(baseline, "baseline")
        if expected.shape != table.shape:
            raise InputError(f"baseline has shape {expected.shape}, but counts has {table.shape}")
        expected = expected[:, np.argsort(period)]
    places = with_labels(_placed(points, table, expected, lonlat, notes), ids, names, points, counts)
    return replace(places, axis=axis, cells=np.ix_(np.arange(len(table)), period))


def _placed(points: Any, counts: Array, expected: Array | None, lonlat: bool, notes: list[Note]) -> Places:
    if expected is not None:
        return at_areas(points, counts, expected, lonlat, notes)
    if not counts.any():
        raise InputError("counts holds no cases, so there is nothing to analyse")
    if np.count_nonzero(counts.sum(axis=0)) < 2:
        raise InputError("all cases lie in one period, so without a baseline no time can differ from another")
    places = at_areas(points, counts, _resistant_product(counts), lonlat, [*notes, Note("margins")])
    return replace(places, comparison="margins")


def within_limit(places: int, periods: int) -> tuple[int, int]:
    if places * periods > MAX_PLACE_PERIODS:
        size = f"{places:,} places by {periods:,} periods exceed the limit of {MAX_PLACE_PERIODS:,} cells"
        raise InputError(f"{size}; use longer periods (resolution=) or round the coordinates")
    return places, periods


def _matrix(values: Any, name: str) -> Array:
    if check.dimensions(values) != 2 or (table := pd.DataFrame(native(values))).empty:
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
