"""The three forms of spatial data: case points over a baseline, counts per area, and cases with controls."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from ...core import Array, InputError, check, warn
from ...geometry._frame import Frame, wrapped
from . import _input as read
from ._density import Density, boxes_between, tabulated
from ._places import Places, at_sites, hull_around, merged, unit_area

_MOST_PIXELS = 200**2
_NOBODY = "a case where the baseline is zero"


@dataclass(frozen=True)
class Raster:
    """People, or expected cases, per pixel. NaN means nobody.

    `bounds` is (xmin, ymin, xmax, ymax). As in an image, the first row of `values` is the northern one;
    `origin="lower"` makes it the southern one.
    """

    values: Any
    bounds: tuple[float, float, float, float]
    origin: str = "upper"


def from_points(points: Any, region: Any, baseline: Any, lonlat: bool) -> Places:
    given = read.read_points(points, lonlat)
    region = None if region is None else read.read_region(region, lonlat)
    frame, notes = read.frame_for(given, lonlat), _projection_note(lonlat)
    region = None if region is None else shapely.union_all(frame.shapes_inward(region))
    cases = frame.inward(given)
    if region is not None:
        check.refuse_rows(~in_region(region, cases, lonlat), "points", "outside the region", given)
    polygons = outlines = None
    if isinstance(baseline, Raster):
        polygons, people = _pixels(baseline, given, frame, notes)
    elif (areas := _areas(baseline)) is not None:
        polygons = outlines = frame.shapes_inward(read.read_polygons(areas, lonlat, "baseline"))
        people = read.same_length(
            check.non_negative(baseline[1], "baseline"), "baseline", len(areas), "its areas"
        )
    if polygons is None and baseline is not None and not callable(baseline):
        return _at_population(given, region, baseline, frame, notes)
    if region is None:
        region = (
            _guessed_region(cases, notes) if polygons is None else _covered(polygons, outlines is not None)
        )
    frame, region = unit_area(frame, region)
    if polygons is not None:
        polygons = shapely.transform(polygons, lambda xy: xy / frame.scale)
        density = Density.of(polygons, people / shapely.area(polygons), region)
    elif baseline is None:
        density = Density.of(np.array([region]), np.ones(1), region)
        notes.append("Without a baseline, people are taken to be spread evenly over the region.")
    else:
        check.refuse_rows(function_values(baseline, given, lonlat) == 0, "points", _NOBODY, given)
        density = tabulated(lambda xy: function_values(baseline, frame.outward(xy), lonlat), region)
    cases = cases / frame.scale
    value = density.at(cases, 1e-4 if lonlat else 1e-9)
    check.refuse_rows(value == 0, "points", _NOBODY, given)
    centres, mass, cell = density.cells(cases, int(np.clip(4 * len(cases), 400, 15_000)))
    sites, (mass, count) = merged(centres, mass[:, None], np.bincount(cell, minlength=len(mass))[:, None])
    null_loglik = float(np.log(value / frame.scale**2).sum())
    places = Places(frame, region, sites, count, mass / mass.sum(), cases, null_loglik, tuple(notes), density)
    return replace(places, outlines=None if outlines is None else polygons, row_cells=centres[cell])


def from_counts(points: Any, counts: Array, baseline: Array, lonlat: bool, notes: list[str]) -> Places:
    """`counts` and `baseline` are checked arrays of places × periods."""
    areas = read.geometries(points)
    if areas is None or areas[0].geom_type == "Point":
        given, areas = read.read_points(points, lonlat), None
        frame = read.frame_for(given, lonlat)
        rows = frame.inward(given)
    else:
        areas = read.read_polygons(areas, lonlat, "points")
        frame = read.frame_for(shapely.get_coordinates(shapely.point_on_surface(areas)), lonlat)
        areas = frame.shapes_inward(areas)
        rows = shapely.get_coordinates(shapely.centroid(areas))
        notes.append("An area lies in a cluster when its centroid does.")
    read.same_length(counts, "counts", len(rows))
    lost = (counts * (read.same_length(baseline, "baseline", len(rows)) == 0)).sum(axis=1)
    check.refuse_rows(lost > 0, "counts", "cases where the baseline is zero", lost)
    region = hull_around(rows[baseline.any(axis=1)]) if areas is None else _covered(areas, False)
    places = at_sites(frame, region, rows, counts, baseline, notes + _projection_note(lonlat))
    if areas is None:
        return places
    return replace(places, outlines=shapely.transform(areas, lambda xy: xy / places.frame.scale))


def from_case_control(points: Any, is_case: Any, lonlat: bool) -> Places:
    given = read.read_points(points, lonlat)
    marks = read.same_length(check.finite(is_case, "is_case"), "is_case", len(given))
    check.refuse_rows((marks != 0) & (marks != 1), "is_case", "neither true (1) nor false (0)", marks)
    if marks.min() == marks.max():
        raise InputError(f"is_case marks no {'controls' if marks[0] else 'cases'}; both are needed")
    frame = read.frame_for(given, lonlat)
    rows, notes = frame.inward(given), ["Relative risks are odds ratios of cases to controls."]
    people = np.ones((len(rows), 1))
    return at_sites(
        frame, hull_around(rows), rows, marks[:, None], people, notes + _projection_note(lonlat), len(rows)
    )


def _areas(baseline: Any) -> Array | None:
    """The polygons of a baseline given as (polygons, populations)."""
    shapes = read.geometries(baseline[0]) if isinstance(baseline, tuple) and len(baseline) == 2 else None
    return None if shapes is None or shapes[0].geom_type == "Point" else shapes


def _projection_note(lonlat: bool) -> list[str]:
    return ["Degrees were projected to an equal-area map; sizes are in km."] if lonlat else []


def in_region(region: Any, points: Array, lonlat: bool) -> Array:
    """Points on the border count, to rounding error or to the bend that projection gives an edge."""
    shapely.prepare(region)
    inside = shapely.intersects_xy(region, *points.T)
    slack = math.sqrt(region.area) * (1e-4 if lonlat else 1e-9)
    inside[~inside] = shapely.dwithin(region, shapely.points(points[~inside]), slack)
    return inside


def _covered(polygons: Array, must_tile: bool) -> Any:
    region = shapely.union_all(polygons)
    if must_tile and shapely.area(polygons).sum() > 1.01 * region.area:
        first, second = shapely.STRtree(polygons).query(polygons, "intersects")
        shared = shapely.area(shapely.intersection(polygons[first], polygons[second])) * (first != second)
        share = np.bincount(first, shared) / shapely.area(polygons)
        check.refuse_rows(
            share > 0.01, "baseline", "this share of the area lies in others too", share.round(2)
        )
    return region


def _guessed_region(cases: Array, notes: list[str]) -> Any:
    """The cases' convex hull, enlarged to make up for its bias (Ripley and Rasson 1977)."""
    hull = shapely.multipoints(cases).convex_hull
    if hull.area <= 1e-9 * hull.length**2:
        raise InputError("all points lie on one spot or one line, which outlines no region; give region=")
    growth = math.sqrt(len(cases) / max(len(cases) - len(hull.exterior.coords) + 1, len(cases) / 2))
    notes.append(
        "No region was given, so it was taken to be the outline of the cases; give region= if you can."
    )
    warn(notes[-1])
    centre = shapely.get_coordinates(hull.centroid)
    return shapely.transform(hull, lambda xy: centre + growth * (xy - centre))


