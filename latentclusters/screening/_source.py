"""Series (name, time, value) from a DataFrame or from files, a piece at a time.

A cell that cannot be read is a fault of its series alone. Only a file that cannot be read at all raises, and one
among several only if they all do.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note, check
from ..core._arrays import native
from ..tables._formats import open_stream
from ..tables._layout import without_empty
from ..tables._names import MEASURED, key
from ..tables._numbers import coded_as_missing
from ..tables._pieces import PieceParser
from ..tables._reading import READING_OPTIONS, Reading
from ..tables._sheet import SURPLUS, shown
from ..tables._text import ROW_BYTES
from ._columns import columns_of
from ._files import tables_of

PIECE_ROWS = 100_000  # few enough that their text takes some 30 MB, and enough to hide pandas' cost per call
_ROLES = "series", "time", "value"


class Piece(NamedTuple):
    """Some rows. Times are days if the source is `dated`, and NaN stands for missing. `faults` is by row."""

    series: pd.Series
    time: Array
    value: Array
    faults: dict[int, str]


class Source:
    """Iterate for the `Piece`s. `rows` estimates their total, and the `notes` then say what was assumed."""

    def __init__(self, data: Any, columns: dict[str, str | None], options: dict[str, Any]) -> None:
        if unknown := set(options) - set(READING_OPTIONS):
            raise InputError(f"there is no option {min(unknown)!r}")
        self.reading, self.columns = Reading(**options), columns
        if self.reading.weeks:
            check.one_of(self.reading.weeks, "weeks", ("iso", "mmwr"))
        self.notes: list[Note] = []
        self.dated: bool | None = None
        self.tables = tables_of(data, self.notes)
        self.in_memory = isinstance(first := next(iter(self.tables.values())), pd.DataFrame)
        self.name = "the table" if self.in_memory else first.name if len(self.tables) == 1 else "the files"
        self._only = self._opened(first) if len(self.tables) == 1 else None
        sizes = (file.stat().st_size // ROW_BYTES for file in self.tables.values() if file.is_file())
        self.rows = self._only.rows if self._only else sum(sizes)

    def _opened(self, data: Any) -> Any:
        roles = [{key(str(name)) for name in (*MEASURED[role], self.columns[role])} for role in _ROLES]
        return open_stream(data, self.reading, lambda row: all(names & set(map(key, row)) for names in roles))

    def __iter__(self) -> Iterator[Piece]:
        errors = []
        for name, data in self.tables.items():
            read = False
            try:
                for piece in self._pieces(self._only or self._opened(data), name):
                    read = True
                    yield piece
            except InputError as error:
                errors.append(error)
                if read or len(errors) == len(self.tables):
                    raise errors[-read] from None
                yield Piece(pd.Series([name]), np.array([np.nan]), np.array([np.nan]), {0: str(error)})
        self.notes += self.reading.unused()

    def _pieces(self, stream: Any, name: str) -> Iterator[Piece]:
        sheet, parser, done = stream.sheet, PieceParser(stream.sheet), 0
        judged = sheet.columns if sheet.delimiter else sheet.columns[:50]
        pieces = (piece for piece in stream.pieces(judged, PIECE_ROWS) if len(piece))
        if (first := next(pieces, None)) is None:
            raise InputError(f"{sheet.name} has no rows" + " that --where keeps" * bool(self.reading.where))
        found = columns_of(sheet, first, self.columns)
        if len(self.tables) > 1 and found[0] in first and self.columns["series"] is None:
            # One name throughout a file, as of the survey, would join it with the others.
            constant = len(first) < PIECE_ROWS / 2 and first[found[0]].nunique() == 1
            found = (None, *found[1:]) if constant else found
        wanted = [column for column in found if column is not None]
        complete = set(wanted) <= set(first)
        for piece in itertools.chain([first], pieces) if complete else stream.pieces(wanted, PIECE_ROWS):
            frame = without_empty(piece.loc[:, piece.columns.isin([*wanted, SURPLUS])], piece[found[2]])
            numbers = pd.Series(np.arange(done, done := done + len(frame)) + 1, frame.index)
            series = pd.Series(name, frame.index) if found[0] is None else native(frame[found[0]])
            yield _parsed(
                frame, series, numbers if found[1] is None else frame[found[1]], frame[found[2]], parser
            )
        if self.dated not in (None, parser.dated) and parser.dated is not None:
            raise InputError(
                f"the times of {sheet.name} and of the files before it must all be dates, or all numbers"
            )
        self.dated = self.dated if parser.dated is None else parser.dated
        self.notes += (
            sheet.notes if len(self.tables) == 1 else [n for n in sheet.notes if "file" not in n.values]
        )
        if found[0] is None or not sheet.headed:
            self.notes.append(
                Note("series of files", time=found[1], value=found[2], named=found[0] is not None)
            )


def _parsed(
    frame: pd.DataFrame, series: pd.Series, time: pd.Series, value: pd.Series, parser: PieceParser
) -> Piece:
    (days, bad_time), (numbers, bad_value) = parser.times(time), parser.numbers(value)
    if (coded := coded_as_missing(numbers)).any():
        parser.sheet.notes.append(Note("coded values", example=numbers[coded][0]))
        numbers = np.where(coded, np.nan, numbers)
    faults = {}
    kind = "date" if parser.dated else "finite number"
    for bad, column, problem in (
        (np.isnan(days) & ~np.isnan(numbers), time, "a value has no time"),
        (bad_time, time, f"the time {{!r}} is not a {kind}"),
        (bad_value, value, "the value {!r} is not a finite number"),
        (frame[SURPLUS].notna() if SURPLUS in frame else False, value, "more values than columns"),
    ):
        rows = np.flatnonzero(bad)
        for i in rows[~series.iloc[rows].duplicated().to_numpy()].tolist():
            faults[i] = f"{parser.sheet.unit} {frame.index[i]}: {problem.format(shown(str(column.iloc[i])))}"
    return Piece(series, days, numbers, faults)
