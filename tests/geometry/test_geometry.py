"""Ellipse geometry against finely polygonised shapely."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from latentclusters.geometry._cylinders import pose
from latentclusters.geometry._ellipses import area_inside, as_polygon, closest_approach, contains, overlap
from latentclusters.geometry._frame import Frame
from latentclusters.geometry._polygons import edges_of
from latentclusters.geometry._tree import build_tree, gather
from latentclusters.geometry.shapes import SHAPES
from latentclusters.samplers._regions import _covers

LAND = shapely.union(
    shapely.Polygon(
        [(-1, -1), (1, -0.8), (0.3, 0), (1, 1), (-0.9, 0.7)], [[(-0.5, -0.4), (0, -0.3), (-0.3, 0.3)]]
    ),
    shapely.box(1.2, -0.2, 1.6, 0.3),
)


def random_ellipse(rng):
    """From circles to needles a thousand times as long as wide."""
    major = np.exp(rng.uniform(-3, 1))
    ratio = rng.choice([1, rng.uniform(1, 4), np.exp(rng.uniform(2, 7))])
    return pose(*rng.uniform(-1.2, 1.2, 2), major, major / ratio, rng.uniform(0, np.pi))


def test_overlap():
    rng, nested = np.random.default_rng(0), 0
    for _ in range(3000):
        e, f = random_ellipse(rng), random_ellipse(rng)
        first, second = as_polygon(e, 1024), as_polygon(f, 1024)
        nested += first.contains(second)
        assert overlap(e, f) == overlap(f, e) == first.intersects(second)
    assert nested > 30


def test_closest_approach_is_where_they_touch():
    rng = np.random.default_rng(1)
    for _ in range(1000):
        e, f, turn = random_ellipse(rng), random_ellipse(rng), rng.uniform(0, 7)
        way = np.array([np.cos(turn), np.sin(turn)])
        distance = closest_approach(e, f, *way)
        for factor, meet in [(0.999, True), (1.000001, False)]:
            moved = (*(e[:2] + way * distance * factor), *f[2:])
            assert overlap(e, moved) == as_polygon(e, 1024).intersects(as_polygon(moved, 1024)) == meet


def test_area_inside_a_polygon_with_a_hole_and_an_island():
    rng, edges = np.random.default_rng(2), edges_of(np.array([LAND]))[0]
    on_the_border = [pose(-1, -1, 0.5, 0.2, 1), pose(1.2, 0, 0.1, 0.1, 0), pose(1.4, 0, 0.2, 0.2, 0)]
    for e in on_the_border + [random_ellipse(rng) for _ in range(2000)]:
        expected = as_polygon(e, 2048).intersection(LAND).area
        assert area_inside(e, edges, 0, len(edges)) == pytest.approx(expected, abs=1e-5 * e[2] * e[3])


def test_containment_and_covering():
    rng, corners = np.random.default_rng(3), shapely.get_coordinates(LAND)
    for _ in range(500):
        e = pose(*rng.uniform(-0.5, 0.5, 2), *np.sort(rng.uniform(1, 4, 2))[::-1], rng.uniform(0, 3))
        point = rng.uniform(-3, 3, 2)
        assert _covers(SHAPES["ellipse"], e, corners) == as_polygon(e, 2048).covers(LAND)
        assert contains(e, *point) == shapely.contains_xy(as_polygon(e, 2048), *point)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 900), st.integers(0, 20))
def test_the_tree_adds_up_like_a_plain_loop(seed, points, polygons):
    rng = np.random.default_rng(seed)
    xy, cases, mass = rng.uniform(-1, 1, (points, 2)), rng.poisson(2, (points, 1)), rng.random((points, 1))
    shapes, density = (
        shapely.buffer(shapely.points(rng.uniform(-1, 1, (polygons, 2))), 0.2, quad_segs=2),
        rng.random(polygons),
    )
    tree = build_tree(xy, cases, mass, shapes, density)
    for e in (random_ellipse(rng) for _ in range(10)):
        inside = np.array([contains(e, *point) for point in xy])
        spread = density @ shapely.area(shapely.intersection(shapes, as_polygon(e, 2048)))
        assert gather(tree, e, 0, 1) == pytest.approx(
            (cases[inside].sum(), mass[inside].sum() + spread), abs=1e-4
        )


def test_projection_keeps_distances_across_the_date_line():
    points = np.array([[179.5, -17.0], [-179.5, -17.0]])
    frame = Frame.around(points, lonlat=True)
    assert np.linalg.norm(np.diff(frame.inward(points), axis=0)) == pytest.approx(106.486, rel=1e-4)  # WGS 84
    assert frame.outward(frame.inward(points)) % 360 == pytest.approx(points % 360)
