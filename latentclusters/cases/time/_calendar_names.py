"""Weeks, months, quarters and years by their names, for cells that are labelled with dates."""

import pandas as pd

from ...tables._weeks import week_of

_MONTHS = "January February March April May June July August September October November December"


def calendar_unit(labels: pd.DatetimeIndex) -> str | None:
    """The "year", "quarter" or "month" in which cells with these `labels` are best named, if they are whole ones.

    A label is a cell's first day or its last. That of a single month may be any day.
    """
    months = pd.Series(labels.year * 12 + labels.month - 1)
    steps, ends = months.diff().dropna(), labels.is_month_end.all()
    if (
        steps.nunique() != 1
        or not (ends or labels.day.nunique() == 1)
        or (labels != labels.normalize()).any()
    ):
        return None
    if (step := steps.iloc[0]) in (3, 12) and (ends or labels.day[0] == 1) and (months[0] + ends) % step == 0:
        return "year" if step == 12 else "quarter"
    return "month" if step == 1 else None


def calendar_name(day: pd.Timestamp, unit: str) -> str:
    """The period that holds the `day`. The `unit` is as `calendar_unit` gives it, or a calendar of weeks."""
    if unit == "year":
        return str(day.year)
    if unit == "quarter":
        return f"{day.year}-Q{day.quarter}"
    if unit == "month":
        return f"{_MONTHS.split()[day.month - 1]} {day.year}"
    return "{}-W{:02d}".format(*week_of(day, unit))
