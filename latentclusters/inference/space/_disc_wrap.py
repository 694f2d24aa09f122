"""Irregular outlines of fitted clusters (Sun 2008, section 3.5)."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ...core import InputError, check
from ...geometry._cylinders import rows_of
from ...geometry.shapes import SHAPES, share_covering
from ...samplers._regions import measure
from .._estimate import Options
from ._model import RegionModel


def disc_wrap(model: RegionModel, clusters: pd.DataFrame, expected: float) -> list[Any]:
    """For each cluster, the union of discs around its cases that each hold `expected` cases of the baseline."""
    places, space, names = model.cases, model.space(Options()), ["x", "y", "major", "minor", "angle"]
    if not isinstance(clusters, pd.DataFrame) or not set(names) <= set(clusters):
        raise InputError(f"clusters must be a result's `clusters`, with the columns {names}")
    space = space._replace(tied_mass=0.0, shape=SHAPES["circle"])
    share = check.between(expected, "expected", 0, places.n) / places.n
    frame, points, table, outlines = places.frame, places.case_points[0], clusters[names].to_numpy(float), []
    major, minor = table[:, 2:4].T / frame.scale
    for row in rows_of(frame.inward(table[:, :2]), major, minor, table[:, 4]):
        centres = points[share_covering(model.shape, row[None], points) > 0]
        low, high = np.full(len(centres), 1e-6), np.full(len(centres), 2 * places.region.length)
        for _ in range(25):
            radius = np.sqrt(low * high)
            discs = rows_of(centres, radius, radius)
            enough = measure(space, discs[:, None])[1][:, 0] >= share
            low, high = np.where(enough, low, radius), np.where(enough, radius, high)
        if places.density is None:  # a site that is enough on its own still has an extent
            high = np.maximum(high, 0.25 / math.sqrt(len(places.sites)))
        wrap = shapely.union_all(shapely.buffer(shapely.points(centres), high, quad_segs=16))
        outlines.append(frame.shape_outward(wrap.intersection(places.region)))
    return outlines
