"""The scan statistic over every run of cells, by branch and bound.

An interval's excess of cases is the rise of one walk, observed minus expected, between its ends. The walk's
extremes over a block of starts and a block of ends bound the ratio of all intervals between them, so that
most pairs of blocks are never opened and the search is nearly linear in the cells.
"""

import math

import numpy as np
import pandas as pd

from ...core import Array, Rng
from ...core._kernels import kernel
from ...display._time_plot_data import TimeScene
from ...models._temporal import TemporalModel
from .._monte_carlo import null_counts
from .._search import Limits, Windows
from ._search import in_cells


class IntervalScanner:
    """Continuous times are counted in cells of equal baseline, three to a case.

    With finer cells, chance pairs of close cases set the null maximum and cost power against all else.
    """

    def __init__(self, model: TemporalModel, limits: Limits) -> None:
        self.data, self.cells = model._data, model._timeline
        if not self.data.axis.discrete:
            self.cells = in_cells(self.cells, int(np.clip(3 * model.n, 200, 24_000)))
        self.live = np.flatnonzero(self.cells.mass > 0)
        self.count, self.mass = self.cells.count[self.live], self.cells.mass[self.live]
        self.n = self.count.sum()
        self.expected = np.append(0.0, np.cumsum(self.mass)) * self.n
        high, low = limits.direction != "low", limits.direction != "high"
        self.notes = model._notes
        self.rule = high, low, min(limits.max_share * (1 + 1e-9), 1 - 1e-9) * self.n, float(limits.min_cases)
        self.bounds = np.empty((0, 2))

    def best(self, counts: Array, first: int = 0, last: int | None = None) -> Array:
        """Rows of (ratio, start, end) for the columns of `counts`, among the cells from `first` to `last`."""
        observed = np.zeros((counts.shape[1], len(counts) + 1))
        np.cumsum(counts.T, axis=1, out=observed[:, 1:])
        within = slice(first, None if last is None else last + 1)
        found = _best_runs(
            np.ascontiguousarray(observed[:, within]), self.expected[within], self.n, *self.rule
        )
        return found + [0, first, first]

    def windows(self, most: int) -> Windows:
        def search(first: int, last: int) -> tuple[float, ...]:
            return *self.best(self.count[:, None], first, last)[0], first, last

        stretches = [search(0, len(self.count))]
        found: list[tuple[float, ...]] = []
        while len(found) < most and max(stretches)[0] > 0:
            stretches.remove(top := max(stretches))
            found.append(top[:3])
            start, end, first, last = map(int, top[1:])
            stretches += [search(first, start), search(end, last)]
        llr, starts, ends = np.reshape(found, (-1, 3)).T
        edges, axis, line = self.cells.edges, self.data.axis, self.data.timeline
        low, high = self.live[starts.astype(int)], self.live[ends.astype(int) - 1] + 1
        self.bounds = np.column_stack([edges[low], edges[high]])
        cases, mass = (np.append(0.0, np.cumsum(values)) for values in (self.cells.count, self.cells.mass))
        # Cases keep their order when counted in cells, so ranks place them without comparing rounded times.
        rank = np.cumsum(line.count)[self.data.piece]
        cell = self.data.piece if axis.discrete else np.searchsorted(cases, rank - 0.5) - 1
        label = np.full(len(self.cells.count), -1)
        for j in range(len(llr)):
            label[low[j] : high[j]] = j
        columns = pd.DataFrame({"start": axis.starts(edges[low]), "end": axis.ends(edges[high])})
        return Windows(llr, cases[high] - cases[low], mass[high] - mass[low], columns, label[cell])

    def null_maxima(self, size: int, rng: Rng) -> Array:
        ends = tuple(i for i in (0, -1) if self.data.window_inferred and self.count[i] > 0)
        return self.best(null_counts(self.n, self.mass, size, rng, occupied=ends))[:, 0]

    def scene(self, risks: Array) -> TimeScene:
        return TimeScene.of(self.data, self.bounds[: len(risks)].reshape(1, -1), risks)


@kernel
def _ratio(cases: float, expected: float, n: float) -> float:
    inside = cases * math.log(cases / expected) if cases > 0 else 0.0
    return inside + ((n - cases) * math.log((n - cases) / (n - expected)) if cases < n else 0.0)


@kernel
def _ceiling(excess: float, gaining: float, losing: float) -> float:
    """A bound on the ratio when `excess` cases move between parts that expect at least these numbers."""
    if excess <= 0:
        return 0.0
    return excess * excess * (0.5 / gaining + 1 / max(2 * losing - excess, excess))


@kernel
def _best_runs(
    observed: Array, expected: Array, n: float, high: bool, low: bool, most: float, fewest: float
) -> Array:
    """The best run for each row of cumulative counts. It may expect `most` cases, and if high needs `fewest`."""
    points, depth = len(expected), 0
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
            if least > most or max(_ceiling(rise, least, rest), _ceiling(fall, rest, least)) <= best:
                continue
            if level == 0:
                value = _ratio(cases[end] - cases[start], least, n)
                if value > best * (1 + 1e-12):
                    best = result[row, 0] = value
                    result[row, 1], result[row, 2] = start, end
                continue
            for c in range(2 * a + 1, 2 * a - 1, -1):
                for d in range(max(2 * b, c), 2 * b + 2):
                    stack[waiting, 0], stack[waiting, 1], stack[waiting, 2] = c, d, level - 1
                    waiting += 1
    return result
