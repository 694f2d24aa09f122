"""What the clock times of dates mean: moments, or only days; and whether a change of the clock matters."""

import numpy as np
import pandas as pd

from ...core import Note
from ...tables._zones import in_a_zone, is_daily, may_be_midnights, offsets_of

_HEAP = 5  # times as many rows as at any other time of day: a level that no real rush hour reaches
_DENSE = 0.2  # cases an hour, from which the hour that a clock skips or repeats would show


def settled(
    times: pd.Series, notes: list[Note], width: float | None = None, rows: str = "cases"
) -> pd.Series:
    """`times` as whole days if their clock times mean no more than that, and in their zone only if that matters.

    `width` is that of the cells asked for, in days. The `rows` are "cases", "periods" or "measures".
    """
    if times.dtype.kind != "M":
        return times
    local = times.dt.tz_localize(None)
    days = local.dt.normalize()
    if local.equals(days):
        return local
    if rows != "measures":
        universal = times.dt.tz is not None and not offsets_of(times).any()
        if (whole := _whole_days(local, days, universal, rows, notes, width)) is not None:
            return whole
    if times.dt.tz is None or (width or 0) >= 1 or is_daily(local):
        return local
    hours = (local.max() - local.min()) / pd.Timedelta(hours=1)
    if (rows != "periods" and len(local) < _DENSE * hours) or not np.ptp(offsets := offsets_of(times)):
        return local
    notes.append(Note("clock change"))
    named = isinstance(getattr(times.dt.tz, "key", None) or getattr(times.dt.tz, "zone", None), str)
    return times if named else in_a_zone(local, offsets)


def _whole_days(
    local: pd.Series, days: pd.Series, universal: bool, rows: str, notes: list[Note], width: float | None
) -> pd.Series | None:
    tally = (clock := local - days).value_counts()
    by_day = width is None or width >= 1
    if len(tally) <= 2 and is_daily(local):
        eastern = may_be_midnights(local) and (universal or (len(tally) == 2 and local.dt.hour.max() >= 22))
        moved = len(tally) == 2 and by_day
        if eastern or moved:
            notes.append(Note("midnights in UTC", moved=moved) if eastern else Note("one time a day"))
        return None if not moved else local.dt.round("D") if eastern else days
    usual, heap = tally.index[0], tally.iloc[0]
    if usual in pd.to_timedelta([0, 12], unit="h") and len(tally) > 1 and days[clock == usual].nunique() > 2:
        others = tally.iloc[1]
        if heap >= 0.05 * len(local) and heap >= (3 if heap > len(local) / 2 else _HEAP) * others:
            notes.append(Note("few clock times", timed=len(local) - heap, rows=len(local), dropped=by_day))
            return days if by_day else None
    if rows == "periods" and len(distinct := np.unique(days)) == local.nunique() > 2:
        even = pd.Series(np.diff(distinct)).value_counts(normalize=True).iloc[0] > 0.8
        if even and len(np.unique(np.diff(np.unique(local)))) > 1:
            notes.append(Note("one time a day"))
            return days
    return None
