"""What `ongoing` and `replay` return."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..display._cluster_words import alarm_runs, look_lines
from ..display._text import plural
from ..display._time_plot_data import TimePlotData
from ._clusters import assumptions, second_opinion
from ._excess import with_excess
from ._result import Result

_CLUSTER = "observed expected relative_risk risk_low risk_high p_value start start_low start_high"


@dataclass(frozen=True, eq=False, repr=False)
class Monitoring(Result):
    """Whether a cluster was going on at each of the `looks`. `p_value`, `k` and `clusters` are the latest's.

    Attributes
    ----------
    looks : pandas.DataFrame
        A look has its `time`, that period's `cases`, `p_value` and `alarm`, and the most probable ongoing
        cluster: its `start`, the cases `observed` since, those `expected` at the earlier rate, and their
        ratio. The `excess` over `expected_background` has an interval. `recurrence` is the number of looks between such
        p-values by chance, and in a replay `new` tells the first alarm of an `outbreak` from one that continues it.
    settings : dict
        The arguments that were used.
    notes : tuple of str
        What was assumed, and any doubts.
    learned : Monitoring or None
        The looks with ``background="learned"``, if the counts contradict the baseline that these took as given.
    """

    looks: pd.DataFrame
    settings: dict[str, Any]
    notes: tuple[str, ...]
    _plot_data: TimePlotData
    learned: "Monitoring | None" = None
    _tag, _main, _keys = "monitoring", "looks", "p_value k clusters looks settings notes"

    @property
    def alarms(self) -> pd.DataFrame:
        """The looks that raised an alarm."""
        return self.looks[self.looks.alarm]

    @property
    def p_value(self) -> float:
        """Of the latest look."""
        return float(self.looks.p_value.iloc[-1])

    @property
    def k(self) -> int:
        """1 if the latest look raised an alarm, and otherwise 0."""
        return int(self.looks.alarm.iloc[-1])

    @property
    def clusters(self) -> pd.DataFrame:
        """The cluster going on at the latest look, if there is one."""
        latest = self.looks.tail(self.k).reset_index(drop=True)
        excess = latest.filter(regex="^expected_background$|^excess|^recurrence")
        return latest[_CLUSTER.split()].assign(end=latest.time, ongoing=True).join(excess)

    @property
    def _headline(self) -> str:
        if len(self.looks) > 1:
            return f"{plural(len(self.alarms), 'alarm')} in {plural(len(self.looks), 'look')}"
        return f"{'A' if self.k else 'No'} cluster is going on (p = {self.p_value:.3g})"

    def _verdict(self) -> list[str]:
        looks = (
            self.looks
            if "excess" in self.looks
            else with_excess(self.looks.assign(expected_background=self.looks.expected))
        )
        first, *others = look_lines(self._headline, looks, self.settings["level"], self._plot_data.axis)
        return [first, *second_opinion(self.learned), *others]

    def _record(self) -> dict[str, Any]:
        return super()._record() | ({"learned": self.learned._record()} if self.learned else {})

    def _details(self) -> list[str]:
        return [*alarm_runs(self.looks, self._plot_data.axis), *assumptions(self)]

    def plot(self) -> Any:
        """Draw the looks.

        Returns
        -------
        matplotlib.figure.Figure
            The cases, the alarms and each look's p-value.
        """
        from ..display.plots._time import draw_looks

        return draw_looks(self._plot_data, self.looks, self.settings["level"], self._headline)
