"""A long table (series, time, value) from a DataFrame or a file, a piece at a time.

A cell that cannot be read is a fault of its series alone. Only a file that cannot be read at all raises.
"""

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core import Array, InputError, check
from ..tables._formats import open_stream
from ..tables._names import NAMES, key
from ..tables._pieces import PieceParser
from ..tables._reading import READING_OPTIONS, Reading
from ..tables._sheet import SURPLUS

PIECE_ROWS = 100_000  # few enough that their text takes some 30 MB, and enough to hide pandas' cost per call
_SERIES = "series", "series id", "sensor", "site", "station", "source", "object", "object id"
_NAMES = {
    "series": (*_SERIES, *NAMES["id"]),
    "time": (*NAMES["time"], "mjd", "jd", "hjd", "day", "days"),
    "value": ("value", "measurement", "reading", "concentration", "flux", "magnitude", "mag", "y"),
}


class Piece(NamedTuple):
    """Some rows. Times are days if the source is `dated`, and NaN stands for missing. `faults` is by row."""

    series: pd.Series
    time: Array
    value: Array
    faults: dict[int, str]


class Source:
    """Iterate for the `Piece`s. `rows` estimates their total, and the notes of `sheet` say what was assumed."""

    def __init__(self, data: Any, columns: dict[str, str | None], options: dict[str, Any]) -> None:
        if unknown := set(options) - set(READING_OPTIONS):
            raise InputError(f"there is no option {min(unknown)!r}")
        if (reading := Reading(**options)).weeks:
            check.one_of(reading.weeks, "weeks", ("iso", "mmwr"))
        self.in_memory = isinstance(data, pd.DataFrame)
        if not self.in_memory and not isinstance(data, str | os.PathLike):
            raise InputError(f"expected a DataFrame or the name of a file, not {type(data).__name__}")
        roles = [{key(str(name)) for name in (*_NAMES[role], columns[role])} for role in _NAMES]
        self.sheet, self.rows, self._pieces = open_stream(
            data, reading, lambda row: all(names & set(map(key, row)) for names in roles)
        )
        found = [self.sheet.need(role, columns[role], names=_NAMES[role]) for role in _NAMES]
        if len(set(found)) < 3 or any(self.sheet.columns.count(name) > 1 for name in found):
            raise InputError(
                f"series, time and value must be three columns with different names, not {found}"
            )
        self.columns, self.parser = found, PieceParser(self.sheet)

    def __iter__(self) -> Iterator[Piece]:
        for piece in self._pieces(self.columns, PIECE_ROWS):
            frame = piece[piece.loc[:, piece.columns.isin([*self.columns, SURPLUS])].notna().any(axis=1)]
            series, time, value = (frame[name] for name in self.columns)
            (days, bad_time), (numbers, bad_value) = self.parser.times(time), self.parser.numbers(value)
            faults = {}
            kind = "date" if self.parser.dated else "finite number"
            for bad, column, problem in (
                (np.isnan(days) & ~np.isnan(numbers), time, "a value has no time"),
                (bad_time, time, f"the time {{!r}} is not a {kind}"),
                (bad_value, value, "the value {!r} is not a finite number"),
                (frame[SURPLUS].notna() if SURPLUS in frame else False, value, "more values than columns"),
            ):
                rows = np.flatnonzero(bad)
                for i in rows[~series.iloc[rows].duplicated().to_numpy()].tolist():
                    where = f"{self.sheet.unit} {frame.index[i]}"
                    faults[i] = f"{where}: {problem.format(str(column.iloc[i])[:40])}"
            yield Piece(series, days, numbers, faults)
