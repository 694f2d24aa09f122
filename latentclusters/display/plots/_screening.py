"""The picture of screened series."""

import textwrap

import matplotlib.dates as mdates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...screening._fit import Model, fit

_TREND, _FULL = "#1f5f99", "#c8401e"


def draw(panels: list[tuple[pd.Series, pd.DataFrame]], model: Model) -> Figure:
    """A panel for each row of the result's table, with that series' observations."""
    columns = 1 if len(panels) < 3 else 2
    rows = -(-len(panels) // columns)
    figure, axes = plt.subplots(
        rows, columns, figsize=(10, 1.6 + 2.1 * rows), squeeze=False, layout="constrained"
    )
    for panel, (row, observed) in zip(axes.flat, panels, strict=False):
        _series(panel, row, observed, model)
    for panel in axes.flat[len(panels) :]:
        panel.set_visible(False)
    fullest = max((panel.get_legend_handles_labels() for panel in axes.flat), key=lambda pair: len(pair[0]))
    figure.legend(*fullest, loc="outside lower center", ncols=3, frameon=False)
    return figure


def _series(panel: Axes, row: pd.Series, observed: pd.DataFrame, model: Model) -> None:
    times, values = observed.time.to_numpy(), observed.value.to_numpy()
    if times.dtype.kind == "M":
        times = np.asarray(mdates.date2num(times))
        panel.xaxis.set_major_locator(locator := mdates.AutoDateLocator(maxticks=7, minticks=3))
        panel.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator))
    panel.plot(times, values, ".", color="0.6", ms=3, label="Observed", rasterized=len(times) > 5000)
    verdict = row.problem
    if not row.problem:
        fits = fit(times, values, model)
        steps = np.diff(times)
        gaps = 1 + np.flatnonzero(
            steps > max(3 * np.ptp(times) / fits.design.components, 3 * np.median(steps))
        )
        for curve, colour, label in (
            (fits.full, _FULL, "Trend and wavelets"),
            (fits.trend, _TREND, "Trend alone"),
        ):
            panel.plot(
                np.insert(times, gaps, np.nan),
                np.insert(curve, gaps, np.nan),
                color=colour,
                lw=1.3,
                label=label,
            )
        verdict = f"q = {row.q_value:.2g}, " + (
            f"event probability {row.event_probability:.2f}" if row.passed else "did not pass"
        )
    panel.set_title(textwrap.shorten(f"{row.name}: {verdict}", 70), size=10, loc="left", parse_math=False)
    panel.spines[["top", "right"]].set_visible(False)
