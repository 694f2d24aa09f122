"""The flat map on which the samplers work, and the way back to the user's coordinates."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import shapely.affinity

from ..core import Array


@lru_cache
def _equal_area(longitude: float, latitude: float) -> Any:
    import pyproj

    return pyproj.Proj(proj="laea", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")


@dataclass(frozen=True)
class Frame:
    """Coordinates from (`x`, `y`), in units of `scale`; for degrees, on Lambert's equal-area projection."""

    x: float
    y: float
    lonlat: bool
    scale: float = 1.0
    _tag = "frame-of-map"

    @classmethod
    def around(cls, points: Array, lonlat: bool) -> "Frame":
        if not lonlat:
            x, y = (points.min(axis=0) + points.max(axis=0)) / 2
            return cls(float(x), float(y), False)
        longitude, latitude = np.radians(np.unique(points, axis=0)).T
        level = np.mean(np.cos(latitude) * np.exp(1j * longitude))
        centre = np.degrees([np.angle(level), math.atan2(np.sin(latitude).mean(), abs(level))])
        return cls(float(centre[0]), float(centre[1]), True)

    def scaled(self, scale: float) -> "Frame":
        return replace(self, scale=scale)

    def inward(self, points: Array) -> Array:
        if self.lonlat:
            return np.column_stack(_equal_area(self.x, self.y)(points[:, 0], points[:, 1])) / self.scale
        return (points - [self.x, self.y]) / self.scale

    def outward(self, points: Array) -> Array:
        """Longitudes stay within 180° of the frame's, so a shape on the date line remains in one piece."""
        if not self.lonlat:
            return points * self.scale + [self.x, self.y]
        longitude, latitude = _equal_area(self.x, self.y)(*(points * self.scale).T, inverse=True)
        return np.column_stack([wrapped(longitude - self.x) + self.x, latitude])

    def shapes_inward(self, shapes: Any) -> Any:
        if not self.lonlat:
            return shapely.transform(shapes, self.inward)
        projected = shapely.transform(shapely.segmentize(shapes, 0.1), self.inward)
        return shapely.make_valid(projected, method="structure", keep_collapsed=False)

    def shape_outward(self, shape: Any) -> Any:
        """The shape in the user's coordinates, cut at the date line as GeoJSON asks."""
        shape = shapely.transform(shape, self.outward)
        if self.lonlat and np.abs(shape.bounds[::2]).max() > 180:
            copies = [shapely.affinity.translate(shape, turn) for turn in (-360, 0, 360)]
            return shapely.union_all(shapely.clip_by_rect(copies, -180, -90, 180, 90))
        return shape


def wrapped(longitude: Array) -> Array:
    return (longitude + 180) % 360 - 180
