"""The scan statistic over every run of cells, by branch and bound.

An interval's excess of cases is the rise of one walk, observed minus expected, between its ends. The walk's
extremes over a block of starts and a block of ends bound the ratio of all intervals between them, so that
most pairs of blocks are never opened and the search is nearly linear in the cells.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...baselines._dispersion import POISSON
from ...core import Array
from ...core._kernels import kernel
from ...display._time_plot_data import TimePlotData
from ...inference.families import Family
from ...inference.time._model import BINS, IntervalModel
from ...results._members import Members
from .._monte_carlo import MonteCarloTest
from .._part import Part
from .._search import Limits, Scanned
from ..nulls import null_of

_CELLS_PER_CASE = 3  # of continuous times; with more, chance pairs set the null maximum and cost power


def scan_intervals(model: IntervalModel, limits: Limits, most: int) -> Scanned:
    cases, family, cells = model.cases, model.complete.family, model.cases.timeline
    if not cases.axis.discrete:
        cells = cells.binned(int(np.clip(_CELLS_PER_CASE * cases.n, *BINS)))
    baseline, null = null_of(cases).given(cells.count, cells.mass, np.full(len(cells.count), -1), POISSON)
    count, mass = cells.count[live := np.flatnonzero(baseline > 0)], baseline[live]
    search = partial(best_runs, family, mass, limits)
    llr, starts, ends = _disjoint(partial(search, count[:, None]), len(count), most).T
    low, high = live[starts.astype(int)], live[ends.astype(int) - 1] + 1
    before, mass_before = (np.append(0.0, np.cumsum(values)) for values in (cells.count, baseline))
    # Cases keep their order when counted in cells, so ranks place them without comparing rounded times.
    rank = np.cumsum(cases.count)[cases.piece]
    cell = cases.piece if cases.axis.discrete else np.searchsorted(before, rank - 0.5) - 1
    label, bounds = np.full(len(cells.count), -1), np.column_stack([cells.edges[low], cells.edges[high]])
    for j in range(len(llr)):
        label[low[j] : high[j]] = j
    occupied = tuple(i for i in (0, -1) if cases.window_inferred and count[i] > 0)
    test = MonteCarloTest([Part(count, mass, family, lambda drawn: search(drawn)[:, 0], 1.0, occupied)], null)
    columns = pd.DataFrame({"start": cases.axis.starts(bounds[:, 0]), "end": cases.axis.ends(bounds[:, 1])})
    found = llr, before[high] - before[low], mass_before[high] - mass_before[low], columns, label[cell]
    pieces = label.copy() if cases.axis.discrete else np.full(len(cases.count), -1)
    pieces[cases.piece] = label[cell]
    members = Members.in_time(cases, pieces, (pieces >= 0).astype(float))
    return Scanned(
        *found, test, lambda risks: TimePlotData.of(cases, bounds[: len(risks)], risks), members, model.notes
    )


def _disjoint(best: Callable[[int, int], Array], cells: int, most: int) -> Array:
    """Rows of (ratio, start, end): the `best` run, then the best on either side of it, and so on."""
    stretches, found = [(*best(0, cells)[0], 0, cells)], list[Any]()
    while len(found) < most and max(stretches)[0] > 0:
        stretches.remove(top := max(stretches))
        found.append(top[:3])
        start, end, first, last = map(int, top[1:])
        stretches += [(*best(*side)[0], *side) for side in ((first, start), (end, last))]
    return np.reshape(found, (-1, 3))


def best_runs(
    family: Family, mass: Array, limits: Limits, counts: Array, first: int = 0, last: int | None = None
) -> Array:
    """Rows of (ratio, start, end) for the columns of `counts`, among the cells from `first` up to `last`."""
    observed = np.zeros((counts.shape[1], len(counts) + 1))
    within = slice(first, None if last is None else last + 1)
    np.cumsum(counts.T, axis=1, out=observed[:, 1:])
    expected = np.append(0.0, np.cumsum(mass))[within] * family.n
    most = min(limits.max_share * (1 + 1e-9), 1 - 1e-9) * family.n
    sides = (limits.direction != "low", limits.direction != "high")
    found = _best_runs(family, observed[:, within].copy(), expected, *sides, most, float(limits.min_cases))
    return found + [0, first, first]


@kernel
def _best_runs(
    family: Family, observed: Array, expected: Array, high: bool, low: bool, most: float, fewest: float
) -> Array:
    """The best run for each row of cumulative counts. It may expect `most` cases, and if high needs `fewest`."""
    n, points, depth = family.n, len(expected), 0
    while 1 << depth < points:
        depth += 1
    size = 1 << depth
    top, bottom = np.empty(2 * size), np.empty(2 * size)  # the walk's extremes, in a binary tree
    stack = np.empty((4 * depth + 4, 3), np.int64)
    result = np.zeros((len(observed), 3))
    for row in range(len(observed)):
        cases, best = observed[row], 1e-9
        for i in range(size):
            top[size + i] = bottom[size + i] = cases[min(i, points - 1)] - expected[min(i, points - 1)]
        for i in range(size - 1, 0, -1):
            top[i], bottom[i] = max(top[2 * i], top[2 * i + 1]), min(bottom[2 * i], bottom[2 * i + 1])
        stack[0, 0], stack[0, 1], stack[0, 2], waiting = 1, 1, depth, 1
        while waiting:
            waiting -= 1
            a, b, level = stack[waiting, 0], stack[waiting, 1], stack[waiting, 2]
            start, end, reach = (a << level) - size, (b << level) - size, (1 << level) - 1
            if end >= points:
                continue
            last = min(end + reach, points - 1)
            least = max(expected[end] - expected[min(start + reach, end)], 0.0)
            rest = max(n - min(expected[last] - expected[start], most), 0.0)
            rise = top[b] - bottom[a] if high and cases[last] - cases[start] >= fewest else 0.0
            fall = top[a] - bottom[b] if low else 0.0
            bound = max(family.log_ratio_bound(rise, least, rest), family.log_ratio_bound(fall, rest, least))
            if least > most or bound <= best:
                continue
            if level == 0:
                value = family.log_ratio(cases[end] - cases[start], least / n) if least > 0 else np.inf
                if value > best * (1 + 1e-12) + 2e-15 * n:  # so that rounding does not decide a tie
                    best = result[row, 0] = value
                    result[row, 1], result[row, 2] = start, end
                continue
            for c in range(2 * a + 1, 2 * a - 1, -1):
                for d in range(max(2 * b, c), 2 * b + 2):
                    stack[waiting, 0], stack[waiting, 1], stack[waiting, 2] = c, d, level - 1
                    waiting += 1
    return result
