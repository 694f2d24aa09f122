"""The stretch of time that a file's groups share. One group's times must not add an empty stretch to the others'."""

import numpy as np
import pandas as pd

from ..core import Array

ENOUGH = 8  # distinct times, to tell their step by
_GAP = 10  # times the longest gap among the other times, beyond which rows are strays
_MISSED = 5  # cases that a group would have had in a stretch, for its silence there to tell
_SLIPS = 0.05  # the share of a group's rows that may be mistyped


def strays(x: Array) -> Array:
    """The few first or last of the times `x` that lie far from the rest."""
    order, few = np.sort(x), max(len(x) // 100, 3)
    bulk = np.unique(order[few : len(x) - few])
    if len(bulk) < ENOUGH:
        return np.zeros(len(x), bool)
    gaps = np.flatnonzero(np.diff(order) > _GAP * _longest_gap(bulk))
    low, high = gaps[gaps < few].max(initial=-1) + 1, gaps[gaps >= few].min(initial=len(x) - 1)
    return np.asarray((x < order[low]) | (x > order[high]))


def beyond(x: Array, group: Array, cases: Array) -> tuple[Array, Array]:
    """The rows at times when most groups were evidently not observed, and those of groups that lie wholly far off."""
    low, high = -_end(-x, group, cases), _end(x, group, cases)
    distance = np.maximum(low - x, x - high)
    if not (distance <= 0).any():
        return np.zeros(len(x), bool), np.zeros(len(x), bool)
    nearest = pd.Series(distance).groupby(group).transform("min").to_numpy()
    return distance > 0, nearest > _GAP * _longest_gap(x[distance <= 0])


def _end(x: Array, group: Array, cases: Array) -> float:
    """The last time, or an earlier one at which most groups stop: two of them abruptly, or one if only slips follow."""
    rows = pd.DataFrame({"x": x, "cases": cases}).groupby([group, x]).agg({"x": "first", "cases": "sum"})
    rows["gap"] = rows.x.groupby(level=0).diff()
    each = rows.groupby(level=0).agg(
        start=("x", "min"), end=("x", "max"), times=("x", "size"), gap=("gap", "max"), cases=("cases", "sum")
    )
    for end in np.unique(np.sort(each.end)[(len(each) - 1) // 2 :])[:-1]:
        going = each.end > end
        reach, silent = each.end[going].min() - end, each[~going & (each.times >= ENOUGH)]
        abrupt = (end - silent.end <= silent.gap) & (silent.cases * reach >= _MISSED * (end - silent.start))
        if not abrupt.any():
            continue
        later = np.isin(group, each.index[going])
        slips = np.mean(x[later] > end) <= _SLIPS
        agreed = slips or (abrupt.sum() >= 2 and going.mean() < 0.5)
        if agreed and reach >= 0.75 * _longest_gap(x[~later]):
            return float(end)
    return float(x.max())


def _longest_gap(x: Array) -> float:
    return float(np.diff(np.unique(x)).max(initial=0))
