"""The windows of a scan on a map: about each centre, the places in order of distance.

As in SaTScan, places without anyone at risk are centres and members too, places at equal distances enter one at a
time, and circles in degrees are drawn on the sphere.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...cases.space._places import Places
from ...core import Array, warn
from ...core._threads import thread_map
from ...geometry._sphere import arc, chord, in_kilometres, unit_vectors
from ...geometry._tree import nearby_order
from ...geometry.shapes import Shape
from .._search import Limits
from ._windows import eccentricity_penalty

_AT_ONCE = 2_000_000  # distances: 16 MB an array
_MOST_KEPT = 100_000_000  # steps, of 4 bytes each; more are sorted anew for each batch of data sets
# Steps of all paths. The first take some minutes, so a larger map is thinned to the second. Cells that merely count
# case points have no single answer to equal, and are thinned sooner.
_MOST_STEPS, _THINNED, _OF_CELLS = 500_000_000, 100_000_000, 20_000_000
_LEVELS = 2.0**36  # of distance across the map: finer ones would let rounding decide ties
_INDEX = 24  # bits of a sort key that hold the point


class Aspect(NamedTuple):
    """The axis `ratio` and the major axis's `angle`. `metric` turns that shape into a ball of its minor semi-axis."""

    ratio: float
    angle: float
    weight: float

    @property
    def metric(self) -> Array:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return np.array([[cos, -sin], [sin, cos]]) * [1 / self.ratio, 1]


class Rings(NamedTuple):
    """Paths of one aspect. That about `centre[i]` takes in `member[first[i] : first[i + 1]]`: sites, or -1."""

    centre: Array
    aspect: int
    weight: float
    first: Array
    member: Array


