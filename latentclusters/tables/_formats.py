"""The one way from a file to a table, whole or in pieces."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ..core import InputError, Note, PathLike
from ..core._arrays import native
from ._archives import is_archive, unpacked
from ._cells import Row, read_bytes
from ._maps import is_geojson, is_layer, read_geojson, read_layer
from ._parquet import read_parquet, stream_parquet
from ._reading import Reading
from ._sheet import Sheet, Stream
from ._text import is_large, read_text, stream_text
from ._where import selected, selected_pieces
from ._workbook import OLD_WORKBOOK, WORKBOOK, read_workbook


class Format(NamedTuple):
    """How to know a file by its name and first bytes, to `read` it, and perhaps to `stream` one of any size."""

    matches: Callable[[Path, bytes], bool]
    read: Callable[[Path, Reading], Sheet]
    stream: Callable[[Path, Reading, Any], Stream] | None = None


def _read_archive(path: Path, reading: Reading) -> Sheet:
    notes: list[Note] = []
    with unpacked(path, reading, notes) as file:
        if (form := _format_of(file)[0]).read is _read_archive:
            raise InputError(f"{path.name} holds another archive; unpack it")
        sheet = form.read(file, reading)
    sheet.notes += notes
    return sheet


FORMATS = (  # the first that matches reads the file
    Format(is_archive, _read_archive),
    Format(lambda path, head: head.startswith((WORKBOOK, OLD_WORKBOOK)), read_workbook),
    Format(lambda path, head: head.startswith(b"PAR1"), read_parquet, stream_parquet),
    Format(is_layer, read_layer),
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
    """The rows of a file's table that `reading` keeps."""
    form, path = _format_of(given)
    return selected(form.read(path, reading))


def open_companion(given: PathLike, reading: Reading) -> Sheet:
    """The same for a file that goes with one of cases. It may name its own sheet or layer, as FILE:NAME."""
    file, part = split_part(given)
    form, path = _format_of(file)
    if part is None:
        return selected(form.read(path, replace(reading, sheet=None)), companion=True)
    own = replace(reading, sheet=part if form.read is read_workbook else None, layer=part, _used=set())
    sheet = form.read(path, own)
    if not own.has_used("sheet", "layer"):
        raise InputError(f"{path.name} has no sheet or layer {part!r}")
    shared = replace(sheet.reading, _used=reading._used)
    return selected(replace(sheet, reading=shared), companion=True)


def split_part(given: Any) -> tuple[Any, str | None]:
    """The file and the name in FILE:NAME; or what was given, if that is not of this form."""
    file, _, part = given.rpartition(":") if isinstance(given, str) else ("", "", "")
    return (
        (file, part)
        if file and not os.path.exists(given) and Path(file).expanduser().is_file()
        else (given, None)
    )


def open_stream(data: Any, reading: Reading, is_header: Callable[[Row], bool]) -> Stream:
    """The table in a file or a DataFrame, in pieces. A row that `is_header` is taken for it without doubt."""
    return selected_pieces(_stream(data, reading, is_header))


def open_large(given: PathLike, reading: Reading) -> Stream | None:
    """The same for a text file that would take long to read whole, or else None."""
    form, path = _format_of(given)
    return (
        stream_text(path, reading, lambda row: False)
        if form.read is read_text and is_large(path, reading)
        else None
    )


def _stream(data: Any, reading: Reading, is_header: Callable[[Row], bool]) -> Stream:
    if isinstance(data := native(data), pd.DataFrame):
        table = pd.DataFrame(data).reset_index(drop=not any(data.index.names), allow_duplicates=True)
        table.columns = list(map(str, table.columns))
        sheet = Sheet("the table", table, True, "", reading, [])
    else:
        form, path = _format_of(data)
        if form.stream is not None:
            return form.stream(path, reading, is_header)
        sheet = form.read(path, reading)
    cells = sheet.cells
    return Stream(sheet, len(cells), lambda _, n: (cells.iloc[i : i + n] for i in range(0, len(cells), n)))
