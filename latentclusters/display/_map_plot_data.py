"""What a spatial result keeps of its data: enough for a map, a sentence and the membership of any point."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..cases.space._density import box_centres, grid_boxes
from ..cases.space._input import read_points
from ..cases.space._places import Places
from ..cases.space._population import sampled
from ..cases.space._systems import on_map
from ..cases.time._axis import TimeAxis
from ..core import Array
from ..geometry._cylinders import pose
from ..geometry._frame import Frame
from ..geometry._polygons import edges_of
from ..geometry.shapes import SHAPES, Shape, share_covering
from ._text import number, plural

_MOST_DOTS = 20_000  # more only blacken the map, and swell the saved file
_KEPT_DRAWS = 1000  # a membership then errs by under 0.02, and each draw costs a pass over the points


@dataclass(frozen=True)
class MapPlotData:
    """Positions are in `frame`. `cases` and `people` have rows (x, y, amount), thinned if there are many.

    `borders` and `outlines` are edges of the region and of its areas, and `density` is an image of the
    baseline over the region's bounds. `clusters` are the reported rows and `draws` their posterior. In
    space-time, `series` holds the observed and expected cases per period in each cluster's place.
    """

    frame: Frame
    n: int
    kind: str
    sites: int
    cases: Array
    people: Array
    borders: Array
    outlines: Array
    density: Array
    clusters: Array
    draws: Array
    axis: TimeAxis | None
    series: Array
    shape: str = "ellipse"  # the outline's name in `SHAPES`
    _tag, on_map = "space-scene", True

    @classmethod
    def of(cls, places: Places, shape: Shape, clusters: Array, draws: Array) -> "MapPlotData":
        people = np.column_stack([places.sites, places.mass.sum(axis=1) * places.n])
        density = np.empty((0, 0))
        pooled, series = places.comparison in ("controls", "sample"), np.empty((0, 2, 0))
        kind = places.comparison if pooled else "counts"
        if kind == "sample":
            sample = sampled(places)[:, 0]
            people = np.column_stack([places.sites, sample / sample.sum() * places.n])[sample > 0]
        if places.density is not None:
            kind, people = "points", people[:0]
            if np.ptp(places.density.value) > 1e-9:
                boxes, size = grid_boxes(np.array(places.region.bounds), 150**2)
                density = places.density.at(box_centres(boxes)).reshape(size).astype(np.float32)
        if places.axis is not None:
            inside = np.array([share_covering(shape, row[None], places.sites) for row in clusters])
            inside = inside.reshape(-1, len(people))
            series = np.stack([inside @ places.count, inside @ places.mass * places.n], axis=1)
        cases = np.column_stack(places.case_points)
        return cls(
            frame=places.frame,
            n=round(places.n),
            kind=kind,
            sites=round(places.people - places.n) if pooled else len(people),
            cases=cases[:: -(-len(cases) // _MOST_DOTS)],
            people=people[:: max(-(-len(people) // _MOST_DOTS), 1)],
            borders=_edges(np.array([places.region])),
            outlines=np.empty((0, 4)) if places.outlines is None else _edges(places.outlines),
            density=density,
            clusters=clusters,
            draws=thinned(draws),
            axis=places.axis,
            series=series,
            shape=shape.name,
        )

    def describe(self) -> str:
        where = {"points": "", "counts": f" at {plural(self.sites, 'place')}"}
        where["sample"] = f" and a population sample of {self.sites:,}"
        text = plural(self.n, "case") + where.get(self.kind, f" and {plural(self.sites, 'control')}")
        if self.axis is None:
            return text
        return f"{text}, {self.axis.stretch(self.axis.starts(np.zeros(1))[0], self.axis.ends(np.ones(1))[0])}"

    def place(self, row: pd.Series) -> str:
        unit, per_unit = (" km", 111.0) if self.frame.lonlat else ("", 1.0)
        digits = max(0, 2 - math.floor(math.log10(max(row["minor"], 0.02 * self.frame.scale) / per_unit)))
        centre = f"({row['x']:.{digits}f}, {row['y']:.{digits}f})"
        text = f"within {number(row['major'])}{unit} of {centre}"
        if self.shape != "ellipse" or row["major"] > row["minor"] * (1 + 1e-9):
            axes = f"{number(row['major'])} and {number(row['minor'])}{unit}"
            article = "an" if self.shape[0] in "aeiou" else "a"
            text = f"in {article} {self.shape} around {centre} with semi-axes {axes}"
        return text if self.axis is None else f"{text}, {self.axis.stretch(row['start'], row['end'])}"

    def geometry(self, row: pd.Series) -> Any:
        """A row of `clusters` as a shapely polygon in the user's coordinates."""
        x, y = self.frame.inward(np.array([[row["x"], row["y"]]], float))[0]
        axes = row["major"] / self.frame.scale, row["minor"] / self.frame.scale
        return self.frame.shape_outward(SHAPES[self.shape].outline(pose(x, y, *axes, row["angle"])))

    def ranked(self, table: pd.DataFrame) -> "MapPlotData":
        """The same, with its clusters in the order of the rows of `table`."""
        centres = self.frame.inward(table[["x", "y"]].to_numpy(float))
        order = np.abs(centres[:, None] - self.clusters[:, :2]).sum(axis=2).argmin(axis=1)
        series = self.series[order] if self.axis else self.series
        return replace(self, clusters=self.clusters[order], series=series)

    def membership_at(self, points: Any) -> Array:
        """The probability that each point lies in a cluster; in space-time, at some time."""
        points = self.frame.inward(read_points(on_map(points, self.frame.lonlat), self.frame.lonlat))
        return share_covering(SHAPES[self.shape], self.draws, points)


def thinned(draws: Array) -> Array:
    return draws[:: max(len(draws) // _KEPT_DRAWS, 1)]


def _edges(polygons: Array) -> Array:
    return edges_of(shapely.simplify(polygons, 5e-4))[0].astype(np.float32)