class Neighbours:
    """`points` and `centres` are in the frame, and `site` is that of each point or -1."""

    def __init__(self, places: Places, shape: Shape, limits: Limits) -> None:
        frame, self.norm, counted = places.frame, shape.norm, places.density is not None
        spare = [] if places.spare is None else [places.spare]
        spots = places.sites if counted else np.vstack([places.sites, places.rows, *spare])
        self.points, own = np.unique(spots, axis=0, return_inverse=True)
        self.site = np.full(len(self.points), -1, np.int32)
        self.site[own.ravel()[: len(places.sites)]] = np.arange(len(places.sites))
        self.centres = self.points if limits.centres is None else frame.inward(limits.centres)
        aspects = limits.aspects or [(ratio, angles) for ratio, angles, _ in shape.aspects(scan=True)]
        self.aspects = [
            Aspect(ratio, math.pi * turn / angles, weight)
            for ratio, angles in aspects
            for weight in [float(eccentricity_penalty(np.array(ratio)) ** (2 * limits.penalty))]
            for turn in range(angles)
        ]
        self.on_sphere = frame.lonlat and shape.norm == 2 and len(self.aspects) == 1
        self.spots, self.origins = (
            unit_vectors(frame.outward_exactly(given)) if self.on_sphere else given
            for given in (self.points, self.centres)
        )
        self.scale, self.tree = frame.scale, cKDTree(self.points)
        self.step = np.ptp(np.vstack([self.spots, self.origins]), axis=0).sum() / _LEVELS
        self.radius = limits.max_radius / frame.scale + self.step
        if self.on_sphere and self.radius < math.inf:
            self.radius = chord(limits.max_radius) + self.step
        self.shares = [np.where(self.site >= 0, places.mass.sum(axis=1)[self.site], 0.0) / limits.max_share]
        if limits.sizes is not None:
            sizes, most = limits.sizes
            self.shares.append(
                np.bincount(self.index(places.rows), sizes, len(self.points)) / (most * sizes.sum())
            )
        self.reach = self._reach(math.inf if limits.complete else _OF_CELLS if counted else _MOST_STEPS)
        self._given = self._as_given(places, limits)
        self._kept: list[Rings] | None = None
        self.ranks = np.arange(len(self.centres))  # of the centres, by their ids where they have them
        if (areas := places.areas) is not None and areas.ids is not None and limits.centres is None:
            self.ranks += len(order := np.argsort(areas.ids.astype(str)))
            np.minimum.at(self.ranks, self.index(areas.at[order]), np.arange(len(order)))

    def _as_given(self, places: Places, limits: Limits) -> tuple[Array, Array] | None:
        """The points and the centres in the user's own numbers, if these are known."""
        areas = places.areas
        if areas is None or areas.where.ndim != 2 or self.norm != 2 or places.frame.lonlat != self.on_sphere:
            return None
        points = places.frame.outward_exactly(self.points)
        points[self.index(areas.at)] = areas.where
        centres = points if limits.centres is None else limits.centres
        return (in_kilometres(points), in_kilometres(centres)) if self.on_sphere else (points, centres)

    def index(self, points: Array) -> Array:
        """Of the nearest of the scan's points."""
        return np.asarray(self.tree.query(points)[1])

    def _reach(self, affordable: float) -> Array:
        """The most members about each centre. On a thinned map, every fourth centre reaches four times as far."""
        fitting = (np.searchsorted(np.cumsum(np.sort(share)), 1 + 1e-9) for share in self.shares)
        reach = np.full(len(self.centres), max(min(fitting), 1))
        if self.radius < math.inf:
            longest = (
                self.radius * max(aspect.ratio for aspect in self.aspects) * (1 if self.norm <= 2 else 1.5)
            )
            within = cKDTree(self.spots).query_ball_point(self.origins, longest, return_length=True)
            reach = np.minimum(reach, max(within.max(), 1))
        typical = min(reach[0], len(self.points) / max(share.sum() for share in self.shares))
        if typical * len(reach) * len(self.aspects) <= affordable:
            return reach
        warn("There are too many windows to scan them all, so the larger ones were centred on fewer places.")
        rank, each = np.argsort(nearby_order(self.centres)), min(affordable, _THINNED) / len(self.aspects)
        levels = math.ceil(math.log(len(reach), 4))
        level = sum((rank % 4**j == 0).astype(int) for j in range(1, levels + 1))
        return np.minimum(reach, max(int(each / len(reach) / levels), 1) * 4**level)

    def __iter__(self) -> Iterator[Rings]:
        if self._kept is not None:
            yield from self._kept
            return
        kept, steps = [], 0
        for rings in thread_map(lambda bundle: self.about(*bundle), self._bundles()):
            yield rings
            steps += len(rings.member)
            kept += [rings] * (steps <= _MOST_KEPT)
        self._kept = kept if steps <= _MOST_KEPT else None

    def _bundles(self) -> Iterator[tuple[Array, int]]:
        for aspect, reach in product(range(len(self.aspects)), np.unique(self.reach)):
            centres = np.flatnonzero(self.reach == reach)
            width = len(self.points) if self._sorts_all(reach) else reach
            for some in np.array_split(centres, min(-(-len(centres) * width // _AT_ONCE), len(centres))):
                yield some, aspect

    def about(self, centres: Array, aspect: int) -> Rings:
        """The paths of some `centres` of equal reach."""
        point, distance = (values[:, :-1] for values in self._nearest(centres, aspect))
        allowed = distance <= self.radius
        for share in self.shares:
            allowed &= np.cumsum(share[point], axis=1) <= 1 + 1e-11
        first = np.append(0, np.cumsum(allowed.sum(axis=1)))
        return Rings(centres, aspect, self.aspects[aspect].weight, first, self.site[point[allowed]])

    def window(self, centre: int, aspect: int, size: int) -> tuple[Array, float]:
        """The points in a window, and its minor semi-axis in the frame's unit: a hair beyond the last of them."""
        (point,), (distance,) = self._nearest(np.array([centre]), aspect)
        radius = distance[size - 1] + (distance[size] - distance[size - 1]) * 1e-3
        return point[:size], float(arc(radius) / self.scale if self.on_sphere else radius)

    def distances(self, centre: int, aspect: int, spots: Array) -> Array:
        """To some of the `spots` or the `origins`, in the measure by which that centre's windows grow."""
        return np.asarray(
            np.linalg.norm(self._turned(spots - self.origins[centre], aspect), self.norm, axis=1)
        )

    def _turned(self, points: Array, aspect: int) -> Array:
        return points if self.aspects[aspect].ratio == 1 else points @ self.aspects[aspect].metric

    def _sorts_all(self, reach: int) -> bool:
        return bool(16 * (reach + 16) > len(self.points))

    def _untie(self, keys: Array, centres: Array) -> None:
        """Put points at equal distances in SaTScan's order, which its rounding errors decide where it has any."""
        assert self._given is not None
        level, (spots, origins) = keys >> _INDEX, self._given
        rows = np.flatnonzero((level[:, 1:] == level[:, :-1]).any(axis=1))
        own = np.moveaxis(spots[keys[rows] & ((1 << _INDEX) - 1)], 2, 0)
        distance = np.sqrt(
            sum((values - origins[centres[rows], j, None]) ** 2 for j, values in enumerate(own))
        )
        keys[rows] = np.take_along_axis(keys[rows], np.lexsort([*own[::-1], distance]), 1)

    def _nearest(self, centres: Array, aspect: int) -> tuple[Array, Array]:
        """For each centre, the points within its reach and one more, and their distances."""
        spots, origins = (self._turned(points, aspect) for points in (self.spots, self.origins[centres]))
        reach = self.reach[centres[0]]
        if self._sorts_all(reach):
            from scipy.spatial.distance import cdist

            distance, point = cdist(origins, spots, "minkowski", p=self.norm), np.arange(len(spots))
        else:  # a few more, which may tie with the last
            distance, point = cKDTree(spots).query(origins, reach + 16, p=self.norm)
        keys = np.rint(distance / self.step).astype(np.int64) << _INDEX | point
        keys.sort(axis=1)
        if self._given is not None and self.aspects[aspect].ratio == 1:
            self._untie(keys, centres)
        keys = keys[:, : reach + 1] if reach < len(spots) else np.column_stack([keys, keys[:, -1]])
        return keys & ((1 << _INDEX) - 1), (keys >> _INDEX) * self.step
