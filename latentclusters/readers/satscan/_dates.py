"""SaTScan's dates: year, month and day in that order, unless a year of four digits comes last."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core import Array

YEAR, MONTH, DAY, GENERIC = "year", "month", "day", "generic"
PRECISIONS = (YEAR, MONTH, DAY)
EPOCH = datetime.date(1970, 1, 1)
_DATE = re.compile(
    r"(\d{1,4})(?:[-/.*](\d{1,4})(?:[-/.*](\d{1,4})(?:[T ]\d\d?:[\d:.]+ ?(?:[AP]M|Z)?)?)?)?", re.ASCII
)
_EARLIEST = 1753


class Dates(NamedTuple):
    """`first` is each one's first day since 1970, or its generic time. `parts` is 1 for a year, 2 for a month, 3 for a
    day or a generic time, and 0 for what is no date. `short` marks years of two digits.
    """

    first: Array
    parts: Array
    short: Array

    @property
    def middle(self) -> Array:
        """The day on which a census counts: 1 July of a year, and the 15th of a month."""
        july = (self.first.astype("datetime64[D]").astype("datetime64[M]") + 6).astype("datetime64[D]")
        return np.select(
            [self.parts == 1, self.parts == 2], [july.astype(np.int64), self.first + 14], self.first
        )


def parse_dates(texts: Iterable[str], century: int | None) -> Dates:
    """Years of two digits lie in the `century`, such as 1900. Without one, times are generic: whole numbers."""
    codes, distinct = pd.factorize(np.asarray(texts, object))
    parsed = [_generic(text) if century is None else _date(text, century) for text in distinct]
    first, parts, short = np.array(parsed, np.int64).reshape(-1, 3)[codes].T
    return Dates(first, parts, short > 0)


def _generic(text: str) -> tuple[int, int, bool]:
    return (int(text), 3, False) if re.fullmatch(r"[-+]?\d{1,9}", text, re.ASCII) else (0, 0, False)


def _date(text: str, century: int) -> tuple[int, int, bool]:
    if not (found := _DATE.fullmatch(text)):
        return 0, 0, False
    parts = [int(part) for part in found.groups() if part]
    year, month, day = (*(parts[-1:] + parts[:-1] if parts[-1] > 99 else parts), 1, 1)[:3]
    try:
        date = datetime.date(year + century * (year < 100), month, day)
    except ValueError:
        return 0, 0, False
    return (date - EPOCH).days, len(parts) * (date.year >= _EARLIEST), year < 100


def date_of(day: int) -> datetime.date:
    return EPOCH + datetime.timedelta(int(day))
