"""The one way from a file to a table, whole or in pieces."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..core import InputError, PathLike
from ._cells import Row, read_bytes
from ._geojson import is_geojson, read_geojson
from ._parquet import read_parquet, stream_parquet
from ._reading import Reading
from ._sheet import Sheet, Stream
from ._text import read_text, stream_text
from ._workbook import OLD_WORKBOOK, WORKBOOK, read_workbook


class Format(NamedTuple):
    """How to know a file by its name and first bytes, to `read` it, and perhaps to `stream` one of any size."""

    matches: Callable[[Path, bytes], bool]
    read: Callable[[Path, Reading], Sheet]
    stream: Callable[[Path, Reading, Any], Stream] | None = None


FORMATS = (  # the first that matches reads the file
    Format(lambda path, head: head.startswith((WORKBOOK, OLD_WORKBOOK)), read_workbook),
    Format(lambda path, head: head.startswith(b"PAR1"), read_parquet, stream_parquet),
    Format(is_geojson, read_geojson),
    Format(lambda path, head: True, read_text, stream_text),
)


def _format_of(given: Any) -> tuple[Format, Path]:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"expected the name of a file, not {type(given).__name__}")
    path = Path(given).expanduser()
    head = read_bytes(path, 8) if path.is_file() else b""  # a pipe can be read only once
    return next(form for form in FORMATS if form.matches(path, head)), path


def open_sheet(given: PathLike, reading: Reading) -> Sheet:
    """The whole table in a file."""
    form, path = _format_of(given)
    return form.read(path, reading)


def open_stream(data: Any, reading: Reading, is_header: Callable[[Row], bool]) -> Stream:
    """The table in a file or a DataFrame, in pieces. A row that `is_header` is taken for it without doubt."""
    if isinstance(data, pd.DataFrame):
        table = data.reset_index(drop=not any(data.index.names), allow_duplicates=True)
        table.columns = list(map(str, table.columns))
        sheet = Sheet("the table", table, True, "", reading, [])
    else:
        form, path = _format_of(data)
        if form.stream is not None:
            return form.stream(path, reading, is_header)
        sheet = form.read(path, reading)
    cells = sheet.cells
    return Stream(sheet, len(cells), lambda _, n: (cells.iloc[i : i + n] for i in range(0, len(cells), n)))
