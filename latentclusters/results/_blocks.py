"""The result of dividing a series into blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from ..blocks._cells import Series
from ..blocks._describe import bars, rate_at
from ..cases.time._axis import TimeAxis
from ..cases.time._values import Clock
from ..core import Array
from ..core.check import refuse_rows
from ..display._text import Text, plural, table
from ._result import Result

_SHOWN = 40


def block_summary(verdict: str, blocks: pd.DataFrame, notes: tuple[str, ...]) -> str:
    rest = len(blocks) - _SHOWN
    more = [f"... and {plural(rest, 'more block')}."] if rest > 0 else []
    shown = blocks[:_SHOWN].copy()
    if shown.iloc[:, 0].dtype.kind in "mM" and (shown.end - shown.start).min() > pd.Timedelta(minutes=10):
        for name in shown.select_dtypes(["datetime", "timedelta"]):
            shown[name] = shown[name].dt.round("s")
    return Text("\n".join([verdict, "", table(shown), *more, "", *notes]))


class Scene(TypedDict):
    """The blocks and the data in plain numbers. `curves` is None when all blocks must be constant."""

    kind: str
    axis: TimeAxis  # for its kind, origin and any text labels
    edges: Array
    curves: pd.DataFrame | None
    origin: float
    bars: tuple[Array, Array]
    exposed: bool


def scene_of(series: Series, cuts: Array, curves: pd.DataFrame | None = None, origin: float = 0.0) -> Scene:
    cells, names = series.cells, series.names
    text = names if names is not None and names.dtype.kind == "O" else None
    axis = TimeAxis(series.clock.kind if text is None else "label", 0.0, 1.0, series.clock.origin, text)
    return Scene(
        kind=cells.kind,
        axis=axis,
        edges=cells.edges[cuts],
        curves=curves,
        origin=origin,
        bars=bars(series),
        exposed=cells.exposed,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Blocks(Result):
    """A series in blocks. As a sequence it is its edges, so it serves as `bins=` in numpy and matplotlib.

    Attributes:
        edges: The blocks' boundaries, in the user's numbers or dates.
        blocks: A row for each block. With labelled bins, `start` and `end` name the first and last inside.
        labels: The block of each input row, counted from 0.
        ncp_prior: The penalty per block that was used; NaN where none applies.
        search: The search that was used.
        exact: Whether that search is sure to find the best partition.
        notes: What was assumed.
    """

    edges: Array
    blocks: pd.DataFrame
    labels: Array
    ncp_prior: float
    search: str
    exact: bool
    notes: tuple[str, ...]
    _scene: Scene

    def predict(self, t: Any) -> Array:
        """The fitted rate, mean or share at times `t`, which must lie within the edges."""
        scene, axis = self._scene, self._scene["axis"]
        clock = Clock("number" if axis.kind == "label" else axis.kind, axis.origin)
        times = clock.read(t if pd.api.types.is_list_like(t) else [t], "t")
        outside = (times < scene["edges"][0]) | (times > scene["edges"][-1])
        refuse_rows(outside, "t", "outside the blocks", clock.show(times))
        return self._at(times)

    def _at(self, times: Array) -> Array:
        scene = self._scene
        if scene["curves"] is not None:
            return rate_at(scene["curves"], scene["edges"], scene["origin"], times)
        level = self.blocks[{"measures": "mean", "binary": "share"}.get(scene["kind"], "rate")].to_numpy()
        return level[np.searchsorted(scene["edges"][1:-1], times, "right")]

    def summary(self) -> str:
        changes = len(self.blocks) - 1
        found = plural(changes, "change point") if changes else "no change point"
        verdict = f"{plural(changes + 1, 'block')}: {found}{'' if self.exact else ' (approximate search)'}."
        return block_summary(verdict, self.blocks, self.notes)

    def plot(self, ax: Any = None) -> Any:
        """The data and the blocks, on a new figure or on the axes `ax`. Returns the figure."""
        from ..display.plots._blocks import draw

        return draw(self, ax)

    def _table(self) -> pd.DataFrame:
        return self.blocks

    def _record(self) -> dict[str, Any]:
        names = ("edges", "blocks", "ncp_prior", "search", "exact", "notes")
        return {name: getattr(self, name) for name in names}

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.edges, dtype)

    def __len__(self) -> int:
        return len(self.edges)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.edges)

    def __getitem__(self, index: Any) -> Any:
        return self.edges[index]
