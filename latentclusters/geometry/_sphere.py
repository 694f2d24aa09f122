"""Great circles, on the sphere on which SaTScan draws them. Points are (longitude, latitude)."""

import math

import numpy as np

from ..core import Array

EARTH_RADIUS = 6367.0  # km


def unit_vectors(points: Array) -> Array:
    longitude, latitude = np.radians(points).T
    level = np.cos(latitude)
    return np.column_stack([level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)])


def arc(chord: Array) -> Array:
    """The km along the surface between `unit_vectors` that are so far apart."""
    return 2 * EARTH_RADIUS * np.arcsin(np.minimum(chord / 2, 1.0))


def chord(km: float) -> float:
    return float(2 * np.sin(min(km / EARTH_RADIUS, np.pi) / 2))


def circle(centre: Array, km: float, corners: int = 128) -> Array:
    """The points at that distance from `centre`, anticlockwise."""
    (up,), longitude = unit_vectors(centre[None]), np.radians(centre[0])
    east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
    turn, angle = np.arange(corners)[:, None] * 2 * np.pi / corners, km / EARTH_RADIUS
    x, y, z = (
        up * np.cos(angle) + (east * np.cos(turn) + np.cross(up, east) * np.sin(turn)) * np.sin(angle)
    ).T
    return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))


def in_kilometres(lonlat: Array) -> Array:
    """(x, y, z) from the earth's centre, rounded to the last bit as in SaTScan."""
    rows = [
        (
            EARTH_RADIUS * math.cos(lon) * math.cos(lat),
            EARTH_RADIUS * math.sin(lon) * math.cos(lat),
            EARTH_RADIUS * math.sin(lat),
        )
        for lon, lat in (lonlat * math.pi / 180).tolist()
    ]
    return np.array(rows)
