"""The window and the periods that the groups of a file share."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..cases.time._baseline import read_baseline
from ..cases.time._cases import TimeCases, from_events
from ..cases.time._grid import find_grid
from ..cases.time._timeline import Timeline
from ..cases.time._values import clock_of, clock_of_axis
from ..core import Array, InputError, Note
from ..core.check import refuse_rows
from ..readers import _rows
from ..readers._new_cases import in_order
from ..readers._periods import is_auto, within
from ..readers._time_column import names_months, period_times
from ..tables._sheet import Sheet

_STRAY = "far from the times of the other rows; correct it, or give --window if it is right"
_GAP = 10  # times the longest gap among the other times, beyond which the first or last few rows are strays
_ENOUGH = 8  # distinct times, to tell their step by


def strays(x: Array) -> Array:
    """The few first or last of the times `x` that lie far from the rest. They must not set every group's window."""
    order, few = np.sort(x), max(len(x) // 100, 3)
    bulk = np.unique(order[few : len(x) - few])
    if len(bulk) < _ENOUGH:
        return np.zeros(len(x), bool)
    gaps = np.flatnonzero(np.diff(order) > _GAP * np.diff(bulk).max())
    low, high = gaps[gaps < few].max(initial=-1) + 1, gaps[gaps >= few].min(initial=len(x) - 1)
    return np.asarray((x < order[low]) | (x > order[high]))


class SharedTimes:
    """The column `time` of the table `whole`, whose rows belong to these `groups`.

    `sheet` and `group` have the rows whose time is `usable`. The largest group's come first, since weeks that are
    numbered over the turn of a year are known by their order.
    """

    def __init__(
        self,
        whole: Sheet,
        time: str,
        groups: Array,
        window: Any,
        resolution: Any,
        cumulative: bool,
        notes: list[Note],
    ) -> None:
        self.time, self.window, self.resolution = time, window, resolution
        self.cumulative, self.notes, self.named_months = cumulative, notes, names_months(whole, time)
        self.usable = ~whole.blank(time, withheld=True)
        if not self.named_months:
            self.usable &= whole.lexicon.readable(time, "times")
        if self.usable.mean() < 0.5:  # the fault is then the file's, and not a group's
            whole.times(time, missing=bool(self.usable.any()))
        self._rows = np.flatnonzero(self.usable)
        self._rows = self._rows[np.lexsort((groups[self._rows], -np.bincount(groups)[groups[self._rows]]))]
        self._x = in_order(period_times(replace(whole.rows(self._rows), notes=[]), time))
        if window is None:
            self.usable[self._rows[stray := strays(self._x)]] = False
            self._rows, self._x = self._rows[~stray], self._x[~stray]
        self.sheet, self.group = replace(whole.rows(self._rows), notes=[]), groups[self._rows]

    def refuse_division(self, column: str) -> None:
        """Labels such as years each cover a stretch of their own, which in the whole window would be a cluster."""
        spans = pd.Series(self._x).groupby(self.sheet.distinct(column)[0]).agg(["min", "max", "nunique"])
        first, last, times = spans.sort_values("min").to_numpy().T
        if len(spans) > 1 and np.median(times) >= _ENOUGH and (first[1:] > last[:-1]).all():
            raise InputError(
                f"{self.sheet.name}, column {column!r} divides the time, but the groups of a batch share their "
                "periods; analyse each with --where, or give --window if all were observed throughout"
            )

    def in_window(self, listed: bool) -> Array:
        """Which rows of the whole table the user's window keeps."""
        times, inside = period_times(self.sheet, self.time), np.zeros(len(self.usable), bool)
        if listed and times.dtype.kind != "O":
            inside[self._rows] = self.sheet.times(self.time, zoned=True).isin(self._cells.index)
        else:
            inside[self._rows] = within(times, self.window, self.sheet)
        return inside

    def lacking(self, given: pd.Index, fill: bool) -> pd.Index:
        """The periods of a table that are not among a group's `given` ones.

        Unless these may be `fill`ed in, the table is meant to be full, and its periods are those of most groups.
        """
        groups = self._groups_by_period
        periods = groups.index[groups >= (1 if fill else len(np.unique(self.group)) / 2)]
        if fill:
            problem = "not among the periods of the other groups; correct it"
            refuse_rows(~given.isin(periods), "times", problem, given)
        return periods[~periods.isin(given)]

    @cached_property
    def _groups_by_period(self) -> pd.Series:
        """How many have a row in each. A period of one group alone, between the others' periods, is a slip."""
        times = period_times(self.sheet, self.time)
        inside = np.ones(len(times), bool) if self.window is None else within(times, self.window, self.sheet)
        groups = pd.Series(self.group[inside]).groupby(pd.Index(times[inside])).nunique()
        if self.cumulative and groups.index[0] == times.min():  # the first total is only the starting level
            groups = groups.iloc[1:]
        if len(groups) < _ENOUGH or times.dtype.kind == "O":
            return groups
        gaps = np.diff(in_order(groups.index.to_series()))
        nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
        step = pd.Series(gaps).round(9).mode().iloc[0]
        return groups[(groups > 1) | (nearest > 0.75 * step) | (np.ptp(self.group) == 0)]

    @cached_property
    def _listed(self) -> tuple[TimeCases, pd.Series]:
        """The cases of all groups together, and the time of each."""
        sheet, times = self.sheet, self.sheet.times(self.time, zoned=True)
        cases, rows = _rows.inside(
            lambda rows: from_events(times.take(rows), self.window, None, self.resolution),
            np.arange(len(times)),
            lambda rows: sheet.restating(rows, times=self.time),
            sheet,
            True,
        )
        if self.window is None:
            self.notes.append(Note("shared window", first=times.min(), last=times.max()))
        return cases, times.take(rows)

    @property
    def discrete(self) -> bool:
        return self.sheet.times(self.time).dtype.kind == "O" or self._listed[0].axis.discrete

    @property
    def ends(self) -> Any:
        """The user's window, or else the first and the last time of all groups."""
        return (self._listed[1].min(), self._listed[1].max()) if self.window is None else self.window

    @cached_property
    def _cells(self) -> pd.Series:
        """The cell of each distinct time."""
        cells = pd.Series(self._listed[0].piece, pd.Index(self._listed[1]))
        return cells[~cells.index.duplicated()]

    def events(self, times: pd.Series, window: Any, baseline: Any, resolution: Any) -> TimeCases:
        """As `from_events`, for the `times` of one group, in the cells of all."""
        whole, at = self._listed[0], self._cells.index.get_indexer(times)
        if (at < 0).any() and window is not None:
            from_events(times, window, None, resolution)  # which refuses those outside it
        refuse_rows(at < 0, "times", _STRAY, times)
        if not whole.axis.discrete or (is_auto(resolution) and _is_coarser(times, whole)):
            return from_events(times, self.ends, baseline, resolution)
        axis, piece, mass = whole.axis, self._cells.to_numpy()[at], whole.mass
        if baseline is not None:
            people: Any = read_baseline(baseline, clock_of_axis(axis))
            mass = people.masses(axis.low + whole.timeline.edges * axis.span)
            refuse_rows(mass[piece] == 0, "times", "a case where the population is zero", times)
        count = np.bincount(piece, minlength=len(mass)).astype(float)
        # A group that alone has cases at an end of the window has set that end, and they are no evidence.
        sets_end = whole.window_inferred and bool((count >= whole.count)[[0, -1]].any())
        notes = tuple(note for note in whole.notes if note.kind != "window from cases")
        return TimeCases(Timeline.of_cells(whole.timeline.edges, count, mass), axis, piece, sets_end, notes)


def _is_coarser(times: pd.Series, whole: TimeCases) -> bool:
    """As where one disease is dated by the week, which in the others' days would come in bursts."""
    clock, x = clock_of(times)
    grid = find_grid(distinct, len(x), clock) if len(distinct := np.unique(x)) >= _ENOUGH else None
    return grid is not None and grid.step > 1.5 * whole.axis.span / len(whole.count)
