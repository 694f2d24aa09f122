"""The map of a spatial result, and in space-time each cluster's course beside it."""

import math
import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from ...core import Array
from ...geometry._cylinders import END, START, pose_of
from ...geometry._frame import wrapped
from ...geometry.shapes import SHAPES, share_covering
from .._map_plot_data import MapPlotData
from ._time import BASELINE, CASES, CLUSTER, TENTATIVE, label_time, positions

_PEOPLE = "#8fb3d4"


def draw(data: MapPlotData, title: str, tentative: bool) -> Figure:
    corners = data.frame.outward(data.borders[:, :2].astype(float))
    aspect = 1 / math.cos(math.radians(data.frame.y)) if data.frame.lonlat else 1.0
    wide, high = np.ptp(corners, axis=0)
    rows = len(data.series)
    size = 12.5 if rows else 8.5, float(np.clip(6.5 * aspect * high / wide, 2.5, 7)) + 1.4
    figure = plt.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(max(rows, 1), 2 if rows else 1, width_ratios=(3, 2) if rows else (1,))
    axes, colour = figure.add_subplot(grid[:, 0]), TENTATIVE if tentative else CLUSTER
    _background(axes, data)
    _clusters(axes, data, colour, tentative)
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    label_map(axes, data.frame.lonlat, data.frame.y)
    if data.frame.lonlat:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{wrapped(value):.7g}"))
    for j in range(rows):
        _course(figure.add_subplot(grid[j, 1]), data, j, colour)
    figure.suptitle(textwrap.fill(title, 90), parse_math=False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def label_map(axes: Axes, lonlat: bool, latitude: float) -> None:
    axes.set_aspect(1 / math.cos(math.radians(latitude)) if lonlat else 1.0)
    axes.set(xlabel="Longitude" if lonlat else "x", ylabel="Latitude" if lonlat else "y")


def _mesh(data: MapPlotData, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """A grid of points over the region, in the data's frame, and their x and y on the map."""
    low, high = (end(data.borders[:, :2].astype(float), axis=0) for end in (np.min, np.max))
    grid = np.stack(np.meshgrid(*map(np.linspace, low, high, shape), indexing="ij"), axis=-1).reshape(-1, 2)
    return grid, data.frame.outward(grid).T.reshape(2, *shape)


def _background(axes: Axes, data: MapPlotData) -> None:
    outward = data.frame.outward
    if data.density.size:
        mesh = _mesh(data, tuple(n + 1 for n in data.density.shape))[1]
        shades = LinearSegmentedColormap.from_list("baseline", ["#f4f8fb", _PEOPLE])
        values = np.ma.masked_equal(np.sqrt(data.density), 0)
        axes.pcolormesh(*mesh, values, cmap=shades, vmin=0, rasterized=True)
        axes.fill([], [], color=_PEOPLE, label="Baseline (darker is denser)")
    for edges, width in [(data.outlines, 0.3), (data.borders, 0.9)]:
        lines = outward(edges.reshape(-1, 2).astype(float)).reshape(-1, 2, 2)
        many = len(lines) > 3000
        axes.add_collection(LineCollection(list(lines), colors="0.5", linewidths=width, rasterized=many))
    amounts = np.append(data.cases[:, 2], data.people[:, 2])
    unit = min(max(4000 / amounts.sum(), 1 / np.median(data.cases[:, 2])), 12, 900 / amounts.max())
    dense: dict[str, Any] = {"rasterized": len(amounts) > 3000}
    if len(data.people):
        label = {"controls": "Everyone", "sample": "Population sample"}.get(data.kind, "Expected cases")
        sizes = np.maximum(data.people[:, 2] * unit, 5)
        x, y = outward(data.people[:, :2]).T
        axes.scatter(x, y, sizes, color=_PEOPLE, linewidths=0, label=label, **dense)
    rings = data.kind == "counts" and np.median(data.cases[:, 2]) > 1
    style: Any = {"facecolors": "none" if rings else "0.1", "linewidths": 0.6 * rings, "edgecolors": "0.1"}
    x, y = outward(data.cases[:, :2]).T
    axes.scatter(x, y, data.cases[:, 2] * unit, zorder=3, label="Cases", **style, **dense)
    axes.use_sticky_edges = False
    axes.margins(0.03)
    axes.autoscale_view()
    axes.autoscale(False)


def _clusters(axes: Axes, data: MapPlotData, colour: str, tentative: bool) -> None:
    if len(data.draws) > 1:
        grid, mesh = _mesh(data, (220, 220))
        chance = share_covering(SHAPES[data.shape], data.draws, grid).reshape(220, 220)
        shades = LinearSegmentedColormap.from_list("chance", [to_rgba(colour, 0.0), to_rgba(colour, 0.55)])
        bands = axes.contourf(*mesh, chance, np.linspace(0.1, 1, 10), cmap=shades, vmin=0, zorder=2)
        axes.figure.colorbar(bands, ax=axes, shrink=0.7, label="Probability of being in a cluster")
    for j, row in enumerate(data.clusters):
        rim = data.frame.outward(shapely.get_coordinates(SHAPES[data.shape].outline(pose_of(row))))
        label = None if j else "Best candidate (not significant)" if tentative else "Cluster"
        axes.plot(*rim.T, "--" if tentative else "-", color=colour, linewidth=1.8, zorder=4, label=label)
        if len(data.clusters) > 1:
            style: Any = {"textcoords": "offset points", "color": colour, "weight": "bold"}
            axes.annotate(str(j + 1), rim[rim[:, 1].argmax()], (0, 3), annotation_clip=False, **style)


def _course(axes: Axes, data: MapPlotData, j: int, colour: str) -> None:
    assert data.axis is not None and data.axis.edges is not None
    x = positions(data.axis, data.axis.edges)
    axes.stairs(data.series[j, 0], x, fill=True, color=CASES, label="Cases")
    axes.stairs(data.series[j, 1], x, baseline=None, color=BASELINE, label="Expected")
    during = positions(data.axis, np.minimum(data.clusters[j, [START, END]], 1))
    axes.axvspan(*during, color=colour, alpha=0.15)
    axes.set_title(f"Cases per period within outline {j + 1}", size=10)
    axes.spines[["top", "right"]].set_visible(False)
    label_time(axes, data.axis)
    if j == 0:
        axes.legend(frameon=False)
