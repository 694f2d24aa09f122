"""Any table as a DataFrame."""

import re

import numpy as np
import pandas as pd

from ..core import PathLike, warn
from ..tables._dates import looks_like_date
from ..tables._names import NAMES, key, period_named
from ..tables._numbers import looks_like_number
from ..tables._sheet import Sheet, open_sheet

_ID_KEYS = {key(name) for name in NAMES["id"]}


def read_table(
    path: PathLike,
    *,
    day_first: bool | None = None,
    decimal: str | None = None,
    weeks: str | int | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """The table in a CSV, TSV, whitespace-separated or .xlsx file, with numbers and dates parsed.

    Titles, empty rows, footnotes and totals are left out, and `attrs["notes"]` says what was assumed. Codes
    with leading zeros stay text. The options are needed only where an `InputError` or a note names them:
    `day_first` for 01/02/2020, `decimal` ("." or ",") for 1.234, `weeks` ("iso", "mmwr" or 52) for numbered
    weeks, `timezone` for times with an offset, `encoding` for a code page, and `sheet` for a workbook.
    """
    source = open_sheet(
        path,
        day_first=day_first,
        decimal=decimal,
        weeks=weeks,
        timezone=timezone,
        encoding=encoding,
        sheet=sheet,
    )
    table = pd.DataFrame({column: _typed(source, column) for column in source.columns})
    table.attrs["notes"] = tuple(dict.fromkeys(source.notes))
    return table


def _typed(sheet: Sheet, column: str) -> pd.Series:
    text = sheet.text(column, missing=True)
    blank = sheet.blank(column)
    given = pd.unique(text[~blank])
    numeric = sheet.holds(column, looks_like_number)
    code = (
        numeric and not period_named(column) and any(re.fullmatch(r"0\d+|\d{16,}", value) for value in given)
    )
    if not code and (numeric or sheet.holds_dates(column)):
        odd = next(
            (v for v in given if not looks_like_number(v) and (numeric or not looks_like_date(v))), None
        )
        if odd is None:
            dated = sheet.holds_dates(column) or period_named(column)
            values = sheet.times(column, True) if dated else sheet.numbers(column, True)
            whole = values.dtype.kind == "f" and ((values % 1 == 0) & (values.abs() < 2**53)).all()
            return values.astype(np.int64) if whole else values
        if key(column) not in _ID_KEYS:
            line = sheet.cells.index[np.argmax(text == odd)]
            warn(
                f"{sheet.name}, column {column!r} stays text, because {sheet.unit} {line} holds {odd[:40]!r}."
            )
    return text.where(text != "").infer_objects()
