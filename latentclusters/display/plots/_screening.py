"""The picture of screened series."""

import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core import Array

_TREND, _FULL = "#1f5f99", "#c8401e"


def draw(panels: list[tuple[pd.Series, pd.DataFrame]], fit: Callable[[Array, Array], Any]) -> Figure:
    """A panel for each row of the result's table, with that series' observations and the curves that `fit` gives."""
    columns = 1 if len(panels) < 3 else 2
    rows = -(-len(panels) // columns)
    size = 10, 1.6 + 2.1 * rows
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")
    for panel, (row, observed) in zip(axes.flat, panels, strict=False):
        _series(panel, row, observed, fit)
    for panel in axes.flat[len(panels) :]:
        panel.set_visible(False)
    fullest = max((panel.get_legend_handles_labels() for panel in axes.flat), key=lambda pair: len(pair[0]))
    figure.legend(*fullest, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _series(panel: Axes, row: pd.Series, observed: pd.DataFrame, fit: Callable[[Array, Array], Any]) -> None:
    times, values = observed.time.to_numpy(), observed.value.to_numpy()
    if times.dtype.kind == "M":
        times = np.asarray(mdates.date2num(times))
        panel.xaxis.set_major_locator(locator := mdates.AutoDateLocator(maxticks=7, minticks=3))
        panel.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
    panel.plot(times, values, ".", color="0.6", ms=3, label="Observed", rasterized=len(times) > 5000)
    verdict = row.problem
    if not row.problem:
        fits = fit(times, values)
        steps = np.diff(times)
        gaps = 1 + np.flatnonzero(steps > 3 * max(np.ptp(times) / fits.design.components, np.median(steps)))
        curves = (fits.full, _FULL, "Trend and wavelets"), (fits.trend, _TREND, "Trend alone")
        for curve, colour, label in curves:
            broken = (np.insert(values, gaps, np.nan) for values in (times, curve))
            panel.plot(*broken, color=colour, lw=1.3, label=label)
        outcome = f"event probability {row.event_probability:.2f}" if row.passed else "did not pass"
        verdict = f"q = {row.q_value:.2g}, {outcome}"
    panel.set_title(textwrap.shorten(f"{row.name}: {verdict}", 70), size=10, loc="left", parse_math=False)
    panel.spines[["top", "right"]].set_visible(False)
