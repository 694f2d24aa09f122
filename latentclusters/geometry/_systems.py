"""Coordinate reference systems: which one to work in, and the way from one to another."""

from typing import Any

import numpy as np
import shapely

from ..core import Array, InputError, Note

DEGREES = "OGC:CRS84"  # longitude, then latitude, on WGS 84
_DISTORTION = 1.1  # of one scale over another on a map: national grids stay far below it


def read_system(given: Any, name: str = "crs") -> Any:
    """A `pyproj.CRS` from a code such as 25832 or "EPSG:25832", from WKT or from a PROJ string."""
    import pyproj

    try:
        return pyproj.CRS.from_user_input(given)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f"{name} {str(given)[:60]!r} is no known coordinate system; one is EPSG:25832"
        ) from None


def system_name(system: Any) -> str:
    code = system.to_authority()
    return f"{system.name} ({':'.join(code)})" if code else str(system.name)


def corners_of(where: Array) -> Array:
    """The coordinates of `where`, which holds rows of (x, y) or shapes."""
    return where if where.ndim == 2 else shapely.get_coordinates(where)


def could_be_degrees(where: Array) -> bool:
    return bool((np.abs(corners_of(where)) <= (360, 90)).all())


def credible(system: Any, where: Array, name: str, notes: list[Note]) -> Any:
    """`system`, unless it places nothing on the globe, or says degrees of coordinates that cannot be such."""
    if system is None or not (system.is_geographic or system.is_projected):
        return None
    if system.is_geographic and not could_be_degrees(where):
        notes.append(Note("not degrees", name=name))
        return None
    return system


def working_system(system: Any, where: Array, lonlat: bool, notes: list[Note]) -> Any:
    """The system to analyse `where` in: its own `system`, or degrees if `lonlat` or if that distorts the map."""
    import pyproj

    degrees = read_system(DEGREES)
    if system.is_geographic:
        usual = (
            system.axis_info[0].unit_name.lower().startswith("deg") and not system.prime_meridian.longitude
        )
        return system if usual else degrees
    if lonlat:
        return degrees
    corners = corners_of(where)
    extremes = corners[[*corners.argmin(axis=0), *corners.argmax(axis=0)]]
    try:
        factors = pyproj.Proj(system).get_factors(*reprojected(extremes, system, degrees, "the map").T)
    except pyproj.exceptions.ProjError:  # a few national grids have no formula of their own
        return system
    scales = np.array([factors.tissot_semimajor, factors.tissot_semiminor])
    if scales.max() > _DISTORTION * scales.min():
        notes.append(Note("distorted map", system=system.name))
        return degrees
    if abs(np.log(scale := scales.mean())) > np.log(_DISTORTION):
        notes.append(Note("stretched map", system=system.name, scale=scale))
    return system


def is_same(system: Any, other: Any) -> bool:
    return bool(system.equals(other, ignore_axis_order=True))


def reprojected(where: Array, source: Any, target: Any, name: str) -> Array:
    """`where` in the `target` system. As in a GIS, the corners of shapes move and their edges stay straight."""
    import pyproj

    def move(corners: Array) -> Array:
        try:
            way = pyproj.Transformer.from_crs(source, target, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise InputError(f"{name} cannot be brought from {source.name} to {target.name}") from None
        moved = np.column_stack(way.transform(corners[:, 0].tolist(), corners[:, 1].tolist()))
        if not np.isfinite(moved).all():
            raise InputError(
                f"{name} lies beyond the reach of {source.name} or {target.name}; check its system"
            )
        return moved

    if is_same(source, target):
        return where
    return move(where) if where.ndim == 2 else shapely.transform(where, move)
