"""The model of a study: its cases by place and period, and what they are compared with."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...cases.space import _in_time
from ...cases.space._cases import among_controls, at_areas, with_labels
from ...cases.time import _controls
from ...cases.time._cases import TimeCases
from ...cases.time._timeline import Timeline
from ...core import Array, Note
from ...detection._search import Limits
from ...detection.space._search import MapSearch
from ...detection.time._search import TimeSearch
from ...inference.space._model import RegionModel
from ...inference.time._model import IntervalModel
from ...models._spacetime import SpaceTimeModel
from ...models._spatial import SpatialModel
from ...models._temporal import TemporalModel
from ._census import by_weekday
from ._data import Counted, Gazetteer, covariates, read_counts, strata
from ._dates import DAY
from ._design import Design
from ._period import StudyPeriod
from ._population import Population

_LAW = "exponential"


class Counts(NamedTuple):
    """A study's `cases`, and their `baseline` as places × periods, unless their own totals stand in for it.

    `blurred` is SaTScan's baseline, where its adjustment for the weekday makes that differ.
    """

    cases: Counted
    baseline: Array | None
    weekly: bool
    blurred: Array | None = None


def read_cases(design: Design, period: StudyPeriod, places: Gazetteer) -> Counts:
    parameters, size = places.parameters, (places.size, period.size)
    if size[0] * size[1] > _in_time.MAX_PLACE_PERIODS:
        cells = f"{size[0]:,} places by {size[1]:,} periods, over the limit of {_in_time.MAX_PLACE_PERIODS:,} cells"
        raise parameters.error("TimeAggregationLength", f"gives {cells}")
    weekly = design.timed and design.model != "Bernoulli" and parameters.is_on("AdjustForWeeklyTrends")
    if weekly and ((period.unit, period.length) != (DAY, 1) or period.size < 14):
        raise parameters.error("AdjustForWeeklyTrends", "needs periods of one day, and at least 14 of them")
    cases = read_counts("CaseFile", places, period)
    if design.model == "permutation":
        return Counts(cases, None, weekly)
    if design.model == "Bernoulli":
        return Counts(
            cases, cases.table(size) + read_counts("ControlFile", places, period).table(size), weekly
        )
    expected = Population.of(cases, places, period).expected()
    if not weekly:
        return Counts(cases, expected, weekly)
    parameters.notes.append(Note("satscan weekdays"))
    daily = cases.table(size).sum(axis=0)
    return Counts(cases, by_weekday(expected, daily, False), weekly, by_weekday(expected, daily, True))


def build_model(design: Design, period: StudyPeriod, places: Gazetteer, limits: Limits, given: Counts) -> Any:
    (cases, baseline, weekly, _), parameters = given, places.parameters
    counts, shape = cases.table((places.size, period.size)), "ellipse" if limits.aspects else "circle"
    read = Note("satscan study", file=parameters.path.name, analysis=design.analysis, model=design.model)
    notes, people = [read, *parameters.notes], 0.0 if baseline is None else float(baseline.sum())
    if not design.on_map:
        assert baseline is not None and (axis := period.axis).edges is not None
        line = Timeline.of_cells(axis.edges, counts[0], baseline[0])
        series = TimeCases(line, axis, np.arange(period.size), False, tuple(notes))
        series = _controls.among_controls(series, people) if design.model == "Bernoulli" else series
        return TemporalModel._of(TimeSearch(IntervalModel.of(series, _LAW, _LAW)))
    if design.timed:
        found = _in_time.on_axis(places.points, counts, period.axis, baseline, places.lonlat, notes)
    else:
        assert baseline is not None
        found = at_areas(places.points, counts, baseline, places.lonlat, notes)
    if design.model == "Bernoulli":
        found = among_controls(found, people)
    elif design.model == "permutation":
        if covariates(cases.sheet):
            stratum = strata(cases.sheet).factorize()[0]
            found = _in_time.stratified(found, cases.place, cases.period, stratum, cases.people)
        found = _in_time.by_weekday(found, weekly or None)
    # The rows are the coordinates file's, so none of them is a total that slipped in.
    found = replace(found, notes=tuple(note for note in found.notes if note.kind != "total among areas"))
    found = with_labels(found, np.asarray(places.ids), None)
    region = RegionModel.of(found, shape, limits.max_share, 1.0, _LAW, *[_LAW] * design.timed)
    return (SpaceTimeModel if design.timed else SpatialModel)._of(MapSearch(region))
