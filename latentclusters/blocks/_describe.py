"""A partition in the user's terms: the table of blocks, the fitted curves, and the data to draw."""

import numpy as np
import pandas as pd

from ..cases.time._axis import TimeAxis
from ..core import Array
from ..display._blocks import BlockPlotData
from ._cells import Cells, Series
from ._curves import CONSTANT, EXPONENTIAL, EXPONENTIAL_CONSTANT, EXPONENTIAL_GAUSSIAN, POWER
from ._search import Partition, Search
from ._shapes import SHAPES, fit, sample_of

_BARS = 400  # of the data in a plot: more would be thinner than three pixels


def block_table(series: Series, cuts: Array) -> pd.DataFrame:
    cells = series.cells
    if series.names is None:
        start, end = series.clock.show(cells.edges[cuts[:-1]]), series.clock.show(cells.edges[cuts[1:]])
    else:
        start, end = series.names[cuts[:-1]], series.names[cuts[1:] - 1]
    y, w = np.diff(cells.y[cuts]), np.diff(cells.w[cuts])
    columns = {"start": start, "end": end}
    if cells.kind == "measures":
        count = np.bincount(series.labels(cuts))
        columns |= {"count": count, "mean": _level(series, y, w), "error": series.scale / np.sqrt(w)}
    elif cells.kind == "binary":
        columns |= {"count": y.astype(np.int64), "trials": w.astype(np.int64), "share": _level(series, y, w)}
    else:
        columns |= {"count": y.astype(np.int64), "exposure": w, "rate": _level(series, y, w)}
    return pd.DataFrame(columns).rename_axis("block")


def _level(series: Series, y: Array, w: Array) -> Array:
    return series.centre + series.scale * np.divide(y, w, out=np.full(len(y), np.nan), where=w > 0)


def curves(cells: Cells, search: Search, found: Partition) -> pd.DataFrame:
    """Each block's shape and parameters. Those that a shape lacks are NaN; `peak_time` is a plain number."""
    data, rows = sample_of(cells, search.origin), []
    for shape, s, t in zip(found.shapes, found.cuts[:-1], found.cuts[1:], strict=True):
        fit(shape, data, s, t)
        first, last, bend, height, centre, width = data.fitted
        if shape == CONSTANT:
            first = last = (cells.y[t] - cells.y[s]) / max(cells.w[t] - cells.w[s], 1e-300)
        row = {"shape": SHAPES[shape], "rate_start": first, "rate_end": last}
        if shape in (EXPONENTIAL, EXPONENTIAL_CONSTANT, EXPONENTIAL_GAUSSIAN):
            row["growth"] = bend
        if shape == POWER:
            row["exponent"] = bend
        if shape == EXPONENTIAL_GAUSSIAN:
            row["peak_height"] = height
            row |= {"peak_time": centre + search.origin, "peak_width": width} if height > 0 else {}
        rows.append(row)
    names = "shape rate_start rate_end growth exponent peak_height peak_time peak_width"
    return pd.DataFrame(rows, columns=names.split()).dropna(axis=1, how="all")


def bars(series: Series) -> tuple[Array, Array]:
    """Edges and levels of a histogram of the data, of a size that does not grow with them."""
    cells = series.cells
    if cells.at is not None:
        edges = np.linspace(cells.edges[0], cells.edges[-1], int(np.clip(2 * cells.total**0.5, 5, _BARS)) + 1)
        y = cells.y[np.append(np.searchsorted(cells.at, edges[:-1]), len(cells))]
        return edges, _level(series, np.diff(y), np.diff(np.interp(edges, cells.edges, cells.w)))
    most = _BARS
    if cells.kind == "binary" or (cells.kind == "counts" and cells.total < len(cells)):
        most = int(np.clip(2 * cells.total**0.5, 20, _BARS))
    cuts = np.append(np.arange(0, len(cells), -(-len(cells) // most)), len(cells))
    return cells.edges[cuts], _level(series, np.diff(cells.y[cuts]), np.diff(cells.w[cuts]))


def plot_data_of(
    series: Series, cuts: Array, curves: pd.DataFrame | None = None, origin: float = 0.0
) -> BlockPlotData:
    cells, names = series.cells, series.names
    text = names if names is not None and names.dtype.kind == "O" else None
    axis = TimeAxis(series.clock.kind if text is None else "label", 0.0, 1.0, series.clock.origin, text)
    return BlockPlotData(
        kind=cells.kind,
        axis=axis,
        edges=cells.edges[cuts],
        curves=curves,
        origin=origin,
        bars=bars(series),
        exposed=cells.exposed,
    )
