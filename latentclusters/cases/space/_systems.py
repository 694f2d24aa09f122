"""geopandas objects, which know their coordinate system, brought into one."""

from typing import Any

import numpy as np
import pandas as pd

from ...core import Array, InputError, Note
from ...geometry._frame import Frame
from ...geometry._systems import (
    could_be_degrees,
    credible,
    is_same,
    system_name,
    working_system,
)
from . import _input as read


def in_one_system(notes: list[Note], lonlat: Any, points: Any, **layers: Any) -> tuple[Any, ...]:
    """Whether coordinates are degrees, and their system if it is known; then `points` and the `layers` in it.

    A layer may be a pair of shapes and their people. Plain coordinates are in the system that the others have.
    """
    given = {"points": points, **layers}
    shapes = {
        name: layer[0] if isinstance(layer, tuple) and layer else layer for name, layer in given.items()
    }
    systems = {name: system for name, part in shapes.items() if (system := _system(part, name, notes))}
    if not systems:
        if not lonlat and isinstance(points, pd.DataFrame) and read.names_degrees(points):
            notes.append(Note("degrees as planar"))
        return bool(lonlat), None, *given.values()
    first = next(iter(systems))
    target = working_system(systems[first], _where(shapes[first]), lonlat, notes)
    if "points" not in systems and not lonlat:
        target = systems[first]
        if target.is_geographic and not could_be_degrees(_where(points)):
            raise InputError(
                f"{first} is in degrees, but points are not; give points as a GeoSeries with its crs"
            )
    notes.append(Note("system", name=first, system=system_name(systems[first])))
    for name, layer in given.items():
        if name in systems and not is_same(systems[name], target):
            notes.append(Note("reprojected", name=name, source=systems[name].name, target=target.name))
            moved = shapes[name].to_crs(target)
            given[name] = (moved, *layer[1:]) if isinstance(layer, tuple) else moved
        elif name not in systems and layer is not None and not is_same(systems[first], target) and not lonlat:
            raise InputError(f"{name} has no coordinate system, and {systems[first].name} distorts this map")
    return target.is_geographic, target, *given.values()


def on_map(points: Any, frame: Frame) -> Any:
    """Further `points` for a finished map, in its system if both have one."""
    if (system := _system(points, "points", [])) is None:
        return points
    if system.is_geographic and frame.crs is None:
        raise InputError("points are in degrees, but the cases were not; convert them with to_crs")
    return points if frame.crs is None else points.to_crs(frame.crs)


def _system(layer: Any, name: str, notes: list[Note]) -> Any:
    system = getattr(layer, "crs", None)
    return None if system is None or not len(layer) else credible(system, _where(layer), name, notes)


def _where(layer: Any) -> Array:
    shapes = read.geometries(layer)
    return read.read_points(layer, False) if shapes is None else np.asarray(shapes)
