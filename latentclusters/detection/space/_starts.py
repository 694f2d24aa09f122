"""Where a spatial fit starts: from the windows that hold the most evidence.

For a verdict each cluster is also constrained to the evidence that made it significant. Left free, a weak
cluster drifts off, and a further one swells until the little that is left serves as a low background.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...cases.space._places import Places
from ...core import Array, InputError
from ...geometry._cylinders import E1, END, LOG_R, START, WIDTH, X, Y, axes_of, in_interval, rows_of
from ...geometry.shapes import share_covering
from ...inference._complete import Complete
from ...inference._estimate import Options
from ...inference.space._regions import NO_CONSTRAINTS, NO_ROWS, Placing, Regions
from ...inference.space._summaries import joined
from ...samplers._laws import TRUNCATED_EXPONENTIAL
from ...samplers._regions import Space, measure
from ._lengthening import lengthened
from ._parts import inner, window_rows, within
from ._sweep import Sweep

_RIVALS = 3.0  # windows within this much evidence of the best are plausible too: odds of 1 to 20
_TELLING = 5.0  # evidence with which a window can stand in for a better one that overlaps a known cluster
_STEP = 1.3  # the ratio of major axes between rivals that are alike: just above the step between windows
# A constrained cluster has at most this many times the baseline and the major axis of its largest rival. More room
# lets a weak cluster swell, so that seeds disagree (benchmarks/spatial_real.py); less cuts its outline short.
_ROOM = 1.6


class Favoured(NamedTuple):
    """Admissible windows, by their evidence less the price of placing them, the best first."""

    rows: Array
    evidence: Array
    mass: Array


class Finder:
    def __init__(self, space: Space, sweep: Sweep, places: Places) -> None:
        self.space, self.sweep, self.places = space, sweep.as_scan(), places
        self.covering = partial(share_covering, space.shape)

    def free_placings(self, k: int, known: Array, label: Array) -> list[Placing]:
        """The `known` clusters and the best one outside them; the best k windows; and some rivals."""
        rows, further = self._favoured(self.sweep).rows, self._outside(label).rows
        anchors = _distinct(np.vstack([known, _distinct(further, 8), rows[:200]]), 16)
        choices = [(known, further)] * (len(known) == k - 1) + [(NO_ROWS, rows)]
        choices += [(anchor[None], rows) for anchor in _distinct(rows, 3)[1:]]
        kept: list[Array] = []
        for chosen, more in choices:
            placing = self._completed(chosen, np.vstack([more, self._specks()]), k)
            novel = all(len(_distinct(np.vstack([one, placing]), 2 * k)) > k for one in kept)
            if len(placing) == k and novel:
                kept.append(placing)
        if not kept:
            raise InputError(
                f"k={k} is too large: so many clusters do not fit on the map within the caps on their share"
            )
        return [Placing(placing, NO_CONSTRAINTS, anchors) for placing in kept]

    def constrained_placing(self, known: Placing, label: Array, risks: Array) -> Placing | None:
        """One more cluster: outside the `known` ones, or by splitting one that has background inside it."""
        outside, wanted = self._outside(label), len(risks) + 1
        strongest = outside.evidence.max(initial=-np.inf)
        leads = [(strongest, -1)]
        for j, risk in enumerate(risks):
            if (part := inner(self.sweep, self.places.count, label == j, risk)) is not None:
                leads.append((self._evidence(part)[1].max(initial=-np.inf) - 0.7, j))
        for evidence, j in sorted(leads, reverse=True):
            if evidence < min(max(leads)[0] - _RIVALS, _TELLING):
                break
            kept = np.arange(len(risks)) != j
            if j < 0:
                options = outside
                choice = options.rows[options.evidence >= min(strongest - _RIVALS, _TELLING)]
                choice = choice if len(risks) else np.vstack([options.rows, self._specks()])
            else:
                half = 0.5 * self.sweep.mass[label == j].sum()
                part = within(self.sweep, self.places.count, np.isin(label, [-1, -2, j]))
                options = self._favoured((part or self.sweep)._replace(most_mass=half))
                times = options.rows[:, START:].mean(axis=1)
                choice = options.rows[self.covering(known.rows[None, ~kept], options.rows[:, :2], times) > 0]
            rows = self._completed(known.rows[kept], choice, wanted)
            if len(rows) == wanted:
                new = rows[kept.sum() :]
                held, anchors = zip(*(self._constraint(row, options) for row in new), strict=True)
                constraints = np.vstack([known.constraints[kept], *held])
                placing = Placing(rows, constraints, np.vstack([*anchors, known.anchors]))
                return self._lengthened(placing, kept.sum()) if self.space.shape.axes == 2 else placing
        return None

    def _lengthened(self, placing: Placing, first: int) -> Placing:
        """With room for those of the clusters from the `first` on that are thinner than the windows."""
        space, options = self.space, Options(direction=self.sweep.direction)
        complete = Complete(self.sweep.family, (space.axes, space.lengths)[: 1 + (len(space.middles) > 1)])
        area, k = self.places.land[2], len(placing.rows)
        scout = Regions(space, complete, area, k, options, placing.loosened(np.inf, first))
        return lengthened(scout, placing, self.places.sites, _ROOM)

    def _constraint(self, row: Array, options: Favoured) -> tuple[Array, Array]:
        """The spot in `row` that most of its plausible rivals hold, with room for them; and a few of those."""
        level = options.evidence[(options.rows == row).all(axis=1)].max(initial=-np.inf)
        rivals = (options.evidence <= level) & (options.evidence > level - _RIVALS)
        rows, sites = np.vstack([row, options.rows[rivals]]), self.places.sites
        spots = sites[self.covering(row[None], sites) > 0]
        nearest = np.argsort(np.hypot(*(spots - row[:2]).T), kind="stable")[:300]
        spots = spots[nearest] if len(spots) else row[None, :2]
        during = self.space.middles[in_interval(row, self.space.middles)]
        time = during[len(during) // 2]
        spot = spots[np.argmax(self.covering(rows[:, None], spots, np.full(len(spots), time)))]
        held = np.array([self.covering(one, spot[None], np.array([time]))[0] > 0 for one in rows[:, None]])
        mass = np.append(measure(self.space, row[None, None])[1], options.mass[rivals])[held]
        rows, sizes, largest = rows[held], axes_of(rows[held])[0], axes_of(row)[0]
        for size in np.sort(sizes):  # a much larger rival, with none between, is another cluster
            largest = max(largest, size) if size < largest * _STEP else largest
        alike = sizes <= largest
        room = _ROOM * mass[alike].max() + 2 / self.places.n, _ROOM * largest
        return np.concatenate([spot, [time, 0.0], room]), _distinct(rows[alike], 3)

    def _evidence(self, sweep: Sweep) -> tuple[Array, Array]:
        windows = sweep.best_windows(self.places.count * (sweep.mass > 0))
        windows = windows[windows[:, 0] > 0]
        return windows, windows[:, 0] + 0.7 * np.log(np.maximum(windows[:, 4], 0.25 / sweep.family.n))

    def _outside(self, label: Array) -> Favoured:
        rest = within(self.sweep, self.places.count, label == -1)
        return Favoured(NO_ROWS, np.empty(0), np.empty(0)) if rest is None else self._favoured(rest)

    def _favoured(self, sweep: Sweep) -> Favoured:
        windows, evidence = self._evidence(sweep)
        order = np.argsort(-evidence, kind="stable")[:500]
        rows = window_rows(sweep, windows[order], self.places.edges)
        rows[:, E1] += (self.space.shape.axes - 1) * 1e-3  # the prior density is infinite at exact circles
        if self.space.axes.kind == TRUNCATED_EXPONENTIAL:
            rows[:, LOG_R] -= np.maximum(np.log(axes_of(rows)[0] / self.space.axes.shape) + 0.01, 0)
        _, mass, valid = measure(self.space, rows[:, None])
        for _ in range(10):
            rows[~valid, LOG_R] -= 0.1
            _, mass[~valid], valid[~valid] = measure(self.space, rows[~valid, None])
        return Favoured(rows[valid], evidence[order][valid], mass[valid, 0])

    def _specks(self) -> Array:
        """Tiny clusters on the sites, for when the data favour too few."""
        cells = np.flatnonzero(self.places.mass)
        site, period = np.unravel_index(cells[:: max(len(cells) // 200, 1)], self.places.mass.shape)
        size = np.full(len(site), 1e-4)
        times = self.places.edges[period], self.places.edges[period + 1]
        return rows_of(self.places.sites[site], size * self.space.shape.axes, size, 0.0, *times)

    def _completed(self, chosen: Array, rows: Array, k: int) -> Array:
        """`chosen`, and then the first `rows` that overlap nothing before them, up to k."""
        while len(chosen) < k and len(rows):
            trials = joined(chosen, rows[:16])
            valid = np.flatnonzero(measure(self.space, trials)[2])
            chosen, rows = (trials[valid[0]], rows[valid[0] + 1 :]) if len(valid) else (chosen, rows[16:])
        return chosen


def _distinct(rows: Array, most: int) -> Array:
    """The first `rows` that are not near copies of earlier ones."""
    kept: list[Array] = []
    while len(rows) and len(kept) < most:
        kept.append(first := rows[0])
        change = np.abs(rows - first)
        apart = np.hypot(change[:, X], change[:, Y]) / np.exp(first[LOG_R]) + change[:, LOG_R]
        rows = rows[apart + change[:, START:].sum(axis=1) / (first[END] - first[START]) > 0.9]
    return np.array(kept).reshape(-1, WIDTH)
