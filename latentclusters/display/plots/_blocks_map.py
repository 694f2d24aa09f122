"""The picture of blocks in space."""

import math
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._text import number

if TYPE_CHECKING:
    from ...blocks._spatial import MapScene, SpatialBlocks


def draw(result: "SpatialBlocks") -> Figure:
    figure, axes = plt.subplots(figsize=(8, 6), layout="constrained")
    density, k = result.blocks.density.to_numpy(), len(result.blocks)
    colours = plt.get_cmap("YlOrRd")(np.linspace(0.08, 0.85, k))[::-1]
    if result._scene is None:
        _densities(axes, result, colours)
    else:
        _map(axes, result._scene, colours)
    scale = plt.cm.ScalarMappable(BoundaryNorm(np.arange(k + 1) - 0.5, k), ListedColormap(colours))
    unit = "unit of volume" if result._scene is None else "km²" if result._scene["lonlat"] else "unit of area"
    bar = figure.colorbar(scale, ax=axes, shrink=0.7, label=f"Points per {unit}")
    shown = np.arange(0, k, math.ceil(k / 12))
    bar.set_ticks(shown.tolist(), labels=[number(value) for value in density[shown]])
    bar.ax.invert_yaxis()
    bar.ax.minorticks_off()
    axes.set_title(result.summary().splitlines()[0])
    return figure


def _map(axes: Axes, scene: "MapScene", colours: Any) -> None:
    codes = np.where(np.diff(scene["ring"], prepend=-1), Path.MOVETO, Path.LINETO)
    points, lonlat = scene["points"], scene["lonlat"]
    many = len(points) > 3000
    for j, colour in enumerate(colours):
        own = scene["block"] == j
        path = Path(scene["vertices"][own], codes[own])
        axes.add_artist(PathPatch(path, fc=colour, ec="white", lw=0.0 if many else 0.3, rasterized=many))
    axes.update_datalim(scene["vertices"])
    axes.scatter(
        points[:, 0],
        points[:, 1],
        s=min(8, 2000 / len(points)),
        c="0.1",
        linewidths=0,
        zorder=3,
        rasterized=many,
    )
    axes.set_aspect(1 / math.cos(math.radians(points[:, 1].mean())) if lonlat else 1.0)
    axes.set(xlabel="Longitude" if lonlat else "x", ylabel="Latitude" if lonlat else "y")


def _densities(axes: Axes, result: "SpatialBlocks", colours: Any) -> None:
    cells = result.cells
    level = np.log10(cells["count"] / cells.volume).to_numpy()
    edges, below = np.histogram_bin_edges(level, 100), np.zeros(100)
    for j, colour in enumerate(colours):
        own = cells.block.to_numpy() == j
        top = below + np.histogram(level[own], edges, weights=cells["count"][own])[0]
        axes.stairs(top, 10**edges, baseline=below, fill=True, color=colour)
        below = top
    axes.set(xscale="log", xlabel="Density of the cell", ylabel="Points")
