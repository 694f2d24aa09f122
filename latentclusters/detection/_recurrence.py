"""How seldom chance would give a p-value, when a look is taken in every period."""

import numpy as np

from ..cases.time._axis import TimeAxis
from ..core import Array

YEAR = 365.25  # days


def recurrence_columns(p_values: Array, axis: TimeAxis) -> dict[str, Array]:
    """The looks that pass between such p-values by chance and, for dated periods, the years."""
    columns = {"recurrence": 1 / np.asarray(p_values, float)}
    if axis.kind in ("date", "duration") and axis.edges is not None:
        days = np.diff(axis.edges) * axis.span
        columns["recurrence_years"] = columns["recurrence"] * days[days > 0.8 * np.median(days)].mean() / YEAR
    return columns
