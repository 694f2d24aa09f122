"""The three forms of spatial data: case points over a baseline, counts per area, and cases with controls."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ...core import Array, InputError, Note, check
from ...core._arrays import by_label, pair_by_label
from .._listed import listed
from ..time._controls import refuse_crowds
from . import _input as read
from ._areas import Areas, with_given_labels
from ._density import Density, tabulated
from ._places import Places, at_sites, hull_around, merged, unit_area
from ._population import POPULATIONS, at_population, with_people
from ._raster import Raster, pixels_of
from ._rounding import whole_counts
from ._systems import in_one_system


def from_points(
    points: Any, region: Any, baseline: Any, lonlat: bool, population_is: str | None = None
) -> Places:
    if population_is is not None:
        check.one_of(population_is, "population_is", POPULATIONS)
        if baseline is None:
            raise InputError("population_is says what the population is, but none is given")
    notes: list[Note] = []
    baseline = pair_by_label(notes, with_people(baseline), "baseline")
    lonlat, system, points, region, baseline = in_one_system(
        notes, lonlat, points, region=region, baseline=baseline
    )
    given = read.read_points(points, lonlat)
    rows = listed(points, given)
    if region is not None:
        read.refuse_outside(region := read.read_region(region, lonlat), given, lonlat)
    frame, notes = read.frame_for(given, lonlat).placed_in(system), notes + _projection_note(lonlat)
    region = None if region is None else shapely.union_all(frame.shapes_inward(region))
    cases = frame.inward(given)
    polygons = outlines = None
    if isinstance(baseline, Raster):
        polygons, people = pixels_of(baseline, given, frame, notes)
    elif (areas := _areas(baseline)) is not None:
        polygons = outlines = frame.shapes_inward(read.read_polygons(areas, lonlat, "baseline"))
        people = check.non_negative(baseline[1], "baseline")
        read.same_length(people, "baseline", len(areas), "its areas")
    if polygons is None and baseline is not None and not callable(baseline):
        return replace(at_population(given, region, baseline, population_is, frame, notes), listed=rows)
    if population_is == "sample":
        raise InputError(
            'population_is="sample" needs the sampled people as points, or as points with whole-number weights; '
            "a function, a raster or polygons are taken as exact"
        )
    if region is None:
        tiled = outlines is not None
        region = _guessed_region(cases, notes) if polygons is None else _covered(polygons, tiled)
    frame, region = unit_area(frame, region)
    if polygons is not None:
        polygons = shapely.transform(polygons, lambda xy: xy / frame.scale)
        density = Density.of(polygons, people / shapely.area(polygons), region)
    elif baseline is None:
        density = Density.of(np.array([region]), np.ones(1), region)
        notes.append(Note("even population"))
    else:
        check.refuse_rows(read.function_values(baseline, given, lonlat) == 0, "points", read.NOBODY, given)
        density = tabulated(lambda xy: read.function_values(baseline, frame.outward(xy), lonlat), region)
    cases = cases / frame.scale
    value = density.at(cases, 1e-4 if lonlat else 1e-9)
    if polygons is not None and not value.all():
        beyond = (value == 0) & ~read.in_region(_covered(polygons, False), cases, lonlat)
        problem = f"{read.NOBODY}, outside its areas"
        check.refuse_rows(beyond, "points", problem, given, check.Outside)
    check.refuse_rows(value == 0, "points", read.NOBODY, given)
    centres, mass, cell = density.cells(cases, int(np.clip(4 * len(cases), 400, 15_000)))
    sites, (mass, count) = merged(centres, mass[:, None], np.bincount(cell, minlength=len(mass))[:, None])
    places = Places(frame, region, sites, count, mass / mass.sum(), cases, tuple(notes), density=density)
    log_density = float(np.log(value / frame.scale**2).sum())
    outlines = None if outlines is None else polygons
    return replace(places, outlines=outlines, log_density=log_density, row_cells=centres[cell], listed=rows)


def from_areas(
    points: Any, counts: Any, baseline: Any, lonlat: bool, ids: Any = None, names: Any = None
) -> Places:
    if baseline is None:
        raise InputError("baseline must give each area's population or expected cases")
    notes: list[Note] = []
    given = by_label(notes, points=points, counts=counts, baseline=baseline, ids=ids, names=names)
    points, counts, baseline, ids, names = given
    cases, people = check.non_negative(counts, "counts"), check.non_negative(baseline, "baseline")
    return with_labels(
        at_areas(points, cases[:, None], people[:, None], lonlat, notes), ids, names, points, counts
    )


def with_labels(places: Places, ids: Any, names: Any, *labelled: Any) -> Places:
    assert places.areas is not None
    return replace(places, areas=with_given_labels(places.areas, ids, names, *labelled))


def at_areas(points: Any, counts: Array, baseline: Array, lonlat: bool, notes: list[Note]) -> Places:
    """`counts` and `baseline` are checked arrays of places × periods."""
    lonlat, system, points = in_one_system(notes, lonlat, points)
    areas = given = read.geometries(points)
    if areas is None or areas[0].geom_type == "Point":
        given, areas = read.read_points(points, lonlat), None
        frame = read.frame_for(given, lonlat)
        rows = frame.inward(given)
    else:
        areas = read.read_polygons(areas, lonlat, "points")
        frame = read.frame_for(shapely.get_coordinates(shapely.point_on_surface(areas)), lonlat)
        areas = frame.shapes_inward(areas)
        rows = shapely.get_coordinates(shapely.centroid(areas))
        notes.append(Note("centroids"))
    read.same_length(counts, "counts", len(rows))
    lost = (counts * (read.same_length(baseline, "baseline", len(rows)) == 0)).sum(axis=1)
    check.refuse_rows(lost > 0, "counts", "cases where the baseline is zero", lost)
    notes += _total_notes(counts.sum(axis=1), baseline.sum(axis=1))
    counts = whole_counts(counts, rows, notes)
    region = hull_around(rows[baseline.any(axis=1)]) if areas is None else _covered(areas, False)
    places = at_sites(
        frame.placed_in(system), region, rows, counts, baseline, notes + _projection_note(lonlat)
    )
    outlines = None if areas is None else shapely.transform(areas, lambda xy: xy / places.frame.scale)
    return replace(places, areas=Areas(np.asarray(given), places.rows, counts, baseline, outlines))


def _total_notes(counts: Array, baseline: Array) -> list[Note]:
    top = int(np.argmax(counts))
    sums = np.isclose(2 * counts[top], counts.sum()) and np.isclose(
        2 * baseline[top], baseline.sum(), rtol=0.01
    )
    return [Note("total among areas", row=top)] * bool(sums and len(counts) > 4)


def from_case_control(points: Any, is_case: Any, lonlat: bool) -> Places:
    notes: list[Note] = []
    points, is_case = by_label(notes, points=points, is_case=is_case)
    lonlat, system, points = in_one_system(notes, lonlat, points)
    given = read.read_points(points, lonlat)
    marks, frame = case_marks(is_case, len(given)), read.frame_for(given, lonlat).placed_in(system)
    rows, notes = frame.inward(given), [*notes, *_projection_note(lonlat)]
    places = at_sites(frame, hull_around(rows), rows, marks[:, None], np.ones((len(rows), 1)), notes)
    return replace(among_controls(places, len(rows)), listed=listed(points, given, is_case=marks > 0))


def case_marks(is_case: Any, size: int) -> Array:
    marks = read.same_length(check.finite(is_case, "is_case"), "is_case", size)
    check.refuse_rows((marks != 0) & (marks != 1), "is_case", "neither true (1) nor false (0)", marks)
    if marks.min() == marks.max():
        raise InputError(f"is_case marks no {'controls' if marks[0] else 'cases'}; both are needed")
    return marks


def among_controls(places: Places, people: float) -> Places:
    """`places`, whose baseline is so many `people`: the cases and their controls."""
    refuse_crowds(people)
    notes = sorted([*places.notes, Note("odds ratios")], key=lambda note: note.kind == "projected")
    return replace(places, comparison="controls", people=float(people), notes=tuple(notes))


def _areas(baseline: Any) -> Array | None:
    """The polygons of a baseline given as (polygons, populations)."""
    shapes = read.geometries(baseline[0]) if isinstance(baseline, tuple) and len(baseline) == 2 else None
    return None if shapes is None or shapes[0].geom_type == "Point" else shapes


def _projection_note(lonlat: bool) -> list[Note]:
    return [Note("projected")] * lonlat


def _covered(polygons: Array, must_tile: bool) -> Any:
    region = shapely.union_all(polygons)
    if must_tile and shapely.area(polygons).sum() > 1.01 * region.area:
        first, second = shapely.STRtree(polygons).query(polygons, "intersects")
        shared = shapely.area(shapely.intersection(polygons[first], polygons[second])) * (first != second)
        share = np.bincount(first, shared) / shapely.area(polygons)
        problem = "this share of the area lies in others too"
        check.refuse_rows(share > 0.01, "baseline", problem, share.round(2))
    return region


def _guessed_region(cases: Array, notes: list[Note]) -> Any:
    """The cases' convex hull, enlarged to make up for its bias (Ripley and Rasson 1977)."""
    hull = shapely.multipoints(cases).convex_hull
    if hull.area <= 1e-9 * hull.length**2:
        raise InputError("all points lie on one spot or one line, which outlines no region; give region=")
    growth = math.sqrt(len(cases) / max(len(cases) - len(hull.exterior.coords) + 1, len(cases) / 2))
    notes.append(Note("guessed region"))
    centre = shapely.get_coordinates(hull.centroid)
    return shapely.transform(hull, lambda xy: centre + growth * (xy - centre))
