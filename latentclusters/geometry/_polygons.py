"""Polygons as plain arrays, with the interior on the left of every edge."""

import numpy as np
import shapely

from ..core import Array


def rings_of(polygons: Array) -> tuple[Array, Array, Array]:
    """The corners of all closed rings, and each corner's ring and polygon."""
    parts, owner = shapely.get_parts(shapely.orient_polygons(polygons), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    return corners, ring, owner[part[ring]]


def edges_of(polygons: Array) -> tuple[Array, Array]:
    """Rows (x1, y1, x2, y2), and the polygon that each belongs to."""
    corners, ring, owner = rings_of(polygons)
    joined = ring[1:] == ring[:-1]
    return np.hstack([corners[:-1], corners[1:]])[joined], owner[:-1][joined]
