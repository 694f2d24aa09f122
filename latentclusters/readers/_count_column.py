"""Which column holds a table's counts, and whether rows without one can pass for cases."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note
from ..tables._names import AREA_WORDS, NAMES, key, words
from ..tables._sheet import Sheet, listed
from ._time_column import evenly_filled, on_even_steps

_COUNT_WORDS = {"count", "counts", "cases", "deaths", "admissions", "visits", "falle", "casos"}
_NOT_COUNTS = {"cumulative", "cum", "rate", "per", "expected", "mean", "average", "percent"}
_SERIALS = ("n", "obs", "cas")  # these also head the row numbers of a line list
_TOTALS = re.compile(r"[ck]umul|\bcum\b|acumul|total|gesamt|\bytd\b|to date")
_PEOPLE = re.compile(r"\bpop(?:ul|\d|\b)|\bbirths\b|inhabit|einwohn")
_TIES = 10  # rows that chance would put in a cell with another: a list lacks them all once in 20,000 times


def named_as_total(column: str) -> bool:
    return bool(_TOTALS.search(" ".join(words(column))))


def count_column(sheet: Sheet, given: str | None, cumulative: bool | None = None) -> str | None:
    """The column of cases per row. "none" says that there is none, so that each row is a case."""
    if given == "none" and given not in sheet.columns:
        return None
    if given is not None:
        return sheet.claim("count", sheet.find("count", given))
    barred = _NOT_COUNTS - ({"cumulative", "cum"} if cumulative else set())
    worded = [c for c in sheet.free if set(words(c)) & _COUNT_WORDS and not set(words(c)) & barred]
    likely = [column for column in worded if sheet.holds_numbers(column)]
    totals = [column for column in likely if cumulative and named_as_total(column)]
    found = sheet.find("count", names=[name for name in NAMES["count"] if name not in _SERIALS])
    if found is None or set(words(found)) & barred or holds_words(sheet, found) or totals:
        serials = [
            c for c in sheet.free if key(c) in _SERIALS and not is_serial(sheet, c) and sheet.holds_numbers(c)
        ]
        choice = totals or likely or serials
    else:  # beside deaths, a column of onsets that is not the time may well be the cases
        onsets = [
            c for c in sheet.free if key(found) == "deaths" and key(c) == "onset" and sheet.holds_numbers(c)
        ]
        choice = [*onsets, found]
    if len(choice) > 1:
        raise InputError(f"{sheet.name} has counts in {listed(choice)}; choose one with --count")
    if others := [column for column in likely if column not in choice]:
        sheet.notes.append(Note("unused parts", file=sheet.name, kind="column", names=others))
    return sheet.claim("count", next(iter(choice), None))


def holds_words(sheet: Sheet, column: str) -> bool:
    """Such as "confirmed" and "probable" under the name "cases"."""
    return not any(re.search(r"\d", text) for text in sheet.distinct(column)[1]) and sheet.holds(
        column, lambda text: len(text) > 2, formulas=False
    )


def is_serial(sheet: Sheet, column: str) -> bool:
    return set(sheet.distinct(column)[1]) == set(map(str, range(1, len(sheet.cells) + 1)))


def refuse_periods_as_cases(
    sheet: Sheet, times: pd.Series, place: Array | None = None, sure: bool = False
) -> None:
    """A table of counts under an unknown name would pass for one case in each period, and show no cluster.

    Rows may have a `place` too. A column of people makes it `sure` that they are not cases.
    """
    period, distinct = pd.factorize(times)
    if not (numeric := _numeric(sheet)) and (place is None or not _once_each(period, place)):
        return
    if (
        sure
        or on_even_steps(times)
        and (
            place is None
            or _once_each(period, place)
            or evenly_filled(place)
            and place.max() < len(place) / 2
        )
    ):
        raise _hidden(sheet, numeric, "periods")
    labels = [sheet.distinct(c)[0] for c in sheet.free[:20] if place is None and _repeats_often(sheet, c)]
    series = [place] if place is not None else [np.zeros(len(period), int), *labels]
    cells = _cells_of(distinct)
    if any(_once_each(period, label, cells) for label in series):
        raise _hidden(sheet, numeric, "periods")


def _repeats_often(sheet: Sheet, column: str) -> bool:
    return sheet.cells[column].iloc[:100_000].nunique() <= min(len(sheet.cells), 100_000) / 5


def _cells_of(distinct: pd.Index) -> float:
    """How many periods of the usual step the times span."""
    if distinct.dtype.kind not in "fM" or len(distinct) < 3:
        return len(distinct)
    gaps = np.diff(np.sort(distinct.tz_localize(None) if distinct.dtype.kind == "M" else distinct))
    return float(gaps.sum() / gaps.min() + 1)


def _once_each(period: Array, label: Array, periods: float | None = None) -> bool:
    """Whether no two rows share a period and a label, although they fill so many that some would by chance."""
    cells = (label.max() + 1) * (periods or period.max() + 1)
    if len(period) < 0.3 * cells or len(period) > cells or len(period) ** 2 / (2 * cells) < _TIES:
        return False
    return bool(pd.Index(period * (label.max() + 1) + label).is_unique)


def refuse_areas_as_cases(sheet: Sheet, place: Array, places: Any, peopled: bool) -> None:
    """Likewise for a row per area. `places` are the `Locations` that `place` numbers, perhaps `peopled` by a census."""
    polygons, numeric = places.where.ndim == 1, _numeric(sheet)
    group = pd.factorize(place)[0]
    named = [sheet.distinct(c)[0] for c in sheet.columns[:200] if set(words(c)) & AREA_WORDS]
    if numeric and any(codes.max() >= 7 and evenly_filled(codes) for codes in named):
        raise _hidden(sheet, numeric, "areas")
    size, rows = group.max() + 1, len(group)
    if not (evenly_filled(group) or size == rows) or size <= 0.9 * len(np.unique(places.points, axis=0)):
        return
    people = any(_PEOPLE.search(" ".join(words(column))) for column in numeric)
    lattice = np.prod([len(np.unique(axis)) for axis in places.points.T]) <= 2 * size
    if polygons or (numeric and size > 7 and (people or peopled or lattice or rows > 1.9 * size)):
        raise _hidden(sheet, numeric, "areas")


def _numeric(sheet: Sheet) -> list[str]:
    return [column for column in sheet.free[:200] if sheet.holds_numbers(column)]


def _hidden(sheet: Sheet, numeric: list[str], rows: str) -> InputError:
    choice = f"one of {listed(numeric)}" if numeric else "it"
    return InputError(
        f"{sheet.name} looks like a table of counts, whose rows are {rows}, but no column is known to hold the counts; "
        f"name {choice} with --count, or set --count none if each row is a case"
    )
