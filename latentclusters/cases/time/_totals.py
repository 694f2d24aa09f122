"""Whether counts are running totals rather than each period's new cases."""

from typing import Any

import numpy as np

from ...core import Array, Note

_RISES = 8  # in a row: level counts do so once in 360,000 series
_POOLED = 20  # rises of several short series together, which may share a trend


class NewCases(np.ndarray):
    """Counts of which it has been settled that they are not running totals."""


def look_cumulative(values: Array, series: Array, named: bool = False, yearly: bool = False) -> bool:
    """Whether `values`, in order of `series` and then of time, hardly ever fall.

    Fewer rises convince if their column is `named` like a total, and more are needed of `yearly` counts, which
    often have a trend.
    """
    values, series = values[known := ~np.isnan(values)], series[known]
    within = np.diff(series) == 0
    steps, before = np.diff(values)[within], values[:-1][within]
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if rises < 3:
        return False
    if falls > rises / 10:  # corrections are rare; or if not, the counts are far too smooth to be new cases
        moving = steps != 0
        noise = np.quantile(steps[moving] ** 2 / np.abs(2 * before + steps)[moving].clip(1), 0.9)
        return bool(falls <= rises / 4 and rises >= _RISES and (named or noise < 0.5))
    longest = np.bincount(series[1:][within][steps > 0]).max()
    if yearly and not named and longest < _POOLED:
        from_nothing = np.median(values[np.append(True, ~within)]) <= 3 * np.median(steps)
        if not (from_nothing or _too_smooth(values, series)):
            return False
    if named or longest >= _RISES:
        return True
    if rises >= _POOLED:
        return bool((longest >= 5 and not falls) or _too_smooth(values, series))
    steady = rises >= 5 and rises == len(steps) and values[-1] >= max(20, 2 * values[0])
    return not falls and bool(steady or (rises >= 4 and np.count_nonzero(before) >= 20))


def _too_smooth(values: Array, series: Array) -> bool:
    """Whether the `values` keep closer to straight lines than Poisson counts could."""
    variance = values[:-2] + 4 * values[1:-1] + values[2:]
    inner = (series[2:] == series[:-2]) & (variance > 0)
    return bool(inner.any() and np.quantile(np.diff(values, 2)[inner] ** 2 / variance[inner], 0.75) < 0.6)


def totals_notes(given: Any, counts: Array) -> list[Note]:
    """A doubt about the counts `given`, which in order of time are `counts`, with a row per series."""
    counts = np.atleast_2d(counts)
    if isinstance(given, NewCases) or np.mean(counts[:, 1:] < counts[:, :-1]) > 0.2:
        return []
    series = np.repeat(np.arange(len(counts)), counts.shape[1])
    return [Note("running totals")] * look_cumulative(counts.ravel(), series)
