"""From posterior draws of intervals to bounds and membership in the user's units."""

import numpy as np
import pandas as pd

from ...cases.time._axis import TimeAxis
from ...cases.time._timeline import Timeline
from ...core import TAILS, Array


def covered(bounds: Array, times: Array) -> Array:
    """The share of draws (rows of start, end, start, ...) in which each time lies in a cluster."""
    starts, ends = np.where(bounds[:, ::2] > 0, bounds[:, ::2], -1.0), bounds[:, 1::2]
    started, ended = (np.searchsorted(np.sort(values, axis=None), times) for values in (starts, ends))
    return (started - ended) / len(bounds)


def main_mode_medians(bounds: Array) -> Array:
    """Each cluster's median bounds, among the draws that cover its most probable moment.

    The plain median of a cluster that may be here or there can fall where nothing is.
    """
    medians = []
    for pair in np.split(bounds, bounds.shape[1] // 2, axis=1):
        moments = pair[:: max(len(pair) // 500, 1)].mean(axis=1)
        peak = moments[np.argmax(covered(pair, moments))]
        medians.append(np.median(pair[(pair[:, 0] <= peak) & (pair[:, 1] >= peak)], axis=0))
    return np.sort(np.concatenate(medians))


def whole_cells(edges: Array, bounds: Array) -> Array:
    """The edges of the cells whose midpoints lie within `bounds`; each cluster gets a cell of its own."""
    middle = (edges[:-1] + edges[1:]) / 2
    cuts = np.searchsorted(middle, bounds, side="right")
    for j in range(0, len(cuts), 2):
        if cuts[j] == cuts[j + 1]:
            cuts[j] = np.searchsorted(edges, bounds[j : j + 2].mean()) - 1
        cuts[j] = max(cuts[j], cuts[j - 1] if j else 0)
        cuts[j + 1] = max(cuts[j + 1], cuts[j] + 1)
    for j in range(len(cuts) - 2, -1, -2):
        cuts[j + 1] = min(cuts[j + 1], cuts[j + 2] if j + 2 < len(cuts) else len(middle))
        cuts[j] = min(cuts[j], cuts[j + 1] - 1)
    return edges[cuts]


def bound_columns(axis: TimeAxis, bounds: Array, central: Array, open_ends: bool) -> pd.DataFrame:
    """`start` and `end` at `central`, each with its interval and its mean over the draws."""
    low, high = np.quantile(bounds, TAILS, axis=0)
    values = {"": central, "_low": np.minimum(low, central), "_high": np.maximum(high, central)}
    values["_mean"] = bounds.mean(axis=0)
    if axis.edges is not None:  # a draw between two midpoints would otherwise end before it starts
        for suffix, u in values.items():
            values[suffix] = np.concatenate([whole_cells(axis.edges, pair) for pair in u.reshape(-1, 2)])
    columns = {f"start{suffix}": axis.starts(u[::2]) for suffix, u in values.items()}
    columns |= {f"end{suffix}": axis.ends(u[1::2]) for suffix, u in values.items()}
    if open_ends:
        columns["under_way"] = central[::2] <= 0
        columns["ongoing"] = central[1::2] >= 1
    return pd.DataFrame(columns)


def outer_cases(axis: TimeAxis, timeline: Timeline, central: Array) -> pd.DataFrame:
    """The first and last case inside each cluster; missing where it has none."""
    occupied = np.flatnonzero(timeline.count)
    before, after = timeline.edges[occupied], timeline.edges[occupied + 1]
    first = np.searchsorted((before + after) / 2, central[::2])
    last = np.searchsorted((before + after) / 2, central[1::2], side="right") - 1
    columns = dict(first_case=axis.starts(before.take(first, mode="clip")), last_case=axis.ends(after[last]))
    return pd.DataFrame(columns).where(np.column_stack([first <= last] * 2))
