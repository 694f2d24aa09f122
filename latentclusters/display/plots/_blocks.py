"""The picture of a series in blocks."""

from collections.abc import Callable
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from ...core import Array
from .._blocks import BlockPlotData
from ._time import CASES, CLUSTER, label_time, positions


def draw(data: BlockPlotData, level_at: Callable[[Array], Array], title: str, panel: Axes | None) -> Any:
    if panel is None:
        panel = plt.subplots(figsize=(9, 4), layout="constrained")[1]
    axis, edges, (bar_edges, heights) = data["axis"], data["edges"], data["bars"]
    kind, bars = axis.kind, positions(axis, bar_edges)
    if data["kind"] == "measures":
        panel.plot((bars[:-1] + bars[1:]) / 2, heights, ".", color="0.55", label="Data")
    else:
        panel.stairs(np.nan_to_num(heights), bars, fill=True, color=CASES, label="Data")
    if data["curves"] is None:
        levels = level_at(edges[:-1])
        panel.stairs(levels, positions(axis, edges), baseline=None, color=CLUSTER, lw=1.6, label="Blocks")
    else:
        ends = np.nextafter(edges[1:], -np.inf)
        times = np.sort(np.concatenate([np.linspace(edges[0], edges[-1], 2000), edges, ends]))
        rate = level_at(times)
        panel.plot(positions(axis, times), rate, color=CLUSTER, lw=1.6, label="Blocks")
        panel.plot(positions(axis, edges[1:-1]), level_at(edges[1:-1]), "o", color=CLUSTER, ms=4)
        panel.set_ylim(0, min(panel.get_ylim()[1], 3 * np.nanmax(heights) or 1.0))
    unit = "day" if kind in ("date", "duration") else "unit of time"
    unit = "unit of exposure" if data["exposed"] else unit
    name = {"measures": "Value", "binary": "Share of ones"}.get(data["kind"], f"Cases per {unit}")
    panel.set(title=title, ylabel=name, xlim=bars[[0, -1]])
    label_time(panel, axis)
    if data["kind"] == "binary" and kind == "number":
        panel.set_xlabel("Position")
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(frameon=False)
    return panel.figure
