"""The search of `detect` against a learned background.

The tests, and the windows that are left out of each next one, are those of `Learned`. The latent model is then
fitted by quasi-likelihood against the background's course, and its risks' errors widened to the learned ones.
"""

from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
from scipy.special import ndtri

from ...baselines._dispersion import POISSON, Dispersion
from ...baselines._learned import _path
from ...baselines._learned._background import Background, Table
from ...baselines._learned._kalman import WHITE
from ...core import TAILS, Array, Note, Rng
from ...inference._estimate import Estimate, Options
from ...results._excess import with_excess
from ...results._fits import Fit
from .._monte_carlo import MonteCarloTest
from .._search import Search
from ._learning import Learned, labels, leaves_a_background
from ._windows import Window, Windows


class Counts(Protocol):
    """The cases of a `search` as a `table` of counts, with `notes` on what cannot be learned from it."""

    @property
    def search(self) -> Search: ...

    table: Table
    notes: list[Note]

    def windows(self, options: Options) -> Windows: ...

    def labels(self, search: Search, estimate: Estimate) -> Array:
        """The cluster that holds each cell in the best draw of that search's `estimate`: -1 for none, -2 if unsure."""

    def against(self, expected: Array, dispersion: Array) -> Search:
        """The search with `expected` for a baseline, and that and the counts divided by each cell's `dispersion`."""

    def drawn(self, plot_data: Any, background: Background) -> Any:
        """`plot_data`, with what its picture shows of the `background`."""


class _Step(NamedTuple):
    """The `found` windows, with the background outside them, its `expected` cases, and their `dispersion`."""

    found: tuple[Window, ...]
    learned: Learned
    expected: Array
    dispersion: Array


class LearnedSearch:
    """The part of a `Search` that a verdict needs. It remembers each step, by the number of clusters."""

    def __init__(self, counts: Counts, options: Options) -> None:
        self.counts, self.model, self.table = counts, counts.search.model, counts.table
        self.windows, self.direction = counts.windows(options), options.direction
        self.steps = {
            0: _Step((), Learned.of(self.table, self.windows, (), self.direction), np.empty(0), np.empty(0))
        }

    def test(self, given: Estimate | None, options: Options, phi: Dispersion = POISSON) -> MonteCarloTest:
        return self.steps[given.k if given else 0].learned.test(self.direction)

    def one_more(self, fewer: Estimate | None, options: Options, rng: Rng) -> Estimate:
        before = self.steps[fewer.k if fewer else 0]
        window = before.learned.candidate(self.direction)
        found = (*before.found, window) if window else before.found
        room = window is not None and leaves_a_background(self.table, labels(found, window.cells.shape) < 0)
        if fewer is not None and not room:
            return replace(fewer, distinct=False)
        learned = Learned.of(self.table, self.windows, found, self.direction) if room else before.learned
        step = self._step(found, learned)
        working, estimate = self._working(step), None
        for _ in range(fewer.k + 1 if fewer else 1):
            estimate = working.one_more(estimate, options, rng)
        assert estimate is not None
        if fewer is not None and estimate.k == fewer.k:
            return replace(fewer, distinct=False)
        if room and (wider := self._widened(found, self.counts.labels(working, estimate) != -1)) is not found:
            step = step._replace(
                found=wider, learned=Learned.of(self.table, self.windows, wider, self.direction)
            )
        self.steps[estimate.k] = step
        return estimate

    def _step(self, found: tuple[Window, ...], learned: Learned) -> _Step:
        background, unseen = learned.background, learned.background.table.baseline == 0
        label = labels([*found, *learned.suspects], unseen.shape)
        expected = np.where(unseen, self.table.cases, _path.smoothed(background, label))
        shortest = min((int(window.cells.any(axis=0).sum()) for window in found), default=1)
        return _Step(
            found,
            learned,
            expected,
            np.where(unseen, np.inf, _path.dispersion(background, expected, shortest)),
        )

    def _working(self, step: _Step) -> Search:
        return self.counts.against(step.expected, step.dispersion)

    def _widened(self, found: tuple[Window, ...], fitted: Array) -> tuple[Window, ...]:
        """With the `fitted` cells in the last one's rim. A map's windows are coarse, and would leave some behind."""
        left = labels(found, fitted.shape) < 0
        if (
            len(fitted) == 1
            or not (fitted & left).any()
            or not leaves_a_background(self.table, left & ~fitted)
        ):
            return found
        return *found[:-1], found[-1]._replace(rim=found[-1].rim | (fitted & left))

    def background(self, k: int) -> Background:
        """Outside the first k clusters."""
        return self.steps[k].learned.background

    def dispersion(self, k: int) -> float:
        return float(1 + self.background(k).variation[WHITE] * self.background(k).typical)

    def notes(self, k: int) -> list[Note]:
        background = self.background(k)
        aside = np.count_nonzero((background.table.baseline == 0) & (self.table.baseline > 0))
        unit = "period" if len(background.mean) == 1 else "area" if background.mean.shape[1] == 1 else "count"
        side = "above" if self.direction == "low" else "below"
        return [
            _path.parts(background),
            *[Note("set aside", count=aside, unit=unit, side=side)] * bool(aside),
            *self.counts.notes,
        ]

    def strength(self, estimate: Estimate) -> Array:
        """Each cluster's log-likelihood ratio, on the counts as the fit weighs them."""
        complete, drawn = self._working(self.steps[estimate.k]).model.complete, estimate.statistics
        best = complete.best(drawn)
        return complete.profile(drawn.cases[best, :, None], drawn.mass[best, :, None])

    def conclude(self, estimate: Estimate, options: Options) -> Fit:
        step = self.steps[estimate.k]
        label, background = self.counts.labels(self._working(step), estimate), step.learned.background
        fit = self.counts.against(step.expected, np.ones(label.shape)).conclude(estimate, options)
        counted, wanting = self.table.cases / step.dispersion, np.zeros(len(fit.params))
        for j in range(fit.k):
            inside = label == j
            held = 1 / max(counted[inside].sum(), 0.5) + 1 / max(counted[label < 0].sum(), 0.5)
            needed = 1 / max(self.table.cases[inside].sum(), 0.5) + _path.level_variance(
                background, inside, label >= 0
            )
            wanting[j] = max(needed - held, 0.0)
        clusters = fit.clusters.copy()
        with np.errstate(all="ignore"):
            for name, z in zip(("risk_low", "risk_high"), ndtri(TAILS), strict=True):
                reach = np.hypot(
                    np.log(clusters[name] / clusters.relative_risk), z * np.sqrt(wanting[: fit.k])
                )
                wider = clusters.relative_risk * np.exp(np.sign(z) * reach)
                clusters[name] = wider.where(
                    np.isfinite(reach), clusters[name] * np.exp(z * np.sqrt(wanting[: fit.k]))
                )
        plot_data = self.counts.drawn(fit._plot_data, background)
        log_cov = fit.log_cov + np.diag(wanting)
        return replace(fit, clusters=with_excess(clusters), log_cov=log_cov, _plot_data=plot_data)
