"""Which columns of a table hold the series' names, their times and their values."""

import pandas as pd

from ..core import InputError
from ..tables._labels import series_column
from ..tables._names import MEASURED, key, period_named
from ..tables._sheet import Sheet, listed


def columns_of(
    sheet: Sheet, first: pd.DataFrame, given: dict[str, str | None]
) -> tuple[str | None, str | None, str]:
    """The columns of series, times and values, judged on the `first` rows. The first two may be absent."""
    whole = given["series"] == "none" and "none" not in sheet.columns
    given = given | {"series": None} if whole else given
    found = {role: sheet.need(role, name) for role, name in given.items() if name is not None}
    _refuse_shared(sheet, list(found.values()))
    sheet.reserve(**found)
    open_roles = [role for role in ("time", "value") if role not in found]
    if len(sheet.columns) == 1 or (not sheet.headed and len(sheet.free) == len(open_roles)):
        found |= dict(zip(open_roles[::-1], sheet.free[::-1], strict=False))
    else:
        for role in ("time", "value") if whole else ("time", "value", "series"):
            if role not in found and (column := sheet.find(role, names=MEASURED[role])):
                found[role] = sheet.claim(role, column)
        dates = [column for column in sheet.free if period_named(column) == "date"]
        if "time" not in found and len(dates) == 1:
            found["time"] = sheet.claim("time", dates[0])
        if set(found) == {"time"} and len(sheet.free) == 1:
            found["value"] = sheet.free[0]
        if absent := [role for role in open_roles if role not in found]:
            taken = [column for column in found.values() if key(column) in map(key, MEASURED[absent[0]])]
            _refuse_shared(sheet, [*found.values(), *taken])
            raise sheet.lacks(absent[0])
    _refuse_shared(sheet, list(found.values()))
    series, time = found.get("series"), found.get("time")
    if (
        given["series"] is None
        and {series, time} <= set(first)
        and first[series].is_unique
        and first[time].is_unique
    ):
        series = series if len(first) < 3 else None  # it numbers the rows
    if {time, found["value"]} <= set(first) and not whole:
        _refuse_mixed(sheet, first.loc[:, ~first.columns.duplicated()], series, str(time), found["value"])
    return series, time, found["value"]


def _refuse_shared(sheet: Sheet, columns: list[str]) -> None:
    if len(set(columns)) < len(columns) or any(sheet.columns.count(name) > 1 for name in columns):
        raise InputError(f"series, time and value must be three columns with different names, not {columns}")


def _refuse_mixed(sheet: Sheet, rows: pd.DataFrame, series: str | None, time: str, value: str) -> None:
    """Rows of several series, or of several measures of one, would pass for one series that jumps about."""
    rows = rows[rows[series] == rows[series].iloc[0]] if series in rows else rows
    chosen = {key(condition.column) for condition in sheet.reading.where if series is not None}
    others = rows[
        [c for c in rows if c in sheet.columns and c not in (series, time, value) and key(c) not in chosen]
    ]
    order = pd.to_numeric(rows[time], errors="coerce")
    order = order if order.notna().any() else rows[time].astype(str)
    column = series_column(others, order, rows[value], series is not None)
    if column is not None and series is None:
        raise InputError(
            f"{sheet.name} seems to hold several series, by its column {column!r}; name it with --series, "
            "or set --series none if all rows are one series"
        )
    if column is not None:
        labels = [str(label) for label in others[column].dropna().unique()]
        raise InputError(
            f"{sheet.name}, column {column!r} holds {listed(labels)}, which look like different measures; choose "
            f"with --where '{column}={labels[0]}', and repeat that for any that belong together"
        )
