"""The cases and baseline inside an ellipse, from a tree of boxes over points and polygons."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from ..core import Array
from ..core._kernels import summing_kernel
from ._cylinders import Pose
from ._ellipses import area_inside
from ._polygons import edges_of

_BUCKET = 64  # points that are quicker to test one by one, in vector instructions, than to divide further


class Tree(NamedTuple):
    """A complete binary tree: node i has the children 2i and 2i + 1, and the second half are leaves."""

    boxes: Array  # (x, y, half-width, half-height) × node
    totals: Array  # (cases, mass) × (periods + 1) × node, cumulative over the periods
    first_edge: Array  # of each leaf; a point has none
    edges: Array
    density: Array  # of each leaf


def nearby_order(points: Array) -> Array:
    """An order in which every aligned run of 2, 4, 8, ... points is compact (a k-d tree's)."""
    size = 1 << max(len(points) - 1, 0).bit_length()
    padded = np.vstack([points, np.full((size - len(points), 2), np.nan)])
    order = np.arange(size)
    while size > 1:
        runs = padded[order].reshape(-1, size, 2)
        extent = np.fmax.reduce(runs, axis=1) - np.fmin.reduce(runs, axis=1)
        key = np.where((extent[:, 0] >= extent[:, 1] * (1 - 1e-9))[:, None], runs[..., 0], runs[..., 1])
        order = np.take_along_axis(order.reshape(-1, size), np.argsort(key, axis=1, kind="stable"), 1).ravel()
        size //= 2
    return order[: len(points)]


def build_tree(points: Array, cases: Array, mass: Array, polygons: Array, density: Array) -> Tree:
    """`cases` and `mass` are points × periods. `polygons` hold an even `density`, over a single period."""
    bounds = np.vstack([np.hstack([points, points]), shapely.bounds(polygons).reshape(-1, 4)])
    order = nearby_order((bounds[:, :2] + bounds[:, 2:]) / 2)
    leaves = 1 << max(len(order) - 1, 0).bit_length()
    leaf = leaves + np.argsort(order)
    corners, totals = np.full((2 * leaves, 4), np.nan), np.zeros((2 * leaves, cases.shape[1] + 1, 2))
    corners[leaf] = bounds
    totals[leaf[: len(points)], 1:] = np.stack([cases, mass], axis=2).cumsum(axis=1)
    totals[leaf[len(points) :], -1, 1] = density * shapely.area(polygons)
    width = leaves // 2
    while width:
        here = np.arange(width, 2 * width)
        left, right = 2 * here, 2 * here + 1
        corners[here, :2] = np.fmin(corners[left, :2], corners[right, :2])
        corners[here, 2:] = np.fmax(corners[left, 2:], corners[right, 2:])
        totals[here] = totals[left] + totals[right]
        width //= 2
    centres, halves = (corners[:, 2:] + corners[:, :2]) / 2, (corners[:, 2:] - corners[:, :2]) / 2
    edges, owner = edges_of(polygons)
    owner = leaf[len(points) + owner] - leaves
    by_leaf = np.argsort(owner, kind="stable")
    densities = np.bincount(leaf[len(points) :] - leaves, density, leaves).astype(float)
    boxes = np.hstack([np.nan_to_num(centres, nan=1e30), np.nan_to_num(halves)])
    first_edge = np.searchsorted(owner[by_leaf], np.arange(leaves + 1))
    return Tree(boxes.T.copy(), totals.T.copy(), first_edge, edges[by_leaf], densities)


@summing_kernel
def gather(tree: Tree, e: Pose, first: int, last: int) -> tuple[float, float]:
    """The cases and the mass inside the ellipse, over the periods from `first` up to `last`."""
    boxes, totals, first_edge, edges, density = tree
    leaves, cases, mass = np.uint64(len(density)), 0.0, 0.0  # unsigned indices need no check for wrapping
    since, until, one = np.uint64(first), np.uint64(last), np.uint64(1)
    xu, xv, yu, yv = e[4] / e[2], -e[5] / e[3], e[5] / e[2], e[4] / e[3]  # the map to the unit disc
    xx, xy, yy = xu * xu + xv * xv, 2 * abs(xu * yu + xv * yv), yu * yu + yv * yv
    half_width, half_height = math.sqrt(yy) * e[2] * e[3], math.sqrt(xx) * e[2] * e[3]
    node, size = one, leaves  # under the node
    while node:
        dx, dy, wide, high = boxes[0, node] - e[0], boxes[1, node] - e[1], boxes[2, node], boxes[3, node]
        if (abs(dx) <= wide + half_width) & (abs(dy) <= high + half_height):
            distance = math.sqrt((dx * xu + dy * yu) ** 2 + (dx * xv + dy * yv) ** 2)
            reach, leaf = math.sqrt(wide * (wide * xx + high * xy) + high * high * yy), node * size - leaves
            if distance + reach <= 1:
                cases += totals[0, until, node] - totals[0, since, node]
                mass += totals[1, until, node] - totals[1, since, node]
            elif distance - reach > 1:
                pass
            elif size <= _BUCKET and first_edge[leaf] == first_edge[leaf + size]:
                for i in range(node * size, node * size + size):
                    dx, dy = boxes[0, i] - e[0], boxes[1, i] - e[1]
                    inside = (dx * xu + dy * yu) ** 2 + (dx * xv + dy * yv) ** 2 <= 1
                    own = totals[0, until, i] - totals[0, since, i], totals[1, until, i] - totals[1, since, i]
                    cases += own[0] if inside else 0.0
                    mass += own[1] if inside else 0.0
            elif size > one:
                node, size = node << one, size >> one
                continue
            else:
                mass += density[leaf] * area_inside(e, edges, first_edge[leaf], first_edge[leaf + one])
        while node & one:
            node, size = node >> one, size << one
        node += np.uint64(node > 0)
    return cases, max(mass, 0.0)
