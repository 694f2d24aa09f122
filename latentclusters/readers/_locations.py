"""Where a table's rows lie, and in which coordinate system."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..core import Array, InputError, Note
from ..geometry._systems import (
    DEGREES,
    corners_of,
    could_be_degrees,
    credible,
    is_same,
    read_system,
    reprojected,
    system_name,
    working_system,
)
from ..tables._names import NAMES, words
from ..tables._sheet import GEOMETRY, Sheet
from .satscan._files import COORDINATES, refuse_dimensions

_CRS = "name its coordinate system with --crs, such as EPSG:25832"


@dataclass
class Locations:
    """`where` holds (x, y) or a polygon for each row of `sheet`; `columns` are those that gave them.

    `system` is the coordinate system of `where`, if a file or the user has named one, and `source` is the file's.
    Bare coordinates may have `borrowed` the system of a further file.
    """

    sheet: Sheet
    where: Array
    lonlat: bool
    columns: tuple[str, ...]
    system: Any = None
    source: Any = None
    borrowed: Any = None

    @property
    def label(self) -> str:
        return " and ".join(self.columns) or GEOMETRY

    @cached_property
    def points(self) -> Array:
        return self.where if self.where.ndim == 2 else shapely.get_coordinates(shapely.centroid(self.where))

    def restating(self, rows: Array | None = None) -> Any:
        """As `Sheet.restating`, for the argument `points`."""
        return self.sheet.restating(rows, points=self.label)

    def take(self, rows: Array) -> "Locations":
        return replace(self, sheet=self.sheet.rows(rows), where=self.where[rows])


def coordinate_columns(sheet: Sheet, x: str | None, y: str | None, lonlat: bool | None) -> tuple[str, ...]:
    """The columns of x and y, or of longitude and latitude, or none."""
    if x is not None or y is not None:
        return sheet.claim("x", sheet.need("x", x)), sheet.claim("y", sheet.need("y", y))
    if sheet.shapes is not None:
        return ()
    if COORDINATES[0] in sheet.columns:
        if not lonlat:
            refuse_dimensions(sheet)
        return COORDINATES[::-1] if lonlat else COORDINATES
    pairs = [("x", "y"), ("longitude", "latitude")]
    for roles in pairs[::-1] if lonlat else pairs:
        first, second = (sheet.find(flag, names=NAMES[role]) for flag, role in zip("xy", roles, strict=True))
        if first and second:
            return sheet.claim("x", first), sheet.claim("y", second)
    return ()


def located_by(sheet: Sheet, x: str | None, y: str | None, lonlat: bool | None) -> tuple[str, ...]:
    """What a row must have to lie anywhere."""
    lonlat = _asks_degrees(sheet, lonlat)
    return coordinate_columns(sheet, x, y, lonlat) or (GEOMETRY,) * (sheet.shapes is not None)


def _asks_degrees(sheet: Sheet, lonlat: bool | None) -> bool | None:
    named = sheet.reading.crs
    return (
        True if lonlat is None and named is not None and read_system(named, "--crs").is_geographic else lonlat
    )


def locate(sheet: Sheet, x: str | None, y: str | None, lonlat: bool | None) -> Locations | None:
    """The places of the cases. `lonlat` None goes by the file's system, the columns' names or a map's range."""
    if (found := _read(sheet, x, y, _asks_degrees(sheet, lonlat))) is None:
        return None
    system = found.system
    if lonlat is False and system is not None and system.is_geographic:
        system = None
    if system is not None:
        working = working_system(system, found.where, bool(lonlat), sheet.notes)
        return replace(_moved(found, working), lonlat=working.is_geographic, source=system)
    if lonlat is None and found.columns == COORDINATES and could_be_degrees(found.where[:, ::-1]):
        raise InputError(
            f"{sheet.name} could hold latitude and longitude, or x and y; "
            "set --lonlat or --planar (lonlat=True or False in Python)"
        )
    if lonlat is None and not found.columns:
        sheet.notes.append(Note("degree features" if found.lonlat else "planar features", file=sheet.name))
    elif lonlat is None and not found.lonlat and _look_like_degrees(found.where):
        sheet.notes.append(Note("maybe degrees", file=sheet.name))
    return _checked(replace(found, lonlat=found.lonlat if lonlat is None else lonlat, system=None))


def locate_beside(sheet: Sheet, cases: Locations, planar: bool) -> Locations | None:
    """The places of a further file, in the system of the `cases`. These learn theirs from it, unless `planar`."""
    if (found := _read(sheet, None, None, cases.lonlat)) is None:
        return None
    if cases.system is None and not cases.lonlat:
        return _beside_plain(found, cases, planar)
    if found.system is None:
        fits = cases.source is not None and not cases.source.is_geographic
        if could_be_degrees(found.where) and not (
            fits and could_be_degrees(cases.where) and not cases.lonlat
        ):
            found.system = cases.system if cases.lonlat else read_system(DEGREES)
        elif fits:
            found.system = cases.source
        else:
            raise InputError(f"the cases are in degrees, but {sheet.name} is not; {_CRS}")
    if found.system is not None:
        found = _moved(found, cases.system or read_system(DEGREES))
    return _checked(replace(found, lonlat=cases.lonlat))


