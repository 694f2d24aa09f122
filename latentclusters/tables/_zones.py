"""Clock times and their offsets from UTC."""

import zoneinfo

import numpy as np
import pandas as pd

from ..core import Array, InputError

_USUAL = "Europe/Berlin", "Europe/London", "America/New_York", "America/Chicago", "America/Los_Angeles"
_HOUR = 3600


def known_zone(name: str) -> str:
    try:
        pd.Timestamp(0, tz="UTC").tz_convert(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(f"there is no time zone {name!r}; examples are UTC and Europe/Paris") from None
    return name


def offsets_of(times: pd.Series) -> Array:
    """The seconds by which the zone of `times` is ahead of UTC at each."""
    return np.array((times.dt.tz_localize(None) - times.dt.tz_convert(None)).dt.total_seconds())


def in_a_zone(clock: pd.Series, offsets: Array) -> pd.Series:
    """Times on a `clock` whose `offsets` change with summer time, in a zone whose clock does just that.

    They stay without a zone if the offset never changes, or if no zone fits.
    """
    known = clock.notna().to_numpy()
    if not np.ptp(offsets[known]) > 0:
        return clock
    universal = (clock - pd.to_timedelta(offsets, unit="s")).dt.tz_localize("UTC")
    given, offsets = universal[known], offsets[known]
    zones = zoneinfo.available_timezones()
    for zone in sorted(zones, key=lambda name: (name not in _USUAL, "/" not in name, name)):
        near = given.iloc[0].tz_convert(zone).utcoffset().total_seconds() == offsets[0]
        if near and np.array_equal(offsets_of(given.dt.tz_convert(zone)), offsets):
            return universal.dt.tz_convert(zone)
    return clock


def is_daily(times: pd.Series) -> bool:
    """Whether `times` without a zone share one time of day, or two that summer time sets an hour apart."""
    distinct = np.unique(times.dropna().to_numpy("datetime64[s]").astype(np.int64))
    clock = distinct % 86_400
    if len(distinct) < 3 or np.diff(distinct).min() < 23 * _HOUR or len(kinds := np.unique(clock)) > 2:
        return False
    years = (distinct[-1] - distinct[0]) / (365 * 86_400)
    return np.ptp(kinds) in (0, _HOUR, 23 * _HOUR) and np.count_nonzero(np.diff(clock)) <= 2 * years + 2


def may_be_midnights(times: pd.Series) -> bool:
    """Whether `times` on the clock of UTC look like midnights further east, which fall on the day before."""
    first = 11 if set(times.dt.hour.dropna()) == {11, 12} else 13  # New Zealand's, in summer and winter
    late = (times.dt.hour >= first) & (times.dt.minute % 15 == 0) & (times.dt.second == 0)
    return bool(late.any()) and is_daily(times)
