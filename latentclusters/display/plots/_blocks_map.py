"""The picture of blocks in space."""

import math
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._blocks import BlockMapData
from .._text import number
from ._map import label_map


def draw(blocks: pd.DataFrame, cells: pd.DataFrame, data: BlockMapData | None, title: str) -> Figure:
    figure, axes = plt.subplots(figsize=(8, 6), layout="constrained")
    density, k = blocks.density.to_numpy(), len(blocks)
    colours = plt.get_cmap("YlOrRd")(np.linspace(0.08, 0.85, k))[::-1]
    if data is None:
        _densities(axes, cells, colours)
    else:
        _map(axes, data, colours)
    scale = plt.cm.ScalarMappable(BoundaryNorm(np.arange(k + 1) - 0.5, k), ListedColormap(colours))
    unit = "unit of volume" if data is None else "km²" if data["lonlat"] else "unit of area"
    bar = figure.colorbar(scale, ax=axes, shrink=0.7, label=f"Points per {unit}")
    shown = np.arange(0, k, math.ceil(k / 12))
    bar.set_ticks(shown.tolist(), labels=[number(value) for value in density[shown]])
    bar.ax.invert_yaxis()
    bar.ax.minorticks_off()
    axes.set_title(title)
    return figure


def _map(axes: Axes, data: BlockMapData, colours: Any) -> None:
    codes = np.where(np.diff(data["ring"], prepend=-1), Path.MOVETO, Path.LINETO)
    (x, y), many = data["points"].T, len(data["points"]) > 3000
    for j, colour in enumerate(colours):
        own = data["block"] == j
        path = Path(data["vertices"][own], codes[own])
        axes.add_artist(PathPatch(path, fc=colour, ec="white", lw=0.0 if many else 0.3, rasterized=many))
    axes.update_datalim(data["vertices"])
    axes.scatter(x, y, s=min(8, 2000 / len(x)), c="0.1", linewidths=0, zorder=3, rasterized=many)
    label_map(axes, data["lonlat"], y.mean())


def _densities(axes: Axes, cells: pd.DataFrame, colours: Any) -> None:
    level = np.log10(cells["count"] / cells.volume).to_numpy()
    edges, below = np.histogram_bin_edges(level, 100), np.zeros(100)
    for j, colour in enumerate(colours):
        own = cells.block.to_numpy() == j
        top = below + np.histogram(level[own], edges, weights=cells["count"][own])[0]
        axes.stairs(top, 10**edges, baseline=below, fill=True, color=colour)
        below = top
    axes.set(xscale="log", xlabel="Density of the cell", ylabel="Points")
