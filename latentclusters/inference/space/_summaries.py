"""From posterior draws of ellipses to regions in the user's units."""

import math

import numpy as np
import pandas as pd

from ...core import Array
from ...geometry._frame import Frame, wrapped
from ...results._hypothesis_tests import TAILS
from ...samplers._regions import END, LOG_R, START, Space, X, Y, axes_of, coverage, measure

_CANDIDATES = 150


def share_covering(rows: Array, points: Array, times: Array | None = None) -> Array:
    """The share of draws (`rows` is draws × clusters × 7) in which each point lies in a cluster."""
    times = np.full(len(points), np.nan) if times is None else times
    flat = np.ascontiguousarray(rows.reshape(-1, rows.shape[-1]))
    return np.minimum(coverage(flat, *(np.array(v, float) for v in (*points.T, times))) / len(rows), 1.0)


def central_rows(space: Space, rows: Array, sites: Array | None, weight: Array) -> Array:
    """One admissible state to report: each cluster's median, or failing that its most typical draw.

    With `sites`, which have a `weight` each, the choice is the region that misplaces the least weight, since a
    median region can just miss a site that nearly every draw holds.
    """
    chosen = np.empty((0, rows.shape[2]))
    for own in np.moveaxis(rows, 1, 0):
        median = np.median(own, axis=0)
        options = np.vstack([median, own[:: max(len(own) // _CANDIDATES, 1)]])
        spread = np.abs(own - median).mean(axis=0) + 1e-12
        distance = (np.abs(options - median) / spread).sum(axis=1)
        gain = np.zeros(len(options))
        if sites is not None:
            chance = share_covering(own[:, None], sites)
            near = chance > 0
            worth = weight[near] * (chance[near] - 0.5)
            options[:, START:] = median[START:]
            gain = np.array([share_covering(option[None], sites[near]) @ worth for option in options])
        options = options[np.lexsort([distance, -gain.round(9)])]
        trials = np.concatenate(
            [np.broadcast_to(chosen, (len(options), *chosen.shape)), options[:, None]], axis=1
        )
        valid = measure(space, trials)[2]
        if not valid.any():
            return rows[np.argmin(np.abs(rows - np.median(rows, axis=0)).sum(axis=(1, 2)))]
        chosen = trials[np.argmax(valid)]
    return chosen


def holding(rows: Array, point: Array, time: float) -> Array:
    major, minor, angle = axes_of(rows)
    turned = ((point[0] - rows[:, X]) + 1j * (point[1] - rows[:, Y])) * np.exp(-1j * angle)
    inside = np.hypot(turned.real / major, turned.imag / minor) <= 1
    return inside & (rows[:, START] < time) & (time <= rows[:, END])


def in_user_units(frame: Frame, rows: Array) -> dict[str, Array]:
    major, minor, angle = axes_of(rows)
    x, y = frame.outward(rows[..., :2].reshape(-1, 2)).T.reshape(2, *major.shape)
    return {"x": x, "y": y, "major": major * frame.scale, "minor": minor * frame.scale, "angle": angle}


def region_columns(frame: Frame, rows: Array, central: Array) -> pd.DataFrame:
    """The `central` regions, intervals for their centres and axes, and the mean regions."""
    mean = rows.mean(axis=0)
    mean[:, LOG_R] = np.log(np.exp(rows[..., LOG_R]).mean(axis=0))
    columns, drawn = in_user_units(frame, central), in_user_units(frame, rows)
    for name in ("x", "y", "major", "minor"):
        low, high = np.quantile(drawn[name], TAILS, axis=0)
        columns |= {
            f"{name}_low": np.minimum(low, columns[name]),
            f"{name}_high": np.maximum(high, columns[name]),
        }
    columns |= {f"{name}_mean": values for name, values in in_user_units(frame, mean).items()}
    return tidy(frame, columns)


def tidy(frame: Frame, columns: dict[str, Array]) -> pd.DataFrame:
    """Longitudes from -180 to 180, and angles below π."""
    table = pd.DataFrame(columns)
    for name in table:
        if name.startswith("x") and frame.lonlat:
            table[name] = wrapped(table[name])
        elif name.startswith("angle"):
            table[name] %= math.pi
    return table
