"""Too many places by periods, found in a large file without holding it."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from ..cases.space._in_time import MAX_PLACE_PERIODS, within_limit
from ..core import PathLike
from ..tables._dates import looks_like_date
from ..tables._formats import open_large
from ..tables._reading import Reading
from ..tables._sheet import Sheet
from ._count_column import count_column
from ._joins import id_columns
from ._locations import coordinate_columns
from ._study import Placing
from ._time_column import time_column
from .satscan._files import open_role

_PIECE = 500_000  # values that are held at once


def refuse_too_many_cells(
    path: PathLike, options: dict[str, Any], time: str | None, count: Any, placing: Placing, coordinates: Any
) -> None:
    """Of a table of counts that is read whole. Any other fault is left to that reading, which words it better."""
    size = 0, 0
    with suppress(ValueError):  # an InputError is one, and pandas raises them for rows that lack columns
        size = _size(path, Reading(**options), time, count, placing, coordinates)
    within_limit(*size)


def _size(
    path: PathLike, reading: Reading, time: str | None, count: Any, placing: Placing, coordinates: Any
) -> tuple[int, int]:
    """The places and the periods, or as many as it takes to pass the limit."""
    if reading.where or reading._group or (stream := open_large(path, reading)) is None:
        return 0, 0
    columns = stream.sheet.columns
    rows = _PIECE // len(columns) + 1
    if time is None and count is None and (across := sum(map(looks_like_date, columns))) > 2:
        return sum(int(piece.count().iloc[0]) for piece in stream.pieces(columns[-1:], rows)), across
    first = replace(stream.sheet, cells=next(stream.pieces(columns, rows))[columns].fillna(""))
    if not (keys := _keys(first, time, count, placing, coordinates)):
        return 0, 0
    seen: list[set[tuple[Any, ...]]] = [set(), set()]
    for piece in stream.pieces([*keys[0], *keys[1]], _PIECE // 4):
        for found, names in zip(seen, keys, strict=True):
            found.update(piece[names].drop_duplicates().dropna().itertuples(index=False, name=None))
        if len(seen[0]) * len(seen[1]) > MAX_PLACE_PERIODS:
            break
    return len(seen[0]), len(seen[1])


def _keys(first: Sheet, time: str | None, count: Any, placing: Placing, coordinates: Any) -> list[list[str]]:
    """The columns of places and those of periods, if the `first` rows show counts by place and period."""
    given, periods = first.columns, str(time_column(first, time))
    if coordinates is None:
        places = list(coordinate_columns(first, placing.x, placing.y, placing.lonlat))
    else:
        places = [id_columns(first, open_role(coordinates, "coordinates", first.reading), placing.id)[0]]
    moments = any(":" in text for text in first.distinct(periods)[1])
    if moments or not (places and count_column(first, count)):
        return []
    return [places, [column for column in given if first.roles.get(column) == "time"]]
