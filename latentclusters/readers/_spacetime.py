"""Cases with a place and a time, or counts by place and period, as a space-time model."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..cases.space._in_time import within_limit
from ..cases.time._axis import TimeAxis
from ..cases.time._cases import from_events
from ..cases.time._cells import cell_axis
from ..core import Array, InputError, Note, PathLike
from ..core.check import one_of
from ..display._text import cell
from ..models._spacetime import SpaceTimeModel
from ..tables._dates import looks_like_date
from ..tables._layout import TOTAL
from ..tables._names import is_known
from ..tables._reading import Reading
from ..tables._sheet import Sheet
from . import _rows
from ._locations import positions
from ._periods import (
    MISSING_CHOICES,
    MISSING_FLAGS,
    every_period,
    read_window,
    refuse_missing,
    time_column,
    within,
)
from ._population import Census
from ._study import NO_PEOPLE, Study, companions, given, placed
from .satscan._files import open_role


def read_spacetime(
    path: PathLike,
    *,
    time: str | None = None,
    x: str | None = None,
    y: str | None = None,
    count: str | None = None,
    baseline: str | None = None,
    population: PathLike | None = None,
    coordinates: PathLike | None = None,
    id: str | None = None,
    strata: Sequence[str] | None = None,
    window: Any = None,
    resolution: Any = "auto",
    missing: str = "refuse",
    lonlat: bool | None = None,
    shape: str | None = None,
    max_share: float | None = None,
    drop_incomplete: bool = False,
    **reading: Any,
) -> SpaceTimeModel:
    """The model of cases with a place and a time each, or of counts by place and period.

    Parameters
    ----------
    path : path-like
        The file. Counts come a row per place and period, or with the places or the periods across the top.
    time
        As for `read_temporal`.
    x, y, count, baseline, population, coordinates, id, strata
        As for `read_spatial`.
    window, resolution, missing
        As for `read_temporal`.
    lonlat, shape, max_share, drop_incomplete
        As for `read_spatial`.
    **reading
        The options of `read_table`.

    Returns
    -------
    SpaceTimeModel
        The `notes` of its results say how the files were read.
    """
    one_of(missing, "missing", MISSING_CHOICES)
    options = Reading(**reading)
    sheet = open_role(path, "cases", options, joined=coordinates is not None)
    gazetteer, expected, people, source = companions(path, sheet, coordinates, baseline, population, options)
    long = _lengthened(sheet, gazetteer, time, id) if count is None else None
    if long is not None:
        (sheet, time), count = long, "count"
    time, count = str(time_column(sheet, time)), _rows.count_column(sheet, count)
    window, column = read_window(window, sheet, time), expected or people
    if column and count is None:
        raise InputError(f"{sheet.lacks('count')}, or set --population none if each row is a case")
    listed = count is None or sheet.satscan or not (column or long or _is_full(sheet, count))
    if window is not None and not listed:
        sheet = _rows.complete(sheet, [time], drop_incomplete)
        sheet = sheet.rows(within(sheet.times(time), window, sheet))
    study = placed(sheet, count, gazetteer, (x, y, lonlat, id), [time], drop_incomplete)
    sheet, settings = study.sheet, given(lonlat=study.places.lonlat, shape=shape, max_share=max_share)
    what = "a list of cases" if listed else "counts by place and period"
    _rows.say_read(sheet, what, times=time, counts=count, baseline=expected, population=people)
    census = None if column or population == "none" else study.census(source)
    if count is None and census is None:
        with sheet.restating(times=time), study.places.restating(study.place):
            points, times = study.places.points[study.place], sheet.times(time)
            model = SpaceTimeModel(points, times, window=window, resolution=resolution, **settings)
            return study.finish(model, strata)
    if not (study.joined and census):
        _note_unlisted(study)
        study.merge_places()
    if not listed and not (isinstance(resolution, str) and resolution == "auto"):
        raise InputError(f"resolution applies to lists of cases, but {sheet.name} has counts per period")
    axis, period = _listed(study, time, window, resolution) if listed else _periods(sheet, time, missing)
    counts = _counts(study, time, axis, period, "zero" if listed else missing, listed)
    if column and strata:
        census, column = Census(sheet, column, time), None
    mass = _mass(study, census, strata, time, axis)
    if column:
        mass = _own(study, column, bool(people), axis, period)
    if missing == "unobserved" and np.isnan(counts).any():
        if mass is None:
            raise InputError("unobserved periods need --population or --baseline")
        mass[np.isnan(counts)] = 0
    if mass is not None:
        if np.isnan(mass).any():
            raise InputError(f"{sheet.name} lacks the {column!r} of some places and periods; add it")
        lost = (counts > 0) & (mass == 0)
        sheet.refuse(lost[study.place, period], str(column or study.id), NO_PEOPLE)
    with study.places.restating():
        where, counts = study.places.where, np.nan_to_num(counts)
        model = SpaceTimeModel.from_counts(where, counts, axis.labels, mass, **settings)
    return study.finish(model, strata)


def _lengthened(
    sheet: Sheet, gazetteer: Sheet | None, time: str | None, id: str | None
) -> tuple[Sheet, str] | None:
    """A table with periods or places across the top, as a row for each place and period; and its time column."""
    names = sheet.columns if sheet.headed else []
    across = [name for name in names if looks_like_date(name) or re.fullmatch(r"\d+(\.0)?", name)]
    rest = [c for c in sheet.columns if c not in (*across, "count", "period")]
    if gazetteer is not None and sheet.headed and (own := gazetteer.find("id", names=[id] if id else ())):
        found = positions(pd.Series(names, dtype=object), gazetteer.text(own).drop_duplicates())[0] >= 0
        if found.sum() > 1 and (dated := time_column(sheet, time, required=False)):
            across = [c for c in sheet.columns if c != dated and not is_known(c) and not TOTAL.fullmatch(c)]
            return _melted(sheet, [dated], across, own), dated
    return (_melted(sheet, rest, across, "period"), "period") if len(across) > 2 and time is None else None


def _melted(sheet: Sheet, rest: list[str], across: list[str], label: str) -> Sheet:
    within_limit(len(sheet.cells), len(across))
    cells = sheet.cells.melt(rest, across, label, "count", ignore_index=False).astype(object)
    sheet.notes.append(Note("wide table", count=len(across), first=across[0], last=across[-1]))
    return replace(sheet, cells=cells)


def _is_full(sheet: Sheet, count: str) -> bool:
    """Whether a table is meant to have every place and period, and not just those with cases."""
    counts = sheet.numbers(count, missing=True)
    return not (counts > 0).all() or (counts == 1).mean() < 0.5


def _note_unlisted(study: Study) -> None:
    if study.joined and (unused := study.size - len(np.unique(study.place))):
        places, cases = study.places.sheet, study.sheet
        cases.notes.append(Note("places unused", count=unused, places=places.name, file=cases.name))


def _periods(sheet: Sheet, time: str, missing: str) -> tuple[TimeAxis, Array]:
    """The axis of a table of counts, and the period of each row."""
    period, named = pd.factorize(sheet.times(time))
    with sheet.restating(_rows.first_rows(period), times=time):
        periods = every_period(named, missing != "refuse", sheet)[0]
    axis, _, position = cell_axis(periods, len(periods))
    return axis, position[period]


def _listed(study: Study, time: str, window: Any, resolution: Any) -> tuple[TimeAxis, Array]:
    sheet = study.sheet
    if sheet.reading.weeks == "52":
        return _periods(sheet, time, "zero")
    with sheet.restating(times=time):
        data = from_events(sheet.times(time), window, None, resolution)
    if not data.axis.discrete:
        raise InputError(f"the times of {sheet.name} lie on no grid; set --resolution to the periods' length")
    sheet.notes += [*data.notes, Note("cases only")]
    return data.axis, data.piece


def _counts(study: Study, time: str, axis: TimeAxis, period: Array, missing: str, listed: bool) -> Array:
    """Places × periods, NaN where unobserved."""
    assert axis.labels is not None
    sheet, shape = study.sheet, within_limit(study.size, len(axis.labels))
    flat, values = np.ravel_multi_index((study.place, period), shape), _rows.amounts(sheet, study.count, True)
    if not listed:
        _rows.check_repeats(sheet, pd.factorize(flat)[0], time, "place and period")
    refuse_missing(sheet, values, str(study.count), missing)
    counts = np.bincount(flat, np.nan_to_num(values) if missing == "zero" else values, np.prod(shape))
    absent = np.bincount(flat, minlength=len(counts)) == 0
    if absent.any() and missing == "refuse":
        place, when = np.unravel_index(np.argmax(absent), shape)
        places = study.places.sheet
        ids = places.find("id", names=[study.id] if study.id else ()) or places.find("id")
        name = places.cells[ids].iloc[place] if ids else study.places.points[place]
        more = f" and {absent.sum() - 1:,} more" if absent.sum() > 1 else ""
        raise InputError(
            f"{sheet.name} has no row for {name} in {cell(axis.labels[when])}{more}: {MISSING_FLAGS}"
        )
    if not listed and (gaps := absent.sum() + np.isnan(values).sum()):
        sheet.notes.append(Note("missing counts", count=gaps, zero=missing == "zero"))
    return np.where(absent & (missing == "unobserved"), np.nan, counts).reshape(shape)


def _mass(study: Study, census: Census | None, strata: Any, time: str, axis: TimeAxis) -> Array | None:
    if census is None:
        return None
    assert axis.edges is not None
    own = census.sheet is study.sheet or axis.kind == "label"
    times = axis.labels if own else axis.at((axis.edges[:-1] + axis.edges[1:]) / 2)
    return study.expected(census, strata, times, np.diff(axis.edges), time)


def _own(study: Study, column: str, people: bool, axis: TimeAxis, period: Array) -> Array:
    """The baseline from a column of the counts' own table. A population is carried over missing rows."""
    assert axis.edges is not None
    sheet, lengths = study.sheet, np.diff(axis.edges)
    group, flat = pd.factorize(study.place * len(lengths) + period)
    mass = np.full((study.size, len(lengths)), np.nan)
    mass.flat[flat] = _rows.group_baseline(sheet, column, _rows.amounts(sheet, column, True), group, "period")
    if people and np.isnan(mass).any():
        sheet.notes.append(Note("missing populations"))
        mass = pd.DataFrame(mass).interpolate(axis=1, limit_direction="both").to_numpy()
    return mass * lengths if people else mass
