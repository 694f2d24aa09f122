"""Where a table's rows lie, and how the ids of one file find their places in another."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..core import Array, InputError, Note
from ..tables._names import ID_KEYS, NAMES, is_known, key, words
from ..tables._sheet import Sheet
from .satscan._files import COORDINATES


@dataclass
class Locations:
    """`where` holds (x, y) or a polygon for each row of `sheet`; `columns` are those that gave them."""

    sheet: Sheet
    where: Array
    lonlat: bool
    columns: tuple[str, ...]

    @property
    def label(self) -> str:
        return " and ".join(self.columns) or "geometry"

    @property
    def points(self) -> Array:
        return self.where if self.where.ndim == 2 else shapely.get_coordinates(shapely.centroid(self.where))

    def restating(self, rows: Array | None = None) -> Any:
        """As `Sheet.restating`, for the argument `points`."""
        return self.sheet.restating(rows, points=self.label)

    def take(self, rows: Array) -> "Locations":
        return Locations(self.sheet.rows(rows), self.where[rows], self.lonlat, self.columns)


def coordinate_columns(sheet: Sheet, x: str | None, y: str | None, lonlat: bool | None) -> tuple[str, ...]:
    """The columns of x and y, or of longitude and latitude, or none."""
    if x is not None or y is not None:
        return sheet.need("x", x), sheet.need("y", y)
    if sheet.shapes is not None:
        return ()
    if COORDINATES[0] in sheet.columns:
        return COORDINATES[::-1] if lonlat else COORDINATES
    pairs = [("x", "y"), ("longitude", "latitude")]
    for roles in pairs[::-1] if lonlat else pairs:
        first, second = (sheet.find(flag, names=NAMES[role]) for flag, role in zip("xy", roles, strict=True))
        if first and second:
            return first, second
    return ()


def locate(sheet: Sheet, x: str | None, y: str | None, lonlat: bool | None) -> Locations | None:
    """`lonlat` None goes by the columns' names, and for GeoJSON by the range of the coordinates."""
    columns = coordinate_columns(sheet, x, y, lonlat)
    if not columns:
        return None if sheet.shapes is None else _shapes(sheet, lonlat)
    where = np.column_stack([sheet.numbers(column) for column in columns])
    if lonlat is None and columns == COORDINATES and _could_be_degrees(where[:, ::-1]):
        raise InputError(
            f"{sheet.name} could hold latitude and longitude, or x and y; "
            "set --lonlat or --planar (lonlat=True or False in Python)"
        )
    first, second = (set(words(column)) for column in columns)
    if first & set(NAMES["latitude"]) and second & set(NAMES["longitude"]):
        raise InputError("--x is the longitude and --y the latitude, not the other way round")
    if lonlat is None:
        lonlat = bool(first & set(NAMES["longitude"]) and second & set(NAMES["latitude"]))
    if lonlat:
        sheet.refuse(np.abs(where[:, 1]) > 90, columns[1], "a latitude beyond 90")
        nowhere = ~where.any(axis=1) & (np.abs(np.median(where, axis=0)).max() > 10)
        sheet.refuse(nowhere, columns[1], "latitude and longitude 0 stand for an unknown address; empty them")
    x, y = columns
    sheet.notes.append(Note("degree columns" if lonlat else "planar columns", x=x, y=y, file=sheet.name))
    return Locations(sheet, where, lonlat, columns)


def _could_be_degrees(points: Array) -> bool:
    return bool((np.abs(points) <= (360, 90)).all())


def _shapes(sheet: Sheet, lonlat: bool | None) -> Locations:
    assert sheet.shapes is not None
    shapes = sheet.shapes.loc[sheet.cells.index].to_numpy()
    corners, dots = shapely.get_coordinates(shapes), shapely.get_type_id(shapes) == 0
    if dots.any() and not dots.all():
        raise InputError(f"{sheet.name} mixes points and polygons")
    if lonlat is None:
        lonlat = _could_be_degrees(corners)
        sheet.notes.append(Note("degree features" if lonlat else "planar features", file=sheet.name))
    return Locations(sheet, corners if dots.all() else shapes, lonlat, ())


def shared_id(sheet: Sheet, places: Sheet) -> list[str]:
    """The columns of `places` that could be ids and that `sheet` has too, the likeliest first."""
    theirs = set(map(key, sheet.columns))
    shared = [c for c in places.columns if key(c) in theirs and (key(c) in ID_KEYS or not is_known(c))]
    # A plain "id" comes last: in a line list it numbers the patients.
    return sorted((c for c in shared if places.cells[c].is_unique), key=lambda c: key(c) == "id")


def id_columns(sheet: Sheet, places: Sheet, given: str | None) -> tuple[str, str]:
    """The columns by which the rows of `sheet` name the rows of `places`."""
    name = given if given is not None else next(iter(shared_id(sheet, places)), None)
    found = [None if name is None else part.find("id", names=[name]) for part in (sheet, places)]
    if given is not None and not any(found):
        raise sheet.lacks("id", given)
    own = [c for c in sheet.columns if key(c) in ID_KEYS]
    doubtful = given is None and len(own) > 1 and key(found[0] or own[0]) == "id"
    if doubtful and sheet.cells[own].nunique().nunique() > 1:
        raise InputError(f"{sheet.name} could name its places in {' or '.join(map(repr, own))}; set --id")
    return found[0] or sheet.need("id"), found[1] or places.need("id")


def _loosely(text: str) -> str:
    return re.sub(r"^0+(?=\d+$)", "", " ".join(words(text.removesuffix(".0").lower())))


def positions(names: pd.Series, ids: pd.Series) -> tuple[Array, bool]:
    """Each name's row in `ids`, or -1; and whether letter case, accents or leading zeros had to be ignored."""
    found = pd.Index(ids).get_indexer(names)
    lost = found < 0
    if lost.any():
        loose = pd.Series(range(len(ids)), ids.map(_loosely))
        loose = loose[~loose.index.duplicated(keep=False)]
        codes, distinct = pd.factorize(names[lost])
        found[lost] = loose.reindex(distinct.map(_loosely), fill_value=-1).to_numpy()[codes]
    return found, bool(lost.any())


def match(sheet: Sheet, places: Sheet, given: str | None) -> tuple[Array, str]:
    """The row of `places` for each row of `sheet`, and the column of `sheet` that holds the ids."""
    column, theirs = id_columns(sheet, places, given)
    ids = places.text(theirs)
    places.refuse(ids.duplicated(keep=False), theirs, "the same id more than once")
    found, loose = positions(sheet.text(column), ids)
    sheet.refuse(found < 0, column, f"no such id in column {theirs!r} of {places.name}")
    joined = Note("matched", column=column, file=sheet.name, other=theirs, places=places.name, loosely=loose)
    sheet.notes.append(joined)
    return found, column
