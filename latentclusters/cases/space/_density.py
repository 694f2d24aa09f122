"""Baselines that are spread over the map, as polygons that each hold an even density."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...core import Array, InputError

_MOST_CORNERS = 24  # of a piece: the sampler walks round all of them, and fewer make more pieces
_FUNCTION_CELLS = 80**2  # on which a function is taken as constant: more follow it better, and slow a fit
_GAUSS = 0.5 + np.array([-1, 0, 1]) * math.sqrt(0.15), np.array([5, 8, 5]) / 18  # Gauss-Legendre


@dataclass(frozen=True)
class Density:
    """`pieces` do not overlap, and `value` times their area adds up to 1."""

    pieces: Array
    value: Array

    @classmethod
    def of(cls, polygons: Array, value: Array, region: Any) -> "Density":
        """The part of `polygons` within `region`, cut into pieces of few corners."""
        polygons, value = polygons[value > 0], value[value > 0]
        shapely.prepare(region)
        partial = ~shapely.covers(region, polygons)
        polygons[partial] = shapely.intersection(polygons[partial], region)
        pieces, values = [], []
        for depth in range(40):
            polygons, owner = shapely.get_parts(polygons, return_index=True)
            solid = shapely.area(polygons) > 0
            polygons, value = polygons[solid], value[owner[solid]]
            small = (shapely.get_num_coordinates(polygons) <= _MOST_CORNERS) | (depth == 39)
            pieces.append(polygons[small])
            values.append(value[small])
            if small.all():
                break
            quarters = shapely.box(*_quartered(shapely.bounds(polygons[~small])).T)
            polygons = shapely.intersection(polygons[~small].repeat(4), quarters)
            value = value[~small].repeat(4)
        polygons, value = np.concatenate(pieces), np.concatenate(values)
        if not len(polygons):
            raise InputError("baseline is zero throughout the region")
        return cls(polygons, value / (value @ shapely.area(polygons)))

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(self.pieces)

    def at(self, points: Array, slack: float = 1e-9) -> Array:
        """The density at `points`; on a border, the higher one."""
        point, piece = self._index.query(shapely.points(points), "dwithin", slack)
        result = np.zeros(len(points))
        np.maximum.at(result, point, self.value[piece])
        return result

    def _masses(self, boxes: Array) -> Array:
        shapes = shapely.box(*boxes.T)
        box, piece = self._index.query(shapes)
        outer, inner = boxes[box], shapely.bounds(self.pieces)[piece]
        shared = np.minimum(outer[:, 2:], inner[:, 2:]) - np.maximum(outer[:, :2], inner[:, :2])
        area, whole = np.maximum(shared, 0).prod(axis=1), shapely.area(self.pieces)[piece]
        ragged = (whole < (inner[:, 2:] - inner[:, :2]).prod(axis=1) * (1 - 1e-9)) & (area > 0)
        shapely.prepare(self.pieces)
        ragged[ragged] = ~shapely.covers(self.pieces[piece[ragged]], shapes[box[ragged]])
        area[ragged] = shapely.area(shapely.intersection(shapes[box[ragged]], self.pieces[piece[ragged]]))
        return np.bincount(box, area * self.value[piece], len(boxes))

    def cells(self, cases: Array, wanted: int) -> tuple[Array, Array, Array]:
        """Boxes that each hold up to about 1 / `wanted` of the baseline: their centres and mass, and each case's."""
        extent = shapely.total_bounds(self.pieces)
        side = math.sqrt(max(shapely.area(self.pieces).sum(), _area(extent) / 4) / wanted)
        boxes, shape = grid_boxes(extent, _area(extent) / side**2)
        place = box_of(cases, extent, shape)
        box, waiting = place[:, 0] * shape[1] + place[:, 1], np.arange(len(cases))
        found, homes = [], np.empty_like(cases)
        for depth in range(25):
            mass, middle = self._masses(boxes), box_centres(boxes)
            split, empty = (mass > 2 / wanted) & (depth < 24), mass < 1e-15
            found.append(np.column_stack([middle, mass])[~split & ~empty])
            homes[waiting] = middle[box]
            if not split.any():
                break
            waiting, box = waiting[split[box]], box[split[box]]
            box = 4 * (np.cumsum(split) - 1)[box] + (cases[waiting] >= middle[box]) @ np.array([2, 1])
            boxes = _quartered(boxes[split])
        table = np.vstack(found)  # a case on the baseline's very edge goes to the nearest box with people
        return table[:, :2], table[:, 2], cKDTree(table[:, :2]).query(homes)[1]


