"""The times of a table, and the periods that it leaves out."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..cases.time._cells import cell_axis
from ..cases.time._grid import Grid, find_grid, month_grid
from ..cases.time._values import clock_of, refuse_strays
from ..core import Array, InputError, Note
from ..core.check import MAX_CELLS
from ..display._text import cell
from ..tables._names import NAMES, key, period_named, words
from ..tables._numbers import looks_like_number
from ..tables._sheet import Sheet
from ..tables._weeks import week_label

_CALENDAR = "year", "quarter", "month", "week", "day"
MISSING_CHOICES = ("refuse", "zero", "unobserved")
MISSING_FLAGS = (
    "set --missing zero if there were no cases, or --missing unobserved if nobody knows (missing= in Python)"
)


def time_column(sheet: Sheet, given: str | None, required: bool = True) -> str | None:
    """The column of times. One that is spread over year and week, month or day is first put together."""
    if given is not None and "," in given and given not in sheet.columns:
        return _joined(sheet, [str(sheet.find("time", name.strip())) for name in given.split(",")])
    if given is not None:
        return sheet.find("time", given)
    dated = [name for name in sheet.columns[:200] if sheet.holds_dates(name) and not _is_clock(sheet, name)]
    names = [name for name in NAMES["time"] if name != "time" or not _is_clock(sheet, "time")]
    named = sheet.find("time", names=names)
    if named is not None:
        return named
    dated = [column for column in dated if not {"birth", "dob", "born"} & set(words(column))]
    if len(dated) > 1 and not all(period_named(column) == "week" for column in dated):
        raise InputError(
            f"{sheet.name} has dates in the columns {', '.join(map(repr, dated))}; choose with --time"
        )
    if dated:
        return dated[0]
    parts = {role: sheet.find("time", names=NAMES[role]) for role in _CALENDAR}
    for roles in (("year", "month", "day"), ("year", "week"), ("year", "month"), ("year", "quarter")):
        if all(parts[role] for role in roles):
            return _joined(sheet, [str(parts[role]) for role in roles])
    if len(found := [column for column in parts.values() if column]) == 1:
        return found[0]
    if len(sheet.columns) == 1:
        return sheet.columns[0]
    if required or found:
        raise sheet.lacks("time")
    return None


def _is_clock(sheet: Sheet, name: str) -> bool:
    """Whether the column holds times of day, which say nothing without the date beside them."""
    found = [column for column in sheet.columns if key(column) == key(name)]
    return bool(found) and sheet.holds(found[0], lambda text: bool(re.match(r"\d\d?:\d\d", text)))


def _part(sheet: Sheet, column: str) -> Array:
    """The column as text, with a year such as 2020.0 as 2020."""
    text = sheet.text(column)
    if text.str.isdigit().all() or not sheet.holds(column, looks_like_number):
        return text.to_numpy()
    return sheet.numbers(column).map("{:.10g}".format).to_numpy(object)


def _joined(sheet: Sheet, columns: list[str]) -> str:
    parts = [_part(sheet, column) for column in columns]
    second = "week" if period_named(columns[-1]) == "week" else key(columns[-1])
    if len(parts) == 2 and _is_clock(sheet, columns[1]):
        joined = parts[0] + " " + parts[1]
    elif len(parts) == 3 or (len(parts) == 2 and period_named(columns[1]) == "month"):
        joined = np.array(["-".join(row) for row in zip(*parts, strict=True)], object)
    elif len(parts) == 2 and second in ("week", *NAMES["quarter"]):
        numbers = np.array([re.sub(r"^[^\W\d]+\W*", "", text) for text in parts[1]], object)
        joined = parts[0] + ("-W" if second == "week" else "-Q") + numbers
    else:
        raise InputError("--time takes one column, or year,week or year,month or year,month,day or date,time")
    name = " + ".join(columns)
    sheet.cells = sheet.cells.assign(**{name: pd.Series(joined, sheet.cells.index, object)})
    return name


def read_window(window: Any, sheet: Sheet, column: str) -> Any:
    """`window`, with ends that are text read as the `column` is."""
    if window is None:
        return None
    if not pd.api.types.is_list_like(window) or len(ends := list(window)) != 2:
        raise InputError(f"window must be a pair (start, end), not {window!r}")
    if not all(isinstance(end, str) for end in ends):
        return ends
    parsed = sheet.like(column, ends, "--window").times(column)
    return [end.date() if isinstance(end, pd.Timestamp) and end == end.normalize() else end for end in parsed]


def refuse_missing(sheet: Sheet, counts: Array, column: str, missing: str) -> None:
    sheet.refuse(np.isnan(counts) & (missing == "refuse"), column, f"missing value; {MISSING_FLAGS}")


def within(times: pd.Series, window: Any, sheet: Sheet) -> Array:
    """The rows of a table of counts that the `window` keeps."""
    if times.dtype.kind == "O":
        x, (low, high) = times.to_numpy(), map(str, window)
    else:
        clock, x = clock_of(times)
        low, high = clock.read(list(window), "window")
    inside = (x >= low) & (x <= high)
    if len(np.unique(x[inside])) < 2:
        raise InputError(f"the window holds fewer than two periods of {sheet.name}")
    kept = times[inside]
    sheet.notes.append(Note("window keeps", first=kept.min(), last=kept.max(), rows=np.sum(~inside)))
    return inside


def every_period(given: pd.Index, fill: bool, sheet: Sheet) -> tuple[pd.Index, Array]:
    """The periods `given`, then those that they leave out, and the length of each.

    Periods left out are refused, unless they may be `fill`ed in.
    """
    absent = _absent_weeks(given) if given.dtype.kind == "O" else _absent(given, fill, sheet.name)
    if len(absent) and not fill:
        shown = ", ".join(map(cell, absent[:5].tolist()))
        shown += f" and {len(absent) - 5:,} more" if len(absent) > 5 else ""
        calendar = ""
        if absent.dtype.kind == "M" and (absent.isocalendar().week == 53).all():
            calendar = "; if its years have no week 53, set --weeks 52 or --weeks mmwr"
        raise InputError(f"{sheet.name} has no row for {shown}: {MISSING_FLAGS}{calendar}")
    periods = given.append(absent) if len(absent) else given
    _, edges, position = cell_axis(periods, len(periods))
    return periods, np.diff(edges)[position]


def _absent_weeks(given: pd.Index) -> pd.Index:
    index = [52 * int(label[:4]) + int(label[6:]) - 1 for label in given]
    return pd.Index([week_label(i) for i in np.setdiff1d(np.arange(min(index), max(index)), index)], object)


def _absent(given: pd.Index, fill: bool, name: str) -> pd.Index:
    if len(given) < 2:
        raise InputError(f"{name} has only one period")
    clock, x = clock_of(pd.Series(given))
    distinct = np.sort(x)
    refuse_strays(x, distinct, clock, "correct it")
    gaps = np.diff(distinct)
    grid: Grid | None = month_grid(distinct, clock)
    step = float(pd.Series(gaps).round(9).mode().iloc[0])
    step = step if clock.kind == "date" and step >= 5 else gaps.min()  # a year may end in a short week
    regular = np.mean(np.abs(gaps / step - np.round(gaps / step)) < 0.01) > 0.8
    if grid is None and not regular and (fill or gaps.max() > 1.75 * np.median(gaps)):
        grid = find_grid(distinct, len(distinct), clock)
    skipped = np.where(gaps > 1.75 * step, np.round(gaps / step) - 1, 0) * regular
    skipped = skipped if grid is None else np.diff(grid.index(distinct)) - 1
    if len(given) + skipped.sum() > MAX_CELLS:
        raise InputError(
            f"{name} runs from {cell(given.min())} to {cell(given.max())}, which is more than the limit of "
            f"{MAX_CELLS:,} periods; look for a mistyped time"
        )
    after = np.repeat(np.arange(len(gaps)), skipped.astype(int))
    ahead = np.arange(len(after)) - np.searchsorted(after, after) + 1
    if grid is None:
        return clock.show(np.round(distinct[after] + ahead * step, 9))
    return clock.show(np.round(grid.label(grid.index(distinct)[after] + ahead), 9))
