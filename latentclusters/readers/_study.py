"""Cases tied to places and to a population: what spatial and space-time files have in common."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note, PathLike
from ..tables._reading import Reading
from ..tables._sheet import Sheet
from . import _rows
from ._locations import Locations, coordinate_columns, id_columns, locate, match
from ._population import Census, census_of, split_population
from .satscan._files import align_strata, beside, open_role

NO_PEOPLE = "cases where the population is zero or not given"
Settings = dict[str, Any]  # keywords of a model


@dataclass
class Study:
    """Row i of `sheet` has `counts[i]` cases at row `place[i]` of `places`, by way of its column `id`."""

    sheet: Sheet
    count: str | None
    places: Locations
    place: Array
    id: str | None
    given_id: str | None
    others: list[Sheet] = field(default_factory=list)

    @property
    def joined(self) -> bool:
        """Whether the places come from a file of their own."""
        return self.places.sheet.notes is not self.sheet.notes

    @property
    def size(self) -> int:
        return len(self.places.where)

    def merge_places(self) -> None:
        """Keep each place that has rows once, in the order of the rows."""
        if self.joined:
            self.place, kept = pd.factorize(self.place)
        else:
            keys = pd.DataFrame(self.places.points)
            keys["id"] = self.sheet.cells[self.id].to_numpy() if self.id else 0
            self.place = keys.groupby([0, 1, "id"], sort=False).ngroup().to_numpy()
            kept = _rows.first_rows(self.place)
        self.places = self.places.take(kept)

    def census(self, source: Sheet | None) -> Census | None:
        """The population in the file `source`, or else in the file of places, if it has one."""
        if source is None:
            places = self.places.sheet
            listed = self.joined and (places.find("population") or places.find("baseline"))
            return census_of(self.places.sheet, dated=False) if listed else None
        self.others.append(source)
        return census_of(source)

    def expected(self, census: Census, strata: Any, times: Any, weights: Array, time: str | None) -> Array:
        """Places × `times`, by indirect standardisation. `time` is the column of the cases' times."""
        people, cases = census.sheet, self.sheet
        if people is cases or people is self.places.sheet:
            area = self.place if people is cases else np.arange(self.size)
        else:
            area = match(people, self.places.sheet, self.given_id)[0]
        if people is not cases and len(np.unique(area)) == len(area):
            census = Census(people, census.people, None)
        if unlisted := self.size - len(np.unique(area)):
            cases.notes.append(Note("places empty", file=people.name, count=unlisted))
        names = [strata] if isinstance(strata, str) else strata
        pairs = census.strata(cases, area, names, [self.count, self.id, time])
        counts = _rows.amounts(cases, self.count, missing=True)
        stratum, case_stratum = _strata(people, cases, pairs)
        empty = np.bincount(stratum, _rows.amounts(people, census.people))[case_stratum] == 0
        if pairs:
            cases.refuse(empty & (counts > 0), pairs[0][1], f"{people.name} has nobody in this row's stratum")
            cases.notes.append(Note("adjusted", strata=[name for _, name in pairs]))
        groups = stratum, case_stratum, np.nan_to_num(counts)
        return census.expected(area, self.size, times, weights, groups)

    def finish(self, model: Any, strata: Any) -> Any:
        if strata and not _rows.is_adjusted(self.sheet):
            raise InputError("--strata needs the population of each stratum; give --population")
        return _rows.noted(model, self.sheet, self.places.sheet, *self.others)


def _strata(people: Sheet, cases: Sheet, pairs: list[tuple[str, str]]) -> tuple[Array, Array]:
    """The stratum of each row of `people` and of `cases`."""
    if not pairs:
        return np.zeros(len(people.cells), int), np.zeros(len(cases.cells), int)
    keys = []
    for sheet, columns in zip((people, cases), zip(*pairs, strict=True), strict=True):
        parts = [sheet.text(c).str.casefold().str.replace(r"^0+(?=\d)|\.0$", "", regex=True) for c in columns]
        keys.append(pd.MultiIndex.from_arrays(parts))
    known = keys[0].unique()
    found = known.get_indexer(keys[1])
    cases.refuse(found < 0, pairs[0][1], f"{people.name} has no row for this row's stratum")
    return known.get_indexer(keys[0]), found


def placed(
    sheet: Sheet, count: str | None, gazetteer: Sheet | None, where: Any, needed: list[Any], drop: bool
) -> Study:
    """The rows of `sheet` at their own coordinates, or by their ids in `gazetteer`.

    `where` holds the user's `x`, `y`, `lonlat` and `id`.
    """
    x, y, lonlat, given_id = where
    own = coordinate_columns(sheet, x, y, lonlat) if gazetteer is None else ()
    sheet = _rows.complete(sheet, [*own, *needed], drop)
    if (places := locate(gazetteer or sheet, x, y, lonlat)) is None:
        hint = "" if gazetteer else "; or give --coordinates a file of ids with their coordinates"
        raise InputError(f"{(gazetteer or sheet).lacks('x')} and --y{hint}")
    if gazetteer is None:
        return Study(sheet, count, places, np.arange(len(sheet.cells)), sheet.find("id", given_id), given_id)
    if drop:
        sheet = _rows.complete(sheet, [id_columns(sheet, gazetteer, given_id)[0]], drop)
    return Study(sheet, count, places, *match(sheet, gazetteer, given_id), given_id)


def companions(
    path: PathLike, sheet: Sheet, coordinates: Any, baseline: Any, population: Any, reading: Reading
) -> tuple[Sheet | None, str | None, str | None, Sheet | None]:
    """The file of places, the columns of expected cases and of people, and the file of people."""
    if baseline is None and population is None:
        population = beside(path, "population")
    baseline, column, file = split_population(sheet, baseline, population)
    coordinates = beside(path, "coordinates") if coordinates is None else coordinates
    gazetteer = None if coordinates is None else open_role(coordinates, "coordinates", reading)
    source = None if file is None else open_role(file, "population", reading)
    if source is not None:
        align_strata(sheet, source)
    return gazetteer, baseline, column, source


def given(**settings: Any) -> dict[str, Any]:
    """The settings that are not None, so that the model's own defaults apply to the others."""
    return {name: value for name, value in settings.items() if value is not None}
