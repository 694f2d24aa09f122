"""What `fit`, `select` and `detect` return. Results are plain data, apart from the model that made them."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import pandas as pd

from ..core import Array, warn
from ..core.check import DIRECTIONS, one_of
from ..display import _text
from ..display._text import Text, number, plural
from . import _diagnostics
from . import _hypothesis_tests as _tests
from ._clusters import OnMap
from ._result import Result


class Scene(Protocol):
    """The data and the fitted clusters, as far as words and pictures need them."""

    def describe(self) -> str: ...

    def place(self, row: pd.Series) -> str: ...

    def plot(self, title: str, tentative: bool) -> Any: ...


def cluster_sentences(clusters: pd.DataFrame, scene: Scene) -> list[str]:
    return [f"{_text.place(row, scene)}: {_text.strength(row)}" for _, row in clusters.iterrows()]


@dataclass(frozen=True, eq=False, repr=False)
class Fit(OnMap, Result):
    """The latent model at its maximum for `k` clusters.

    `params` holds the risks and the latent rates in the user's units, and `log_cov` the covariance of their
    logs. `loglik_error` and `alpha_error` (relative) are Monte-Carlo errors, 0 for an exact fit. `draws`
    holds the posterior of the clusters, as chain × draw × cluster.
    """

    k: int
    n: float
    method: str
    params: pd.Series
    log_cov: pd.DataFrame
    loglik: float
    loglik_error: float
    alpha_error: float
    null_loglik: float
    converged: bool
    iterations: int
    clusters: pd.DataFrame
    membership: Array
    draws: dict[str, Array]
    settings: dict[str, Any]
    notes: tuple[str, ...]
    _null_log_chance: float  # log of the supremum of P(δ=k)
    _scene: Scene

    @property
    def alpha(self) -> Array:
        """Each cluster's risk, relative to that outside all clusters."""
        return np.array(self.params.iloc[: self.k])

    @property
    def cov(self) -> pd.DataFrame:
        """The covariance of `params`; NaN for a parameter that the data do not pin down."""
        return self.log_cov.mul(self.params, axis=0).mul(self.params, axis=1)

    @property
    def aic(self) -> float:
        return -2 * self.loglik + 2 * self.k

    @property
    def bic(self) -> float:
        return -2 * self.loglik + self.k * math.log(self.n)

    def wald(self, direction: str | None = None, scale: str = "log") -> pd.DataFrame:
        """A test of α = 1 per cluster, on `scale` "log" or "linear". `direction` defaults to the fit's.

        It ignores the search for the cluster, so it rejects too often; `detect` does not. It is NaN, with
        a warning, for a risk of 0 or infinity, or one that the data do not pin down.
        """
        table = self._wald(direction, scale)
        if table.p_value.isna().any():
            warn(
                "A risk has no standard error, so its Wald p-value is NaN; use lrt() or its interval instead."
            )
        return table

    def _wald(self, direction: str | None = None, scale: str = "log") -> pd.DataFrame:
        direction = one_of(direction or self.settings["direction"], "direction", DIRECTIONS)
        error = np.sqrt(np.diag(self.log_cov)[: self.k])
        with np.errstate(all="ignore"):
            if one_of(scale, "scale", ("log", "linear")) == "log":
                z = np.log(self.alpha) / error
            else:
                error = error * self.alpha
                z = (self.alpha - 1) / error
        z[self.alpha == 1] = 0.0
        columns = {"alpha": self.alpha, "std_error": error, "z": z, "p_value": _tests.normal_p(z, direction)}
        return pd.DataFrame(columns, index=self.clusters.index)

    def lrt(self) -> _tests.LikelihoodRatioTest:
        """The test that every α is 1, one-sided if the fit was. Its χ² reference is conservative."""
        statistic = 2 * (self.loglik - self.null_loglik - self._null_log_chance)
        cov = self.log_cov.to_numpy()[: self.k, : self.k]
        return _tests.likelihood_ratio_test(statistic, cov, self.settings["direction"])

    def to_arviz(self) -> Any:
        """The posterior draws of the clusters, given the estimated parameters."""
        return _diagnostics.to_arviz(self.draws)

    def diagnostics(self) -> pd.DataFrame:
        """R-hat, effective sample sizes and Monte-Carlo errors of the draws, from arviz."""
        with np.errstate(all="ignore"):
            return _diagnostics.arviz_module().summary(self.to_arviz(), kind="diagnostics", round_to="none")

    def summary(self) -> str:
        test, error = self.lrt(), f" ± {self.loglik_error:.2g}" if self.loglik_error else ""
        wald = self._wald().rename(columns={"std_error": "std_error(log)", "p_value": "wald_p"})
        state = "converged" if self.converged else "NOT converged"
        sentences = cluster_sentences(self.clusters, self._scene)
        lines = [
            f"Latent model with {plural(self.k, 'cluster')} ({self.method}, {state}): {self._scene.describe()}.",
            *(f"  {i}. {sentence}." for i, sentence in enumerate(sentences, 1)),
            "",
            _text.table(wald.rename(index=lambda i: i + 1).rename_axis("cluster")),
            "",
            ", ".join(f"{name} {number(value, 4)}" for name, value in self.params.iloc[self.k :].items()),
            f"Log-likelihood {self.loglik:.3f}{error}, AIC {self.aic:.2f}, BIC {self.bic:.2f}.",
            f"Likelihood-ratio test: {test.statistic:.3f}, p = {test.p_value:.3g}.",
            "These p-values are large-sample approximations; `detect` gives calibrated ones.",
            *self.notes,
        ]
        return Text("\n".join(lines))

    def plot(self) -> Any:
        """A matplotlib figure of the data and the fit."""
        return self._scene.plot(f"Latent model with {plural(self.k, 'cluster')}", False)

    def _table(self) -> pd.DataFrame:
        return self.clusters

    def _record(self) -> dict[str, Any]:
        names = "k method params loglik loglik_error aic bic converged clusters settings notes"
        return {name: getattr(self, name) for name in names.split()}


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Result):
    """Fits for several k, of which `best` has the lowest `criterion`."""

    fits: dict[int, Fit]
    criterion: str

    @property
    def table(self) -> pd.DataFrame:
        names = ["k", "loglik", "loglik_error", "aic", "bic", "converged"]
        rows = [[getattr(fit, name) for name in names] for fit in self.fits.values()]
        return pd.DataFrame(rows, columns=names, index=list(self.fits))

    @property
    def best(self) -> Fit:
        return min(self.fits.values(), key=lambda fit: getattr(fit, self.criterion))

    def summary(self) -> str:
        choice = f"{self.criterion.upper()} chooses k = {self.best.k}. It cannot choose 0; `detect` can."
        return Text("\n\n".join([choice, _text.table(self.table.set_index("k")), self.best.summary()]))

    def plot(self) -> Any:
        return self.best.plot()

    def _table(self) -> pd.DataFrame:
        return self.table

    def _record(self) -> dict[str, Any]:
        return {"criterion": self.criterion, "table": self.table, "best": self.best._record()}


