"""A file as rows of text, each with its line number."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..core import InputError
from ._size import MAX_BYTES, refuse_bytes, refuse_table

_CHECKED = 2**14  # lines from one look at the limits to the next
UNCOMPUTED = "\0="  # begins the text of a formula without a result; no file's own text holds a null
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")

Row = tuple[str, ...]  # the garbage collector would sweep a million lists over and over


@dataclass
class Cells:
    """The rows that hold anything. `delimiter` is "" for a workbook, and " " for runs of white space.

    `merged` lists, by column, the lines whose value is that of a cell above.
    """

    delimiter: str = ""
    rows: list[Row] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    sheet: str | None = None
    merged: dict[int, list[int]] = field(default_factory=dict)


def read_bytes(path: Path, head: int | None = None) -> bytes:
    """The whole file, or so many bytes of its `head`."""
    try:
        with path.open("rb") as stream:
            refuse_bytes(0 if head else path.stat().st_size, path.name)
            content = stream.read(head or MAX_BYTES + 1)
            refuse_bytes(0 if head else len(content), path.name)  # a pipe has no size beforehand
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    return content


def collect(cells: Cells, numbered: Iterable[tuple[int, list[str]]], name: str) -> Cells:
    rows, lines, values, strip = cells.rows, cells.lines, 0, str.strip
    for line, texts in numbered:
        values += len(texts)
        if any(row := tuple(map(strip, texts))):
            rows.append(row)
            lines.append(line)
        if line % _CHECKED == 0:
            refuse_table(len(rows) - 1, values, name)
    refuse_table(len(rows) - 1, 0, name)
    return cells


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """A typed table as the text that a CSV file would hold."""
    columns = {}
    for j, (_, values) in enumerate(table.items()):
        try:
            codes, distinct = pd.factorize(values)
        except TypeError:  # lists and mappings
            codes, distinct = pd.factorize(values.map(str).where(values.notna()))
        suffix = ".0" if values.dtype.kind == "f" else ""
        texts = [str(value).strip().removesuffix(suffix) for value in distinct.tolist()]
        columns[j] = np.array([*texts, ""], object)[codes]
    return pd.DataFrame(columns, pd.RangeIndex(len(table)), dtype=object)


def visible(text: str) -> str:
    """`text` without invisible marks, and with each accent in one form."""
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
