"""Excel workbooks."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..core import InputError, Note
from ._cells import Cells, collect, read_bytes, visible
from ._header import value_columns
from ._layout import arrange
from ._names import is_known
from ._reading import Reading
from ._sheet import Sheet, listed
from ._size import refuse_workbook
from ._workbook_cells import completed

WORKBOOK, OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how the files begin


def read_workbook(path: Path, reading: Reading) -> Sheet:
    if (content := read_bytes(path)).startswith(OLD_WORKBOOK):
        raise InputError(f"{path.name} is an old or password-protected workbook; save it as .xlsx or CSV")
    pages = _pages(content, path.name, reading.use("sheet"))
    cells = _data_page(pages, path.name)
    name = f"{path.name} (sheet {cells.sheet})" if len(pages) > 1 or reading.sheet else path.name
    others = [str(page.sheet) for page in pages if page is not cells and _has_table(page)]
    notes = [Note("unused parts", file=path.name, kind="sheet", names=others)] * bool(others)
    return arrange(cells, name, reading, notes)


def _has_table(page: Cells) -> bool:
    return len(page.rows) > 2 and bool(value_columns(page.rows))


def _data_page(pages: list[Cells], name: str) -> Cells:
    """The one sheet with a table, among covers and notes."""
    tables = [page for page in pages if _has_table(page)] or pages[:1]
    named = [page for page in tables if any(is_known(text) for row in page.rows[:20] for text in row)]
    if len(tables := named or tables) > 1:
        sheets = listed([str(page.sheet) for page in tables])
        raise InputError(f"{name} has tables on the sheets {sheets}; choose one with --sheet")
    return tables[0]


def _pages(content: bytes, name: str, sheet: str | None) -> list[Cells]:
    import openpyxl

    try:
        refuse_workbook(archive := zipfile.ZipFile(io.BytesIO(content)), name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not bear on values
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = [page for page in book.worksheets if page.sheet_state == "visible"]
            if sheet is not None:
                pages = [p for p in book.worksheets if p.title.strip().lower() == str(sheet).strip().lower()]
            if not pages:
                raise InputError(
                    f"{name} has no sheet {sheet!r}; its sheets are {', '.join(book.sheetnames)}"
                )
            settings = (archive.read(part) for part in archive.namelist() if part.endswith("workbook.xml"))
            stale = bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', b"".join(settings)))
            values = (collect(Cells(sheet=page.title), _sheet_rows(page), name) for page in pages)
            xml = (archive.read(page._worksheet_path) for page in pages)
            return [completed(*parts, stale) for parts in zip(values, xml, strict=True)]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise InputError(f"{name} is damaged, or is not an .xlsx workbook ({error})") from None


def _sheet_rows(page: Any) -> Iterable[tuple[int, list[str]]]:
    page.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    for line, row in enumerate(page.iter_rows(), 1):
        yield line, [_cell_text(cell) for cell in row]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        rounded = (value + datetime.timedelta(milliseconds=500)).replace(microsecond=0)
        near = abs(rounded - value) < datetime.timedelta(milliseconds=5)
        return (rounded if near else value).isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else visible(str(value))
    if float(value).is_integer():
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))  # a fourth decimal shows that the dot is decimal
