"""Cells around and between distinct points: clipped Voronoi polygons, and Delaunay simplices."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ..core import Array, Rng


def voronoi_cells(points: Array, region: Any) -> Array:
    """For each point, the part of `region` that is nearer to it than to any other."""
    if len(points) == 1:
        return np.array([region])
    diagram = shapely.voronoi_polygons(shapely.multipoints(points), extend_to=region, ordered=True)
    cells = shapely.get_parts(diagram)
    broken = ~shapely.is_valid(cells)  # points on one circle can leave a cell with a twisted corner
    cells[broken] = shapely.convex_hull(cells[broken])
    shapely.prepare(region)
    cut = ~shapely.contains_properly(region, cells)
    cells[cut] = shapely.intersection(cells[cut], region)
    return cells


@dataclass(frozen=True)
class Simplices:
    """Triangles or tetrahedra. `shares` is the part of the full turn, or sphere, that each corner takes.

    `stand_in` is for each point the corner that represents it: itself, unless another is too near to tell apart.
    """

    corners: Array
    volumes: Array
    shares: Array
    stand_in: Array


def delaunay_cells(points: Array) -> Simplices:
    """The simplices that have a volume. Points on a grid also give flat ones, which hold nothing."""
    from scipy.spatial import Delaunay

    mesh = Delaunay(points)
    volumes = simplex_volumes(points[mesh.simplices])
    solid = volumes > 1e-13 * np.ptp(points[mesh.simplices], axis=1).max(axis=1) ** points.shape[1]
    corners, volumes = mesh.simplices[solid], volumes[solid]
    turns = (np.roll(corners, -j, axis=1) for j in range(corners.shape[1]))
    shares = np.column_stack([_share(points[turned], volumes) for turned in turns])
    stand_in = np.arange(len(points))
    stand_in[mesh.coplanar[:, 0]] = mesh.coplanar[:, 2]
    return Simplices(corners, volumes, shares, stand_in)


def simplex_volumes(vertices: Array) -> Array:
    """`vertices` is simplices × corners × coordinates."""
    return np.abs(np.linalg.det(vertices[:, 1:] - vertices[:, :1])) / math.factorial(vertices.shape[2])


def _share(vertices: Array, volumes: Array) -> Array:
    """The first corner's angle over 2π, or its solid angle over 4π (Van Oosterom and Strackee's formula)."""
    sides = np.moveaxis(vertices[:, 1:] - vertices[:, :1], 1, 0)

    def dot(i: int, j: int) -> Array:
        return np.einsum("ij,ij->i", sides[i], sides[j])

    if len(sides) == 2:
        return np.arctan2(2 * volumes, dot(0, 1)) / (2 * np.pi)
    a, b, c = (np.sqrt(dot(i, i)) for i in range(3))
    return np.arctan2(6 * volumes, a * b * c + dot(0, 1) * c + dot(0, 2) * b + dot(1, 2) * a) / (2 * np.pi)


def triangles_of(region: Any) -> Array:
    """The vertices of triangles that tile `region`."""
    triangles = shapely.constrained_delaunay_triangles(region)
    return shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]


def uniform_in(vertices: Array, volumes: Array, size: int, rng: Rng) -> Array:
    """Points spread uniformly over simplices."""
    chosen = vertices[rng.choice(len(volumes), size, p=volumes / volumes.sum())]
    return np.einsum("ij,ijk->ik", rng.dirichlet(np.ones(vertices.shape[1]), size), chosen)
