"""A line list or a table of counts as a temporal model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..cases.time._cells import Irregular
from ..cases.time._totals import NewCases
from ..cases.time._values import clock_of
from ..core import Array, InputError, Note, PathLike
from ..core.check import FRACTIONAL
from ..display._text import cell
from ..models._temporal import TemporalModel
from ..tables._dates import month_number
from ..tables._names import MEASURED, key
from ..tables._reading import Reading
from ..tables._sheet import Sheet
from ..tables._where import refuse_unapplied
from . import _rows
from ._count_column import count_column
from ._handling import Handling
from ._new_cases import new_cases
from ._not_cases import refuse_periods_as_cases
from ._periods import every_period, is_auto, merged_periods, read_window, within
from ._population import Census, census_of, split_population
from ._time_column import names_months, numbered, period_times, time_column
from ._usual import against_usual
from ._wide import periods_across
from .satscan._files import open_role, unused_beside

_NO_PEOPLE = (
    "missing value; leave such rows out with --where, or do without the column with --population none"
)
_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


class Columns(NamedTuple):
    time: str
    cases: str | None
    baseline: str | None
    population: str | None
    census: Census | None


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
    drop_outside: bool = False,
    cumulative: bool | None = None,
    negative: str = "refuse",
    add_up: str | Sequence[str] = (),
    **reading: Any,
) -> TemporalModel:
    """The model of a line list (a row per case), a table of counts per period, or a SaTScan case file.

    Parameters
    ----------
    path : path-like
        The file. Counts may also have their periods across the top.
    time, count, baseline : str, optional
        The columns of times, cases and expected cases, if they are not found by their names. ``count="none"``
        makes each row a case.
    population : str or path-like, optional
        A column, or a file of populations at some times.
    window, resolution
        As for `TemporalModel`. In a table of counts they pick and merge periods.
    missing : {"refuse", "zero", "unobserved"}
        What a period without a count means, or with a suppressed one.
    usual : {"earlier-years", "trend-and-season"}, optional
        Take the baseline from the series itself.
    usual_before : date or number, optional
        "trend-and-season" is fitted to the periods before this one.
    year_length : float, optional
        The length of a year, for `usual` on numbered periods.
    drop_incomplete : bool
        Leave out rows without a time, which are otherwise refused.
    drop_outside : bool
        Leave out listed cases outside the `window`, which are otherwise refused.
    cumulative : bool, optional
        Whether counts are running totals, the first of which is only the starting level. By default, counts that
        look like them are refused.
    negative : {"refuse", "earlier", "zero"}
        A negative count is a correction: it is taken off the latest earlier periods of its series, or ignored.
    add_up : str or sequence of str
        Columns whose labels are separate parts, although they look like different measures, totals or copies.
    **reading
        The options of `read_table`.

    Returns
    -------
    TemporalModel
        The `notes` of its results say how the file was read.
    """
    handling = Handling(missing, cumulative, negative, add_up, drop_incomplete, drop_outside)
    sheet = open_role(path, "cases", Reading(**reading), joined=False)
    sheet, columns = columns_of(sheet, time, count, baseline, population, handling)
    model = model_of(sheet, columns, window, resolution, handling)
    if usual is not None:
        if columns.baseline or columns.population or columns.census:
            raise InputError("--usual replaces the baseline and the population; set --baseline none")
        model = against_usual(model, usual, usual_before, year_length, sheet.notes)
    people = columns.census.sheet if columns.census else None
    sheet.notes += unused_beside(path, people)
    return _rows.noted(model, sheet, people)


def columns_of(
    sheet: Sheet,
    time: str | None,
    count: str | None,
    baseline: str | None,
    population: Any,
    handling: Handling,
) -> tuple[Sheet, Columns]:
    """The complete rows of `sheet`, in the long form, and the columns that the user named or that are found."""
    sheet.reserve(time=time, count=count, baseline=baseline, population=population)
    if wide := periods_across(sheet, time, count):
        (sheet, time), count = wide, "count"
    elif len(sheet.columns) == 1 and time is None:
        time = _lone_column(sheet, count)
    time = str(time_column(sheet, time))
    baseline, population, file = split_population(sheet, baseline, population)
    cases = count_column(sheet, count, handling.cumulative)
    census = None if file is None else census_of(open_role(file, "population", sheet.reading), handling)
    refuse_unapplied(sheet)
    sheet = _rows.complete(sheet, [time], handling.drop_incomplete)
    if cases is None and count is None:
        times = sheet.cells[time] if names_months(sheet, time) else sheet.times(time)
        refuse_periods_as_cases(sheet, times, sure=bool(baseline or population))
    if cases is None and handling.cumulative:
        raise InputError(f"--cumulative needs a column of counts, but {sheet.lacks('count')}")
    return sheet, Columns(time, cases, baseline, population, census)


def _lone_column(sheet: Sheet, count: str | None) -> str:
    """The times: counts are numbered, and any other column is taken for the times of cases."""
    if count_column(sheet, count):
        return numbered(sheet)
    if key(column := sheet.columns[0]) in map(key, MEASURED["value"]) and not sheet.holds_dates(column):
        raise InputError(
            f"{sheet.name} has only the column {column!r}; name it with --time if it holds the times of cases, "
            "with --count if it holds counts or, in blocks, with --value and --sigma if it holds measures"
        )
    return column


def model_of(
    sheet: Sheet, columns: Columns, window: Any, resolution: Any, handling: Handling
) -> TemporalModel:
    time, cases, baseline, population, _ = columns
    window = read_window(window, sheet, time)
    sheet.notes += handling.unused(cases is not None, window is not None)
    if cases:
        sheet = new_cases(sheet, cases, time, None, baseline or population, handling)[0]
    gaps_are_empty = handling.missing == "zero" and window is not None and not (baseline or population)
    if (cases is None or sheet.satscan or gaps_are_empty) and sheet.reading.weeks != "52":
        return _from_cases(sheet, columns, window, resolution, handling)
    try:
        model = _from_counts(sheet, columns, window, resolution, handling)
    except Irregular:
        if is_auto(resolution):
            raise
        return _from_cases(sheet, columns, window, resolution, handling)
    what = "counts per period" if cases else "a list of cases"
    _rows.say_read(sheet, what, times=time, counts=cases, baseline=baseline, population=population)
    return model


def _from_cases(sheet: Sheet, columns: Columns, window: Any, width: Any, handling: Handling) -> TemporalModel:
    if columns.baseline or columns.population:
        raise InputError(
            f"{sheet.name} lists cases, so its column {columns.baseline or columns.population!r} does not cover "
            "the periods without any; give --population a file with columns of time and population"
        )
    _rows.say_read(sheet, "a list of cases", times=columns.time, counts=columns.cases)
    census, times = columns.census, sheet.times(columns.time, zoned=True)
    if census:
        census.total_at(times[:1])  # so that a mismatch is reported as itself, not as a failing baseline
    model, rows = _rows.inside(
        lambda rows: TemporalModel(times.take(rows), window, census and census.total_at, width),
        _rows.each_case(sheet, columns.cases, handling.missing),
        lambda rows: sheet.restating(rows, times=columns.time),
        sheet,
        handling.drop_outside,
    )
    by_period = not _rows.one_each(sheet, columns.cases) and model._cases.axis.discrete
    return model._with(listed=None if by_period else _rows.own_rows(sheet, rows))


def _from_counts(
    sheet: Sheet, columns: Columns, window: Any, width: Any, handling: Handling
) -> TemporalModel:
    time, base, census = columns.time, columns.baseline or columns.population, columns.census
    named, times = names_months(sheet, time), period_times(sheet, time)
    missing = handling.missing if columns.cases else "zero"
    if window is not None:
        inside = within(times, window, sheet)
        sheet, times = sheet.rows(inside), times[inside]
    counts = _rows.amounts(sheet, columns.cases, missing=True)
    blank = int(np.isnan(counts).sum()) if missing == "zero" else 0
    period, given = pd.factorize(times)
    if columns.cases:
        _rows.refuse_missing(sheet, counts, columns.cases, missing)
        sheet.refuse(counts % 1 > 0, columns.cases, f"{FRACTIONAL}; --count names another column")
        _rows.check_repeats(sheet, period, time, "period", bool(handling.add_up))
    first = _rows.first_rows(period)
    with sheet.restating(first, times=time):
        periods, mass = _months(given, sheet) if named else every_period(given, missing != "refuse", sheet)
    added = len(periods) - len(given)
    counts = np.bincount(period, np.nan_to_num(counts) if missing == "zero" else counts)
    counts = np.append(counts, np.full(added, np.nan))
    if columns.cases and (unknown := int(np.isnan(counts).sum()) + blank):
        sheet.notes.append(Note("missing periods", count=unknown, zero=missing == "zero"))
    observed = ~np.isnan(counts) | (missing == "zero")
    if base:
        values = _rows.amounts(sheet, base, missing=True)
        sheet.refuse(np.isnan(values) & observed[period], base, _NO_PEOPLE)
        values = np.append(_rows.group_baseline(sheet, base, values, period, "period"), np.zeros(added))
        if added and missing == "zero":
            values[-added:] = _carried(values[:-added], periods, columns, sheet)
        mass = values if columns.baseline else mass * values
    elif census:
        mass = mass * census.total_at(periods)
    counts, mass = np.nan_to_num(counts), np.where(observed, mass, 0.0)
    if not is_auto(width):
        order = periods.argsort()
        starts, names = merged_periods(periods[order], width, sheet)
        counts, mass = (np.add.reduceat(values[order], starts) for values in (counts, mass))
        return TemporalModel.from_counts(counts.view(NewCases), names, mass)
    plain = not (base or census or named) and observed.all()
    with sheet.restating(first, times=time, counts=columns.cases):
        model = TemporalModel.from_counts(counts.view(NewCases), periods, None if plain else mass)
    listed = _rows.one_each(sheet, columns.cases) and len(period) > len(given)
    return model._with(listed=_rows.own_rows(sheet, np.arange(len(period)), period)) if listed else model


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
