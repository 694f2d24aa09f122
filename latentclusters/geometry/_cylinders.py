"""Where a cluster on a map lies: a shape in some pose, over an interval.

A cluster is a row (x, y, log r, e1, e2, start, end). With s = |(e1, e2)| its semi-axes are r e^s and r e^-s,
and (e1, e2) points at twice its angle, so that circles are no special place and angles need no wrapping.
On a map without time, every interval is (0, 1).
"""

import math
from typing import Any

import numpy as np

from ..core import Array
from ..core._kernels import kernel

X, Y, LOG_R, E1, E2, START, END, WIDTH = range(8)
Pose = tuple[float, float, float, float, float, float]  # x, y, the semi-axes, the major one's cos and sin


def pose(x: float, y: float, major: float, minor: float, angle: float) -> Pose:
    return float(x), float(y), float(major), float(minor), math.cos(angle), math.sin(angle)


@kernel
def pose_of(row: Array) -> Pose:
    stretch, radius = math.sqrt(row[E1] ** 2 + row[E2] ** 2), math.exp(row[LOG_R])
    if stretch == 0:
        return row[X], row[Y], radius, radius, 1.0, 0.0
    angle, ratio = 0.5 * math.atan2(row[E2], row[E1]), math.exp(stretch)
    return row[X], row[Y], radius * ratio, radius / ratio, math.cos(angle), math.sin(angle)


@kernel
def _slide(row: Array, along: float, across: float) -> None:
    """Move the centre by these multiples of the major and the minor semi-axis."""
    _, _, major, minor, cos, sin = pose_of(row)
    row[X] += along * major * cos - across * minor * sin
    row[Y] += along * major * sin + across * minor * cos


@kernel
def move_tip(row: Array, of_major: bool, end: float, step: float) -> None:
    """Move one `end` (±1) of an axis; its other end, and the other axis's length, stay. The step -`step` undoes it.

    The step is in the squared stretch, which keeps areas in (e1, e2), so that as a proposal it is symmetric.
    """
    squared = row[E1] ** 2 + row[E2] ** 2
    if min(squared, squared + step) <= 0:
        return
    factor = math.sqrt(1 + step / squared)
    change = (factor - 1) * math.sqrt(squared) * (1 if of_major else -1)
    shift = end * math.expm1(2 * change)
    _slide(row, shift * of_major, shift * (not of_major))
    row[E1], row[E2], row[LOG_R] = row[E1] * factor, row[E2] * factor, row[LOG_R] + change


@kernel
def swing(row: Array, pivot: float, step: float) -> None:
    """Turn about the point `pivot` (-1 to 1) of the major axis, by `step` × minor / major. -`step` undoes it."""
    _, _, major, minor, _, _ = pose_of(row)
    angle = step * minor / major
    _slide(row, pivot * (1 - math.cos(angle)), -pivot * major / minor * math.sin(angle))
    cos, sin = math.cos(2 * angle), math.sin(2 * angle)
    row[E1], row[E2] = row[E1] * cos - row[E2] * sin, row[E1] * sin + row[E2] * cos


def rows_of(
    centres: Array, major: Array, minor: Array, angle: Any = 0.0, start: Any = 0.0, end: Any = 1.0
) -> Array:
    stretch = np.log(major / minor) / 2 * np.exp(2j * angle)
    x, y, log_r = centres[..., 0], centres[..., 1], np.log(major * minor) / 2
    return np.stack(np.broadcast_arrays(x, y, log_r, stretch.real, stretch.imag, start, end), -1, dtype=float)


def in_interval(rows: Array, times: Array) -> Array:
    """Whether each of the `times`, along the last axis, lies in the interval of a row or of each of the `rows`."""
    return (rows[..., START, None] < times) & (times <= rows[..., END, None])


def axes_of(rows: Array) -> tuple[Array, Array, Array]:
    """The major and minor semi-axes, and the angle in [0, π)."""
    stretch = np.hypot(rows[..., E1], rows[..., E2])
    angle = np.arctan2(rows[..., E2], rows[..., E1]) / 2 % math.pi
    return np.exp(rows[..., LOG_R] + stretch), np.exp(rows[..., LOG_R] - stretch), angle
