"""The rate along fitted blocks of any shape."""

import numpy as np
import pandas as pd

from ..core import Array


def rate_at(fitted: pd.DataFrame, edges: Array, origin: float, times: Array) -> Array:
    """The rate of the `curves` between `edges`, at times within them."""
    block, rate = np.searchsorted(edges[1:-1], times, "right"), np.zeros(len(times))
    for j, row in enumerate(fitted.to_dict("records")):
        rate[block == j] = _curve(row, edges[j], edges[j + 1], origin, times[block == j])
    return rate


def _curve(row: dict, low: float, high: float, origin: float, t: Array) -> Array:
    shape, first, last = row["shape"], row["rate_start"], row["rate_end"]
    b = 0.0 if shape in ("constant", "linear") else row["exponent" if shape == "power" else "growth"]
    near, far = (last, first) if b > 0 else (first, last)
    peak, other = (high, low) if b > 0 else (low, high)
    if shape == "power" and b:
        h, least = (((end - origin) / (peak - origin)) ** b for end in (t, other))
    else:
        h, least = np.exp(b * (t - peak)), np.exp(b * (other - peak))
    if shape == "exponential+gaussian" and row["peak_height"] > 0:
        bell = np.exp(-0.5 * ((t - row["peak_time"]) / row["peak_width"]) ** 2)
        return near * h + row["peak_height"] * bell
    if shape in ("exponential", "exponential+gaussian"):
        return near * h
    if b == 0:
        return first + (last - first) * (t - low) / (high - low)
    return far + (near - far) * (h - least) / (1 - least)
