"""The places, cases, controls and sizes in a study's files, checked as its parameters say."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core import Array, InputError, Note
from ...core.check import MAX_CASES
from ...tables._sheet import Sheet
from ._parameters import Parameters
from ._period import StudyPeriod
from ._records import floats, numbers, open_records, refuse_empty

COVARIATE = "covariate"
_FARTHEST = 1e15  # beyond it, whole numbers are no longer told apart


class Counted(NamedTuple):
    """Row i of `sheet` has `people[i]`, more than 0, at `place[i]` in `period[i]`."""

    sheet: Sheet
    place: Array
    period: Array
    people: Array

    def table(self, shape: tuple[int, int]) -> Array:
        return np.bincount(self.place * shape[1] + self.period, self.people, shape[0] * shape[1]).reshape(
            shape
        )


@dataclass(frozen=True)
class Gazetteer:
    """The `ids` and (x, y) `points` of the coordinates file. Without one, as in time alone, all ids are one place."""

    parameters: Parameters
    name: str = ""
    ids: pd.Index | None = None
    points: Array | None = None
    lonlat: bool = False

    @property
    def size(self) -> int:
        return 1 if self.ids is None else len(self.ids)

    def find(self, sheet: Sheet) -> tuple[Sheet, Array]:
        """The rows that are kept, and the place of each. Ids must agree in letter case and leading zeros."""
        if self.ids is None:
            return sheet, np.zeros(len(sheet.cells), np.int64)
        refuse_empty(sheet, "id")
        place = self.ids.get_indexer(sheet.cells["id"])
        check = "GeographicalCoordinatesCheckType"
        kept = _checked(self.parameters, check, sheet, "id", place >= 0, f"not in {self.name}")
        return sheet.rows(kept), place[kept]


def _checked(parameters: Parameters, key: str, sheet: Sheet, column: str, good: Array, problem: str) -> Array:
    """The `good` rows. The others are refused, unless the check under `key` is relaxed."""
    if not parameters.whole(key, 0, 1):
        sheet.refuse(~good, column, f"{problem}; {key}=1 leaves such rows out")
    elif not good.all():
        people = np.nansum(floats(sheet.cells["count"][~good])) if "count" in sheet.columns else None
        left = {"rows": np.count_nonzero(~good), "people": people, "problem": problem}
        sheet.notes.append(Note("satscan rows dropped", file=sheet.name, **left))
    return good


def _coordinates(parameters: Parameters, key: str, leading: tuple[str, ...]) -> tuple[Sheet, Array, bool]:
    lonlat = bool(parameters.whole("CoordinatesType", 0, 1))
    names = ("latitude", "longitude") if lonlat else ("x", "y")
    sheet = open_records(parameters, key, (*leading, *names), "further")
    points = np.column_stack([numbers(sheet, name, signed=True) for name in names])
    for name, values, most in zip(names, points.T, (90, 180), strict=True) if lonlat else ():
        sheet.refuse(np.abs(values) > most, name, f"beyond {most} degrees; CoordinatesType=0 reads x and y")
    sheet.refuse(np.abs(points).max(axis=1) > _FARTHEST, names[0], f"a coordinate beyond {_FARTHEST:g}")
    return sheet, points[:, ::-1] if lonlat else points, lonlat


def read_places(parameters: Parameters) -> Gazetteer:
    sheet, points, lonlat = _coordinates(parameters, "CoordinatesFile", ("id",))
    refuse_empty(sheet, "id")
    for column in () if lonlat else sheet.columns[3:]:
        sheet.refuse(
            sheet.cells[column] != "", column, "a third coordinate, but only two dimensions are supported"
        )
    first = ~pd.DataFrame(points).assign(id=sheet.cells["id"].to_numpy()).duplicated().to_numpy()
    sheet = sheet.rows(first)
    sheet.refuse(sheet.cells["id"].duplicated(), "id", "listed before with other coordinates")
    return Gazetteer(parameters, sheet.name, pd.Index(sheet.cells["id"], dtype=object), points[first], lonlat)


def read_centres(parameters: Parameters, timed: bool) -> Array | None:
    if not (parameters.is_on("UseGridFile") and parameters.text("GridFile")):
        return None
    sheet, points, lonlat = _coordinates(parameters, "GridFile", ())
    for column in sheet.columns[2:] if timed or not (lonlat or len(sheet.columns) == 6) else ():
        problem = "more than two dimensions, or a centre's own range of times; a GridFile with these is not supported"
        sheet.refuse(sheet.cells[column] != "", column, problem)
    return np.unique(points, axis=0)


def read_sizes(places: Gazetteer) -> Array:
    """The 'population' of each place in the max circle size file."""
    sheet, place = places.find(
        open_records(places.parameters, "MaxCirclePopulationFile", ("id", "size"), "further")
    )
    if not (sizes := np.bincount(place, numbers(sheet, "size"), places.size)).any():
        raise InputError(f"{sheet.name} gives no place a size")
    return sizes


def read_counts(key: str, places: Gazetteer, period: StudyPeriod) -> Counted:
    """The cases or the controls. A row that counts nobody needs only a known id."""
    parameters, names = places.parameters, ("id", "count", "time")[: 3 if period.precision else 2]
    sheet, place = places.find(open_records(parameters, key, names, COVARIATE))
    count = numbers(sheet, "count")
    sheet.refuse(count % 1 != 0, "count", "not a whole number")
    sheet.refuse(count > MAX_CASES, "count", f"over the limit of {MAX_CASES:,}")
    sheet, place, count = sheet.rows(count > 0), place[count > 0], count[count > 0]
    day = np.full(len(count), period.first)
    if period.precision:
        refuse_empty(sheet, "time")
        day = period.days(sheet, "time")
    outside = f"outside the study period, {period.text(period.first)} to {period.text(period.last)}"
    kept = _checked(
        parameters,
        "StudyPeriodCheckType",
        sheet,
        "time",
        (day >= period.first) & (day <= period.last),
        outside,
    )
    if not kept.any():
        raise InputError(f"{sheet.name} counts nobody within the study's period and places")
    return Counted(
        sheet.rows(kept), place[kept], np.searchsorted(period.edges, day[kept], "right") - 1, count[kept]
    )


def covariates(sheet: Sheet) -> list[str]:
    """The columns of them, which every row must fill."""
    columns = [
        name for name in sheet.columns if name.startswith(COVARIATE) and (sheet.cells[name] != "").any()
    ]
    refuse_empty(sheet, *columns)
    return columns


def strata(sheet: Sheet) -> pd.Index:
    """Each row's covariates, as they are spelt."""
    return pd.MultiIndex.from_frame(sheet.cells[covariates(sheet)].assign(everyone=0))
