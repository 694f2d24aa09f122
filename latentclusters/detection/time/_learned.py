"""Cases in time as a table from which to learn a background, and the way back."""

from dataclasses import replace

import numpy as np
from scipy.special import xlogy

from ...baselines._learned._background import Background, Table
from ...baselines._learned._calendar import FEWEST_YEARS, YEAR, Calendar
from ...baselines._learned._path import usual_range
from ...cases.time._axis import TimeAxis
from ...cases.time._cases import TimeCases
from ...cases.time._timeline import Timeline
from ...core import Array, InputError, Note
from ...display._time_plot_data import TimePlotData

_BINS = 200, 4000  # of continuous times, two to a case: more place a short cluster better, and cost time
_NEARLY = 0.03  # so that 52 weeks, and 365 days, are a year


def periods_of(cases: TimeCases) -> Timeline:
    """The periods, or for continuous times bins of equal baseline."""
    return cases.timeline if cases.axis.discrete else cases.timeline.binned(int(np.clip(2 * cases.n, *_BINS)))


def table_of(cases: TimeCases, year_length: float | None) -> Table:
    line = periods_of(cases)
    count = line.count.copy()
    if cases.window_inferred and cases.n > 2:  # the first and the last case mark the window, and are no evidence
        count[[0, -1]] = np.maximum(count[[0, -1]] - 1, 0)
    return Table(count[None], line.mass[None], _calendar(cases.axis, line.edges, year_length), True)


def table_up_to(cases: TimeCases, year_length: float | None, seen: slice) -> Table:
    """Of the periods that a look has `seen`."""
    line = cases.timeline
    calendar = _calendar(cases.axis, line.edges[seen.start : seen.stop + 1], year_length)
    return Table(line.count[None, seen], line.mass[None, seen], calendar, True)


def _calendar(axis: TimeAxis, edges: Array, year_length: float | None) -> Calendar:
    times = axis.low + (edges[:-1] + edges[1:]) / 2 * axis.span
    year = year_of(axis, year_length)
    return Calendar.of(times, year, axis.kind in ("date", "duration") or _nearly(year or 0.0, YEAR))


def year_of(axis: TimeAxis, year: float | None) -> float | None:
    """The length of a year on the axis, if that is known."""
    if axis.kind in ("date", "duration"):
        periods = YEAR / axis.span * len(axis.labels) if axis.labels is not None else YEAR
        if year is not None and not (_nearly(year, YEAR) or _nearly(year, periods)):
            raise InputError(f"year_length={year:g} is for numbered periods; these times are in days, so leave it out")
        return YEAR
    if year is None and axis.kind == "label" and axis.labels is not None:
        names = axis.labels.astype(str)
        if names.str.fullmatch(r"\d{4}-?[Ww]\d\d?").all():
            return YEAR / 7 if names.str.endswith("53").any() else 52.0
    return year


def season_notes(axis: TimeAxis, year_length: float | None, share: float = 1.0) -> list[Note]:
    """That no season could be learned from that `share` of the window, and why."""
    year = year_of(axis, year_length)
    if year is None:
        return [Note("no year")]
    return [Note("short for a season")] * (0.5 * year < share * axis.span < FEWEST_YEARS * year)


def _nearly(value: float, target: float) -> bool:
    return abs(value / target - 1) < _NEARLY


def per_piece(cases: TimeCases, values: Array) -> Array:
    """`values` of the periods or bins, for each piece of the timeline."""
    if cases.axis.discrete:
        return values
    before = np.cumsum(cases.timeline.mass) - cases.timeline.mass
    return values[np.minimum((before * len(values) + 1e-6).astype(int), len(values) - 1)]


def against(cases: TimeCases, expected: Array, dispersion: Array) -> TimeCases:
    """With `expected` for a baseline, and that and the counts divided by each period's `dispersion`."""
    line, mass, log_density = cases.timeline, expected / dispersion, cases.log_density
    mass = mass / mass.sum()
    if log_density is not None:
        log_density += float(xlogy(line.count, np.maximum(per_piece(cases, mass) * len(mass), 1e-300)).sum())
        shares = np.append(0.0, np.cumsum(line.mass))
        mass = np.diff(np.interp(shares, np.linspace(0, 1, len(mass) + 1), np.append(0.0, np.cumsum(mass))))
    line = replace(line, count=line.count / per_piece(cases, dispersion), mass=mass)
    return replace(cases, timeline=line, log_density=log_density)


def with_usual_range(plot_data: TimePlotData, edges: Array, background: Background) -> TimePlotData:
    """`edges` are those of the background's periods. Bars beyond them, or without any observed, get no range."""
    bars = plot_data.bar_edges
    usual = usual_range(background, np.interp(bars, edges, np.arange(len(edges))))
    usual *= plot_data.bar_length / plot_data.axis.span / np.diff(bars)
    return replace(plot_data, usual=np.where(usual[1] > 1e-9, usual, np.nan))
