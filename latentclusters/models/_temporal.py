"""Clusters in time (Sun 2008, chapter 2)."""

import copy
import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ..cases.time import _cases as _time_data
from ..cases.time._timeline import Timeline
from ..core import Array, InputError, Rng, check
from ..detection.time import _search as _time_test
from ..detection.time._ongoing import Monitoring, monitor
from ..display._text import plural
from ..display._time_plot_data import TimeScene
from ..inference._complete import Complete
from ..inference._estimate import Estimate, Options
from ..inference._laws import TIME_LAWS, parse_law
from ..inference.time import _bounds as _time_bounds
from ..inference.time import _intervals as _time_fit
from ..samplers._exact import ExactLikelihood
from ..samplers._laws import EXPONENTIAL
from ._base import LatentModel, Located, Search


class TemporalModel(LatentModel):
    """Cases in time, among which gaps of background risk and clusters alternate.

    `times` holds a number or a date per case. `window` is the (start, end) of observation; by default it
    runs from the first case to the last. `baseline` is the shape that the rate has without clusters: a
    function of time, `(edges, values)`, or one value per cell. With `resolution="auto"`, dates, whole
    numbers and other times on a grid are counted by cell, and the window includes both end cells; 0 treats
    times as continuous, and a number or a Timedelta sets the cells' width.

    `gaps` and `lengths` are the latent distributions: "exponential", or ("gamma", shape), ("weibull", shape)
    or ("lognormal", σ). Their rates are estimated.
    """

    def __init__(
        self,
        times: Any,
        window: Any = None,
        baseline: Any = None,
        resolution: Any = "auto",
        *,
        gaps: Any = "exponential",
        lengths: Any = "exponential",
    ) -> None:
        self._adopt(_time_data.from_events(times, window, baseline, resolution), gaps, lengths)

    @classmethod
    def from_counts(
        cls,
        counts: Any,
        times: Any = None,
        baseline: Any = None,
        *,
        gaps: Any = "exponential",
        lengths: Any = "exponential",
    ) -> Self:
        """Cases per period. `times` label the periods (1, 2, ... by default), and none may be missing."""
        model = cls.__new__(cls)
        model._adopt(_time_data.from_counts(counts, times, baseline), gaps, lengths)
        return model

    def _adopt(self, data: _time_data.TimeData, gaps: Any, lengths: Any) -> None:
        self._data, self._timeline, self._notes = data, data.timeline, data.notes
        self.n, self.null_loglik = data.timeline.n, data.null_loglik
        laws = parse_law(gaps, "gaps", TIME_LAWS), parse_law(lengths, "lengths", TIME_LAWS)
        self._complete = Complete(self.n, laws)
        self._units = {"gap_rate": data.axis.span, "length_rate": data.axis.span}
        self._methods = ("auto", "mcem", "exact") if laws == (EXPONENTIAL, EXPONENTIAL) else ("auto", "mcem")

    def loglik(self, alpha: Any, gap_rate: float, length_rate: float) -> float:
        """The exact log f(y, δ=k) for the k risks in `alpha`. Rates are per unit of time, or per day."""
        if "exact" not in self._methods:
            raise InputError("loglik is exact for exponential gaps and lengths only; see fit().loglik")
        risks = np.atleast_1d(alpha).tolist()
        k = check.whole(len(risks), "the number of risks in alpha", 1, check.MAX_K)
        theta = [math.log(check.between(risk, "each alpha", 0)) for risk in risks]
        for (name, unit), rate in zip(self._units.items(), (gap_rate, length_rate), strict=True):
            theta.append(math.log(check.between(rate, name, 0) * unit))
        return self.null_loglik + ExactLikelihood(self._timeline, k).value(np.array(theta))

    def ongoing(
        self,
        level: float = 0.01,
        replicates: int = 999,
        seed: int = 0,
        *,
        dispersion: float | str | None = None,
        history: int | None = None,
    ) -> Monitoring:
        """Is a cluster of raised risk going on in the last period?

        Without one, the look raises an alarm with chance `level`. It uses the last `history` periods, by default
        all. `dispersion` is as in `detect`.
        """
        return monitor(self._data, ..., level, replicates, seed, dispersion, history)

    def replay(
        self,
        start: Any = None,
        level: float = 0.01,
        replicates: int = 999,
        seed: int = 0,
        *,
        dispersion: float | str | None = None,
        history: int | None = None,
    ) -> Monitoring:
        """What `ongoing` would have said in each period from `start` (by default the tenth), on the data up to then."""
        return monitor(self._data, start, level, replicates, seed, dispersion, history)

    @cached_property
    def _cells(self) -> Timeline:
        return self._timeline if self._data.axis.discrete else _time_test.in_cells(self._timeline)

    @cached_property
    def _periods(self) -> Timeline:
        """The cells whose counts show the dispersion. Continuous events are binned, about five to a cell."""
        if self._data.axis.discrete:
            return self._data.timeline
        return _time_test.in_cells(self._data.timeline, int(np.clip(self.n / 5, 20, 200)))

    def _cell_counts(self) -> tuple[Array, Array]:
        return self._periods.count, self._periods.mass

    def _cell_labels(self, estimate: Estimate) -> Array:
        bounds = _time_fit.best_bounds(estimate, self._complete)
        if not self._data.axis.discrete:  # a bin that a cluster only touches holds some of its cases
            edges, label = self._periods.edges, np.full(len(self._periods.count), -1)
            for j, (start, end) in enumerate(bounds.reshape(-1, 2)):
                label[(edges[1:] >= start) & (edges[:-1] <= end)] = j
            return label
        return self._periods.cluster_of(bounds)

    def _deflated(self, dispersion: float) -> Self:
        model = copy.copy(self)
        model._timeline = replace(self._timeline, count=self._timeline.count / dispersion)
        model._cells = replace(self._cells, count=self._cells.count / dispersion)
        model._complete = replace(self._complete, n=model._timeline.n)
        return model

    def _most_clusters(self) -> tuple[int, str]:
        cells = int(np.count_nonzero(self._cells.mass))
        if self.n < cells // 2:
            return int(self.n), plural(self.n, "case")
        return max(cells // 2, 1), plural(cells, "period")

    def _published_start(self, k: int) -> Array:
        return _time_fit.published_start(k)

    def _options(
        self, method: str, direction: str, seed: int, preset: str | None, open_ends: bool
    ) -> Options:
        if preset is not None and "exact" not in self._methods:
            raise InputError("preset='dissertation' needs exponential gaps and lengths")
        return super()._options(method, direction, seed, preset, open_ends)

    def _estimate(
        self, k: int, options: Options, start: Array | None, fewer: Estimate | None, rng: Rng
    ) -> Estimate:
        latent = _time_fit.Intervals(self._timeline, k, self._complete.laws, options)
        return _time_fit.fit_intervals(latent, self._cells, options, start, fewer, rng)

    def _null_log_chance(self, k: int, options: Options) -> float:
        return _time_fit.null_log_chance(k, self._complete.laws, options.open_ends)

    def _test(self, given: Estimate | None, search: Search) -> float:
        known = risks = np.empty(0)
        if given is not None:
            known = _time_fit.best_bounds(given, self._complete)
            risks = np.exp(given.theta[: given.k])
        label = _time_test.parts(self._cells, known, not self._data.axis.discrete)
        return _time_test.further_cluster(self._cells, label, risks, self._data.window_inferred, search)

    def _locate(self, estimate: Estimate, risks: Array, options: Options) -> Located:
        axis, timeline = self._data.axis, self._timeline
        bounds = np.clip(estimate.draws[:, :-1], 0, 1)
        central = _time_bounds.main_mode_medians(bounds) if options.quick else np.median(bounds, axis=0)
        if axis.discrete:
            central = _time_bounds.whole_cells(timeline.edges, central)
        columns = _time_bounds.bound_columns(axis, bounds, central, options.open_ends)
        columns = pd.concat([columns, _time_bounds.outer_cases(axis, timeline, central)], axis=1)
        piece = self._data.piece
        membership = _time_bounds.covered(bounds, (timeline.edges[piece] + timeline.edges[piece + 1]) / 2)
        chains = axis.numbers(estimate.chains[..., :-1])
        draws = {"start": chains[..., ::2], "end": chains[..., 1::2]}
        scene = TimeScene.of(self._data, bounds, risks)
        return Located(columns, *timeline.totals(central), membership, draws, scene)
