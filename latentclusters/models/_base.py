"""`fit`, `select` and `detect`, once for every kind of model."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ..baselines import _dispersion
from ..baselines._dispersion import POISSON, Dispersion
from ..core import Array, ConvergenceWarning, InputError, Rng, check, warn
from ..detection._monte_carlo import checked_test, null_counts
from ..inference._complete import Complete
from ..inference._estimate import Estimate, Options, covariance
from ..results._fits import Detection, Fit, Scene, Selection
from ..results._hypothesis_tests import risk_intervals

_FIT_STREAM, _TEST_STREAM = range(2)
_MOST_SUSPECTS = 5  # clusters that an estimate of the dispersion can leave out, if max_k is no larger


class Located(NamedTuple):
    """Fitted clusters in the user's units."""

    columns: pd.DataFrame
    cases: Array
    mass: Array
    membership: Array
    draws: dict[str, Array]
    scene: Scene


class Search(NamedTuple):
    """The settings of one Monte-Carlo test."""

    direction: str
    replicates: int
    hurry: float  # a level above which the p-value may be rough
    open_ends: bool
    rng: Rng
    dispersion: float = 1.0  # what the counts of the model under test were divided by
    spread: Dispersion = POISSON  # the dispersions that null data sets may have

    def null_counts(self, n: float, mass: Array, size: int, occupied: tuple[int, ...] = ()) -> Array:
        """Cells × data sets under the null. Like the model's counts, `n` and these are divided by `dispersion`."""
        drawn = self.spread.draw(size, self.rng)
        return null_counts(n * self.dispersion, mass, size, self.rng, drawn, occupied) / self.dispersion


