"""Text files: CSV, TSV and values between runs of white space, in any encoding."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ..core import InputError, Note
from ._cells import Cells, Row, collect, read_bytes, visible
from ._dates import looks_like_date
from ._header import column_names, find_header
from ._layout import arrange, data_rows, lines_above, skipped_notes
from ._reading import Reading
from ._sheet import SURPLUS, Sheet, Stream
from ._size import refuse_bytes, refuse_table, refuse_text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

_SPACES = "".join(chr(code) for code in range(0x3001) if chr(code).isspace() and chr(code) not in " \n")
_SAMPLE = 200  # lines that settle the delimiter: enough to outvote any title
_HEAD_BYTES = 200_000  # of a file too large to hold, in which its form and header are sought
_LARGE = 7_000_000  # values: fewer are read whole within 5 s and 1 GB
ROW_BYTES = 20  # on the low side, so that a file's rows are not underestimated


def read_text(path: Path, reading: Reading) -> Sheet:
    _counted(path, reading)
    content = read_bytes(path)
    if reading.sheet is not None:
        raise InputError(f"{path.name} is not an .xlsx workbook, so it has no sheet {reading.sheet!r}")
    text, _, notes = decode(content, path.name, reading)
    return arrange(_rows(text, path.name), path.name, reading, notes)


def is_large(path: Path, reading: Reading) -> bool:
    """No file has more values than bytes, so most need not be counted."""
    return path.is_file() and path.stat().st_size >= _LARGE and _counted(path, reading) > _LARGE


def _counted(path: Path, reading: Reading) -> int:
    """The values in a file, which must be within the limits; 0 for a small one, or for a pipe."""
    if not path.is_file() or (size := path.stat().st_size) <= _HEAD_BYTES:
        return 0
    refuse_bytes(size, path.name)
    with path.open("rb") as stream:
        return refuse_text(stream, _head(path, reading)[0].delimiter, path.name)


def _head(path: Path, reading: Reading) -> tuple[Cells, str, list[Note]]:
    """The first rows of a file of any size, its encoding, and a note if that was a guess."""
    if len(head := read_bytes(path, _HEAD_BYTES)) == _HEAD_BYTES:
        wide = 0 in head  # UTF-16 or 32, which must not end within a pair of surrogates
        head = head[
            : max(head.rfind(b"\n"), head.rfind(b"\r"), 0) // (4 if wide else 1) * (4 if wide else 1) or None
        ]
    text, encoding, notes = decode(head, path.name, reading)
    return _rows(text, path.name, whole=False), encoding, notes


def stream_text(path: Path, reading: Reading, is_header: Callable[[Row], bool]) -> Stream:
    """The file's head is read as any table is, and gives the form in which pandas reads the rest."""
    cells, encoding, notes = _head(path, reading)
    header = find_header(cells, path.name, is_header)
    names = column_names(header.names, range(len(header.names or cells.rows[header.start])))
    above = cells.lines[header.start - 1] if header.start else 0
    notes += skipped_notes({"above": lines_above(cells, header)}, path.name, "line")
    form: Any = {"sep": r"\s+" if cells.delimiter == " " else cells.delimiter, "skiprows": above}
    form |= {"header": None, "index_col": False, "skipinitialspace": True, "skip_blank_lines": False}
    form |= {"dtype": dict.fromkeys(names, object) | {SURPLUS: "category"}}
    form |= {"keep_default_na": False, "na_values": [""]}

    def pieces(columns: list[str], size: int) -> Iterator[pd.DataFrame]:
        """Only with all `columns` can comments and the like be told from data; fewer are read faster."""
        whole = set(names) <= set(columns)
        wanted = {"names": [*names, SURPLUS]} if whole else {"names": names, "usecols": columns}
        try:
            with path.open(encoding=encoding, newline="") as file:
                text = _ShortComments(file, cells.delimiter, len(names))
                reader = pd.read_csv(text, chunksize=size, **wanted, **form)
                frames = (frame.set_axis(frame.index + above + 1) for frame in reader)
                yield from data_rows(frames, header.names, cells, sheet) if whole else frames
        except UnicodeError:
            raise InputError(f"{path.name} is not valid {encoding} text; set --encoding") from None
        except pd.errors.ParserError as error:
            raise InputError(f"{path.name} is not a regular table: {str(error).strip()}") from None

    sheet = Sheet(path.name, pd.DataFrame(columns=names), bool(header.names), cells.delimiter, reading, notes)
    sheet.commented = header.commented
    return Stream(sheet, path.stat().st_size // ROW_BYTES, pieces)


class _ShortComments(io.TextIOBase):
    """A text whose comments are cut to what pandas can read as a row of `width` values and one more."""

    def __init__(self, file: IO[str], delimiter: str, width: int) -> None:
        self.file, self.delimiter, self.width = file, delimiter, width

    def read(self, size: int | None = -1) -> str:
        text = self.file.read(size or -1) + self.file.readline()
        if "#" not in text and "%" not in text:
            return text
        if self.delimiter == " ":
            text = re.sub(r"(?<=\d)[ \t]+#(?:[ \t]|[a-z]+\b)[^\r\n]*", "", text)  # a remark after the values
        return re.sub(r"(?m)^[ \t]*[#%][^\r\n]*", self._cut, text)

    def _cut(self, line: re.Match[str]) -> str:
        values = line[0].replace('"', "").split(None if self.delimiter == " " else self.delimiter)
        whole = len(values) <= self.width + 1 and line[0].count('"') % 2 == 0
        return line[0] if whole else self.delimiter.join(values[: self.width + 1])


def decode(content: bytes, name: str, reading: Reading) -> tuple[str, str, list[Note]]:
    """The text, its encoding, and a note if that was a guess."""
    encoding = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    encoding = encoding or reading.use("encoding")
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
        text, encoding, notes = content.decode("cp1252", "replace"), "cp1252", [Note("code page", file=name)]
    if "\0" in text.rstrip("\0"):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name} is neither text (line {line} has a null byte) nor .xlsx; save it as CSV")
    return visible(text.rstrip("\0\x1a")), encoding or "utf-8", notes


