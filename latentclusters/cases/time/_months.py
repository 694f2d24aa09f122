"""Calendar months, quarters and years as the periods to count in."""

import re
from typing import Any

import numpy as np

from ...core import Array, InputError
from ._grid import Grid, MonthGrid
from ._values import Clock

_LENGTHS = {"M": 1, "Q": 3, "Y": 12}
_CALENDAR = re.compile(r"([1-9]\d{0,2})? *(M[SE]?|[QYqy][SE]?|(?i:(?:month|quarter|year)(?:s|ly)?))")
_UNLIKELY = 10  # cases expected in a stretch that has none: beyond them it was hardly observed


def calendar_of(resolution: Any, clock: Clock) -> MonthGrid | None:
    """The periods of a `resolution` such as "1M", "1Q" or "1Y", which begin in January; None for another."""
    if not isinstance(resolution, str) or not (found := _CALENDAR.fullmatch(resolution.strip())):
        return None
    if clock.kind != "date":
        raise InputError(f"resolution {resolution!r} counts in calendar periods, which needs dates")
    return MonthGrid(clock, -1970 * 12, int(found[1] or 1) * _LENGTHS[found[2][0].upper()], 1)


def merged_into(calendar: MonthGrid, labels: Array, step: float) -> tuple[Array, Array]:
    """The `calendar` period of each of the sorted cells `labels`, counted from 0, and each such period's label."""
    index = calendar.index(labels)
    if step > 1.1 * calendar.step or (np.diff(index) > 1).any():
        raise InputError(
            f"the times are recorded too coarsely to count {calendar.phrase()}; lengthen the resolution"
        )
    return index - index[0], calendar.label(np.arange(index[0], index[-1] + 1))


def observed_ends(calendar: Grid, distinct: Array, n: int) -> tuple[float, float]:
    """The window of `n` cases: whole periods, unless the cases plainly begin or end within one."""
    first, last = np.floor(distinct[0]), np.floor(distinct[-1]) + 1
    low, high = calendar.edge(calendar.index(distinct[[0, -1]]) + [0, 1])
    longest = max(2 * np.diff(distinct).max(), _UNLIKELY * (last - first) / n)
    return first if first - low > longest else low, last if high - last > longest else high
