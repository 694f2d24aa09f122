"""A stretch of time in the user's own periods, so that it is clear where the last one ends."""

from typing import Any

import numpy as np
import pandas as pd

from ..cases.time._axis import TimeAxis
from ..tables._dates import YEARS

_USUAL_DAYS = {1.0: None, 7.0: "week"}


def stretch(axis: TimeAxis, start: Any, end: Any, brief: bool = False) -> str:
    """Such as "from 44 to 46", "on 2011-11-07" or "from July to November 2017". The `end` counts in full.

    Weeks are given by their own dates and their last day, unless that is to be `brief`.
    """
    if axis.parts is not None:
        assert axis.labels is not None and axis.parts.labels is not None
        parts, later = axis.parts.labels, axis.labels[axis.labels > end]
        last_part = parts[parts.searchsorted(later[0]) - 1 if len(later) else -1]
        return stretch(axis.parts, parts[min(parts.searchsorted(start), len(parts) - 1)], last_part, brief)
    if axis.inclusive:
        assert axis.labels is not None
        start, end = axis.labels[axis.lasts.searchsorted(start)], axis.lasts[axis.lasts.searchsorted(end)]
    first, last = axis.text(start), axis.text(_last_moment(axis, end) if axis.weeks else end)
    if noun := _period_noun(axis):
        return _long_periods(axis, noun, first, end, brief)
    if first == last:
        return f"{_preposition(axis, first)} {first}"
    return f"from {first.removesuffix(last[-5:]) if axis.unit == 'month' else first} to {last}"


def whole_window(axis: TimeAxis) -> str:
    return stretch(axis, axis.starts(np.zeros(1))[0], axis.ends(np.ones(1))[0], True)


def since_when(axis: TimeAxis, start: Any) -> str:
    noun = _period_noun(axis) if axis.labelled_by == "end" else None
    return f"the {noun} ending " * bool(noun) + axis.text(start)


def as_of(axis: TimeAxis, label: Any) -> str:
    """The period with that `label`, by its last day if the axis names ends so."""
    return since_when(axis, axis.lasts[axis.lasts.searchsorted(label)] if axis.inclusive else label)


def counts_years(axis: TimeAxis) -> bool:
    return (
        axis.labels is not None and axis.labels.dtype.kind == "i" and YEARS[0] <= axis.labels[0] <= YEARS[1]
    )


def _period_noun(axis: TimeAxis) -> str | None:
    """What the cells are called, if their labels do not tell where they end."""
    if axis.edges is None or axis.kind == "label" or axis.unit or axis.inclusive:
        return None
    if axis.kind != "date":
        return "period" if axis.labelled_by == "start" else None
    days = np.median(np.diff(axis.edges[:-1])) * axis.span  # the last may be short
    return next((noun for usual, noun in _USUAL_DAYS.items() if abs(days / usual - 1) < 0.05), "period")


def _long_periods(axis: TimeAxis, noun: str, first: str, end: Any, brief: bool) -> str:
    """A week's date may be its first day or its last, and only a Monday is surely the first."""
    last = axis.text(end)
    periods, names = (noun, first) if first == last else (f"{noun}s", f"{first} to {last}")
    sure = axis.kind == "date" and (":" in last or (noun == "week" and end.day_name() == "Monday"))
    if (side := axis.labelled_by or (sure and "start")) != "start":
        return f"in the {periods} {'ending' if side else 'dated'} {names}"
    closing = axis.text(_last_moment(axis, end))
    if noun == "week" and not brief:
        ending = closing if first == last else f"{last} (the last ends on {closing})"
        return f"in the {periods} from {first} to {ending}"
    counts_in_full = ":" not in last if axis.kind == "date" else end > _bounds(axis, end)[0]
    return f"from {first} {'to' if counts_in_full else 'until'} {closing}"


def _bounds(axis: TimeAxis, label: Any) -> pd.Index:
    assert axis.labels is not None and axis.edges is not None
    bounds = axis.at(axis.edges[axis.labels.get_loc(label) :][:2])
    return bounds.round(9) if axis.kind == "number" else bounds.round("ms")


def _last_moment(axis: TimeAxis, label: Any) -> Any:
    """The last day or whole step in the cell with that `label`, or else the cell's end."""
    opens, closes = _bounds(axis, label)
    if axis.kind != "date":
        return closes - (label - opens)
    return closes if ":" in axis.text(label) else closes - pd.Timedelta(seconds=1)


def _preposition(axis: TimeAxis, name: str) -> str:
    if axis.unit or counts_years(axis) or axis.kind == "label":
        return "in"
    return "on" if axis.kind == "date" and ":" not in name else "at"
