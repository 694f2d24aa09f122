"""The study period, and the periods into which it is cut."""

import calendar
import datetime
import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...cases.time._axis import TimeAxis, user_values
from ...core import Array, Note
from ...core.check import MAX_CELLS
from ...tables._dates import YEARS
from ...tables._sheet import Sheet
from ._dates import DAY, EPOCH, GENERIC, MONTH, PRECISIONS, YEAR, Dates, date_of, parse_dates
from ._design import Design
from ._parameters import Parameters

_UNITS = {0: None, 1: YEAR, 2: MONTH, 3: DAY, 4: GENERIC}
_MOST_STEPS = 3_100_000  # of generic time, as in SaTScan
_MONTHS = {YEAR: 12, MONTH: 1}


@dataclass(frozen=True)
class StudyPeriod:
    """From the day `first` to `last`, in periods of `length` `unit`s if there is a unit. Days count from 1970.

    `precision` is that of the cases' times, if they have any.
    """

    first: int
    last: int
    precision: str | None
    unit: str | None = None
    length: int = 1

    @cached_property
    def _cuts(self) -> Array:
        """The ends of the units, counted back from the last day for as long as they lie in the study period."""
        if self.unit not in _MONTHS:
            return np.arange(self.last + 1, self.first - 1, -1)
        return np.array(
            list(itertools.takewhile(lambda cut: cut >= self.first, map(self._cut, itertools.count())))
        )

    def _cut(self, back: int) -> int:
        return _months_before(date_of(self.last), back * _MONTHS[str(self.unit)]) + 1

    @property
    def units(self) -> float:
        """How many the study period holds. The first lacks a share of the calendar month or year in which it lies."""
        if self._cuts[whole := len(self._cuts) - 1] == self.first:
            return whole
        start = date_of(self.first)
        days = (
            calendar.monthrange(start.year, start.month)[1]
            if self.unit == MONTH
            else 365 + calendar.isleap(start.year)
        )
        return whole + 1 - (self.first - self._cut(whole + 1)) / days

    @cached_property
    def edges(self) -> Array:
        """Each period's first day, and the day after the last. Days left over at the start join the first period."""
        if self.unit is None:
            return np.array([self.first, self.last + 1])
        return np.append(self.first, self._cuts[:: self.length][::-1][1:])

    @property
    def size(self) -> int:
        return len(self.edges) - 1

    @property
    def axis(self) -> TimeAxis:
        span, starts = float(self.last + 1 - self.first), self.edges[:-1]
        edges = (self.edges - self.first) / span
        if self.precision == GENERIC:
            return TimeAxis("number", self.first - 0.5, span, None, pd.Index(starts), edges, inclusive=True)
        origin = pd.Timestamp(date_of(self.first))
        labels = user_values(starts - self.first, "date", origin)
        return TimeAxis("date", 0.0, span, origin, labels, edges, "start", inclusive=True)

    def text(self, day: int) -> str:
        return str(day if self.precision == GENERIC else date_of(day))

    def dates(self, sheet: Sheet, column: str) -> Dates:
        """As SaTScan does, this puts a year of two digits in the century in which the study begins."""
        generic = self.precision == GENERIC
        dates = parse_dates(sheet.cells[column], None if generic else date_of(self.first).year // 100 * 100)
        form = (
            "a whole number, as generic times are"
            if generic
            else "a date such as 2020/1/31, 1/31/2020 or 2020"
        )
        sheet.refuse(dates.parts == 0, column, f"not {form}")
        if len(short := dates.first[dates.short]):
            years = {"first": date_of(short.min()).year, "last": date_of(short.max()).year}
            sheet.notes.append(Note("satscan short years", file=sheet.name, **years))
        return dates

    def days(self, sheet: Sheet, column: str) -> Array:
        """Of cases or controls, cut to their precision."""
        dates = self.dates(sheet, column)
        if self.precision not in PRECISIONS:
            return dates.first
        coarse = dates.parts <= PRECISIONS.index(self.precision)
        sheet.refuse(coarse, column, f"not precise to the {self.precision}, as PrecisionCaseTimes says")
        cut = dates.first.astype("datetime64[D]").astype(f"datetime64[{self.precision[0].upper()}]")
        return cut.astype("datetime64[D]").astype(np.int64)


def _months_before(day: datetime.date, months: int) -> int:
    """The last day of a month goes back to that of another. SaTScan takes the day before it to the 30th."""
    year, month = divmod(day.year * 12 + day.month - 1 - months, 12)
    left = calendar.monthrange(day.year, day.month)[1] - day.day
    wanted = 31 if left == 0 else 30 if left == 1 and day.day != 28 and months else day.day
    return (datetime.date(year, month + 1, min(wanted, calendar.monthrange(year, month + 1)[1])) - EPOCH).days


def read_period(parameters: Parameters, design: Design) -> StudyPeriod:
    precision = parameters.choice("PrecisionCaseTimes", _UNITS)
    first, last = (_bound(parameters, key, precision) for key in ("StartDate", "EndDate"))
    if last < first:
        raise parameters.error("EndDate", "is before StartDate")
    if not design.timed:
        return StudyPeriod(first, last, precision)
    if precision is None:
        raise parameters.error("PrecisionCaseTimes", f"leaves a {design.analysis} analysis without times")
    unit = parameters.choice("TimeAggregationUnits", _UNITS)
    if unit not in (PRECISIONS[: PRECISIONS.index(precision) + 1] if precision in PRECISIONS else [GENERIC]):
        raise parameters.error("TimeAggregationUnits", f"does not fit times whose precision is {precision!r}")
    period = StudyPeriod(first, last, precision, unit, parameters.whole("TimeAggregationLength", 1))
    if (unit == GENERIC and last - first > _MOST_STEPS) or not 2 <= period.size <= MAX_CELLS:
        raise parameters.error(
            "TimeAggregationLength", f"must cut the study period into 2 to {MAX_CELLS:,} periods"
        )
    return period


def _bound(parameters: Parameters, key: str, precision: str | None) -> int:
    (day,), (parts,), (short,) = parse_dates([parameters.plain(key)], None if precision == GENERIC else 2000)
    if parts < 3 or short:
        raise parameters.error(
            key, f"must be {'a whole number' if precision == GENERIC else 'a date: YYYY/MM/DD'}"
        )
    if precision != GENERIC and date_of(day).year > YEARS[1]:
        raise parameters.error(key, f"is after the year {YEARS[1]}")
    edge, side = (day, "first") if key == "StartDate" else (day + 1, "last")
    if precision in _MONTHS and (date_of(edge).day > 1 or (date_of(edge).month - 1) % _MONTHS[precision]):
        raise parameters.error(key, f"must be the {side} day of a {precision}, the precision of the cases")
    return int(day)


def durations(parameters: Parameters, period: StudyPeriod) -> tuple[int, int]:
    """The fewest and the most periods in a window."""
    if parameters.whole("MaxTemporalSizeInterpretation", 0, 1):
        most = parameters.number("MaxTemporalSize", 0)
    else:
        most = period.units * parameters.number("MaxTemporalSize", 0, 100) / 100
    if (longest := min(math.floor(most) // period.length, period.size)) < 1:
        raise parameters.error("MaxTemporalSize", "allows less than one period")
    if (shortest := math.ceil(parameters.whole("MinimumTemporalClusterSize", 1) / period.length)) > longest:
        raise parameters.error(
            "MinimumTemporalClusterSize", "is more than MaxTemporalSize allows, in whole periods"
        )
    return shortest, longest
