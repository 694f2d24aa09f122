"""A long table (series, time, value) from a DataFrame or a file, a piece at a time.

A cell that cannot be read is a fault of its series alone. Only a file that cannot be read at all raises.
"""

import codecs
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core import Array, InputError
from ..core.check import RowError, one_of
from ..tables._dates import DateStyle, looks_like_date, parse_dates
from ..tables._names import NAMES
from ..tables._numbers import MISSING, decimal_marks, looks_like_number, parse_numbers
from ..tables._sheet import Sheet, open_sheet
from ..tables._text import decode, find_delimiter

PIECE_ROWS = 100_000
_HEAD_BYTES = 200_000
_ROW_BYTES = 20  # of text, on the low side
_NAMES = {
    "series": (
        "series",
        "series id",
        "sensor",
        "site",
        "station",
        "source",
        "object",
        "object id",
        *NAMES["id"],
    ),
    "time": (*NAMES["time"], "mjd", "jd", "hjd", "day", "days"),
    "value": ("value", "measurement", "reading", "concentration", "flux", "magnitude", "mag", "y"),
}
_SURPLUS = "\0"  # a column that catches values beyond the header's
_EPOCH, _DAY = pd.Timestamp("1970-01-01").as_unit("us"), pd.Timedelta(days=1)
_COMPACT_DATE = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d"


class Piece(NamedTuple):
    """Some rows. Times are days if the source is `dated`, and NaN stands for missing. `faults` is by row."""

    series: pd.Series
    time: Array
    value: Array
    faults: dict[int, str]


