"""The user's places on a plot, coloured by their cases over those expected."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.path import Path

from ...core import Array
from ...geometry._polygons import rings_of
from .._area_data import AreaData
from .._choropleth import POSSIBLE, Choropleth
from .._colours import COLOURS, NOBODY

_EDGES: list[dict[str, Any]] = [
    {"edgecolors": "0.55", "linewidths": 0.25},
    {"edgecolors": "0.1", "linewidths": 0.9, "linestyles": ":"},
    {"edgecolors": "0.1", "linewidths": 1.1},
]


def draw_areas(
    axes: Axes, areas: AreaData, shades: Choropleth, onto: Callable[[Array], Array], what: str
) -> None:
    """`onto` takes points of the frame to the axes, and `what` is that which places may lie in."""
    colours, many = np.array(COLOURS)[shades.shade], len(areas.at) > 3000
    paths = None if areas.outlines is None else _paths(areas.outlines, onto)
    share = areas.counts[1] / areas.counts[1].sum()
    sizes = np.maximum(share * min(15_000, 700 / share.max()), np.clip(4000 / len(share), 1, 30))
    for mark, edges in enumerate(_EDGES):
        rows = np.flatnonzero(shades.mark == mark)
        rows = rows[np.argsort(-sizes[rows])]
        style: dict[str, Any] = edges | {"rasterized": many}
        if many:
            style["linewidths"] *= 0.4
        if paths is None:
            x, y = onto(areas.at[rows]).T
            axes.scatter(x, y, sizes[rows], colours[rows], **style)
        else:
            axes.add_collection(PathCollection([paths[i] for i in rows], facecolors=colours[rows], **style))
        if mark and len(rows):
            label = f"Place in {what}" if mark == 2 else f"Possibly in it ({POSSIBLE:.0%} or more)"
            axes.scatter([], [], 90, "white", marker="o" if paths is None else "s", label=label, **edges)
    if (shades.shade == NOBODY).any():
        axes.scatter([], [], 90, COLOURS[NOBODY], marker="s", label="No case expected")
    ramp = ScalarMappable(Normalize(0, NOBODY), ListedColormap(COLOURS[:NOBODY]))
    bar = axes.figure.colorbar(ramp, ax=axes, shrink=0.7, label="Observed / expected cases")
    bar.set_ticks(range(1, NOBODY), labels=[f"{low:g}" for low in shades.breaks])


def _paths(polygons: Array, onto: Callable[[Array], Array]) -> list[Path]:
    corners, ring, owner = rings_of(polygons)
    opens = np.append(True, np.diff(ring) != 0)
    codes = np.select([opens, np.append(opens[1:], True)], [Path.MOVETO, Path.CLOSEPOLY], Path.LINETO)
    cuts = np.searchsorted(owner, np.arange(1, len(polygons)))
    return list(map(Path, np.split(onto(corners), cuts), np.split(codes, cuts)))
