"""Case points, cases and controls, or counts per area as a spatial model."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..cases.space._population import POPULATIONS
from ..core import Array, InputError, Note, PathLike, check, warn
from ..models._spatial import SpatialModel
from ..tables._geojson import read_geojson
from ..tables._names import key
from ..tables._reading import Reading
from ..tables._sheet import Sheet
from . import _rows
from ._locations import locate, match, shared_id
from ._periods import time_column
from ._population import Census, people_column
from ._study import NO_PEOPLE, Settings, Study, companions, given, placed
from .satscan._files import beside, open_role

_CASE_WORDS = {"1": "0", "true": "false", "t": "f", "yes": "no", "y": "n"}
_CASE_WORDS |= {"case": "control", "cases": "controls"}


def read_spatial(
    path: PathLike,
    *,
    x: str | None = None,
    y: str | None = None,
    count: str | None = None,
    baseline: str | None = None,
    population: PathLike | None = None,
    case: str | None = None,
    case_value: str | None = None,
    controls: PathLike | None = None,
    coordinates: PathLike | None = None,
    id: str | None = None,
    strata: Sequence[str] | None = None,
    region: Any = None,
    lonlat: bool | None = None,
    shape: str | None = None,
    max_share: float | None = None,
    population_is: str | None = None,
    drop_incomplete: bool = False,
    **reading: Any,
) -> SpatialModel:
    """The model of case points, cases and controls, or counts per area.

    Parameters
    ----------
    path : path-like
        A table, a GeoJSON file or a SaTScan file.
    x, y, count, baseline : str, optional
        The columns of coordinates, cases and expected cases, if they are not found by their names.
    population : str or path-like, optional
        A column, or a file of people by `id`, at points or in polygons.
    case, case_value : str, optional
        A column that tells cases from controls, and its value for a case.
    controls : str or path-like, optional
        A column of counts of controls, or a file of them.
    coordinates : path-like, optional
        A file that places each `id`.
    id : str, optional
        The column that names the places.
    strata : sequence of str, optional
        The columns to adjust for.
    region : optional
        A GeoJSON file, or as for `SpatialModel`.
    lonlat, shape, max_share : optional
        As for `SpatialModel`.
    population_is : {"sample", "census"}, optional
        What a `population` file of points is, as for `SpatialModel`.
    drop_incomplete : bool
        Leave out incomplete rows, which are otherwise refused.
    **reading
        The options of `read_table`.

    Returns
    -------
    SpatialModel
        The `notes` of its results say how the files were read.
    """
    options = Reading(**reading)
    if population_is is not None:
        check.one_of(population_is, "population_is", POPULATIONS)
    sheet = open_role(path, "cases", options, joined=coordinates is not None)
    gazetteer, expected, people, source = companions(path, sheet, coordinates, baseline, population, options)
    if controls is None and source is None and population is None:
        controls = sheet.find("controls") or beside(path, "controls")
    case = None if controls else _case_column(sheet, case, case_value)
    count = None if case and count is None else _rows.count_column(sheet, count)
    needed = [count, case, expected, people]
    study = placed(sheet, count, gazetteer, (x, y, lonlat, id), needed, drop_incomplete)
    settings = given(lonlat=study.places.lonlat, shape=shape, max_share=max_share)
    if case or controls:
        if any(value is not None for value in (region, baseline, population, population_is)):
            raise InputError("controls stand in for the population and the region; give one or the other")
        return study.finish(_case_control(study, case, case_value, controls, options, settings), strata)
    mapped = None
    if source is not None and not study.joined and not (count and shared_id(source, study.places.sheet)):
        mapped = locate(source, None, None, study.places.lonlat)
    if not (expected or people or mapped) and source is not None and not study.joined:
        study.merge_places()
    census = None if expected or people or mapped or population == "none" else study.census(source)
    if census or expected or people:
        if region is not None:
            raise InputError("a region applies to case points; counts per area need none")
        if population_is == "sample":
            raise InputError(
                "--population-is sample applies to case points with a file of population points; "
                "for people sampled in each area, give them as --controls"
            )
        return study.finish(_areas(study, expected, people, census, strata, settings), strata)
    if count and mapped is None and population != "none":
        raise InputError(
            f"{sheet.name} has counts in {count!r}, which need --population, --baseline or --controls to "
            f"compare with; set --case {count} if it marks cases among controls, or --population none for an even one"
        )
    settings |= given(population_is=population_is)
    return study.finish(_points(study, mapped, region, options, settings), strata)


def _case_column(sheet: Sheet, case: str | None, value: str | None) -> str | None:
    if case is not None or value is not None:
        return None if case == "none" else sheet.need("case", case)
    for name in ("case", "is case", "case control", "status", "group", "type", "mark"):
        if column := sheet.find("case", names=[name]):
            marks = set(_marks(sheet, column)[~sheet.blank(column)])
            plain = any(marks == set(pair) for pair in _CASE_WORDS.items())
            if "control" in marks or (name == "mark" and len(marks) == 2) or ("case" in name and plain):
                return column
            if "case" in name and 1 < len(marks) < min(5, len(sheet.cells)):
                return column
    return None


def _marks(sheet: Sheet, column: str) -> pd.Series:
    return sheet.cells[column].str.casefold().str.removesuffix(".0")


def _is_case(sheet: Sheet, column: str, value: str | None) -> Array:
    marks = _marks(sheet, column)
    tally = marks.value_counts()
    listed = ", ".join(map(repr, tally.index[:10]))
    if value is None:
        value = next((yes for yes, no in _CASE_WORDS.items() if set(tally.index) == {yes, no}), None)
    if value is None and len(tally) == 2 and "control" in tally:
        value = tally.index.drop("control")[0]
    if value is None and len(tally) == 2 and tally.iloc[0] > tally.iloc[1] and key(column) == "mark":
        value = tally.index[1]
        warn(f"The rarer mark, {value!r}, is taken for the cases; --case-value sets it.")
    if value is None or str(value).casefold() not in tally:
        raise InputError(
            f"{sheet.name}, column {column!r} holds {listed}; say which marks a case with --case-value"
        )
    sheet.notes.append(Note("case marks", column=column, value=value))
    return np.asarray(marks == str(value).casefold())


def _case_control(
    study: Study,
    case: str | None,
    value: str | None,
    controls: Any,
    reading: Reading,
    settings: Settings,
) -> SpatialModel:
    sheet, points = study.sheet, study.places.points
    _rows.say_read(sheet, "cases and controls" if case else "cases", counts=study.count)
    rows = _rows.each_case(sheet, study.count)
    cases = points[study.place[rows]]
    if case:
        with study.places.restating(study.place[rows]):
            return SpatialModel.from_case_control(cases, _is_case(sheet, case, value)[rows], **settings)
    if isinstance(controls, str) and (column := sheet.find("controls", names=[controls])):
        others = points[study.place[_rows.each_case(sheet, column)]]
        sheet.notes.append(Note("controls column", column=column))
    else:
        source = open_role(controls, "controls", reading, study.joined)
        own = None if study.joined else locate(source, None, None, study.places.lonlat)
        where = own.points if own else points[match(source, study.places.sheet, study.given_id)[0]]
        others = where[_rows.each_case(source, source.find("controls") or _rows.count_column(source, None))]
        source.notes.insert(0, Note("controls file", file=source.name))
        study.others.append(source)
    everyone = np.concatenate([cases, others])
    return SpatialModel.from_case_control(everyone, np.arange(len(everyone)) < len(cases), **settings)


def _areas(
    study: Study,
    expected: str | None,
    people: str | None,
    census: Census | None,
    strata: Any,
    settings: Settings,
) -> SpatialModel:
    sheet, column = study.sheet, expected or people
    if column and study.count is None:
        raise InputError(f"{sheet.lacks('count')}, or set --population none if each row is a case")
    what = "counts per area" if study.count else "a list of cases"
    _rows.say_read(sheet, what, counts=study.count, baseline=expected, population=people)
    if column and (study.id or strata):
        study.merge_places()
        _rows.check_repeats(sheet, study.place, study.id or study.places.columns[0], "area")
    if column and not strata:
        mass = _rows.group_baseline(sheet, column, _rows.amounts(sheet, column), study.place, "area")
    else:
        census = census or Census(sheet, str(column), None)
        time = time_column(sheet, None, required=False) if census.changes else None
        times = census.times if time is None else _spanning(sheet.times(time))
        mass = study.expected(census, strata, times, np.ones(len(times)), time).sum(axis=1)
    counts = np.bincount(study.place, _rows.amounts(sheet, study.count), study.size)
    if unlisted := study.size - len(np.unique(study.place)):
        sheet.notes.append(Note("places without cases", file=sheet.name, count=unlisted))
    lost = (counts[study.place] > 0) & (mass[study.place] == 0)
    sheet.refuse(lost, column or str(study.id), NO_PEOPLE)
    with study.places.restating():
        return SpatialModel.from_counts(study.places.where, counts, mass, **settings)


def _spanning(times: pd.Series) -> Any:
    """Times spread over the period of the cases, at which to average the population."""
    if times.dtype.kind == "M":
        return pd.date_range(times.min(), times.max(), periods=100)
    span = times.max() - times.min()
    return np.linspace(times.min(), times.max(), int(span) + 1 if span < 200 and span % 1 == 0 else 100)


def _points(study: Study, mapped: Any, region: Any, reading: Reading, settings: Settings) -> SpatialModel:
    sheet, baseline = study.sheet, None
    _rows.say_read(sheet, "case points", counts=study.count)
    if isinstance(region, str | os.PathLike):
        outline = read_geojson(Path(region).expanduser(), reading)
        region = shapely.union_all(np.asarray(outline.shapes))
        outline.notes.insert(0, Note("source", role="region", file=outline.name))
        study.others.append(outline)
    if mapped is not None:
        source = mapped.sheet
        column = people_column(source)
        if column is None and mapped.where.ndim == 1:
            raise InputError(f"the polygons of {source.name} have no property named population")
        source.notes.insert(0, Note("population map", file=source.name, column=column))
        study.others.append(source)
        baseline = (mapped.where, _rows.amounts(source, column)) if column else mapped.where
    at = study.place[_rows.each_case(sheet, study.count)]
    people = mapped.sheet if mapped else sheet
    with study.places.restating(at), people.restating(baseline=mapped and mapped.label):
        return SpatialModel(study.places.points[at], region, baseline, **settings)