class LatentModel(ABC):
    """Cases, a baseline, and Sun's (2008) latent clusters of raised or lowered risk."""

    n: float  # cases
    null_loglik: float  # log f0(y): the log-likelihood without clusters
    _complete: Complete
    _units: dict[str, float]  # the latent rates, and the user's units in one of the sampler's
    _notes: tuple[str, ...]
    _methods: tuple[str, ...] = ("auto", "mcem")

    @abstractmethod
    def _most_clusters(self) -> tuple[int, str]:
        """The largest k that the data can bear, and the reason."""

    @abstractmethod
    def _published_start(self, k: int) -> Array: ...

    @abstractmethod
    def _estimate(
        self, k: int, options: Options, start: Array | None, fewer: Estimate | None, rng: Rng
    ) -> Estimate:
        """Maximise from `start`, or else from several, among them the estimate with one cluster `fewer`."""

    @abstractmethod
    def _locate(self, estimate: Estimate, risks: Array, options: Options) -> Located: ...

    @abstractmethod
    def _null_log_chance(self, k: int, options: Options) -> float:
        """log sup P(δ=k), the null's part in the likelihood-ratio test."""

    @abstractmethod
    def _test(self, given: Estimate | None, search: Search) -> float:
        """The p-value for a cluster beyond those `given`. Null counts in cells come from `search.null_counts`."""

    def _cell_counts(self) -> tuple[Array, Array] | None:
        """The cases and the baseline of each cell (period, area or both), as flat arrays, or None without cells.

        A model that has cells allows for overdispersion, and must also give `_cell_labels` and `_deflated`.
        """
        return None

    def _cell_labels(self, estimate: Estimate) -> Array:
        """For each of `_cell_counts`, the cluster of `estimate` (0, 1, ...) that holds it, or -1."""
        raise NotImplementedError

    def _deflated(self, dispersion: float) -> Self:
        """A copy whose counts and `_complete.n` are divided by `dispersion`: the quasi-likelihood.

        `detect` runs `_test`, `_estimate` and `_locate` on it. Its `n`, and the counts that its scenes show,
        stay as they are, while `Located.cases` is divided.
        """
        raise NotImplementedError

    def fit(
        self,
        k: int,
        method: str = "auto",
        direction: str = "both",
        start: Any = None,
        seed: int = 0,
        *,
        preset: str | None = None,
        open_ends: bool = False,
    ) -> Fit:
        """Fit exactly `k` clusters by maximum likelihood.

        `method` is "mcem" (Monte-Carlo EM), "exact" (in time, with exponential gaps and lengths) or "auto".
        `direction` "high" or "low" keeps every risk on one side of 1. By default several starts are tried;
        `start` gives one: k risks, a mapping like `Fit.params`, a `Fit`, or "dissertation".
        `preset="dissertation"` runs Sun's own sampler, settings and start. With `open_ends` a cluster in
        time may be cut off by the window.
        """
        k = self._checked_k(k, "k")
        options = self._options(method, direction, seed, preset, open_ends)
        if start is None and preset is None:
            return self._result(self._estimates(k, options)[-1], options)
        theta = self._parse_start(k, "dissertation" if start is None else start)
        estimate = self._estimate(k, options, theta, None, check.generator(seed, _FIT_STREAM, k))
        return self._result(estimate, options)

    def select(
        self,
        ks: Iterable[int] = range(1, 5),
        criterion: str = "bic",
        method: str = "auto",
        direction: str = "both",
        seed: int = 0,
        *,
        open_ends: bool = False,
    ) -> Selection:
        """Fit each number of clusters in `ks`, and choose by `criterion`, "aic" or "bic"."""
        check.one_of(criterion, "criterion", ("aic", "bic"))
        wanted = sorted({self._checked_k(k, "each of ks") for k in ks}) if isinstance(ks, Iterable) else []
        if not wanted:
            raise InputError(f"ks must list at least one number of clusters, such as range(1, 5), not {ks!r}")
        options = self._options(method, direction, seed, None, open_ends)
        estimates = self._estimates(wanted[-1], options)
        return Selection({k: self._result(estimates[k - 1], options) for k in wanted}, criterion)

    def detect(
        self,
        max_k: int = 4,
        direction: str = "high",
        level: float = 0.05,
        replicates: int = 999,
        seed: int = 0,
        *,
        open_ends: bool = True,
        dispersion: float | str | None = None,
    ) -> Detection:
        """Are there clusters, how many, where and how strong?

        Clusters are added while the next is significant at `level` given the stronger ones, up to `max_k`.
        Each test compares the data with `replicates` simulations, so that data without clusters raise an
        alarm with chance `level`. `direction` is "high", "low" or "both". With `open_ends` a cluster in time
        may be under way at the window's start or still going on at its end.

        `dispersion` is the counts' variance over their mean: a number, or "auto" to estimate it from the counts
        outside the clusters. By default they are taken to be Poisson, with a `DataWarning` if they vary more.
        """
        max_k = check.whole(max_k, "max_k", 1, check.MAX_K)
        level, replicates = checked_test(level, replicates)
        options = replace(self._options("auto", direction, seed, None, open_ends), quick=True)
        dispersion = _dispersion.checked(dispersion, self.n)
        settings = {"max_k": max_k, "direction": direction, "level": level, "replicates": replicates}
        settings |= {"seed": options.seed, "open_ends": options.open_ends, "dispersion": dispersion}
        room, notes = min(max_k, self._most_clusters()[0]), []
        spread, plain = self._spread(dispersion, max_k, options)
        phi = spread.value
        model = self if phi == 1 else self._deflated(phi)

        def test(given: Estimate | None) -> float:
            rng = check.generator(seed, _TEST_STREAM, given.k if given else 0)
            hurry = level if given else 0.0
            return model._test(
                given, Search(direction, replicates, hurry, options.open_ends, rng, phi, spread)
            )

        def grown(fewer: Estimate | None) -> Estimate:
            k = fewer.k if fewer else 0
            return plain[k] if model is self and k < len(plain) else model._next(fewer, options)

        p_values, estimate, k = [test(None)], grown(None), 0
        while p_values[-1] <= level and k < room:
            more = grown(estimate) if k else estimate
            if k and not (more.distinct and more.theta[: k + 1].all()):
                break
            k, estimate = k + 1, more
            p_values.append(max(test(estimate), p_values[-1]))
        notes += self._check_poisson(estimate) if dispersion is None else [_dispersion.note(dispersion, phi)]
        if p_values[-1] <= level:
            advice = (
                "raise max_k to look for more"
                if k == max_k
                else "but no further distinct cluster explains it"
            )
            notes.append(
                f"The rest of the data still departs from the baseline (p = {p_values[-1]:.3g}); {advice}."
            )
        if k and not estimate.distinct:
            notes.append("The cluster covers most of the baseline: read it as a departure of the rest.")
        fit = model._result(estimate, options)
        shares = fit.clusters[["observed", "expected"]].to_numpy() / self.n
        evidence = self._complete.profile(shares[:, :1] * self._complete.n, shares[:, 1:])
        candidate = fit.clusters.iloc[np.argsort(-evidence, kind="stable")].reset_index(drop=True)
        candidate.insert(5, "p_value", p_values[: fit.k])
        steps = pd.DataFrame({"k": range(1, len(p_values) + 1), "p_value": p_values})
        steps["significant"] = steps.p_value <= level
        return Detection(k, candidate, steps, fit, phi, settings, (*notes, *fit.notes))

    def _spread(
        self, asked: float | str | None, max_k: int, options: Options
    ) -> tuple[Dispersion, list[Estimate]]:
        """The dispersion to test with, and the Poisson fits for k = 1, 2, ... that estimating it took."""
        if asked is None or asked == 1:
            return POISSON, []
        if (cells := self._cell_counts()) is None:
            raise InputError("dispersion applies to counts in periods or areas, which these data are not")
        if not isinstance(asked, str):
            return Dispersion.known(asked), []
        _dispersion.refuse_few(cells[1])
        plain = [self._next(None, options)]
        label = self._cell_labels(plain[0])
        while len(plain) < min(max(max_k, _MOST_SUSPECTS), self._most_clusters()[0]):
            if _dispersion.posterior(cells[0], cells[1], self.n, label + 1) is POISSON:
                break
            plain.append(self._next(plain[-1], options))
            more = self._cell_labels(plain[-1])
            if not plain[-1].distinct or (_dispersion.surprise(*cells, more) > 1).any():
                break
            label = more
        return _dispersion.background(*cells, label)[0], plain

    def _check_poisson(self, estimate: Estimate) -> list[str]:
        """Warn if the counts outside the clusters are overdispersed, and return the note that says so."""
        cells = self._cell_counts()
        if cells is None or np.count_nonzero(cells[1]) < _dispersion.FEWEST_CELLS:
            return []
        spread = _dispersion.background(*cells, self._cell_labels(estimate))[0]
        if not spread.evident:
            return []
        warn(note := _dispersion.note(None, spread.value))
        return [note]

    def _checked_k(self, k: Any, name: str) -> int:
        most, reason = self._most_clusters()
        if check.whole(k, name, 1, check.MAX_K) > most:
            raise InputError(f"k={k} is too large for the data: {reason} can bear at most k={most}")
        return int(k)

    def _options(
        self, method: str, direction: str, seed: int, preset: str | None, open_ends: bool
    ) -> Options:
        check.one_of(method, "method for this model", self._methods)
        check.one_of(direction, "direction", check.DIRECTIONS)
        if preset is not None:
            check.one_of(preset, "preset", ("dissertation",))
            if method == "exact" or open_ends:
                raise InputError(
                    "preset='dissertation' is Monte-Carlo EM on the published model, without open ends"
                )
        return Options(method, direction, check.whole(seed, "seed", 0, 2**64 - 1), preset, bool(open_ends))

    def _next(self, fewer: Estimate | None, options: Options) -> Estimate:
        k = fewer.k + 1 if fewer else 1
        return self._estimate(k, options, None, fewer, check.generator(options.seed, _FIT_STREAM, k))

    def _estimates(self, k: int, options: Options) -> list[Estimate]:
        found = [self._next(None, options)]
        while len(found) < k:
            found.append(self._next(found[-1], options))
        return found

    def _names(self, k: int) -> dict[str, float]:
        return {f"alpha_{j + 1}": 1.0 for j in range(k)} | self._units

    def _parse_start(self, k: int, start: Any) -> Array:
        units = self._names(k)
        theta = self._published_start(k)
        if isinstance(start, str):
            check.one_of(start, "start", ("dissertation",))
            return theta
        start = start.params if isinstance(start, Fit) else start
        given = dict(start) if isinstance(start, Mapping | pd.Series) else {"alpha": start}
        if "alpha" in given:
            risks = np.atleast_1d(given.pop("alpha"))
            if risks.shape != (k,):
                raise InputError(f"start must give {k} risks, one per cluster, not {risks.size}")
            given |= dict(zip(units, risks.tolist(), strict=False))
        for name, value in given.items():
            check.one_of(name, "each name in start", units)
            theta[list(units).index(name)] = math.log(check.between(value, f"start {name}", 0) * units[name])
        return theta

    def _risks(self, estimate: Estimate) -> Array:
        """The risks, as 0 or infinite where the likelihood rises without end."""
        cases, mass = (values.mean(axis=0) for values in estimate.statistics[:2])
        risks = np.exp(estimate.theta[: estimate.k])
        with np.errstate(invalid="ignore"):
            endless = (self._complete.n - cases.sum() < 0.02) | (self._complete.people * mass - cases < 0.02)
        risks[endless & (risks > 30)] = np.inf
        risks[(cases < 0.02) & (risks < 1 / 30)] = 0.0
        return risks

    def _result(self, estimate: Estimate, options: Options) -> Fit:
        k, units = estimate.k, self._names(estimate.k)
        values = np.exp(estimate.theta) / np.array(list(units.values()))
        located = self._locate(estimate, values[:k].copy(), options)
        values[:k] = risks = self._risks(estimate)
        pinned = np.append(np.isfinite(risks) & (risks > 0), np.ones(len(units) - k, bool))
        cov = covariance(estimate.information * np.outer(pinned, pinned), k)
        n, people = self._complete.n, self._complete.people
        low, high = risk_intervals(risks, np.sqrt(np.diag(cov)[:k]), located.cases, located.mass, n, people)
        counts = {
            "observed": np.round(located.cases * self.n / n).astype(int),
            "expected": located.mass * self.n,
        }
        clusters = pd.DataFrame(counts | {"relative_risk": risks, "risk_low": low, "risk_high": high})
        notes = self._notes + tuple(
            f"Cluster {j + 1} has the risk 1: nothing on that side of 1 was found, so its bounds mean nothing."
            for j in np.flatnonzero(risks == 1)
        )
        if not (located.mass > 0).all():
            estimate = replace(estimate, problem="a cluster holds nobody; try a smaller k or another start")
        if estimate.problem:
            notes = (f"The fit with k={k} has not converged: {estimate.problem}.", *notes)
            warn(notes[0], ConvergenceWarning)
        return Fit(
            k=k,
            n=self.n,
            method=estimate.method,
            params=pd.Series(values, index=list(units)),
            log_cov=pd.DataFrame(cov, index=list(units), columns=list(units)),
            loglik=self.null_loglik + estimate.log_ratio,
            loglik_error=estimate.log_ratio_error,
            alpha_error=estimate.risk_error,
            null_loglik=self.null_loglik,
            converged=not estimate.problem,
            iterations=estimate.iterations,
            clusters=pd.concat([clusters, located.columns], axis=1),
            membership=located.membership,
            draws=located.draws,
            settings={name: getattr(options, name) for name in ("direction", "seed", "preset", "open_ends")},
            notes=notes,
            _null_log_chance=self._null_log_chance(k, options),
            _scene=located.scene,
        )