def _beside_plain(found: Locations, cases: Locations, planar: bool) -> Locations:
    """Cases at bare x and y are taken to be in the system of the other file, if their values allow."""
    degrees = found.system.is_geographic if found.system is not None else found.lonlat
    fit, apart = could_be_degrees(cases.where), not _box(found).intersects(_box(cases))
    if apart and (degrees != fit) and (degrees or found.system is not None):
        raise InputError(
            f"{found.sheet.name} is {'' if degrees else 'not '}in degrees; for {cases.sheet.name}, {_CRS}"
        )
    if found.system is not None and degrees and fit and not planar:
        cases.lonlat, cases.system = True, found.system
        cases.sheet.notes[:] = [
            note for note in cases.sheet.notes if note.kind not in ("planar columns", "maybe degrees")
        ]
        cases.sheet.notes.append(Note("same system", file=cases.sheet.name, other=found.sheet.name))
    elif not (degrees or apart):
        cases.borrowed = cases.borrowed or found.system
    return _checked(replace(found, lonlat=cases.lonlat))


def box_beside(region: Any, cases: Locations) -> Any:
    """A `region` given as a box in the coordinates of the file of cases, where these had to be converted."""
    converted = cases.source is not None and not is_same(cases.source, cases.system)
    if not converted or np.shape(region) != (4,) or could_be_degrees(np.reshape(region, (2, 2))):
        return region
    box = shapely.box(*region)
    return reprojected(
        np.array([box.segmentize(box.length / 100)]), cases.source, cases.system, "the region"
    )[0]


def _box(places: Locations) -> Any:
    corners = corners_of(places.where)
    return shapely.box(*corners.min(axis=0), *corners.max(axis=0))


def _read(sheet: Sheet, x: str | None, y: str | None, lonlat: bool | None) -> Locations | None:
    """The places as the file has them, with the system that it or the user names, and what their names suggest."""
    if columns := coordinate_columns(sheet, x, y, lonlat):
        where = np.column_stack([sheet.numbers(column) for column in columns])
        first, second = (set(words(column)) for column in columns)
        if first & set(NAMES["latitude"]) and second & set(NAMES["longitude"]):
            raise InputError("--x is the longitude and --y the latitude, not the other way round")
        degrees, system = bool(first & set(NAMES["longitude"]) and second & set(NAMES["latitude"])), None
    elif sheet.shapes is None:
        return None
    else:
        degrees = could_be_degrees(where := _shapes(sheet))
        system = credible(
            None if sheet.crs is None else read_system(sheet.crs), where, sheet.name, sheet.notes
        )
    if system is None and sheet.reading.crs is not None:
        named = read_system(sheet.reading.crs, "--crs")
        if named.is_geographic == could_be_degrees(where) or (
            named.is_projected and lonlat is False and not degrees
        ):
            system = read_system(sheet.reading.use("crs"))
    if system is not None:
        sheet.notes.append(Note("system", name=sheet.name, system=system_name(system)))
    return Locations(sheet, where, degrees, columns, system)


def _moved(places: Locations, target: Any) -> Locations:
    sheet, source = places.sheet, places.system
    if source.is_geographic:
        _checked(replace(places, lonlat=True))
    if not is_same(source, target):
        sheet.notes.append(Note("reprojected", name=sheet.name, source=source.name, target=target.name))
    return replace(places, where=reprojected(places.where, source, target, sheet.name), system=target)


def _checked(places: Locations) -> Locations:
    """`places`, whose columns get their note if they have no system, and must be plausible as degrees."""
    sheet, where = places.sheet, places.where
    if not places.columns:
        return places
    x, y = places.columns
    if places.lonlat:
        way = "; if these are not degrees, set --planar or --crs"
        sheet.refuse(
            np.abs(where[:, 1]) > 90, y, f"a latitude beyond 90{way * (not could_be_degrees(where[:1]))}"
        )
        nowhere = ~where.any(axis=1) & (np.abs(np.median(where, axis=0)).max() > 10)
        sheet.refuse(
            nowhere, y, "latitude and longitude 0 stand for an unknown address; empty them, or use --where"
        )
    if places.system is None:
        sheet.notes.append(
            Note("degree columns" if places.lonlat else "planar columns", x=x, y=y, file=sheet.name)
        )
    return places


def _look_like_degrees(points: Array) -> bool:
    """A small patch far from the origin, at a latitude where degrees of longitude are short."""
    latitude = np.abs(points[:, 1])
    patch = np.ptp(points, axis=0).max() < latitude.min() / 2 and np.any(points % 0.01 > 1e-9)
    return bool(
        patch and could_be_degrees(points) and latitude.min() > 20 and np.abs(points[:, 0]).max() <= 180
    )


def _shapes(sheet: Sheet) -> Array:
    assert sheet.shapes is not None
    shapes = sheet.shapes.loc[sheet.cells.index].to_numpy()
    kinds = shapely.get_type_id(shapes)
    sheet.refuse(kinds < 0, GEOMETRY, "no valid geometry; --drop-incomplete leaves such rows out")
    if len(odd := np.flatnonzero(~np.isin(kinds, (0, 3, 6)))):
        kind = shapes[odd[0]].geom_type
        raise InputError(
            f"{sheet.name}, feature {sheet.cells.index[odd[0]]} is a {kind}, but points or polygons are needed"
        )
    if (dots := kinds == 0).any() and not dots.all():
        raise InputError(f"{sheet.name} mixes points and polygons")
    return shapely.get_coordinates(shapes) if dots.all() else shapes
