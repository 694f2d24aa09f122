"""Person-time from a population file, as SaTScan derives it."""

import numpy as np

from ...core import Array, InputError, Note
from ...tables._sheet import Sheet
from ...tables._size import MAX_VALUES
from ._dates import GENERIC
from ._period import StudyPeriod
from ._records import numbers

_DAY = 1 - 1e-8  # a census of one day holds until just before the next, which may have its own
UNDATED = "unspecified"  # what SaTScan's import writes for a population without a date


class Census:
    """The rows of a population file, spread over the days on which they count.

    A population is linear between those days, and constant before the first and after the last. A place without a
    row on one of them has nobody then.
    """

    def __init__(self, sheet: Sheet, period: StudyPeriod) -> None:
        self.sheet, self.edges, self.people = sheet, period.edges, numbers(sheet, "population")
        day, whole_day = np.full(len(self.people), period.first), np.zeros(len(self.people), bool)
        if not (sheet.cells["time"] == UNDATED).all():
            dates = period.dates(sheet, "time")
            day, whole_day = dates.middle, (dates.parts == 3) & (period.precision != GENERIC)
        self.row = np.append(np.arange(len(day)), np.flatnonzero(whole_day))
        self.knots, self.knot = np.unique(np.append(day, day[whole_day] + _DAY), return_inverse=True)

    def person_time(self, group: Array, groups: int, rate: Array | float = 1.0) -> Array:
        """Groups × periods, given each row's `group`, and its `rate` per person and day."""
        knots, size = self.knots, len(self.knots)
        if groups * size > MAX_VALUES:
            raise InputError(f"{self.sheet.name}: places × census dates is over the limit of {MAX_VALUES:,}")
        amount = (self.people * rate)[self.row]
        at_knots = np.bincount(group[self.row] * size + self.knot, amount, groups * size).reshape(
            groups, size
        )
        cuts = np.union1d(self.edges, knots[(knots > self.edges[0]) & (knots < self.edges[-1])])
        position = np.interp((cuts[:-1] + cuts[1:]) / 2, knots, np.arange(size))
        before, part = position.astype(int), position % 1
        middle = at_knots[:, before] * (1 - part) + at_knots[:, np.minimum(before + 1, size - 1)] * part
        return np.add.reduceat(middle * np.diff(cuts), np.searchsorted(cuts, self.edges[:-1]), axis=1)

    def gaps(self, place: Array) -> list[Note]:
        """A doubt about places that some census lacks."""
        size = len(self.knots)
        listed = np.bincount(np.unique(place[self.row] * size + self.knot) // size)
        count = np.count_nonzero((listed > 0) & (listed < size))
        return [Note("satscan census gaps", file=self.sheet.name, count=count)] * bool(count)


def by_weekday(people: Array, cases: Array, blurred: bool) -> Array:
    """The cases that `people`, as places × days, expect if each day of the week has a rate of its own.

    `cases` has those of each day. SaTScan's rates are `blurred`: a quarter of a day's people count on the day before,
    and a quarter on the day after.
    """

    def spread(values: Array) -> Array:
        padded = np.pad(values, ((0, 0), (1, 1)))
        return (padded[:, :-2] + 2 * values + padded[:, 2:]) / 4 if blurred else values

    day = np.arange(people.shape[1]) % 7
    exposure = np.bincount(day, people.sum(axis=0) * spread(np.ones((1, len(day))))[0])
    return spread(
        people * np.divide(np.bincount(day, cases), exposure, out=np.zeros(7), where=exposure > 0)[day]
    )
