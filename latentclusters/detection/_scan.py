"""Kulldorff's (1997) scan statistic, on the same models as `detect`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, Rng, check
from ..core._progress import progress
from ..display import _text
from ..models._base import LatentModel
from ..models._temporal import TemporalModel
from ..results._clusters import OnMap
from ..results._fits import Scene, cluster_sentences
from ..results._hypothesis_tests import risk_intervals
from ..results._result import Result
from ._monte_carlo import BATCH, checked_test
from ._search import Limits, Scanner, Windows

_MAX_WINDOWS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Scan(OnMap, Result):
    """The most likely cluster and the disjoint secondary ones, of which the first `k` are significant.

    As in SaTScan, `clusters` lists the most likely one even when chance explains it, and `relative_risk`
    compares a window with everything outside it. Its interval takes the window as given beforehand.
    `membership` is 1 for the input rows in a significant window.
    """

    p_value: float
    k: int
    clusters: pd.DataFrame
    membership: Array
    settings: dict[str, Any]
    notes: tuple[str, ...]
    _scene: Scene

    @property
    def _headline(self) -> str:
        found = _text.plural(self.k, "cluster") if self.k else "no cluster"
        return f"The scan statistic finds {found} (p = {self.p_value:.3g})"

    def summary(self) -> str:
        shown = self.clusters.iloc[: self.k + 1]
        lines = [f"{self._headline}."]
        for i, sentence in enumerate(cluster_sentences(shown, self._scene)):
            name = (
                f"Cluster {i + 1}"
                if i < self.k
                else f"The {'next' if i else 'best'} window, not significant,"
            )
            row = shown.iloc[i]
            lines.append(f"{name} is {sentence}; log-likelihood ratio {row.llr:.3f}, p = {row.p_value:.3g}.")
        settings = ", ".join(f"{name}={value!r}" for name, value in self.settings.items())
        details = [f"Data: {self._scene.describe()}.", *self.notes, f"Settings: {settings}."]
        return _text.Text("\n".join([*lines, "", *details]))

    def plot(self) -> Any:
        """A matplotlib figure of the data and the significant windows, or the best one."""
        return self._scene.plot(self._headline, self.k == 0)

    def _table(self) -> pd.DataFrame:
        return self.clusters

    def _record(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("p_value", "k", "clusters", "settings", "notes")}


def scan(
    model: LatentModel,
    replicates: int = 999,
    seed: int = 0,
    *,
    direction: str = "high",
    max_share: float | None = None,
    min_cases: int = 2,
    max_k: int = 10,
    level: float = 0.05,
) -> Scan:
    """Find the windows with the highest likelihood ratio, and rank them among `replicates` null maxima.

    Windows are intervals, or the model's shape in space, and hold at most `max_share` of the baseline:
    by default the model's own, and in time a half.
    A window of raised risk needs `min_cases`. Up to `max_k` disjoint windows are listed; every one is
    compared with the null *maximum*, so secondary p-values are conservative. The likelihood is Bernoulli
    for cases and controls, and otherwise Poisson, with no allowance for overdispersion.
    """
    if not isinstance(model, LatentModel):
        raise InputError(f"model must be a model such as lc.TemporalModel(times), not {type(model).__name__}")
    level, replicates = checked_test(level, replicates)
    max_k = check.whole(max_k, "max_k", 1, _MAX_WINDOWS)
    limits = Limits(
        check.one_of(direction, "direction", check.DIRECTIONS),
        check.share(getattr(model, "_shares", [0.5])[0] if max_share is None else max_share, "max_share"),
        check.whole(min_cases, "min_cases", 1, check.MAX_CASES),
    )
    rng, scanner = check.generator(seed), scanner_of(model, limits)
    windows = scanner.windows(max_k)
    null = np.sort(null_maxima(scanner, replicates, rng))
    p_values = (1 + replicates - np.searchsorted(null, windows.llr * (1 - 1e-9))) / (replicates + 1)
    k = int((p_values <= level).sum())
    clusters = _table(model, windows, p_values, level)
    drawn = slice(max(k, 1))
    cases, mass = windows.cases[drawn], windows.mass[drawn]
    background = max(model._complete.n - cases.sum(), 1e-6) / max(1 - mass.sum(), 1e-12)
    settings = limits._asdict() | {
        "max_k": max_k,
        "level": level,
        "replicates": replicates,
        "seed": int(seed),
    }
    return Scan(
        p_value=float(p_values.min(initial=1.0)),
        k=k,
        clusters=clusters.iloc[: max(int((p_values < 1).sum()), 1)],
        membership=((windows.label >= 0) & (windows.label < k)).astype(float),
        settings=settings,
        notes=scanner.notes,
        _scene=scanner.scene(cases / mass / background),
    )


def scanner_of(model: LatentModel, limits: Limits) -> Scanner:
    if isinstance(model, TemporalModel):
        from .time._scan import IntervalScanner

        return IntervalScanner(model, limits)
    from .space._scan import scanner

    return scanner(model, limits)


def null_maxima(scanner: Scanner, replicates: int, rng: Rng) -> Array:
    batches = []
    with progress("Null replicates", replicates, "data set") as bar:
        for done in range(0, replicates, BATCH):
            batches.append(scanner.null_maxima(min(BATCH, replicates - done), rng))
            bar.update(len(batches[-1]))
    return np.concatenate(batches)


def _table(model: LatentModel, windows: Windows, p_values: Array, level: float) -> pd.DataFrame:
    n, cases, mass = model._complete.n, windows.cases, windows.mass
    people = model._complete.people
    inside, outside = (
        (mass, 1 - mass)
        if people == np.inf
        else np.round([people * mass - cases, people * (1 - mass) - n + cases])
    )
    with np.errstate(divide="ignore"):  # for cases and controls, the odds ratio
        risks = cases / np.abs(inside) * outside / np.maximum(n - cases, 0.0)
    intervals, unknown = np.empty((len(risks), 2)), np.full(1, np.nan)
    for j in range(len(risks)):
        intervals[j] = risk_intervals(risks[[j]], unknown, cases[[j]], mass[[j]], n, people).ravel()
    columns = {
        "observed": np.round(cases * model.n / n).astype(int),
        "expected": mass * model.n,
        "relative_risk": risks,
        "risk_low": intervals[:, 0],
        "risk_high": intervals[:, 1],
        "llr": windows.llr,
        "p_value": p_values,
        "significant": p_values <= level,
    }
    return pd.concat([pd.DataFrame(columns), windows.columns.reset_index(drop=True)], axis=1)
