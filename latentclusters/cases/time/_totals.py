"""Whether counts are running totals rather than each period's new cases."""

from typing import Any

import numpy as np

from ...core import Array, Note

_RISES = 8  # in a row: level counts do so once in 360,000 series
_POOLED = 20  # rises of several short series together, which may share a trend


class NewCases(np.ndarray):
    """Counts of which it has been settled that they are not running totals."""


def look_cumulative(values: Array, series: Array, named: bool = False) -> bool:
    """Whether `values`, in order of `series` and then of time, hardly ever fall.

    Fewer rises convince if their column is `named` like a total.
    """
    values, series = values[known := ~np.isnan(values)], series[known]
    within = np.diff(series) == 0
    steps, before = np.diff(values)[within], values[:-1][within]
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if named or not rises:
        return bool(rises > 2 and falls <= rises / 4)
    if np.bincount(series[1:][within][steps > 0]).max() < _RISES and rises < _POOLED:
        steady = rises >= 5 and rises == len(steps) and values[-1] >= max(20, 2 * values[0])
        return not falls and bool(steady or (rises >= 4 and np.count_nonzero(before) >= 20))
    # Corrections are rare; or if not, the steps are far smaller than Poisson noise on such counts would make them.
    moving = steps != 0
    noise = np.quantile(steps[moving] ** 2 / np.abs(2 * before + steps)[moving].clip(1), 0.9)
    return bool(falls <= rises / 12 or (falls <= rises / 4 and noise < 0.5))


def totals_notes(given: Any, counts: Array) -> list[Note]:
    """A doubt about the counts `given`, which in order of time are `counts`, with a row per series."""
    counts = np.atleast_2d(counts)
    if isinstance(given, NewCases) or np.mean(counts[:, 1:] < counts[:, :-1]) > 0.2:
        return []
    series = np.repeat(np.arange(len(counts)), counts.shape[1])
    return [Note("running totals")] * look_cumulative(counts.ravel(), series)
