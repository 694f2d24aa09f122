"""Ellipses in the plane: containment, overlap and area inside a polygon, all exact.

An ellipse is given by its `Pose`.
"""

import math

import numpy as np
import shapely

from ..core import Array
from ..core._kernels import kernel
from ._cylinders import Pose


def as_polygon(e: Pose, corners: int = 256) -> shapely.Polygon:
    """The default `corners` leave out a ten-thousandth of the area."""
    turn = np.linspace(0, math.tau, corners, endpoint=False)
    u, v = e[2] * np.cos(turn), e[3] * np.sin(turn)
    return shapely.Polygon(np.column_stack([e[0] + u * e[4] - v * e[5], e[1] + u * e[5] + v * e[4]]))


@kernel
def to_disc(e: Pose, x: float, y: float) -> tuple[float, float]:
    """The point, under the map that takes the ellipse to the unit disc."""
    dx, dy = x - e[0], y - e[1]
    return (dx * e[4] + dy * e[5]) / e[2], (dy * e[4] - dx * e[5]) / e[3]


@kernel
def contains(e: Pose, x: float, y: float) -> bool:
    u, v = to_disc(e, x, y)
    return u * u + v * v <= 1.0


@kernel
def closest_approach(e: Pose, f: Pose, dx: float, dy: float) -> float:
    """The distance of the centres when `f` touches `e` in the direction (dx, dy).

    It comes from the contact function of Perram and Wertheim (1985), the maximum over t > 0 of
    t (p + t q) / ((1 + t)(A + t M + t² B)), which has a single peak.
    """
    u, v = to_disc(e, e[0] + dx, e[1] + dy)
    w, z = to_disc(f, f[0] + dx, f[1] + dy)
    first, second = (e[2] * e[3]) ** 2, (f[2] * f[3]) ** 2
    p, q = first * (u * u + v * v), second * (w * w + z * z)
    along, across = (e[4] * f[4] + e[5] * f[5]) ** 2, (e[4] * f[5] - e[5] * f[4]) ** 2
    crossed, alike = (e[2] * f[3]) ** 2 + (e[3] * f[2]) ** 2, (e[2] * f[2]) ** 2 + (e[3] * f[3]) ** 2
    mixed = along * crossed + across * alike
    low, high, contact = 0.5 * e[3] / f[2], 2.0 * e[2] / f[3], 0.0
    for _ in range(32):
        t = math.sqrt(low * high)
        top, bottom = p + t * q, first + t * (mixed + t * second)
        contact = t * top / ((1 + t) * bottom)
        if 1 / (t * (1 + t)) + q / top > (mixed + 2 * t * second) / bottom:
            low = t
        else:
            high = t
    return math.sqrt((dx * dx + dy * dy) / contact)


@kernel
def overlap(e: Pose, f: Pose) -> bool:
    """Whether the interiors meet; tangent ellipses do not overlap."""
    dx, dy = f[0] - e[0], f[1] - e[1]
    distance = math.sqrt(dx * dx + dy * dy)
    if distance >= e[2] + f[2] or distance < e[3] + f[3]:
        return distance < e[3] + f[3]
    return distance < closest_approach(e, f, dx, dy)


@kernel
def _turned(turn: tuple[float, float, int], cos: float, sin: float) -> tuple[float, float, int]:
    """An angle, held as a direction and whole turns, plus that of (cos, sin). It spares an arctangent per edge."""
    x, y, whole = turn
    new_x, new_y = x * cos - y * sin, x * sin + y * cos
    if min(x, new_x) < 0:
        whole += int(sin > 0 and y >= 0 > new_y) - int(sin < 0 and y < 0 <= new_y)
    scale = 1 / (abs(new_x) + abs(new_y))
    return new_x * scale, new_y * scale + 0.0, whole


@kernel
def area_inside(e: Pose, edges: Array, first: int, last: int) -> float:
    """The ellipse's area within the polygon of `edges[first:last]`, holes and islands included.

    On the unit disc each edge sweeps a triangle where it runs inside, and sectors where it runs outside.
    """
    twice, turn = 0.0, (1.0, 0.0, 0)
    for i in range(first, last):
        ax, ay = to_disc(e, edges[i, 0], edges[i, 1])
        bx, by = to_disc(e, edges[i, 2], edges[i, 3])
        dx, dy = bx - ax, by - ay
        length, cross = dx * dx + dy * dy, ax * by - ay * bx
        enter = leave = 0.0
        if length > cross * cross:
            nearest, half = -(ax * dx + ay * dy) / length, math.sqrt(length - cross * cross) / length
            enter, leave = min(max(nearest - half, 0.0), 1.0), min(max(nearest + half, 0.0), 1.0)
        twice += cross * (leave - enter)
        if enter > 0:
            turn = _turned(turn, ax * (ax + enter * dx) + ay * (ay + enter * dy), cross * enter)
        if leave < 1 and length > 0:
            turn = _turned(turn, bx * (ax + leave * dx) + by * (ay + leave * dy), cross * (1 - leave))
    return 0.5 * (twice + math.atan2(turn[1], turn[0]) + math.tau * turn[2]) * e[2] * e[3]
