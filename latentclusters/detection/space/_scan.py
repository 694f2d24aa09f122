"""The scan statistic over a map's windows, and in space-time over cylinders."""

import math
from dataclasses import replace

import numpy as np

from ...baselines._dispersion import POISSON
from ...cases.space._places import Places
from ...core import Array, Note, warn
from ...display._area_data import AreaData
from ...display._map_plot_data import MapPlotData
from ...geometry._cylinders import END, LOG_R, START, in_interval
from ...geometry.shapes import Shape, share_covering
from ...inference.space._model import RegionModel
from ...inference.space._summaries import in_user_units, tidy
from ...results._members import Members
from .._monte_carlo import MonteCarloTest
from .._search import Limits, Scanned
from ..nulls import null_of
from ._parts import as_part, window_rows
from ._sweep import Sweep
from ._windows import scan_paths, scan_steps, spans

# Beyond these, a scan takes the coarser windows of `detect`: every window would need over 1 GB, or many minutes.
_MOST_STEPS = 40_000_000  # of all paths
_MOST_WINDOWS = 60_000_000


def scan_map(model: RegionModel, sweep: Sweep, limits: Limits, most: int) -> Scanned:
    """Each site is a centre and offers its best window, as in SaTScan. Case points are counted in small cells."""
    places, shape, periods = model.cases, model.shape, len(model.cases.middles)
    mass, null = null_of(places).given(places.count, places.mass, np.full(places.mass.shape, -1), POISSON)
    sweep = sweep._replace(mass=mass, most_mass=limits.max_share, fewest=limits.min_cases)
    places, steps = replace(places, mass=mass), scan_steps(len(places.sites), shape)
    if every := steps <= _MOST_STEPS and steps * periods**2 / 5 <= _MOST_WINDOWS:
        paths = scan_paths(places.sites, places.mass.sum(axis=1), limits.max_share, shape)
        sweep = sweep._replace(paths=paths, spans=spans(periods, True)[0])
    else:
        warn("There are too many windows to scan them all, so a grid of places and sizes was scanned.")
    best = (sweep := sweep.as_scan()).best_windows(places.count)
    best = best[np.argsort(-best[:, 0], kind="stable")[: np.count_nonzero(best[:, 0])]]
    chosen = _disjoint(model, rows := window_rows(sweep, best, places.edges), most)
    rows, (llr, _, _, cases, share) = rows[chosen], best[chosen].T
    if not every:  # a coarse window takes in sites by groups, which its outline only follows roughly
        cases, share = _totals(places, shape, rows)
    if places.density is None:
        label = places.labels(shape, rows)
    else:  # the outline passes through the centres of the outermost cells: give it their area
        label = np.full(len(places.rows), -1)
        for j, row in enumerate(rows):
            label[share_covering(shape, row[None], places.row_cells) > 0] = j
            cells = np.count_nonzero(share_covering(shape, row[None], places.sites))
            near = places.sites[places.neighbours[np.argmin(np.hypot(*(places.sites - row[:2]).T)), :2]]
            row[LOG_R] = max(row[LOG_R], np.log(math.dist(*near) * math.sqrt(cells / math.pi)))
    columns = tidy(places.frame, in_user_units(places.frame, rows))
    if places.axis is not None:
        columns = columns.assign(start=places.axis.starts(rows[:, START]), end=places.axis.ends(rows[:, END]))
    if (areas := AreaData.of(places, shape, rows, rows[None])) is not None:
        columns = columns.join(areas.label_columns())
    members = Members.of(places.listed, label, (label >= 0).astype(float))

    def plot_data(risks: Array) -> MapPlotData:
        return MapPlotData.of(places, shape, rows[: len(risks)], rows[None, : len(risks)])

    notes = [note for note in model.notes if note.kind != "shape"]
    notes += [] if places.density is None else [Note("small cells")]
    test = MonteCarloTest([as_part(sweep, places.count, sweep.largest)], null)
    return Scanned(llr, cases, share, columns, label, test, plot_data, members, tuple(notes))


def _totals(places: Places, shape: Shape, rows: Array) -> Array:
    """The cases and the mass within each of the `rows`."""
    totals = np.zeros((2, len(rows)))
    for j, row in enumerate(rows):
        cells = np.ix_(share_covering(shape, row[None], places.sites) > 0, in_interval(row, places.middles))
        totals[:, j] = places.count[cells].sum(), places.mass[cells].sum()
    return totals


def _disjoint(model: RegionModel, rows: Array, most: int) -> list[int]:
    """The first `rows` that share no site with an earlier one."""
    taken, chosen = np.zeros(len(model.cases.sites), bool), list[int]()
    for i, row in enumerate(rows):
        inside = share_covering(model.shape, row[None], model.cases.sites) > 0
        if inside.any() and not (taken & inside).any():
            taken |= inside
            chosen.append(i)
        if len(chosen) == most:
            break
    return chosen
