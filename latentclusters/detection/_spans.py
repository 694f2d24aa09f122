"""Which stretches of time a scan counts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..cases.time._axis import TimeAxis
from ..cases.time._cases import read_resolution
from ..cases.time._values import Clock
from ..core import Array, InputError, check
from ..core._kernels import kernel_methods
from ._search import Limits

FAINTEST = 1.0  # the log-likelihood ratio that SaTScan asks of a further window at another time


@kernel_methods("may_hold")
class Spans(NamedTuple):
    """Spans run between points, which part the periods that are not empty. Point i stands for the times from
    `early[i]` to `late[i]`.

    A span lasts from `shortest` to `longest`, within `since` and `until`. None begins before the point `open`, and
    the longest have the share `cover` of the time after it. `prospective` ones end at the last point.
    """

    early: Array
    late: Array
    shortest: float
    longest: float
    since: float
    until: float
    prospective: bool
    open: int
    cover: float

    @classmethod
    def of(cls, times: Array, live: Array, limits: Limits, longest: float) -> "Spans":
        """For periods with the edges `times`, of which those numbered `live` are not empty."""
        early, late = np.append(times[0], times[live + 1]), np.append(times[live], times[-1])
        if limits.prospective:
            early[-1] = times[-1]
        slack = 1e-9 * (times[-1] - times[0]) / len(times)
        first = int(np.searchsorted(late, times[-1] - longest - slack)) * limits.prospective
        cover = 1.0 if limits.prospective else min(longest / (times[-1] - times[0]), 1.0)
        lengths = float(limits.min_duration - slack), float(longest + slack)
        return cls(early, late, *lengths, float(times[0]), float(times[-1]), limits.prospective, first, cover)

    def may_hold(self, first: int, latest_first: int, last: int, latest_last: int) -> bool:
        """Whether any span may run from a point in the one range to a point in the other."""
        return (
            self.late[latest_first] >= self.since
            and self.early[last] <= self.until
            and self.early[last] - self.late[latest_first] <= self.longest
            and min(self.late[latest_last], self.until) - max(self.early[first], self.since) >= self.shortest
            and (latest_last == len(self.late) - 1 or not self.prospective)
        )

    def shortest_ones(self) -> tuple[Array, Array]:
        """The first and last points of the shortest span from each point that begins one."""
        first, final = np.arange(len(self.late) - 1), len(self.late) - 1
        last = np.maximum(np.searchsorted(self.late, self.early[first] + self.shortest), first + 1)
        first, last = first[last <= final], np.where(self.prospective, final, last[last <= final])
        held = self.early[last] - self.late[first] <= self.longest
        return first[held], last[held]

    def times(self, first: int, last: int) -> tuple[float, float]:
        """Of the span between two points. It takes in empty periods only to be long enough, the earlier ones first."""
        end = max(self.early[last], max(self.early[first], self.since) + self.shortest)
        return min(self.late[first], end - self.shortest), end


def refuse_unasked_periods(cases: Any) -> None:
    """What is said of the last period, or in periods, needs ones that the user knows."""
    if getattr(cases, "binned", False):
        raise InputError(
            "these times lie on no grid; set resolution= (--resolution) to a period's length, such as 1D"
        )


def duration(value: Any, name: str, axis: TimeAxis | None, least: bool = False) -> float | None:
    """The user's `value` in periods, or in the axis's own unit if it has none. Dates also take such as "7D".

    That is rounded down to whole periods, or up if it is the `least`.
    """
    if value is None:
        return None
    if axis is None:
        raise InputError(f"{name} applies to cases in time, and these have no times")
    if not isinstance(value, str | pd.Timedelta | np.timedelta64) and not hasattr(value, "days"):
        return (
            check.whole(value, name, 1, check.MAX_CELLS) if axis.discrete else check.between(value, name, 0)
        )
    try:
        days = read_resolution(value, Clock("number" if axis.kind == "label" else axis.kind))
    except InputError:
        days = None
    if not days:
        raise InputError(
            f"{name} must be a number of periods or, for dates, a duration such as '7D', not {value!r}"
        )
    if axis.edges is None:
        return days
    period = float(np.median(np.diff(axis.edges))) * axis.span
    # Months and years differ in length, which must not cost a period.
    slack = 0.1 * (period > 27) + 1e-9
    periods = max(np.ceil(days / period - slack), 1) if least else np.floor(days / period + slack)
    if periods < 1:
        raise InputError(f"{name}={value!r} is shorter than one period, of {period:g} days")
    return int(periods)
