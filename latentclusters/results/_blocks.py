"""The results of dividing a series, or space, into blocks."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..cases.time._values import clock_of_axis
from ..core import Array
from ..core.check import refuse_rows
from ..display._blocks import BlockMapData, BlockPlotData, block_lines
from ..display._text import plural
from ._block_curves import rate_at
from ._result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Blocks(Result):
    """A series in blocks. As a sequence it is its edges, so it serves as `bins=` in numpy and matplotlib.

    Attributes
    ----------
    edges : numpy.ndarray
        The blocks' boundaries, in the user's numbers or dates.
    blocks : pandas.DataFrame
        A row for each block. With labelled bins, `start` and `end` name the first and last inside.
    labels : numpy.ndarray
        The block of each input row, counted from 0.
    ncp_prior : float
        The penalty per block that was used; NaN where none applies.
    search : str
        The search that was used.
    exact : bool
        Whether that search is sure to find the best partition.
    notes : tuple of str
        What was assumed.
    """

    edges: Array
    blocks: pd.DataFrame
    labels: Array
    ncp_prior: float
    search: str
    exact: bool
    notes: tuple[str, ...]
    _plot_data: BlockPlotData
    _tag, _main, _keys = "blocks", "blocks", "edges blocks ncp_prior search exact notes"

    def predict(self, t: Any) -> Array:
        """The fitted rate, mean or share.

        Parameters
        ----------
        t : scalar or array_like
            Times within the edges.

        Returns
        -------
        numpy.ndarray
            A value for each.
        """
        plot_data, axis = self._plot_data, self._plot_data["axis"]
        clock = clock_of_axis(axis)
        times = clock.read(t if pd.api.types.is_list_like(t) else [t], "t")
        outside = (times < plot_data["edges"][0]) | (times > plot_data["edges"][-1])
        refuse_rows(outside, "t", "outside the blocks", clock.show(times))
        return self._at(times)

    def _at(self, times: Array) -> Array:
        plot_data = self._plot_data
        if plot_data["curves"] is not None:
            return rate_at(plot_data["curves"], plot_data["edges"], plot_data["origin"], times)
        level = self.blocks[{"measures": "mean", "binary": "share"}.get(plot_data["kind"], "rate")].to_numpy()
        return level[np.searchsorted(plot_data["edges"][1:-1], times, "right")]

    def _verdict(self) -> list[str]:
        changes = len(self.blocks) - 1
        found = plural(changes, "change point") if changes else "no change point"
        return [f"{plural(changes + 1, 'block')}: {found}{'' if self.exact else ' (approximate search)'}."]

    def _details(self) -> list[str]:
        return [*block_lines(self.blocks), *self.notes]

    def plot(self, ax: Any = None) -> Any:
        """Draw the data and the blocks.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default on a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            That of the axes.
        """
        from ..display.plots._blocks import draw

        return draw(self._plot_data, self._at, self._verdict()[0], ax)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.edges, dtype)

    def __len__(self) -> int:
        return len(self.edges)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.edges)

    def __getitem__(self, index: Any) -> Any:
        return self.edges[index]


@dataclass(frozen=True, eq=False, repr=False)
class SpatialBlocks(Result):
    """Space in levels of density. Block 0 is the densest.

    Attributes
    ----------
    blocks : pandas.DataFrame
        For each block its `cells`, the `count` of points that they hold, their `area` or `volume`, and the
        `density`.
    labels : numpy.ndarray
        The block of each input point: that of its Voronoi cell, or that which takes most of the angle around
        it.
    cells : pandas.DataFrame
        The `count`, size and `block` of each cell; for Delaunay cells also the input rows at the corners.
    ncp_prior : float
        The penalty per block that was used.
    notes : tuple of str
        What was assumed.
    """

    blocks: pd.DataFrame
    labels: Array
    cells: pd.DataFrame
    ncp_prior: float
    notes: tuple[str, ...]
    _plot_data: BlockMapData | None
    _tag, _main, _keys = "spatial-blocks", "blocks", "blocks ncp_prior notes"

    def _verdict(self) -> list[str]:
        return [f"{plural(len(self.blocks), 'level')} of density among {plural(len(self.labels), 'point')}."]

    def _details(self) -> list[str]:
        return [*block_lines(self.blocks), *self.notes]

    def plot(self) -> Any:
        """Draw the blocks.

        Returns
        -------
        matplotlib.figure.Figure
            A map; in three dimensions, the cells' densities with the blocks marked.
        """
        from ..display.plots._blocks_map import draw

        return draw(self.blocks, self.cells, self._plot_data, self._verdict()[0])
