"""Numbered weeks as dates. Calendars differ in which years have a 53rd week."""

from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, Note
from ..core.check import Ambiguity, refuse_rows

_FIRST_DAY = {"iso": "Monday", "mmwr": "Sunday"}


def _first_week(years: Array, calendar: str) -> Array:
    """The start of the week that holds 4 January."""
    fourth = (years - 1970).astype("datetime64[Y]").astype("datetime64[D]") + 3
    return np.busday_offset(fourth, 0, roll="backward", weekmask=_FIRST_DAY[calendar][:3])


def _lengths(years: Array, calendar: str) -> Array:
    if calendar == "52":
        return np.full(len(years), 52)
    return (_first_week(years + 1, calendar) - _first_week(years, calendar)).astype(int) // 7


def week_of(day: pd.Timestamp, calendar: str) -> tuple[int, int]:
    """The year and the number of the week that holds the `day`."""
    years, date = day.year + np.arange(-1, 2), np.datetime64(day.date())
    firsts = _first_week(years, calendar)
    i = np.flatnonzero(firsts <= date)[-1]
    return int(years[i]), int((date - firsts[i]).astype(int) // 7 + 1)


def week_label(index: int) -> str:
    """The label of week number `index`, counted in 52-week years from the year 0."""
    return f"{index // 52}-W{index % 52 + 1:02d}"


def week_starts(parts: pd.DataFrame, texts: list[str], calendar: Any, notes: list[Note]) -> pd.Series:
    """The first day of week `month` of each `year`, or its weekday `day` where that is given."""
    years, weeks = parts.year.to_numpy(), parts.month.to_numpy()
    if guessed := calendar is None:
        long = years[weeks == 53]
        calendar = "mmwr" if len(long) and (_lengths(long, "mmwr") == 53).all() else "iso"
        calendar = "iso" if (_lengths(long, "iso") == 53).all() else calendar
    bad = np.zeros(len(texts), bool)
    bad[parts.index] = (weeks < 1) | (weeks > _lengths(years, calendar))
    name = "52-week" if calendar == "52" else calendar.upper()
    refuse_rows(bad, "", f"no such week in the {name} calendar; see --weeks", texts, Ambiguity)
    if calendar == "52":
        notes.append(Note("52 weeks"))
        return pd.Series([week_label(i) for i in 52 * years + weeks - 1], parts.index, dtype=object)
    notes.append(Note("week calendar", calendar=name, day=_FIRST_DAY[calendar], guessed=guessed))
    days = _first_week(years, calendar) + 7 * (weeks - 1) + np.maximum(parts.day.to_numpy() - 1, 0)
    return pd.Series(days.astype("datetime64[us]"), parts.index)
