"""Cells that the user labelled, one per row: their order, their lengths, and the periods left out."""

import datetime
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ...core import Array, InputError, Note
from ...core.check import MAX_CELLS, column, refuse_rows
from ._axis import TimeAxis
from ._days import settled
from ._grid import EvenGrid, Grid, month_grid, period_grid
from ._values import Clock, clock_of, kind_of, plain, refuse_strays, typed

_REPEATED = "the same period more than once; add up its counts in one row"


class Irregular(InputError):
    """Counts at times that lie on no grid."""


def cell_axis(times: Any, size: int, notes: list[Note] | None = None) -> tuple[TimeAxis, Array, Array]:
    """The axis of `size` cells labelled `times` (default 1, 2, ...), its edges, and each row's cell."""
    if not 2 <= size <= MAX_CELLS:
        raise InputError(f"counts must cover from 2 to {MAX_CELLS:,} periods, not {size:,}")
    given = plain(column(np.arange(1, size + 1) if times is None else times, "times"))
    if len(given) != size:
        raise InputError(f"times has {len(given)} values, but counts has {size} periods")
    series = settled(typed(given, "times", True, True), [] if notes is None else notes, rows="periods")
    if kind_of(series) == "label":
        refuse_rows(series.duplicated(keep=False).to_numpy(), "times", _REPEATED, given)
        order = _label_order(series)
        edges = np.arange(size + 1) / size
        labels = pd.Index(series.to_numpy()[order])
        return TimeAxis("label", 0.5, float(size), None, labels, edges), edges, np.argsort(order)
    clock, x = clock_of(series)
    distinct, cell, ties = np.unique(x, return_inverse=True, return_counts=True)
    refuse_rows(ties[cell] > 1, "times", _REPEATED, given)
    periods = isinstance(given.dtype, pd.PeriodDtype)
    grid = period_grid(given.iloc[0], clock) if periods else month_grid(distinct, clock)
    if clock.kind == "date":
        refuse_strays(x, distinct, clock, "correct it")
    edges = _edges(distinct, clock) if grid is None else _grid_edges(distinct, grid)
    axis = clock.axis(edges, distinct, periods)
    assert axis.edges is not None
    return axis, axis.edges, cell


def index_notes(counts: Any, times: Any) -> list[Note]:
    """A hint if periods will be numbered, although the labels of the `counts` are dates."""
    labels = counts.columns if isinstance(counts, pd.DataFrame) and counts.shape[1] > 1 else None
    labels = counts.index if labels is None and isinstance(counts, pd.Series | pd.DataFrame) else labels
    if times is not None or labels is None or labels.nlevels > 1 or not len(labels):
        return []
    if not isinstance(labels[0], datetime.date | pd.Period):
        return []
    where = "index" if labels is counts.index else "columns"
    return [Note("date index" if labels.is_monotonic_increasing else "unsorted index", labels=where)]


def counts_notes(times: Any, name: str) -> list[Note]:
    """A doubt if what was given as the `times` of cases looks like counts by date."""
    numbers = isinstance(times, pd.Series) and times.dtype.kind in "iu" and times.index.is_unique
    counts = numbers and index_notes(times, None) and not times.is_monotonic_increasing
    return [Note("counts as times", name=name)] * bool(counts)


def _grid_edges(labels: Array, grid: Grid) -> Array:
    index = grid.index(labels)
    missing = np.diff(index) - 1
    if missing.any():
        first = [i for j in np.flatnonzero(missing)[:5] for i in range(index[j] + 1, index[j + 1])[:5]]
        _refuse_gaps([grid.clock.text(x) for x in grid.label(np.array(first[:5]))], int(missing.sum()))
    return grid.edge(np.arange(index[0], index[-1] + 2))


def is_irregular(gaps: Array, step: float) -> bool:
    """Whether so few of the `gaps` are one `step` that they show no grid."""
    return len(gaps) > 3 and bool(np.mean(gaps < 1.25 * step) < 0.3)


def _edges(labels: Array, clock: Clock) -> Array:
    """Each date's cell lasts until the next date; numbers' cells meet halfway."""
    gaps = np.diff(labels)
    step = np.sort(gaps)[(len(gaps) - 1) // 2]
    # A few short cells among weeks are the ends of years. Otherwise the shortest gap is the step.
    if clock.kind == "number" or step < 5 or np.sum(gaps < 0.6 * step) > max(1, len(gaps) // 10):
        step = gaps.min()
    missing = np.where(gaps > 1.75 * step, np.round(gaps / step) - 1, 0)
    if missing.any() and is_irregular(gaps, step):
        raise Irregular(
            "times are irregular, so they do not show how long each period lasts; give one time per case, a row "
            "for every period of an even grid or, in bayesian_blocks, the edges of the periods"
        )
    if missing.any():
        ahead = [(j, i + 1) for j in np.flatnonzero(missing)[:5] for i in range(int(min(missing[j], 5)))]
        _refuse_gaps([clock.text(labels[j] + i * step) for j, i in ahead[:5]], int(missing.sum()))
    if np.ptp(gaps) < 0.05 * step:
        even = EvenGrid(clock, labels[0], (labels[-1] - labels[0]) / len(gaps))
        return even.edge(np.arange(len(labels) + 1))
    if clock.kind != "number":
        return np.append(labels, labels[-1] + np.sort(gaps)[len(gaps) // 2])
    return np.concatenate([[labels[0] - gaps[0] / 2], labels[:-1] + gaps / 2, [labels[-1] + gaps[-1] / 2]])


def _label_order(labels: pd.Series) -> Array:
    """Text such as 2004-W01 in calendar order, where a year may end in week 52 or 53; other text as given."""
    parts = labels.str.extract(r"^(\d{4})-?[Ww](\d\d?)$")
    if parts.isna().any(axis=None):
        return np.arange(len(labels))
    year, week = parts.astype(int).to_numpy().T
    refuse_rows((week < 1) | (week > 53), "times", "no such week", labels)
    refuse_rows(pd.Index(year * 53 + week).duplicated(keep=False), "times", _REPEATED, labels)
    index = year * 53 + week - 1
    missing = np.setdiff1d(np.arange(index.min(), index.max()), index)
    missing = missing[missing % 53 < 52]
    if len(missing):
        _refuse_gaps([f"{i // 53}-W{i % 53 + 1:02d}" for i in missing[:5]], len(missing))
    return np.argsort(index)


def _refuse_gaps(first: list[str], total: int) -> NoReturn:
    more = f" and {total - len(first):,} more" if total > len(first) else ""
    raise InputError(
        f"times has no row for {', '.join(first)}{more}: add each missing period with 0 cases, "
        "or with 0 cases and baseline 0 if it was not observed"
    )
