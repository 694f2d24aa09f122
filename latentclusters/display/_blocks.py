"""What results in blocks keep for their pictures, and their table as text."""

from typing import TypedDict

import pandas as pd

from ..cases.time._axis import TimeAxis
from ..core import Array
from ._text import plural, table

_SHOWN = 40  # blocks that a summary lists: about a screen


class BlockPlotData(TypedDict):
    """The blocks and the data in plain numbers. `curves` is None when all blocks must be constant."""

    kind: str
    axis: TimeAxis  # for its kind, origin and any text labels
    edges: Array
    curves: pd.DataFrame | None
    origin: float
    bars: tuple[Array, Array]
    exposed: bool


class BlockMapData(TypedDict):
    """Closed rings in the user's coordinates: all their vertices, and each vertex's ring and block."""

    vertices: Array
    ring: Array
    block: Array
    points: Array
    lonlat: bool


def block_lines(blocks: pd.DataFrame) -> list[str]:
    rest = len(blocks) - _SHOWN
    more = [f"... and {plural(rest, 'more block')}."] if rest > 0 else []
    shown = blocks[:_SHOWN].copy()
    if shown.iloc[:, 0].dtype.kind in "mM" and (shown.end - shown.start).min() > pd.Timedelta(minutes=10):
        for name in shown.select_dtypes(["datetime", "timedelta"]):
            shown[name] = shown[name].dt.round("s")
    return [table(shown), *more, ""]
