"""Columns of a `Stream` as numbers and times. A cell that cannot be read is marked, and stops nothing."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note
from ..core._arrays import native
from ..core.check import Ambiguity, RowError
from ._dates import looks_like_date, parse_dates
from ._numbers import MISSING, decimal_marks, looks_like_number, parse_numbers
from ._sheet import Sheet

_EPOCH, _DAY = pd.Timestamp("1970-01-01").as_unit("us"), pd.Timedelta(days=1)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")


class PieceParser:
    """What the first values show (the decimal mark, whether times are `dated`) holds for all later pieces."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.decimal = sheet, sheet.reading.use("decimal")
        self.reading = replace(sheet.reading, timezone=sheet.reading.timezone or "UTC")
        self.dated: bool | None = None

    def numbers(self, column: pd.Series) -> tuple[Array, Array]:
        """Floats, and where the column holds something that is neither a finite number nor missing."""
        if (column := native(column)).dtype.kind in "fiub":
            values = column.to_numpy(float, na_value=np.nan)
            return values, np.isinf(values)
        text = column if self.sheet.delimiter else column.astype(str).where(column.notna())
        if self.decimal is None:
            top = text.iloc[:2000] if text.iloc[:2000].notna().all() else text.dropna().iloc[:2000]
            self.decimal = self._decimal_mark(top.astype(str).str.strip().tolist(), column.name)
        if self.decimal == ",":
            text = text.str.replace(".", "?", regex=False).str.replace(",", ".", regex=False)
        try:
            values = text.astype(float).to_numpy()
        except ValueError:
            values = pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)
        bad = ~np.isfinite(values)
        bad[bad] = column[bad].notna()
        if bad.any():
            codes, texts = pd.factorize(column[bad].astype(str).str.strip())
            values = values.copy()
            values[bad] = np.array([self._unusual(text) for text in texts])[codes]
            bad[bad] = np.isnan(values[bad]) & ~texts.str.lower().isin(MISSING)[codes]
        return values, bad

    def _unusual(self, text: str) -> float:
        """A number with grouped thousands or typographic signs, or NaN."""
        try:
            return (
                float(parse_numbers([text], self.decimal or ".", "", set)[0])
                if looks_like_number(text)
                else np.nan
            )
        except RowError:
            return np.nan

    def _decimal_mark(self, texts: list[str], name: Any) -> str | None:
        """The mark that `texts` show, or None if they are all whole numbers."""
        texts = [text for text in texts if looks_like_number(text)]
        marks = decimal_marks(texts)
        if len(marks) == 1 or not any("." in text or "," in text for text in texts):
            return next(iter(marks), None)
        if len(marks) == 2:
            return max(".,", key=lambda mark: sum(mark in text for text in texts))
        try:
            parse_numbers(texts, None, self.sheet.delimiter or ",", set)
        except RowError as error:
            raise InputError(
                f"{self.sheet.name}, column {name!r}: {error.values[0]} {error.problem}"
            ) from None
        return "."

    def times(self, column: pd.Series) -> tuple[Array, Array]:
        """Like `numbers`, with dates as days."""
        if isinstance((column := native(column)).dtype, pd.PeriodDtype):
            column = column.dt.start_time
        if column.dtype.kind == "m":
            column = column / _DAY
        if self.dated is None and column.notna().any():
            top = [str(text).strip().removesuffix(".0") for text in column.dropna().iloc[:200]]
            votes = [
                _COMPACT_DATE.fullmatch(t) or (looks_like_date(t) and not looks_like_number(t)) for t in top
            ]
            self.dated = column.dtype.kind == "M" or sum(map(bool, votes)) > len(votes) / 2
        if not self.dated:
            return self.numbers(column)
        if column.dtype.kind == "M":
            return _days(column), np.zeros(len(column), bool)
        codes, distinct = pd.factorize(column)
        texts = pd.Series([str(text).strip() for text in distinct], dtype=object)
        iso = texts.where(texts.str.match(r"\d{4}-\d\d-\d\d"))
        dates = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=True)
        days = _days(dates) if self.reading.timezone == "UTC" else np.full(len(texts), np.nan)
        other = self._other_dates(texts[np.isnan(days)], column.name)
        days[other.index] = other
        bad = np.isnan(days) & ~texts.str.lower().isin(MISSING).to_numpy()
        return np.append(days, np.nan)[codes], np.append(bad, False)[codes]

    def _other_dates(self, texts: pd.Series, name: Any) -> pd.Series:
        """The days of those `texts` that are dates. The order of day and month holds for the whole file."""
        texts = texts[[looks_like_date(text) for text in texts]] if len(texts) else texts
        while len(texts):
            notes: list[Note] = []
            try:
                dates = parse_dates(texts.tolist(), str(name), self.reading, notes)
            except Ambiguity as error:
                raise InputError(
                    f"{self.sheet.name}, column {name!r}, {error.values[0]}: {error.problem}"
                ) from None
            except RowError as error:
                texts = texts.drop(texts.index[error.rows])
                continue
            if dates.dtype.kind != "M":
                break
            if orders := [note.values["first"] for note in notes if note.kind == "date order"]:
                self.reading.day_first = orders[0] == "day"
            self.sheet.notes += notes
            return pd.Series(_days(dates), texts.index)
        return pd.Series([], np.empty(0, int), float)


def _days(dates: pd.Series) -> Array:
    dates = dates if dates.dt.tz is None else dates.dt.tz_convert(None)
    return np.array((dates.dt.as_unit("us") - _EPOCH) / _DAY, float)


def as_dates(days: Array) -> Array:
    return np.round(days * 86_400e3).astype("datetime64[ms]")