def function_values(function: Callable[..., Any], points: Array, lonlat: bool) -> Array:
    """`function(x, y)` at `points`, whether it takes arrays or single numbers."""
    x, y = wrapped(points[:, 0]) if lonlat else points[:, 0], points[:, 1]
    try:
        values = np.broadcast_to(np.asarray(function(x, y), float), x.shape)
    except (TypeError, ValueError):
        try:
            values = np.array([float(function(*point)) for point in zip(x, y, strict=True)])
        except (TypeError, ValueError) as error:
            raise InputError(f"baseline must be a function of (x, y) that gives a number: {error}") from error
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        place = f"({x[bad[0]]:g}, {y[bad[0]]:g})"
        raise InputError(f"baseline is {values[bad[0]]} at {place}; it must be finite and not negative")
    return values


def _pixels(raster: Raster, cases: Array, frame: Frame, notes: list[str]) -> tuple[Array, Array]:
    """The pixels, or blocks of them, as polygons in `frame`, and their people."""
    try:
        values: Array = np.ma.filled(np.ma.asarray(raster.values, float), 0.0)
    except (TypeError, ValueError) as error:
        raise InputError(f"a raster's values must be numbers: {error}") from None
    if values.ndim != 2 or not values.size:
        raise InputError(f"a raster's values must be rows by columns, but have shape {values.shape}")
    wrong = np.where((values < 0) | np.isinf(values), values, 0.0).sum(axis=1)
    check.refuse_rows(wrong != 0, "baseline", "negative or infinite pixels; write missing ones as NaN", wrong)
    upper = check.one_of(raster.origin, "origin", ("upper", "lower")) == "upper"
    values = np.nan_to_num(values[::-1] if upper else values).T
    bounds = read.read_bounds(raster.bounds, frame.lonlat, "the raster's bounds")
    offset = cases - bounds[:2]
    offset[:, 0] = offset[:, 0] % 360 if frame.lonlat else offset[:, 0]
    position = offset / (bounds[2:] - bounds[:2]) * values.shape
    outside = ((position < -1e-6) | (position > np.array(values.shape) + 1e-6)).any(axis=1)
    check.refuse_rows(outside, "points", "outside the raster", cases)
    nudged = position + 1e-6 * np.array([[[-1, -1]], [[-1, 1]], [[1, -1]], [[1, 1]]])
    around = values[tuple(np.clip(nudged, 0, np.array(values.shape) - 1).astype(int).T)]
    check.refuse_rows(~around.any(axis=1), "points", _NOBODY, cases)
    block = math.ceil(math.sqrt(values.size / _MOST_PIXELS))
    if block > 1:
        notes.append(f"The raster's pixels were added up in blocks of {block} by {block}.")
    cuts = [np.append(np.arange(0, size, block), size) for size in values.shape]
    people = np.add.reduceat(np.add.reduceat(values, cuts[0][:-1], axis=0), cuts[1][:-1], axis=1)
    xs, ys = (np.interp(cut, [0, cut[-1]], bounds[i::2]) for i, cut in enumerate(cuts))
    pixels = shapely.box(*boxes_between(xs, ys)[people.ravel() > 0].T)
    return shapely.transform(pixels, frame.inward), people[people > 0]


