"""How a file names its periods, so that the answer can name them alike."""

from collections.abc import Sequence
from dataclasses import replace

from ..cases.time._axis import TimeAxis
from ..core import Note
from ..tables._names import words
from ..tables._sheet import Sheet

_STARTS = {"start", "starting", "begin", "beginning", "commencing", "from", "weekstart"}
_ENDS = {"end", "ending", "ended", "weekend", "weekending", "enddate", "through"}


def as_named(axis: TimeAxis, sheet: Sheet, notes: Sequence[Note]) -> TimeAxis:
    """`axis`, with what the file shows of its periods' names: numbered weeks, and the end at which they are dated."""
    if axis.labels is None:
        return axis
    said = {word for column, role in sheet.roles.items() if role == "time" for word in words(column)}
    merged = any(note.values.get("by_start") for note in notes)
    side = "start" if merged else axis.labelled_by
    if axis.kind != "date":
        return replace(axis, labelled_by=side)
    if said & _ENDS:
        side = None if merged else "end"
    elif said & _STARTS:
        side = "start"
    weekly = (axis.labels[1:] - axis.labels[:-1] == (step := axis.labels[1] - axis.labels[0])).all()
    numbered = [note.values for note in notes if note.kind == "week calendar"]
    named = numbered and weekly and step.days % 7 == 0 and axis.labels[0].day_name() == numbered[0]["day"]
    return replace(axis, labelled_by=side, weeks=numbered[0]["calendar"].lower() if named else None)
