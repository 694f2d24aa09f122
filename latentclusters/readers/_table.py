"""Any table as a DataFrame."""

from typing import Any

import numpy as np
import pandas as pd

from ..core import PathLike, warn
from ..display._notes import worded
from ..tables._formats import open_sheet
from ..tables._header import is_value
from ..tables._names import ID_KEYS, key, period_named
from ..tables._numbers import CODE, looks_like_number
from ..tables._reading import Reading
from ..tables._sheet import Sheet
from ..tables._where import refuse_unapplied


def read_table(
    path: PathLike,
    *,
    day_first: bool | None = None,
    decimal: str | None = None,
    weeks: str | int | None = None,
    timezone: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    crs: Any = None,
    where: Any = None,
) -> pd.DataFrame:
    """The table in a file, with numbers and dates parsed.

    Titles, empty rows, footnotes and totals are left out, and codes with leading zeros stay text. The options
    are needed only where an `InputError` or a note names them.

    Parameters
    ----------
    path : path-like
        A CSV, TSV, whitespace-separated, .xlsx, Parquet or dBase file, or a map, whose attributes are read. It may
        be in a zip or gzip file.
    day_first : bool, optional
        Whether 01/02/2020 is in February.
    decimal : {".", ","}, optional
        The decimal mark, for numbers such as 1.234.
    weeks : {"iso", "mmwr", 52}, optional
        How weeks are numbered.
    timezone : str, optional
        The clock on which to put times with an offset.
    encoding : str, optional
        The code page of a text file.
    sheet : str, optional
        The sheet of a workbook.
    layer : str, optional
        The layer of a GeoPackage, or the file in a zip file.
    crs : optional
        For the readers of models, the coordinate system of a file that names none, such as "EPSG:25832".
    where : mapping, str or sequence of str, optional
        The rows to keep: ``{"sex": "F", "year": [2020, 2021]}``, ``"sex=F"`` or ``["sex=F", "age!=All"]``.

    Returns
    -------
    pandas.DataFrame
        Its ``attrs["notes"]`` say what was assumed.
    """
    source = open_sheet(
        path, Reading(day_first, decimal, weeks, timezone, encoding, sheet, layer, crs, where)
    )
    refuse_unapplied(source)
    table = pd.DataFrame({column: _typed(source, column) for column in source.columns})
    table.attrs["notes"] = tuple(map(str, worded([*source.notes, *source.reading.unused()])))
    return table


def _typed(sheet: Sheet, column: str) -> pd.Series:
    text = sheet.text(column, missing=True)
    blank = sheet.blank(column)
    given = pd.unique(text[~blank])
    numeric = sheet.holds(column, looks_like_number)
    code = numeric and not period_named(column) and any(map(CODE.fullmatch, given))
    if not code and (numeric or sheet.holds_dates(column)):
        odd = next((v for v in given if not (looks_like_number if numeric else is_value)(v)), None)
        if odd is None:
            dated = sheet.holds_dates(column) or period_named(column)
            values = sheet.times(column, True) if dated else sheet.numbers(column, True)
            whole = values.dtype.kind == "f" and ((values % 1 == 0) & (values.abs() < 2**53)).all()
            return values.astype(np.int64) if whole else values
        if key(column) not in ID_KEYS:
            line = sheet.cells.index[np.argmax(text == odd)]
            where = f"{sheet.name}, column {column!r}"
            warn(f"{where} stays text, because {sheet.unit} {line} holds {odd[:40]!r}.")
    return text.where(text != "").infer_objects()
