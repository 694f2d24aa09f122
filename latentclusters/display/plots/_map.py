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
from ...geometry._ellipses import as_polygon
from ...geometry._frame import wrapped
from ...inference.space._summaries import share_covering
from ...samplers._regions import END, START, ellipse_of
from .._map_plot_data import SpaceScene
from ._time import BASELINE, CASES, CLUSTER, TENTATIVE, label_time, positions

_PEOPLE = "#8fb3d4"


def draw(scene: SpaceScene, title: str, tentative: bool) -> Figure:
    corners = scene.frame.outward(scene.borders[:, :2].astype(float))
    aspect = 1 / math.cos(math.radians(scene.frame.y)) if scene.frame.lonlat else 1.0
    wide, high = np.ptp(corners, axis=0)
    rows = len(scene.series)
    size = 12.5 if rows else 8.5, float(np.clip(6.5 * aspect * high / wide, 2.5, 7)) + 1.4
    figure = plt.figure(figsize=size, layout="constrained")
    grid = figure.add_gridspec(max(rows, 1), 2 if rows else 1, width_ratios=(3, 2) if rows else (1,))
    axes, colour = figure.add_subplot(grid[:, 0]), TENTATIVE if tentative else CLUSTER
    _background(axes, scene)
    _clusters(axes, scene, colour, tentative)
    axes.set_aspect(aspect)
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    axes.set(
        xlabel="Longitude" if scene.frame.lonlat else "x", ylabel="Latitude" if scene.frame.lonlat else "y"
    )
    if scene.frame.lonlat:
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{wrapped(value):.7g}"))
    for j in range(rows):
        _course(figure.add_subplot(grid[j, 1]), scene, j, colour)
    figure.suptitle(textwrap.fill(title, 90), parse_math=False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def _mesh(scene: SpaceScene, low: Array, high: Array, shape: tuple[int, ...]) -> tuple[Array, Array]:
    """A grid of points in the scene's frame, and their x and y on the map."""
    grid = np.stack(np.meshgrid(*map(np.linspace, low, high, shape), indexing="ij"), axis=-1).reshape(-1, 2)
    return grid, scene.frame.outward(grid).T.reshape(2, *shape)


def _background(axes: Axes, scene: SpaceScene) -> None:
    outward = scene.frame.outward
    if scene.density.size:
        corners = scene.borders[:, :2].astype(float)
        mesh = _mesh(
            scene, corners.min(axis=0), corners.max(axis=0), tuple(n + 1 for n in scene.density.shape)
        )[1]
        shades = LinearSegmentedColormap.from_list("baseline", ["#f4f8fb", _PEOPLE])
        values = np.ma.masked_equal(np.sqrt(scene.density), 0)
        axes.pcolormesh(*mesh, values, cmap=shades, vmin=0, rasterized=True)
        axes.fill([], [], color=_PEOPLE, label="Baseline (darker is denser)")
    for edges, width in [(scene.outlines, 0.3), (scene.borders, 0.9)]:
        lines = outward(edges.reshape(-1, 2).astype(float)).reshape(-1, 2, 2)
        axes.add_collection(
            LineCollection(list(lines), colors="0.5", linewidths=width, rasterized=len(lines) > 3000)
        )
    amounts = np.append(scene.cases[:, 2], scene.people[:, 2])
    unit = min(max(4000 / amounts.sum(), 1 / np.median(scene.cases[:, 2])), 12, 900 / amounts.max())
    dense: dict[str, Any] = {"rasterized": len(amounts) > 3000}
    if len(scene.people):
        label = "Everyone" if scene.kind == "controls" else "Expected cases"
        sizes = np.maximum(scene.people[:, 2] * unit, 5)
        x, y = outward(scene.people[:, :2]).T
        axes.scatter(x, y, sizes, color=_PEOPLE, linewidths=0, label=label, **dense)
    rings = scene.kind == "counts" and np.median(scene.cases[:, 2]) > 1
    style: dict[str, Any] = {
        "facecolors": "none" if rings else "0.1",
        "linewidths": 0.6 * rings,
        "edgecolors": "0.1",
    }
    x, y = outward(scene.cases[:, :2]).T
    axes.scatter(x, y, scene.cases[:, 2] * unit, zorder=3, label="Cases", **style, **dense)
    axes.use_sticky_edges = False
    axes.margins(0.03)
    axes.autoscale_view()
    axes.autoscale(False)


def _clusters(axes: Axes, scene: SpaceScene, colour: str, tentative: bool) -> None:
    if len(scene.draws) > 1:
        corners = scene.borders[:, :2].astype(float)
        grid, mesh = _mesh(scene, corners.min(axis=0), corners.max(axis=0), (220, 220))
        chance = share_covering(scene.draws, grid).reshape(220, 220)
        shades = LinearSegmentedColormap.from_list(
            "membership", [to_rgba(colour, 0.0), to_rgba(colour, 0.55)]
        )
        bands = axes.contourf(*mesh, chance, np.linspace(0.1, 1, 10), cmap=shades, vmin=0, zorder=2)
        axes.figure.colorbar(bands, ax=axes, shrink=0.7, label="Probability of being in a cluster")
    for j, row in enumerate(scene.clusters):
        rim = scene.frame.outward(shapely.get_coordinates(as_polygon(ellipse_of(row))))
        label = None if j else "Best candidate (not significant)" if tentative else "Cluster"
        axes.plot(*rim.T, "--" if tentative else "-", color=colour, linewidth=1.8, zorder=4, label=label)
        if len(scene.clusters) > 1:
            axes.annotate(
                str(j + 1),
                rim[rim[:, 1].argmax()],
                (0, 3),
                textcoords="offset points",
                color=colour,
                weight="bold",
                annotation_clip=False,
            )


def _course(axes: Axes, scene: SpaceScene, j: int, colour: str) -> None:
    assert scene.axis is not None and scene.axis.edges is not None
    x = positions(scene.axis, scene.axis.edges)
    axes.stairs(scene.series[j, 0], x, fill=True, color=CASES, label="Cases")
    axes.stairs(scene.series[j, 1], x, baseline=None, color=BASELINE, label="Expected")
    axes.axvspan(
        *positions(scene.axis, np.minimum(scene.clusters[j, [START, END]], 1)), color=colour, alpha=0.15
    )
    axes.set_title(f"Cases per period within outline {j + 1}", size=10)
    axes.spines[["top", "right"]].set_visible(False)
    label_time(axes, scene.axis)
    if j == 0:
        axes.legend(frameon=False)
