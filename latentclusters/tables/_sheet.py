"""A table of text from a file, whose columns are found by name and parsed on demand.

sheet = open_sheet(path, reading)
time, count = sheet.need("time", given), sheet.find("count")
with sheet.restating(times=time, counts=count):
    analyse(sheet.times(time), sheet.numbers(count))
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note
from ..core.check import RowError, refuse_rows
from ._dates import BAD_YEAR, YEARS, looks_like_date, parse_dates
from ._names import NAMES, key, period_named
from ._numbers import MISSING, decimal_marks, looks_like_number, parse_numbers
from ._reading import Reading

SURPLUS = "\0"  # the column of a `Stream` that catches values beyond the header's
_GUARDED = re.compile(r"""^="(.*)"$|^'(\d.*)""")  # how spreadsheets are told to keep 0123 as text
_EXCEL_DAYS = (25_569, 73_051)  # 1970 to 2100
_EXCEL_ORIGIN = pd.Timestamp("1899-12-30")


@dataclass
class Sheet:
    """`cells` holds text, indexed by line. `notes` grows with each assumption that parsing makes."""

    name: str
    cells: pd.DataFrame
    headed: bool
    delimiter: str
    reading: Reading
    notes: list[Note]
    satscan: bool = False
    shapes: pd.Series | None = None  # of GeoJSON features, by line

    @property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    @property
    def unit(self) -> str:
        return "line" if self.delimiter else "row" if self.shapes is None else "feature"

    def rows(self, keep: Array) -> "Sheet":
        """Some of the rows, sharing these `notes`."""
        return replace(self, cells=self.cells.iloc[np.asarray(keep)])

    def like(self, column: str, texts: list[str], name: str) -> "Sheet":
        """Further values, to be parsed as `column` is."""
        return replace(self, name=name, cells=pd.DataFrame({column: texts}, [1, 2], dtype=object), notes=[])

    def find(self, role: str, given: str | None = None, names: Iterable[str] = ()) -> str | None:
        """The column `given` with the flag `--role`, or else the first that bears one of `names`.

        `names` default to those of the role in `_names.NAMES`.
        """
        if given in self.columns:
            return given
        keys = [key(column) for column in self.columns]
        for name in [str(given)] if given is not None else names or NAMES.get(role, (role,)):
            found = [column for column, k in zip(self.columns, keys, strict=True) if k == key(name)]
            if len(found) > 1:
                raise InputError(f"{self.name} has the columns {listed(found)}; choose one with --{role}")
            if found:
                return found[0]
        if given is not None:
            raise self.lacks(role, given)
        return None

    def need(self, role: str, given: str | None = None, names: Iterable[str] = ()) -> str:
        """The column that `find` gives, which must exist."""
        if (found := self.find(role, given, names)) is None:
            raise self.lacks(role)
        return found

    def lacks(self, role: str, given: str | None = None) -> InputError:
        what = f"column {given!r}" if given is not None else f"{role} column that is known by name"
        numbered = "" if self.headed else " (it has no header, so its columns are numbered)"
        advice = f"name one of {listed(self.columns)} with --{role}"
        return InputError(f"{self.name} has no {what}{numbered}; {advice}")

    def blank(self, column: str) -> Array:
        codes, texts = pd.factorize(self.cells[column].to_numpy())
        return np.array([text.lower() in MISSING for text in texts], bool)[codes]

    def text(self, column: str, missing: bool = False) -> pd.Series:
        """The column as it stands, with leading zeros. Empty values are refused, unless they may be `missing`."""
        self.refuse((self.cells[column].to_numpy() == "") & (not missing), column, "missing value")
        codes, texts = self._distinct(column)
        return pd.Series(np.array(texts, object)[codes], dtype=object)

    def numbers(self, column: str, missing: bool = False) -> pd.Series:
        """Floats. Missing values are refused, unless they may be `missing`: then they are NaN."""
        return self._parsed(column, self._floats, missing)

    def times(self, column: str, missing: bool = False) -> pd.Series:
        """Numbers or dates; or labels such as "2004-W52" in 52-week years."""
        return self._parsed(column, lambda texts: self._times(texts, period_named(column)), missing)

    def holds(self, column: str, test: Callable[[str], bool]) -> bool:
        """Whether most of the column's first distinct values pass `test`."""
        texts = [text for text in pd.unique(self.cells[column].iloc[:2000]) if text.lower() not in MISSING]
        return sum(map(test, texts[:100])) > len(texts[:100]) / 2

    def holds_dates(self, column: str) -> bool:
        """Whether the column has dates that could not be numbers, or numbers and the name of a date."""
        if self.holds(column, looks_like_number):
            return period_named(column) == "date"
        return self.holds(column, looks_like_date)

    def refuse(self, bad: Any, column: str, problem: str) -> None:
        """Raise if any of `bad`, a flag per row, is true."""
        if np.any(bad):
            with self.restating(values=column):
                refuse_rows(np.asarray(bad), "values", problem, self.cells.get(column, self.cells.index))

    @contextmanager
    def restating(self, rows: Array | None = None, /, **columns: str | None) -> Iterator[None]:
        """Restate a `RowError` about one of the arguments named in `columns` as file, column and line.

        If the arguments were not given row for row, `rows` holds the sheet's row behind each of theirs.
        """
        try:
            yield
        except RowError as error:
            if (column := columns.get(error.name)) is None:
                raise
            at = error.rows if rows is None else np.asarray(rows)[error.rows]
            values = error.values
            if column in self.cells:
                values = [text[:40] or "empty" for text in self.cells[column].iloc[at[:5]]]
            restated = RowError(error.name, error.problem, at, values)
            place = f"{self.name}, column {column!r}"
            raise InputError(restated.describe(place, self.unit, self.cells.index[at[:5]])) from None

    def _distinct(self, column: str) -> tuple[Array, list[str]]:
        codes, distinct = pd.factorize(self.cells[column].to_numpy())
        return codes, [_GUARDED.sub(r"\1\2", text) if text[:1] in "='" else text for text in distinct]

    def _parsed(self, column: str, parse: Callable[[list[str]], Any], missing: bool) -> pd.Series:
        codes, texts = self._distinct(column)
        try:
            values = pd.Series(parse(texts)).take(codes).reset_index(drop=True)
        except RowError as error:
            self.refuse(np.isin(codes, error.rows), column, error.problem)
            raise
        if not missing:
            self.refuse(values.isna(), column, "missing value")
        return values

    def _floats(self, texts: list[str]) -> Array:
        @cache
        def elsewhere() -> set[str]:
            return decimal_marks(pd.unique(self.cells.iloc[:1000, :200].to_numpy().ravel()))

        return parse_numbers(texts, self.reading.decimal, self.delimiter, elsewhere)

    def _times(self, texts: list[str], hint: str | None) -> Any:
        given = [text for text in texts if text.lower() not in MISSING]

        sample = given[:: len(given) // 2000 + 1]

        def most(pattern: str) -> bool:
            return sum(bool(re.fullmatch(pattern, text)) for text in sample) > 0.8 * len(sample)

        numeric = sum(map(looks_like_number, sample)) >= len(sample) / 2
        year, month = r"(19|20)\d\d", r"(0[1-9]|1[0-2])"
        dotted = hint in ("week", "month") and (most(rf"{year}\.[0-5]\d") or most(rf"\d\d\.{year}"))
        if dotted or most(rf"{year}(0[1-9]|[1-4]\d|5[0-3])"):
            texts = [re.sub(r"^(\d{4})(\d\d)$", r"\1-\2", text).replace(".", "-") for text in texts]
        elif most(rf"{year}{month}[0-3]\d([0-2]\d[0-5]\d([0-5]\d)?)"):
            texts = [f"{t[:8]} {t[8:10]}:{t[10:12]}:{t[12:] or '00'}" if t.isdigit() else t for t in texts]
        elif not most(rf"{year}{month}[0-3]\d(\.0)?") and numeric:
            return self._numeric_times(self._floats(texts), texts, hint)
        return parse_dates(texts, hint, self.reading, self.notes)

    def _numeric_times(self, values: Array, texts: list[str], hint: str | None) -> Any:
        middle = np.median(values[~np.isnan(values)]) if not np.isnan(values).all() else 0
        if hint == "year" and YEARS[0] <= middle <= YEARS[1]:
            refuse_rows((values < YEARS[0]) | (values > YEARS[1]), "", BAD_YEAR, texts)
        if hint == "date" and 1e6 < middle < 1e8:
            refuse_rows(~np.isnan(values), "", "not a date of the form 20200131", texts)
        if hint != "date" or not _EXCEL_DAYS[0] <= middle < _EXCEL_DAYS[1]:
            return values
        wrong = (values < 366) | (values > _EXCEL_DAYS[1])
        refuse_rows(wrong, "", "not an Excel date, as the others are", texts)
        self.notes.append(Note("Excel dates"))
        return _EXCEL_ORIGIN + pd.to_timedelta(np.round(values * 86_400), unit="s")


class Stream(NamedTuple):
    """A table of any size. `sheet` has its columns, and `pieces(columns, size)` gives at least those, by line."""

    sheet: Sheet
    rows: int  # about
    pieces: Callable[[list[str], int], Iterator[pd.DataFrame]]


def listed(columns: list[str]) -> str:
    return ", ".join(repr(column[:40]) for column in columns[:20]) + (", ..." if len(columns) > 20 else "")
