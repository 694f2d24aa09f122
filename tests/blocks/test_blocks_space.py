"""Tessellations, and blocks in two and three dimensions."""

import itertools

import numpy as np
import pytest
import shapely
from scipy.spatial import ConvexHull, cKDTree

import latentclusters as lc
from latentclusters.blocks._fitness import POISSON
from latentclusters.blocks._pruning import cuts_of, functional_pruning, sorted_partition
from latentclusters.geometry import _tessellation as tessellation

RING = shapely.box(0, 0, 2, 1).difference(shapely.Point(1, 0.5).buffer(0.3))


def test_voronoi_areas_match_nearest_neighbours():
    rng, tiles = np.random.default_rng(0), tessellation.triangles_of(RING)
    points = tessellation.uniform_in(tiles, tessellation.simplex_volumes(tiles), 30, rng)
    probes = np.stack(np.meshgrid(np.arange(0.002, 2, 0.004), np.arange(0.002, 1, 0.004)), -1).reshape(-1, 2)
    nearest = cKDTree(points).query(probes[shapely.contains_xy(RING, *probes.T)])[1]
    areas = shapely.area(tessellation.voronoi_cells(points, RING))
    assert areas == pytest.approx(np.bincount(nearest) * 0.004**2, abs=5e-4)


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("grid", [False, True])
def test_angles_add_up_to_one_point(dimension, grid):
    points = np.random.default_rng(0).random((200, dimension))
    if grid:
        points = np.array(list(itertools.product(np.linspace(0, 1, 5), repeat=dimension)))
    mesh, hull = tessellation.delaunay_cells(points), ConvexHull(points)
    turn = np.bincount(mesh.corners.ravel(), mesh.shares.ravel())
    assert mesh.volumes.sum() == pytest.approx(hull.volume)
    if grid:
        assert turn == pytest.approx(0.5 ** np.isin(points, (0, 1)).sum(axis=1))
    else:
        assert np.delete(turn, hull.vertices) == pytest.approx(1)


def groupings(items):
    if not items:
        yield []
        return
    for rest in groupings(items[1:]):
        yield [[items[0]], *rest]
        for j in range(len(rest)):
            yield [*rest[:j], [items[0], *rest[j]], *rest[j + 1 :]]


@pytest.mark.parametrize(
    ("cells", "n", "dimension"), [("voronoi", 7, 2), ("delaunay", 6, 2), ("delaunay", 6, 3)]
)
@pytest.mark.parametrize("penalty", [0.005, 0.05, 0.5])
def test_grouping_is_the_best_of_all(cells, n, dimension, penalty):
    result = lc.blocks.spatial_blocks(
        np.random.default_rng(n).random((n, dimension)), None, penalty, cells=cells
    )
    y, w = result.cells.to_numpy()[:, :2].T
    best = max(
        sum(y[g].sum() * np.log(y[g].sum() / w[g].sum()) - penalty for g in groups)
        for groups in groupings(list(range(len(y))))
    )
    assert (result.blocks["count"] * np.log(result.blocks.density) - penalty).sum() == pytest.approx(best)


@pytest.mark.parametrize("penalty", [0.01, 1.0, 30.0])
def test_sorted_search_equals_functional_pruning(penalty):
    y, w = np.arange(1501.0), np.append(0, np.sort(np.random.default_rng(0).exponential(size=1500)).cumsum())
    expected = cuts_of(functional_pruning(POISSON, y, w, penalty, 1))
    assert cuts_of(sorted_partition(POISSON, y, w, penalty)).tolist() == expected.tolist()


@pytest.mark.parametrize(("cells", "dimension"), [("voronoi", 2), ("delaunay", 2), ("delaunay", 3)])
def test_cluster_is_found_and_uniform_points_stay_whole(cells, dimension):
    rng = np.random.default_rng(0)
    points = np.vstack([rng.random((200, dimension)), rng.uniform(0.4, 0.5, (100, dimension))])
    assert len(lc.blocks.spatial_blocks(points[:200], cells=cells, replicates=39).blocks) == 1
    result = lc.blocks.spatial_blocks(points, cells=cells, replicates=39)
    assert np.mean(result.labels[200:] == 0) > 0.7 and np.mean(result.labels[:200] == 0) < 0.05
    assert result.plot().axes[0].get_title() == result.summary().splitlines()[0]


def test_repeated_points_and_degrees():
    points = [(10.2, 0.2), (10.2, 0.2), (10.8, 0.7)]
    table = lc.blocks.spatial_blocks(points, (10, 0, 11, 1), 9, lonlat=True).blocks
    assert table["count"].tolist() == [3]
    assert table.area.tolist() == pytest.approx([111.32 * 110.57], rel=1e-3)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([(0, 0)], {}, "enclose no space"),
        ([(0, 0), (1, 1), (2, 2), (2, 2)], {}, "enclose no space"),
        ([(0, 0, 1), (1, 0, 1), (0, 1, 1), (1, 1, 1)], {}, "enclose no space"),
        ([(0, 0), (1, np.nan)], {}, "row 1"),
        ([(0.5, 0.5), (2, 2)], {"region": (0, 0, 1, 1)}, "row 1.*outside"),
        (np.eye(3), {"cells": "voronoi"}, "two dimensions"),
    ],
)
def test_bad_points_are_named(points, options, message):
    with pytest.raises(lc.InputError, match=message):
        lc.blocks.spatial_blocks(points, **options)


def test_calibration_keeps_the_corners_of_the_hull():
    """With no point inside, every replicate is the data itself, which therefore just stays whole."""
    points = np.random.default_rng(0).normal(size=(30, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    result = lc.blocks.spatial_blocks(points * [9, 3, 1], replicates=19)
    assert len(result.blocks) == 1
    assert len(lc.blocks.spatial_blocks(points * [9, 3, 1], None, 0.999 * result.ncp_prior).blocks) > 1