class Source:
    """Iterate for the `Piece`s. `rows` estimates their total, and `notes` say what was assumed."""

    def __init__(self, data: Any, columns: dict[str, str | None], reading: dict[str, Any]) -> None:
        if unknown := set(reading) - {"day_first", "decimal", "weeks", "timezone", "encoding", "sheet"}:
            raise InputError(f"there is no option {min(unknown)!r}")
        self.name, self.unit, self.notes = "the table", "row", list[str]()
        weeks = reading.get("weeks") and one_of(str(reading["weeks"]), "weeks", ("iso", "mmwr"))
        self.style = DateStyle(reading.get("day_first"), weeks, reading.get("timezone") or "UTC")
        self.decimal = reading.get("decimal")
        if self.decimal is not None:
            one_of(self.decimal, "decimal", (".", ","))
        self.given, self.delimiter = columns, ","
        self.dated: bool | None = None
        self.in_memory = isinstance(data, pd.DataFrame)
        if self.in_memory:
            self._frames = self._of_table(
                data.reset_index(drop=not any(data.index.names), allow_duplicates=True)
            )
            return
        if not isinstance(data, str) and not hasattr(data, "__fspath__"):
            raise InputError(f"expected a DataFrame or the name of a file, not {type(data).__name__}")
        path = Path(data).expanduser()
        try:
            with path.open("rb") as stream:
                head = stream.read(_HEAD_BYTES)
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        self.name = path.name
        if head.startswith(b"PAR1"):
            self._frames = self._of_parquet(path)
        elif head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            sheet = open_sheet(path, sheet=reading.get("sheet"))
            self._frames, self.notes = self._of_table(sheet.cells), sheet.notes
        else:
            self._frames = self._of_text(path, head, reading.get("encoding"))

    def __iter__(self) -> Iterator[Piece]:
        for frame in self._frames:
            frame = frame[frame.notna().any(axis=1)]
            series, time, value = (frame[name] for name in self.columns)
            (days, bad_time), (numbers, bad_value) = self._times(time), self._numbers(value)
            faults = {}
            for bad, column, problem in (
                (np.isnan(days) & ~np.isnan(numbers), time, "a value has no time"),
                (bad_time, time, f"the time {{!r}} is not a {'date' if self.dated else 'finite number'}"),
                (bad_value, value, "the value {!r} is not a finite number"),
                (frame[_SURPLUS].notna() if _SURPLUS in frame else False, value, "more values than columns"),
            ):
                rows = np.flatnonzero(bad)
                for i in rows[~series.iloc[rows].duplicated().to_numpy()].tolist():
                    faults[i] = f"{self.unit} {frame.index[i]}: {problem.format(str(column.iloc[i])[:40])}"
            yield Piece(series, days, numbers, faults)

    def _find(self, names: Any) -> None:
        header = pd.DataFrame(columns=[str(name) for name in names])
        sheet = Sheet(self.name, header, True, "", None, self.style, [])
        found = [
            sheet.find(role, self.given[role], names=known, required=True) for role, known in _NAMES.items()
        ]
        if len(set(found)) < 3 or any(sheet.columns.count(str(name)) > 1 for name in found):
            raise InputError(
                f"series, time and value must be three columns with different names, not {found}"
            )
        self.columns = [list(names)[sheet.columns.index(str(name))] for name in found]

    def _of_table(self, table: pd.DataFrame) -> Iterator[pd.DataFrame]:
        self._find(table.columns)
        self.rows = len(table)
        return (table.iloc[i : i + PIECE_ROWS][self.columns] for i in range(0, len(table), PIECE_ROWS))

    def _of_parquet(self, path: Path) -> Iterator[pd.DataFrame]:
        try:
            import pyarrow as pa
            from pyarrow.parquet import ParquetFile
        except ImportError:
            raise InputError("Parquet files need pyarrow: pip install 'latentclusters[parquet]'") from None

        def frames() -> Iterator[pd.DataFrame]:
            try:
                with ParquetFile(path, buffer_size=2**20, pre_buffer=False) as file:
                    self._find(file.schema_arrow.names)
                    self.rows, done = file.metadata.num_rows, 0
                    yield pd.DataFrame()
                    for batch in file.iter_batches(PIECE_ROWS, columns=self.columns, use_threads=False):
                        yield batch.to_pandas(ignore_metadata=True).set_axis(
                            range(done, done := done + len(batch))
                        )
            except (pa.ArrowException, OSError) as error:
                raise InputError(f"{self.name} is damaged, or is not a Parquet file ({error})") from None

        next(opened := frames())  # reads the header
        return opened

    def _of_text(self, path: Path, head: bytes, encoding: str | None) -> Iterator[pd.DataFrame]:
        wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        if len(head) == _HEAD_BYTES and not wide:
            head = head[: max(head.rfind(b"\n"), head.rfind(b"\r"))]
        text, self.notes = decode(head, self.name, encoding)
        encoding = "utf-16" if wide else encoding or ("cp1252" if self.notes else "utf-8-sig")
        self.unit, self.rows, self.delimiter = "line", path.stat().st_size // _ROW_BYTES, find_delimiter(text)
        top = next((i for i, line in enumerate(text.splitlines()) if line.strip() and line[0] != "#"), None)
        if top is None:
            raise InputError(f"{self.name} is empty")
        form: dict[str, Any] = {
            "sep": r"\s+" if self.delimiter == " " else self.delimiter,
            "encoding": encoding,
            "header": None,
        }
        form |= {"skipinitialspace": True, "keep_default_na": False, "index_col": False}

        def frames() -> Iterator[pd.DataFrame]:
            try:
                names = (
                    pd.read_csv(path, skiprows=top, nrows=1, dtype=str, **form).iloc[0].str.strip().tolist()
                )
                self._find(names)
                yield pd.DataFrame()
                used = [names.index(name) for name in self.columns] + [len(names)]
                options = {"names": range(len(names) + 1), "skiprows": top + 1, "skip_blank_lines": False}
                with pd.read_csv(
                    path, chunksize=PIECE_ROWS, dtype=str, na_values=[""], **options, **form
                ) as reader:
                    for frame in reader:
                        yield (
                            frame[used]
                            .set_axis([*self.columns, _SURPLUS], axis=1)
                            .set_axis(frame.index + top + 2)
                        )
            except UnicodeError:
                raise InputError(f"{self.name} is not valid {encoding} text; set --encoding") from None
            except pd.errors.ParserError as error:
                raise InputError(f"{self.name} is not a regular table: {str(error).strip()}") from None

        next(opened := frames())  # reads the header
        return opened

    def _numbers(self, column: pd.Series) -> tuple[Array, Array]:
        """Floats, and where the column holds something that is neither a finite number nor missing."""
        if column.dtype.kind in "fiub":
            values = column.to_numpy(float, na_value=np.nan)
            return values, np.isinf(values)
        text = column.astype(str).where(column.notna())
        if self.decimal is None and text.notna().any():
            self.decimal = self._decimal_mark(text.dropna().iloc[:2000].str.strip().tolist(), column.name)
        if self.decimal == ",":
            text = text.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
        try:
            values = text.astype(float).to_numpy()
        except ValueError:
            values = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
        bad = ~np.isfinite(values) & column.notna().to_numpy()
        bad[bad] = ~column[bad].astype(str).str.strip().str.lower().isin(MISSING).to_numpy()
        return values, bad

    def _decimal_mark(self, texts: list[str], name: Any) -> str | None:
        """The mark that `texts` show, or None if they are all whole numbers."""
        texts = [text for text in texts if looks_like_number(text)]
        marks = decimal_marks(texts)
        if len(marks) == 1 or not any("." in text or "," in text for text in texts):
            return next(iter(marks), None)
        if len(marks) == 2:
            return max(".,", key=lambda mark: sum(mark in text for text in texts))
        try:
            parse_numbers(texts, None, self.delimiter, set)
        except RowError as error:
            raise InputError(f"{self.name}, column {name!r}: {error.values[0]} {error.problem}") from None
        return "."

    def _times(self, column: pd.Series) -> tuple[Array, Array]:
        if isinstance(column.dtype, pd.PeriodDtype):
            column = column.dt.start_time
        if column.dtype.kind == "m":
            column = column / _DAY
        if self.dated is None and column.notna().any():
            sample = [str(text).strip().removesuffix(".0") for text in column.dropna().iloc[:200]]
            votes = [
                re.fullmatch(_COMPACT_DATE, t) or (looks_like_date(t) and not looks_like_number(t))
                for t in sample
            ]
            self.dated = column.dtype.kind == "M" or sum(map(bool, votes)) > len(votes) / 2
        if not self.dated:
            return self._numbers(column)
        if column.dtype.kind == "M":
            return _days(column), np.zeros(len(column), bool)
        codes, distinct = pd.factorize(column)
        texts = pd.Series([str(text).strip() for text in distinct], dtype=object)
        iso = texts.where(texts.str.match(r"\d{4}-\d\d-\d\d"))
        dates = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True)
        days = _days(dates) if self.style.timezone == "UTC" else np.full(len(texts), np.nan)
        other = self._other_dates(texts[np.isnan(days)], column.name)
        days[other.index] = other
        bad = np.isnan(days) & ~texts.str.lower().isin(MISSING).to_numpy()
        return np.append(days, np.nan)[codes], np.append(bad, False)[codes]

    def _other_dates(self, texts: pd.Series, name: Any) -> pd.Series:
        """The days of those `texts` that are dates. The order of day and month holds for the whole file."""
        texts = texts[[looks_like_date(text) for text in texts]] if len(texts) else texts
        while len(texts):
            notes: list[str] = []
            try:
                dates = parse_dates(texts.tolist(), None, self.style, notes)
            except RowError as error:
                if "--" in error.problem:  # an option settles it
                    raise InputError(
                        f"{self.name}, column {name!r}, {error.values[0]}: {error.problem}"
                    ) from None
                texts = texts.drop(texts.index[error.rows])
                continue
            if dates.dtype.kind != "M":
                break
            for order in ("day", "month"):
                if f"Dates were read {order} first." in notes:
                    self.style = replace(self.style, day_first=order == "day")
            self.notes += [note for note in notes if note not in self.notes]
            return pd.Series(_days(dates), texts.index)
        return pd.Series([], np.empty(0, int), float)


def _days(dates: pd.Series) -> Array:
    dates = dates if dates.dt.tz is None else dates.dt.tz_convert(None)
    return np.array((dates.dt.as_unit("us") - _EPOCH) / _DAY, float)


def as_dates(days: Array) -> Array:
    return np.round(days * 86_400e3).astype("datetime64[ms]")
