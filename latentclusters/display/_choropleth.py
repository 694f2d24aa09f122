"""What the report's map and the plot share: the classes of observed over expected, membership, and the scale bar."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core import Array
from ..geometry._frame import Frame
from ._colours import NOBODY
from ._map_plot_data import MapPlotData

POSSIBLE = 0.25  # the membership from which a place outside the outlines is marked: lower clutters the map
_BREAKS = (  # the finest whose outer classes hold no more than `_OUTERMOST` of the expected cases serves
    (0.8, 0.9, 0.95, 1.05, 1.1, 1.2, 1.4),
    (0.65, 0.8, 0.9, 1.1, 1.25, 1.5, 2),
    (0.5, 0.65, 0.8, 1.25, 1.5, 2, 3),
    (0.25, 0.5, 0.75, 1.33, 2, 3, 5),
)
_OUTERMOST = 0.1


class Choropleth(NamedTuple):
    """Each place's cases and `shade`, the number of the `cluster` that holds it or 0, and its `chance` of one.

    The chance is NaN where it would mislead: for a scan's windows, and for a candidate that is not significant.
    """

    observed: Array
    expected: Array
    shade: Array
    cluster: Array
    chance: Array
    breaks: tuple[float, ...]

    @property
    def mark(self) -> Array:
        """2 in a cluster, 1 possibly so, and otherwise 0."""
        return np.where(self.cluster > 0, 2, self.chance >= POSSIBLE)

    @classmethod
    def of(cls, data: MapPlotData, clusters: pd.DataFrame, j: int, tentative: bool) -> "Choropleth":
        """For the time of cluster j of `clusters`, and against its background."""
        areas = data.areas
        assert areas is not None
        observed, expected = areas.against_background(j, clusters)
        with np.errstate(all="ignore"):
            ratio = observed / expected
        outer = (expected[(ratio < b[0]) | (ratio >= b[-1])].sum() for b in _BREAKS)
        breaks = next(
            (b for b, cases in zip(_BREAKS, outer, strict=True) if cases <= _OUTERMOST * expected.sum()),
            _BREAKS[-1],
        )
        shade = np.where(np.isnan(ratio), NOBODY, np.searchsorted(breaks, ratio, "right"))
        cluster, chance = np.zeros(len(shade), int), np.full(len(shade), np.nan)
        for i in sorted(data.concurrent(j), key=lambda i: i == j):
            cluster[areas.inside[i]] = i + 1
            chance = np.fmax(chance, areas.chance(i)) if data.is_posterior and not tentative else chance
        return cls(observed, expected, shade, cluster, chance, breaks)


def scale_bar(frame: Frame, width: float) -> tuple[float, str]:
    """A round length of at most a quarter of `width`, both in the `frame`, and its words."""
    most, unit = width * frame.scale / 4, frame.unit
    power = 10.0 ** math.floor(math.log10(most))
    length = shown = power * max(step for step in (1, 2, 5) if step * power <= most * (1 + 1e-9))
    if unit == "m" and length >= 1000:
        shown, unit = length / 1000, "km"
    elif unit == "km" and length < 1:
        shown, unit = length * 1000, "m"
    return length / frame.scale, f"{shown:,.10g} {unit or 'map unit' + 's' * (shown != 1)}"
