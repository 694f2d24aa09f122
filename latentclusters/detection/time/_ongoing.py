"""Looks at a series period by period, and their result."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...baselines import _dispersion
from ...cases.time._cases import TimeData
from ...cases.time._values import Clock
from ...core import InputError, check, warn
from ...core._progress import progress
from ...display import _text
from ...display._text import Text, number, plural
from ...display._time_plot_data import TimeScene
from ...results._result import Result
from .._monte_carlo import checked_test
from ._look import look

_CLUSTER = "observed expected relative_risk risk_low risk_high p_value start start_low start_high"
_MOST_LISTED = 12


@dataclass(frozen=True, eq=False, repr=False)
class Monitoring(Result):
    """Whether a cluster was going on at each of the `looks`. `p_value`, `k` and `clusters` are the latest's.

    A look has its `time`, that period's `cases`, `p_value` and `alarm`, and the most probable ongoing cluster:
    its `start`, the cases `observed` since, those `expected` at the earlier rate, and their ratio.
    """

    looks: pd.DataFrame
    settings: dict[str, Any]
    notes: tuple[str, ...]
    _scene: TimeScene

    @property
    def alarms(self) -> pd.DataFrame:
        """The looks that raised an alarm."""
        return self.looks[self.looks.alarm]

    @property
    def p_value(self) -> float:
        return float(self.looks.p_value.iloc[-1])

    @property
    def k(self) -> int:
        return int(self.looks.alarm.iloc[-1])

    @property
    def clusters(self) -> pd.DataFrame:
        """The cluster going on at the latest look, if there is one."""
        latest = self.looks.tail(self.k).reset_index(drop=True)
        return latest[_CLUSTER.split()].assign(end=latest.time, ongoing=True)

    @property
    def _headline(self) -> str:
        if len(self.looks) > 1:
            return f"{plural(len(self.alarms), 'alarm')} in {plural(len(self.looks), 'look')}"
        return f"{'A' if self.k else 'No'} cluster is going on (p = {self.p_value:.3g})"

    def summary(self) -> str:
        last, level, text = self.looks.iloc[-1], self.settings["level"], self._scene.axis.text
        since = f", since {text(last.start)}: {_text.strength(last)}" if self.k else ""
        rate = f"Without a cluster, a look raises a false alarm with chance {100 * level:g}%"
        if len(self.looks) == 1:
            lines = [f"{self._headline}{since}.", f"{rate}."]
        else:
            lines = [
                f"{self._headline}, from {text(self.looks.time.iloc[0])} to {text(last.time)}.",
                f"At the last, {'a' if self.k else 'no'} cluster is going on (p = {self.p_value:.3g}){since}.",
                f"{rate}: about {number(level * len(self.looks), 2)} in so many looks.",
                *self._runs(),
            ]
        settings = ", ".join(f"{name}={value!r}" for name, value in self.settings.items())
        details = [f"Data: {self._scene.describe()}.", *self.notes, f"Settings: {settings}."]
        return Text("\n".join([*lines, "", *details]))

    def _runs(self) -> list[str]:
        """A table of the latest runs of consecutive alarms."""
        if self.alarms.empty:
            return []
        runs = self.alarms.groupby((~self.looks.alarm).cumsum()).agg(
            first_alarm=("time", "first"),
            last_alarm=("time", "last"),
            cases=("cases", "sum"),
            lowest_p=("p_value", "min"),
        )
        more = [f"The last {_MOST_LISTED} of {len(runs)} runs of alarms:"] * (len(runs) > _MOST_LISTED)
        return ["", *more, runs.tail(_MOST_LISTED).astype(object).map(_text.cell).to_string(index=False)]

    def plot(self) -> Any:
        """A matplotlib figure of the cases, the alarms and each look's p-value."""
        from ...display.plots._time import draw_looks

        return draw_looks(self._scene, self.looks, self.settings["level"], self._headline)

    def _table(self) -> pd.DataFrame:
        return self.looks

    def _record(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("p_value", "k", "clusters", "looks", "settings", "notes")
        }


def monitor(
    data: TimeData, start: Any, level: float, replicates: int, seed: int, dispersion: Any, history: int | None
) -> Monitoring:
    """Look at each period from `start`: a label, None for the first with enough history, or ... for the last."""
    line, labels, fewest = data.timeline, data.axis.labels, _dispersion.FEWEST_CELLS
    if labels is None:
        raise InputError("looks are taken period by period; set resolution= to the length of a period")
    if len(labels) < fewest:
        raise InputError(f"a look needs at least {fewest} periods of data, not {len(labels)}")
    level, replicates = checked_test(level, replicates)
    dispersion = _dispersion.checked(dispersion, line.n)
    reach = len(labels) if history is None else check.whole(history, "history", fewest, check.MAX_CELLS)
    cells, rows = range(_first_look(data, labels, start), len(labels)), []
    with progress("Looks", len(cells), "look") as bar:
        for i in cells:
            seen = slice(max(i + 1 - reach, 0), i + 1)
            anchored, rng = data.window_inferred and i == cells[-1], check.generator(seed, i)
            rows.append(look(line.count[seen], line.mass[seen], dispersion, replicates, level, anchored, rng))
            bar.update(1)
    looks = pd.DataFrame(rows, index=cells).astype({"observed": int})
    for name in ("start", "start_low", "start_high"):
        looks[name] = labels[looks.index + 1 + looks[name].to_numpy()]
    looks.insert(0, "time", labels[cells.start :])
    looks.insert(1, "cases", line.count[cells.start :].astype(int))
    looks.insert(3, "alarm", looks.p_value <= level)
    notes = _notes(data, dispersion, looks.dispersion.dropna(), looks.pop("overdispersion"))
    settings = {
        "level": level,
        "replicates": replicates,
        "seed": seed,
        "dispersion": dispersion,
        "history": history,
    }
    scene = TimeScene.of(data, np.empty(0), np.empty(0))
    return Monitoring(looks.reset_index(drop=True), settings, notes, scene)


def _first_look(data: TimeData, labels: pd.Index, start: Any) -> int:
    earliest = _dispersion.FEWEST_CELLS - 1
    if start is None or start is ...:
        return earliest if start is None else len(labels) - 1
    if data.axis.kind == "label":
        first = int(labels.get_indexer([start])[0])
    else:
        clock = Clock(data.axis.kind, data.axis.origin)
        first = int(np.searchsorted(clock.read(labels, "times"), clock.read([start], "start")[0]))
    if not earliest <= first < len(labels):
        span = f"from {data.axis.text(labels[earliest])} to {data.axis.text(labels[-1])}"
        raise InputError(f"start must be a period {span}, since a look needs history, not {start!r}")
    return first


def _notes(data: TimeData, asked: float | str | None, used: pd.Series, evident: pd.Series) -> tuple[str, ...]:
    notes = list(data.notes)
    if data.window_inferred:
        notes.append("The last look is at the last case; give window=(start, today) to ask about today.")
    if asked is not None and len(used):
        notes.insert(0, _dispersion.note(asked, used.iloc[-1]))
    elif evident.notna().mean() >= 0.5:
        notes.insert(0, _dispersion.note(None, evident.median()))
        warn(notes[0])
    return tuple(notes)