def _rows(text: str, name: str, whole: bool = True) -> Cells:
    """Unless the text is `whole`, it only has to show the form of a file, and may end anywhere."""
    if '"' in text and (text[:1] == "#" or "\n#" in text):  # a comment's lone quotation mark opens nothing
        text = re.sub(
            r"(?m)^#.*", lambda line: line[0].replace('"', "") if line[0].count('"') % 2 else line[0], text
        )
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else find_delimiter(text)
    if delimiter not in text:  # how a table of one column marks an empty value, as against an empty line
        text = re.sub(r'(?m)^""(?=\r?$)', "NA", text)
    if delimiter != " " and len(text) > _HEAD_BYTES and (cells := _plain_rows(text, delimiter, name)):
        return cells
    stream = io.StringIO(text, newline=None)
    if delimiter == " ":
        return collect(Cells(" "), enumerate(map(_words, stream), 1), name)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterable[tuple[int, list[str]]]:
        line = 1
        try:
            for row in reader:
                if whole and reader.line_num > line and _swallows_rows(row, delimiter):
                    raise csv.Error
                yield line, row
                line = reader.line_num + 1
        except csv.Error:
            if whole or line == 1:
                raise InputError(f"{name}, line {line}: a quotation mark opens and is never closed") from None

    return collect(Cells(delimiter), numbered(), name)


def _plain_rows(text: str, delimiter: str, name: str) -> Cells | None:
    """A short cut for a long text without quotation marks, empty rows or spaces around its values."""
    text = text.replace("\r\n", "\n").rstrip("\n")
    edges = (f"{delimiter} ", f" {delimiter}", "\n ", " \n", "\n\n", f"\n{delimiter * 2}", f"\n{delimiter}\n")
    marks = [mark for mark in _SPACES + '"' if mark != delimiter and (mark.isascii() or not text.isascii())]
    if any(mark in text for mark in (*marks, *edges)) or {text[0], text[-1]} & {" ", "\n", delimiter}:
        return None
    refuse_table(lines := text.count("\n"), text.count(delimiter) + lines, name)
    rows = [tuple(line.split(delimiter)) for line in text.split("\n")]
    return Cells(delimiter, rows, list(range(1, len(rows) + 1)))


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a value of several lines is really the rows that follow a stray quotation mark."""
    later = [line for cell in row for line in cell.split("\n")[1:] if line]
    full = [line for line in later if line.count(delimiter) >= len(row) - 1 and re.search(r"\d", line)]
    return len(full) > len(later) / 2


def _words(line: str) -> list[str]:
    return [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()


def find_delimiter(text: str) -> str:
    """The mark that cuts the most lines into equally many values."""
    lines = [line for line in re.split(r"[\r\n]+", text[:1_000_000]) if line.strip()]
    lines = ([line for line in lines if not line.lstrip().startswith(("#", "% ", "//"))] or lines)[:_SAMPLE]
    scores = {}
    for mark in "\t;|,":
        try:
            rows = list(csv.reader(lines, delimiter=mark, skipinitialspace=True))
        except csv.Error:
            rows = [line.split(mark) for line in lines]
        while len(rows) > 3 and len(rows[-1]) == 1 and len(rows[0]) == len(rows[1]) > 2:  # footnotes
            rows.pop()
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