def _sampling_dispersion(cases_per_point: float) -> float:
    """The variance of a window's cases over their mean, when the population points are a random sample.

    The people nearest to m points vary in number with relative variance v / m, where v rises from 0.28 for one
    point (a Poisson-Voronoi cell) towards 1 for many. The noisier the sample, the larger the windows that set a
    p-value; the v used here was set by simulation.
    """
    return 1 + cases_per_point * (0.4 + 0.2 * cases_per_point / (1 + cases_per_point))


def _points_and_weights(table: pd.DataFrame, lonlat: bool) -> tuple[pd.DataFrame, pd.Series]:
    if list(table) == [0, 1, 2]:
        return table[[0, 1]], table[2]
    weights = [
        name for name in table if str(name).strip().lower() in ("population", "pop", "people", "weight")
    ]
    if len(weights) != 1 or not (pair := read.coordinate_columns(table, lonlat)):
        raise InputError(
            f"baseline has the columns {list(table)}; give the two of coordinates alone, or (points, weights)"
        )
    return table[pair], table[weights[0]]


def _at_population(given: Array, region: Any, baseline: Any, frame: Frame, notes: list[str]) -> Places:
    """Each case counts at its nearest population point, so that no cluster holds cases without people."""
    if isinstance(baseline, pd.DataFrame | np.ndarray) and baseline.ndim == 2 and baseline.shape[1] > 2:
        baseline = _points_and_weights(pd.DataFrame(baseline), frame.lonlat)
    weighted = isinstance(baseline, tuple) and len(baseline) == 2
    weighted = weighted and (check.dimensions(baseline[0]) != 1 or read.geometries(baseline[0]) is not None)
    homes = frame.inward(read.read_points(baseline[0] if weighted else baseline, frame.lonlat, "baseline"))
    people = check.non_negative(baseline[1], "baseline") if weighted else np.ones(len(homes))
    read.same_length(people, "baseline", len(homes), "its points")
    if region is not None and (
        beyond := np.count_nonzero(outside := ~in_region(region, homes, frame.lonlat))
    ):
        notes.append(f"{beyond:,} population points outside the region were left out.")
        warn(notes[-1])
        homes, people = homes[~outside], people[~outside]
    cases, empty = frame.inward(given), homes[people == 0]
    homes, (people,) = merged(homes, people[:, None])
    index = cKDTree(homes)
    distance, home = index.query(cases)
    spacing = index.query(homes[home], [min(6, len(homes))])[0][:, 0]
    far = distance > np.maximum(10 * spacing, 0.02 * np.ptp(homes, axis=0).max())
    check.refuse_rows(far, "points", "a case far from every population point", given)
    if len(empty):
        check.refuse_rows((cKDTree(empty).query(cases)[0] == 0) & (distance > 0), "points", _NOBODY, given)
    notes.append("Each case is counted at its nearest population point.")
    gaps = index.query(homes, [2])[0]
    sampled = not weighted and gaps.std() > 0.2 * gaps.mean()  # as opposed to a lattice
    noise = np.count_nonzero(distance) / people.sum() if sampled else 0.0
    if noise:
        notes.append("The population points are taken to be a random sample, and p-values allow for that.")
    if noise > 1 / 3:
        notes.append("They are few for so many cases, so p-values are rough and intervals too narrow.")
        warn("The population points are few for so many cases; from_case_control is exact for a sample.")
    count = np.bincount(home, minlength=len(homes))[:, None]
    places = at_sites(frame, hull_around(homes) if region is None else region, homes, count, people, notes)
    return replace(places, rows=places.rows[home], dispersion=_sampling_dispersion(noise))