@dataclass(frozen=True, eq=False, repr=False)
class Detection(OnMap, Result):
    """The verdict: `k` clusters, the strongest first, and one `p_value` for there being any.

    `steps` holds the test of each further cluster given the stronger ones. When k is 0, `clusters` is
    empty and `candidate` holds the best that the data offer. `fit` is the model behind either.
    """

    k: int
    candidate: pd.DataFrame
    steps: pd.DataFrame
    fit: Fit
    dispersion: float
    settings: dict[str, Any]
    notes: tuple[str, ...]

    @property
    def p_value(self) -> float:
        return float(self.steps.p_value.iloc[0])

    @property
    def clusters(self) -> pd.DataFrame:
        return self.candidate.iloc[: self.k].copy()

    @property
    def membership(self) -> Array:
        """The probability that each input row lies in a reported cluster."""
        return self.fit.membership if self.k else np.zeros_like(self.fit.membership)

    @property
    def _scene(self) -> Scene:
        scene: Any = self.fit._scene
        return scene.ranked(self.candidate) if hasattr(scene, "ranked") else scene

    @property
    def _headline(self) -> str:
        return f"{plural(self.k, 'cluster') if self.k else 'No cluster'} found (p = {self.p_value:.3g})"

    def summary(self) -> str:
        sentences = cluster_sentences(self.candidate, self._scene)
        if self.k == 0:
            lines = [
                f"{self._headline}.",
                f"The best candidate, which chance can explain, is {sentences[0]}.",
            ]
        else:
            lines = [f"{self._headline}{',' if self.k == 1 else '; the strongest is'} {sentences[0]}."]
            for i, (sentence, p) in enumerate(
                zip(sentences[1:], self.candidate.p_value.iloc[1:], strict=True), 2
            ):
                lines.append(f"Cluster {i} (p = {p:.3g}) is {sentence}.")
            if len(self.steps) > self.k and not self.steps.significant.iloc[-1]:
                lines.append(f"No further cluster (p = {self.steps.p_value.iloc[-1]:.3g}).")
        shown = self.candidate.drop(
            columns=["observed", "expected", "relative_risk", "risk_low", "risk_high"]
        )
        shown = shown.loc[:, ~shown.columns.str.endswith("_mean")].astype(object)
        shown.index = [f"cluster {i + 1}" if self.k else "candidate" for i in range(len(shown))]
        settings = ", ".join(f"{name}={value!r}" for name, value in self.settings.items())
        details = [f"Data: {self._scene.describe()}.", *self.notes, f"Settings: {settings}."]
        return Text("\n".join([*lines, "", shown.map(_text.cell).T.to_string(), "", *details]))

    def plot(self) -> Any:
        """A matplotlib figure of the data and the clusters, or the best candidate."""
        return self._scene.plot(self._headline, self.k == 0)

    def _table(self) -> pd.DataFrame:
        return self.clusters

    def _record(self) -> dict[str, Any]:
        names = "p_value k clusters candidate steps dispersion settings notes"
        return {name: getattr(self, name) for name in names.split()}
