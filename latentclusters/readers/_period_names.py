"""How a file names its periods, so that the answer can name them alike."""

from collections.abc import Sequence
from dataclasses import replace

from ..cases.time._axis import TimeAxis
from ..core import Note
from ..tables._names import words
from ..tables._sheet import Sheet

_COUNTED = "counted", "merged periods", "merged by calendar"  # notes whose `axis` has the parts
_STARTS = {"start", "starting", "begin", "beginning", "commencing", "from", "weekstart"}
_ENDS = {"end", "ending", "ended", "weekend", "weekending", "enddate", "through"}


def as_named(axis: TimeAxis, sheet: Sheet, notes: Sequence[Note]) -> TimeAxis:
    """`axis`, with what the file shows of its periods: their parts, numbered weeks, and the end that is dated."""
    if axis.labels is None or axis.kind == "label" or axis.unit:
        return axis
    counted = [note.values["axis"] for note in notes if note.kind in _COUNTED]
    if counted and counted[0] is not axis:
        merged_by_month = any(note.kind == "merged by calendar" for note in notes)
        parts = _with_names(counted[0], sheet, notes)
        return replace(axis, parts=parts, weeks=None if merged_by_month else parts.weeks)
    return _with_names(axis, sheet, notes)


def _with_names(axis: TimeAxis, sheet: Sheet, notes: Sequence[Note]) -> TimeAxis:
    if axis.kind != "date" or axis.labels is None:
        return axis
    said = {word for column, role in sheet.roles.items() if role == "time" for word in words(column)}
    side, steps = axis.labelled_by, axis.labels[1:] - axis.labels[:-1]
    if said & _ENDS and side is None:
        side = "end"
    elif said & _ENDS and "week" in " ".join(said):
        side = None  # weeks that are dated by their end were put together, and dated by the first
    elif said & _STARTS:
        side = "start"
    numbered = [note.values for note in notes if note.kind == "week calendar"]
    named = numbered and (steps.days % 7 == 0).all() and axis.labels[0].day_name() == numbered[0]["day"]
    return replace(axis, labelled_by=side, weeks=numbered[0]["calendar"].lower() if named else None)
