"""The scan statistic over circles and ellipses, and in space-time over cylinders."""

import math

import numpy as np
import pandas as pd

from ...core import Array, Rng, warn
from ...core.check import generator
from ...display._map_plot_data import SpaceScene
from ...inference.space import _summaries as _space_regions
from ...models._base import LatentModel, Search
from ...samplers._regions import END, LOG_R, START
from .._search import Limits, Windows
from . import _parts as _space_test
from ._search import SHAPE_NOTE, MappedModel
from ._starts import window_rows
from ._windows import scan_paths, scan_steps, spans

_MOST_STEPS = 40_000_000  # of all paths
_MOST_WINDOWS = 60_000_000


class MapScanner:
    """Windows are centred on the sites, as in SaTScan; case points are first counted in small cells."""

    def __init__(self, model: MappedModel, limits: Limits) -> None:
        self.model, places, periods = model, model._places, len(model._middles)
        mass = model._null(np.full(places.mass.shape, -1), Search("high", 1, 0.0, False, generator(0)))[0]
        sweep = model._sweep._replace(
            mass=mass, direction=limits.direction, most_mass=limits.max_share, fewest=limits.min_cases
        )
        self.notes = tuple(note for note in model._notes if not note.startswith(SHAPE_NOTE))
        if places.density is not None:
            self.notes += ("Cases were counted in small cells, so a window's outline is only about right.",)
        steps = scan_steps(len(places.sites), model._elliptic)
        if steps <= _MOST_STEPS and steps * periods**2 / 5 <= _MOST_WINDOWS:
            paths = scan_paths(places.sites, places.mass.sum(axis=1), limits.max_share, model._elliptic)
            sweep = sweep._replace(paths=paths, spans=spans(periods, True)[0])
        else:
            warn("There are too many windows to scan them all, so a ladder of places and sizes was scanned.")
        self.sweep = sweep.as_scan()

    def windows(self, most: int) -> Windows:
        """Each centre offers its best window, and windows that share a site with a better one are left out."""
        model, places = self.model, self.model._places
        best = self.sweep.best_windows(places.count)
        taken, chosen = np.zeros(len(places.sites), bool), []
        order = np.argsort(-best[:, 0], kind="stable")[: np.count_nonzero(best[:, 0])]
        rows = window_rows(self.sweep, best[order], model._edges)
        for i, row in enumerate(rows):
            inside = _space_regions.share_covering(row[None], places.sites) > 0
            if not (taken & inside).any():
                taken |= inside
                chosen.append(i)
            if len(chosen) == most:
                break
        self.rows, (llr, _, _, cases, mass) = rows[chosen], best[order[chosen]].T
        label = np.full(model._membership(self.rows[None, :0]).shape, -1)
        for j, row in enumerate(self.rows):
            if places.density is None:
                label[model._membership(row[None, None]) > 0] = j
            else:  # the outline passes through the centres of the outermost cells: give it their area
                label[_space_regions.share_covering(row[None], places.row_cells) > 0] = j
                cells = np.count_nonzero(_space_regions.share_covering(row[None], places.sites))
                near = places.sites[places.neighbours[np.argmin(np.hypot(*(places.sites - row[:2]).T)), :2]]
                row[LOG_R] = max(row[LOG_R], np.log(math.dist(*near) * math.sqrt(cells / math.pi)))
        columns = _space_regions.tidy(places.frame, _space_regions.in_user_units(places.frame, self.rows))
        if model._axis is not None:
            times = {
                "start": model._axis.starts(self.rows[:, START]),
                "end": model._axis.ends(self.rows[:, END]),
            }
            columns = pd.concat([columns, pd.DataFrame(times)], axis=1)
        return Windows(llr, cases, mass, columns, label)

    def null_maxima(self, size: int, rng: Rng) -> Array:
        places = self.model._places
        mass, null = self.model._null(np.full(places.mass.shape, -1), Search("high", size, 0.0, False, rng))
        return _space_test.simulated(self.sweep.largest, null, places.count, mass, size)

    def scene(self, risks: Array) -> SpaceScene:
        rows = self.rows[: len(risks)]
        return SpaceScene.of(self.model._places, rows, rows[None], self.model._axis)


def scanner(model: LatentModel, limits: Limits) -> MapScanner:
    assert isinstance(model, MappedModel)
    return MapScanner(model, limits)
