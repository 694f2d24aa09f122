"""Clusters in space (Sun 2008, chapter 3)."""

import math
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from ..cases.space import _cases as _space_data
from ..cases.space._input import rounded_counts
from ..core import InputError, check
from ..detection.space._search import MappedModel
from ..detection.space._starts import NO_PINS, NO_ROWS, Placing
from ..inference._estimate import Options
from ..inference.space._summaries import share_covering
from ..samplers._regions import measure, rows_of


class SpatialModel(MappedModel):
    """Cases on a map, with clusters that are ellipses or circles (`shape`).

    `points` holds (x, y) per case, or (longitude, latitude) with `lonlat`; sizes are then in km. `region` is a
    shapely polygon or (xmin, ymin, xmax, ymax). `baseline` is where people live: None for evenly, a function
    of (x, y), a `Raster`, `(polygons, populations)`, population points, or `(points, weights)`.

    No cluster holds more than `max_share` of the baseline or `max_case_share` of the cases. `axes` is the latent
    distribution of the semi-axes: "exponential", ("truncated_exponential", longest), ("inverse_gamma", shape)
    or ("lognormal", σ).
    """

    def __init__(
        self,
        points: Any,
        region: Any = None,
        baseline: Any = None,
        shape: str = "ellipse",
        lonlat: bool = False,
        *,
        max_share: float = 0.5,
        max_case_share: float = 1.0,
        axes: Any = "exponential",
    ) -> None:
        places = _space_data.from_points(points, region, baseline, bool(lonlat))
        self._adopt(places, shape, max_share, max_case_share, axes)

    @classmethod
    def from_counts(
        cls,
        points: Any,
        counts: Any,
        baseline: Any,
        shape: str = "ellipse",
        lonlat: bool = False,
        *,
        max_share: float = 0.5,
        max_case_share: float = 1.0,
        axes: Any = "exponential",
    ) -> Self:
        """Cases per area. `points` are the areas' centres or polygons; `baseline` their people or expected cases."""
        if baseline is None:
            raise InputError("baseline must give each area's population or expected cases")
        notes: list[str] = []
        cases = rounded_counts(check.non_negative(counts, "counts"), notes)[:, None]
        people = check.non_negative(baseline, "baseline")[:, None]
        model = cls.__new__(cls)
        model._adopt(
            _space_data.from_counts(points, cases, people, bool(lonlat), notes),
            shape,
            max_share,
            max_case_share,
            axes,
        )
        return model

    @classmethod
    def from_case_control(
        cls,
        points: Any,
        is_case: Any,
        shape: str = "ellipse",
        lonlat: bool = False,
        *,
        max_share: float = 0.5,
        max_case_share: float = 1.0,
        axes: Any = "exponential",
    ) -> Self:
        """A row per person, a case or a control. Relative risks are then odds ratios."""
        model = cls.__new__(cls)
        model._adopt(
            _space_data.from_case_control(points, is_case, bool(lonlat)),
            shape,
            max_share,
            max_case_share,
            axes,
        )
        return model

    def prior_probability(self, k: int, axis_rate: float, seed: int = 0) -> float:
        """P(δ=k): the chance that k latent clusters neither overlap, cover the region nor exceed the caps.

        It comes from 200,000 draws, so its standard error is at most 0.0012.
        """
        k = check.whole(k, "k", 1, check.MAX_K)
        theta = np.append(
            np.zeros(k), math.log(check.between(axis_rate, "axis_rate", 0) * self._units["axis_rate"])
        )
        latent = self._latent(k, Options(), Placing(NO_ROWS, NO_PINS, NO_ROWS))
        return math.exp(latent.draw_prior(theta, NO_ROWS, 200_000, check.generator(seed))[1])

    def disc_wrap(self, clusters: pd.DataFrame, expected: float = 1.0) -> list[Any]:
        """An irregular outline per row of `clusters`, as a shapely geometry (Sun 2008, section 3.5).

        It is the union of discs around the cases inside the cluster, each disc just large enough to hold
        `expected` cases under the baseline, within the region.
        """
        places, space, names = self._places, self._space(Options()), ["x", "y", "major", "minor", "angle"]
        if not isinstance(clusters, pd.DataFrame) or not set(names) <= set(clusters):
            raise InputError(f"clusters must be a result's `clusters`, with the columns {names}")
        share = check.between(expected, "expected", 0, places.n) / places.n
        frame, table, outlines = places.frame, clusters[names].to_numpy(float), []
        for row in rows_of(
            frame.inward(table[:, :2]), table[:, 2] / frame.scale, table[:, 3] / frame.scale, table[:, 4]
        ):
            centres = places.cases[0][share_covering(row[None], places.cases[0]) > 0]
            low, high = np.full(len(centres), 1e-6), np.full(len(centres), 2 * places.region.length)
            for _ in range(25):
                radius = np.sqrt(low * high)
                discs = rows_of(centres, radius, radius)
                enough = measure(space._replace(tied_mass=0.0), discs[:, None])[1][:, 0] >= share
                low, high = np.where(enough, low, radius), np.where(enough, radius, high)
            if places.density is None:  # a site that is enough on its own still has an extent
                high = np.maximum(high, 0.25 / math.sqrt(len(places.sites)))
            wrap = shapely.union_all(shapely.buffer(shapely.points(centres), high, quad_segs=16))
            outlines.append(frame.shape_outward(wrap.intersection(places.region)))
        return outlines
