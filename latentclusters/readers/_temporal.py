"""A line list or a table of counts as a temporal model."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..cases.time._cases import read_resolution
from ..cases.time._values import clock_of
from ..core import Array, InputError, Note, PathLike
from ..core.check import FRACTIONAL, one_of
from ..display._text import cell
from ..models._temporal import TemporalModel
from ..tables._dates import month_number
from ..tables._numbers import looks_like_number
from ..tables._reading import Reading
from ..tables._sheet import Sheet
from . import _rows
from ._periods import MISSING_CHOICES, every_period, read_window, refuse_missing, time_column, within
from ._population import Census, census_of, split_population
from ._usual import against_usual
from .satscan._files import open_role

_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class Columns(NamedTuple):
    time: str
    cases: str | None
    baseline: str | None
    population: str | None


def read_temporal(
    path: PathLike,
    *,
    time: str | None = None,
    count: str | None = None,
    baseline: str | None = None,
    population: PathLike | None = None,
    window: Any = None,
    resolution: Any = "auto",
    missing: str = "refuse",
    usual: str | None = None,
    usual_before: Any = None,
    year_length: float | None = None,
    drop_incomplete: bool = False,
    **reading: Any,
) -> TemporalModel:
    """The model of a line list (a row per case), a table of counts per period, or a SaTScan case file.

    Parameters
    ----------
    path : path-like
        The file.
    time, count, baseline : str, optional
        The columns of times, cases and expected cases, if they are not found by their names. ``count="none"``
        makes each row a case.
    population : str or path-like, optional
        A column, or a file of populations at some times.
    window, resolution
        As for `TemporalModel`. In a table of counts they pick and merge periods.
    missing : {"refuse", "zero", "unobserved"}
        What a period without a count means.
    usual : {"earlier-years", "trend-and-season"}, optional
        Take the baseline from the series itself.
    usual_before : date or number, optional
        "trend-and-season" is fitted to the periods before this one.
    year_length : float, optional
        The length of a year, for `usual` on numbered periods.
    drop_incomplete : bool
        Leave out rows without a time, which are otherwise refused.
    **reading
        The options of `read_table`.

    Returns
    -------
    TemporalModel
        The `notes` of its results say how the file was read.
    """
    one_of(missing, "missing", MISSING_CHOICES)
    sheet = open_role(path, "cases", Reading(**reading), joined=False)
    time = str(time_column(sheet, time))
    baseline, population, file = split_population(sheet, baseline, population)
    columns = Columns(time, _rows.count_column(sheet, count), baseline, population)
    census = None if file is None else census_of(open_role(file, "population", Reading(**reading)))
    sheet = _rows.complete(sheet, [time], drop_incomplete)
    window = read_window(window, sheet, time)
    if columns.cases is None and count is None:
        refuse_hidden_counts(sheet, columns)
    sparse = sheet.satscan or (missing == "zero" and window is not None and not (baseline or population))
    if (columns.cases is None or sparse) and sheet.reading.weeks != "52":
        _rows.say_read(sheet, "a list of cases", times=time, counts=columns.cases)
        model = _from_cases(sheet, columns, census, window, resolution)
    else:
        what = "counts per period" if columns.cases else "a list of cases"
        _rows.say_read(
            sheet, what, times=time, counts=columns.cases, baseline=baseline, population=population
        )
        model = _from_counts(sheet, columns, census, window, resolution, missing if columns.cases else "zero")
    if usual is not None:
        if baseline or population or census:
            raise InputError("--usual replaces the baseline and the population; set --baseline none")
        model = against_usual(model, usual, usual_before, year_length, sheet.notes)
    return _rows.noted(model, sheet, census.sheet if census else None)


def refuse_hidden_counts(sheet: Sheet, columns: Columns) -> None:
    """A table of counts under an unknown name would pass for one case in each period, and show no cluster."""
    others = [name for name in sheet.columns if name not in (*columns, *columns.time.split(" + "))]
    numeric = [name for name in others if sheet.holds(name, looks_like_number)]
    if not numeric:
        return
    times = sheet.times(columns.time) if not _names_months(sheet, columns.time) else sheet.cells[columns.time]
    sizes = times.value_counts()
    even = len(sizes) > 2 and (sizes == sizes.mode().iloc[0]).mean() > 0.9
    if even and times.dtype.kind != "O":
        gaps = np.diff(np.unique(clock_of(times)[1]))
        even = bool(np.mean(np.abs(gaps / np.median(gaps) - 1) < 0.12) > 0.8)
    if even or columns.baseline or columns.population:
        raise InputError(
            f"{sheet.name} looks like a table of counts, but no column is known to hold them; name one of "
            f"{', '.join(map(repr, numeric[:20]))} with --count, or set --count none if each row is a case"
        )


def _from_cases(
    sheet: Sheet, columns: Columns, census: Census | None, window: Any, width: Any
) -> TemporalModel:
    if columns.baseline or columns.population:
        raise InputError(
            f"{sheet.name} lists cases, so its column {columns.baseline or columns.population!r} does not cover "
            "the periods without any; give --population a file with columns of time and population"
        )
    rows, times = _rows.each_case(sheet, columns.cases), sheet.times(columns.time)
    if census:
        census.total_at(times[:1])  # so that a mismatch is reported as itself, not as a failing baseline
    with sheet.restating(rows, times=columns.time):
        return TemporalModel(times.take(rows), window, census and census.total_at, width)


def _from_counts(
    sheet: Sheet, columns: Columns, census: Census | None, window: Any, width: Any, missing: str
) -> TemporalModel:
    time, base = columns.time, columns.baseline or columns.population
    named = _names_months(sheet, time)
    times = sheet.text(time) if named else sheet.times(time)
    if window is not None:
        inside = within(times, window, sheet)
        sheet, times = sheet.rows(inside), times[inside]
    counts = _rows.amounts(sheet, columns.cases, missing=True)
    if columns.cases:
        refuse_missing(sheet, counts, columns.cases, missing)
        sheet.refuse(counts % 1 > 0, columns.cases, FRACTIONAL)
    period, given = pd.factorize(times)
    if columns.cases:
        _rows.check_repeats(sheet, period, time, "period")
    first = _rows.first_rows(period)
    with sheet.restating(first, times=time):
        periods, mass = _months(given, sheet) if named else every_period(given, missing != "refuse", sheet)
    added = len(periods) - len(given)
    counts = np.bincount(period, np.nan_to_num(counts) if missing == "zero" else counts)
    counts = np.append(counts, np.full(added, np.nan))
    blank = int(sheet.blank(columns.cases).sum()) if columns.cases and missing == "zero" else 0
    if columns.cases and (unknown := int(np.isnan(counts).sum()) + blank):
        sheet.notes.append(Note("missing periods", count=unknown, zero=missing == "zero"))
    observed = ~np.isnan(counts) | (missing == "zero")
    if base:
        values = _rows.amounts(sheet, base, missing=True)
        sheet.refuse(np.isnan(values) & observed[period], base, "missing value")
        values = np.append(_rows.group_baseline(sheet, base, values, period, "period"), np.zeros(added))
        if added and missing == "zero":
            values[-added:] = _carried(values[:-added], periods, columns, sheet)
        mass = values if columns.baseline else mass * values
    elif census:
        mass = mass * census.total_at(periods)
    counts, mass = np.nan_to_num(counts), np.where(observed, mass, 0.0)
    if not (isinstance(width, str) and width == "auto"):
        return TemporalModel.from_counts(*_merged(counts, periods, mass, width, sheet))
    plain = not (base or census or named) and observed.all()
    with sheet.restating(first, times=time, counts=columns.cases):
        return TemporalModel.from_counts(counts, periods, None if plain else mass)


def _names_months(sheet: Sheet, column: str) -> bool:
    return sheet.holds(column, lambda text: month_number(text) is not None)


def _months(names: pd.Index, sheet: Sheet) -> tuple[pd.Index, Array]:
    """Months named without a year, and their lengths."""
    months = np.array([month_number(name) or np.nan for name in names])
    if np.any(np.diff(months) % 12 != 1) or len(sheet.cells) > len(names):
        raise InputError(
            f"{sheet.name} names months that do not follow one another once; add a column of years"
        )
    return names, _MONTH_DAYS[months.astype(int) - 1]


def _carried(values: Array, periods: pd.Index, columns: Columns, sheet: Sheet) -> Array:
    """The population of the periods that were filled in."""
    if columns.baseline or periods.dtype.kind == "O":
        raise InputError(
            f"{sheet.name} has no row for {cell(periods[len(values)])}, so its baseline is unknown; "
            "add the row, or set --missing unobserved"
        )
    x = clock_of(pd.Series(periods))[1]
    order = np.argsort(x[: len(values)])
    sheet.notes.append(Note("population of gaps"))
    return np.interp(x[len(values) :], x[order], values[order])


def _merged(
    counts: Array, periods: pd.Index, mass: Array, width: Any, sheet: Sheet
) -> tuple[Array, pd.Index, Array]:
    """Runs of evenly spaced periods, each named by its first."""
    refusal = InputError(f"resolution must be a whole number of the evenly spaced periods of {sheet.name}")
    if periods.dtype.kind == "O":
        raise refusal
    clock, x = clock_of(pd.Series(periods))
    order = np.argsort(x)
    sizes = (read_resolution(width, clock) or 0) / np.diff(x[order])
    size = round(sizes[0])
    if size < 1 or not np.allclose(sizes, size):
        raise refusal
    starts = np.arange(0, len(x), size)
    sheet.notes.append(Note("merged periods", size=size))
    counts, mass = (np.add.reduceat(values[order], starts) for values in (counts, mass))
    return counts, periods[order][starts], mass
