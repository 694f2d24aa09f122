"""A file of any supported kind as rows of text, each with its line number."""

import codecs
import csv
import datetime
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..core import InputError
from ._dates import looks_like_date

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_VALUES = 50_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_SAMPLE = 200

Row = tuple[str, ...]  # the garbage collector would sweep a million lists over and over


@dataclass
class Cells:
    """The rows that hold anything. `delimiter` is "" for a workbook, and " " for runs of white space."""

    delimiter: str = ""
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sheet: str | None = None


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as stream:
            content = b"" if path.stat().st_size > MAX_BYTES else stream.read(MAX_BYTES + 1)
        if max(len(content), path.stat().st_size) > MAX_BYTES:
            raise InputError(f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    return content


def read_cells(path: Path, encoding: str | None, sheet: str | None) -> list[Cells]:
    """One `Cells` for a text file, and one per sheet for a workbook."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _workbook(content, path.name, sheet)
    if sheet is not None:
        raise InputError(f"{path.name} is not an .xlsx workbook, so it has no sheet {sheet!r}")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name} is an old or password-protected workbook; save it as .xlsx or CSV")
    text, notes = decode(content, path.name, encoding)
    cells = _delimited(text, path.name)
    cells.notes += notes
    return [cells]


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a note if its code page was a guess."""
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), encoding)
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if encoding is None and max(even, odd) > len(content[:2000]) / 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    notes = []
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {encoding!r}; examples are cp1250 and cp1251") from None
    except UnicodeError:
        if encoding is not None:
            raise InputError(
                f"{name} is not valid {encoding} text; name its code page with --encoding"
            ) from None
        text = content.decode("cp1252", "replace")
        notes = [f"{name} is not Unicode and was read as Windows-1252; if names look wrong, set --encoding."]
    if "\0" in text.rstrip("\0"):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} is neither text (line {line} has a null byte) nor .xlsx; save it as CSV")
    text = text.rstrip("\0\x1a")
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text)), notes


def _collect(cells: Cells, numbered: Iterable[tuple[int, list[str]]], name: str) -> Cells:
    values = 0
    for line, texts in numbered:
        row = tuple(map(str.strip, texts))
        values += len(row)
        if any(row):
            cells.rows.append(row)
            cells.lines.append(line)
        if len(cells.rows) > MAX_ROWS or values > MAX_VALUES:
            raise InputError(f"{name} is over the limit of {MAX_ROWS:,} rows or {MAX_VALUES:,} values")
    return cells


def _delimited(text: str, name: str) -> Cells:
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + 1:
        raise InputError(f"{name} is over the limit of {MAX_ROWS:,} rows; count the cases by period or area")
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else find_delimiter(text)
    if delimiter not in text:  # how a table of one column marks an empty value, as against an empty line
        text = re.sub(r'(?m)^""(?=\r?$)', "NA", text)
    stream = io.StringIO(text, newline=None)
    if delimiter == " ":
        return _collect(Cells(" "), enumerate(map(_words, stream), 1), name)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterable[tuple[int, list[str]]]:
        line = 1
        try:
            for row in reader:
                if reader.line_num > line and _swallows_rows(row, delimiter):
                    raise csv.Error
                yield line, row
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(f"{name}, line {line}: a quotation mark opens and is never closed") from None

    return _collect(Cells(delimiter), numbered(), name)


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a value of several lines is really the rows that follow a stray quotation mark."""
    later = [line for cell in row for line in cell.split("\n")[1:] if line]
    full = [line for line in later if line.count(delimiter) >= len(row) - 1 and re.search(r"\d", line)]
    return len(full) > len(later) / 2


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()


def find_delimiter(text: str) -> str:
    """The mark that cuts the most lines into equally many values."""
    lines = [line for line in re.split(r"[\r\n]+", text[:1_000_000])[:_SAMPLE] if line.strip()]
    lines = [line for line in lines if not line.startswith("#")] or lines
    scores = {}
    for mark in "\t;|,":
        try:
            rows = list(csv.reader(lines, delimiter=mark, skipinitialspace=True))
        except csv.Error:
            rows = [line.split(mark) for line in lines]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        if width > 1:
            # Commas also sit inside numbers and dates, so they must clearly do better than another mark.
            scores[mark] = count / len(rows) - 0.3 * (mark == ",")
    best = max(scores, key=scores.__getitem__, default=None)
    late = [line.strip().strip('"') for line in lines[len(lines) // 2 :]]
    two_names = best is not None and re.fullmatch(r"\D+,\D+", lines[0])
    if best in (None, ",") and not two_names and sum(map(looks_like_date, late)) > len(late) / 2:
        return "\t" if best else ","
    if best == "," and "," not in lines[0] and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in late):
        headed = any("," in line and re.search(r"[^\W\d]", line) for line in lines)
        return "," if headed else ";"  # one column with decimal commas
    if best is None and sum(len(_words(line)) > 1 for line in late) > len(late) / 2:
        return " "
    return best or ","


def _workbook(content: bytes, name: str, sheet: str | None) -> list[Cells]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 2 * MAX_BYTES:
            raise InputError(f"{name} unpacks to more than the limit of {2 * MAX_BYTES // 10**6:,} MB")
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
            return [_collect(Cells(sheet=page.title), _sheet_rows(page), name) for page in pages]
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
        return "" if value is None else unicodedata.normalize("NFC", _INVISIBLE.sub("", str(value)))
    if float(value).is_integer():
        padded = re.fullmatch("0+", cell.number_format or "")
        return str(int(value)).zfill(len(padded[0]) if padded else 0)
    return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))  # a fourth decimal shows that the dot is decimal