def _area(bounds: Array) -> float:
    return float(np.prod(bounds[2:] - bounds[:2]))


def box_centres(boxes: Array) -> Array:
    return (boxes[:, :2] + boxes[:, 2:]) / 2


def box_of(points: Array, extent: Array, shape: tuple[int, int]) -> Array:
    """The column and row of the grid box that holds each point, or of the nearest."""
    position = (points - extent[:2]) / (extent[2:] - extent[:2]) * shape
    return np.clip(position, 0, np.array(shape) - 1).astype(int)


def _quartered(boxes: Array) -> Array:
    cuts = np.stack([boxes[:, :2], box_centres(boxes), boxes[:, 2:]], axis=1)
    return cuts[:, [[0, 0, 1, 1], [0, 1, 1, 2], [1, 0, 2, 1], [1, 1, 2, 2]], [0, 1, 0, 1]].reshape(-1, 4)


def boxes_between(xs: Array, ys: Array) -> Array:
    """Rows of (xmin, ymin, xmax, ymax), with y running fastest."""
    corners = (*np.meshgrid(xs[:-1], ys[:-1], indexing="ij"), *np.meshgrid(xs[1:], ys[1:], indexing="ij"))
    return np.stack(corners, axis=-1).reshape(-1, 4)


def grid_boxes(extent: Array, wanted: float) -> tuple[Array, tuple[int, int]]:
    """About `wanted` nearly square boxes that tile `extent`, and how many lie along x and y."""
    along = np.round((extent[2:] - extent[:2]) / math.sqrt(_area(extent) / wanted) + 1e-6)
    across, up = np.clip(along, 1, wanted).astype(int).tolist()
    xs, ys = np.linspace(extent[0], extent[2], across + 1), np.linspace(extent[1], extent[3], up + 1)
    return boxes_between(xs, ys), (across, up)


def tabulated(function: Callable[[Array], Array], region: Any) -> Density:
    """`function` of points, averaged over the cells of a fine grid. It is called inside the region only."""
    extent = np.array(region.bounds)
    boxes, _ = grid_boxes(extent, min(_FUNCTION_CELLS * _area(extent) / region.area, 16 * _FUNCTION_CELLS))
    shapely.prepare(region)
    boxes = boxes[shapely.intersects(region, shapely.box(*boxes.T))]
    nodes = np.stack(np.meshgrid(_GAUSS[0], _GAUSS[0]), axis=-1).reshape(-1, 2)
    points = boxes[:, None, :2] + nodes * (boxes[:, None, 2:] - boxes[:, None, :2])
    weight = np.outer(_GAUSS[1], _GAUSS[1]).ravel() * shapely.contains_xy(region, *np.moveaxis(points, -1, 0))
    slivers = np.flatnonzero(~weight.any(axis=1))
    inner = shapely.point_on_surface(shapely.intersection(shapely.box(*boxes[slivers].T), region))
    points[slivers, 0], weight[slivers, 0] = shapely.get_coordinates(inner), 1.0
    values = np.zeros(weight.shape)
    values[weight > 0] = function(points[weight > 0])
    return Density.of(shapely.box(*boxes.T), (values * weight).sum(axis=1) / weight.sum(axis=1), region)
