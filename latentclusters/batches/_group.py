"""One group of a file, as the readers see it: its own rows, and what only the whole file can tell."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note
from ..readers._study import Study
from ..tables._names import loosely
from ..tables._reading import Reading
from ..tables._sheet import Sheet
from ._places import SharedPlaces
from ._times import SharedTimes

Opener = Callable[[Reading], Sheet]


def folded(label: str) -> str:
    return " ".join(label.split()).casefold()


@dataclass
class Companions:
    """The files that go with the cases, each read once. Those that have a column of `by` give each group its rows."""

    reading: Reading
    by: list[str]
    notes: list[Note]
    sheets: dict[str, Sheet] = field(default_factory=dict)

    def whole(self, role: str, opener: Opener) -> Sheet:
        if role not in self.sheets:
            sheet = self.sheets[role] = opener(self.reading)
            if role in ("population", "controls") and ((absent := self.lacked_by(sheet)) or not self.by):
                self.notes.append(Note("same population", file=sheet.name, columns=absent))
        return self.sheets[role]

    def lacked_by(self, sheet: Sheet) -> list[str]:
        return [column for column in self.by if sheet.named("by", column) is None]

    def of_group(self, role: str, opener: Opener, labels: dict[str, str]) -> Sheet:
        whole = self.whole(role, opener)
        keep, roles = np.ones(len(whole.cells), bool), dict(whole.roles)
        for name, label in labels.items():
            if (column := whole.named("by", name)) is None:
                continue
            codes, texts = whole.distinct(column)
            same = np.array([folded(text) == folded(label) for text in texts])
            if not same.any():
                same = np.array([loosely(text, signs=True) == loosely(label, signs=True) for text in texts])
            keep, roles[column] = keep & same[codes], "by"
            if not keep.any():
                raise InputError(f"{whole.name} has no row whose {column!r} is {label!r}")
        own = replace(whole.rows(keep), roles=roles, notes=list(whole.notes))
        return own if keep.all() else replace(own, whole=whole.whole or whole)


@dataclass
class Group:
    """The `rows` of a file with these `labels`, as a `sheet` whose cases are counted in the column `count`.

    `whole` has the rows of all groups whose times and counts can be read.
    """

    labels: dict[str, str]
    rows: Array
    sheet: Sheet
    count: str | None
    whole: Sheet
    companions: Companions
    times: SharedTimes | None
    places: SharedPlaces | None

    def open(self, role: str, opener: Opener) -> Sheet:
        """This group's part of the file that plays `role`."""
        if role != "cases":
            return self.companions.of_group(role, opener, self.labels)
        sheet = self.sheet
        reading = replace(sheet.reading, _group=self)
        return replace(sheet, reading=reading, roles=dict(sheet.roles), notes=list(sheet.notes))

    def every_time(self, column: str, own: pd.Series) -> pd.Series:
        """The times of all groups, if they share this `column`."""
        return self.times.sheet.times(column) if self.times and self.times.time == column else own

    def region(self, study: Study) -> Any:
        assert self.places is not None
        return self.places.region(study, self.rows[0])
