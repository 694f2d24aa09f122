"""A baseline given as an image."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from ...core import Array, InputError, Note, check
from ...core._arrays import native
from ...geometry._frame import Frame
from . import _input as read
from ._density import boxes_between

_MOST_PIXELS = 200**2  # more are added up in blocks: each is a polygon that a cluster's rim may have to cut


@dataclass(frozen=True)
class Raster:
    """People, or expected cases, per pixel: a baseline for `SpatialModel`.

    Parameters
    ----------
    values : array_like, shape (rows, columns)
        NaN means nobody.
    bounds : (xmin, ymin, xmax, ymax)
        The raster's outer edges.
    origin : {"upper", "lower"}
        As in an image, the first row is the northern one; "lower" makes it the southern one.
    """

    values: Any
    bounds: tuple[float, float, float, float]
    origin: str = "upper"


def pixels_of(raster: Raster, cases: Array, frame: Frame, notes: list[Note]) -> tuple[Array, Array]:
    """The pixels, or blocks of them, as polygons in `frame`, and their people."""
    try:
        values: Array = np.asarray(native(raster.values), float)
    except (TypeError, ValueError) as error:
        raise InputError(f"a raster's values must be numbers: {error}") from None
    if values.ndim != 2 or not values.size:
        raise InputError(f"a raster's values must be rows by columns, but have shape {values.shape}")
    wrong = np.where((values < 0) | np.isinf(values), values, 0.0).sum(axis=1)
    check.refuse_rows(wrong != 0, "baseline", "negative or infinite pixels; write missing ones as NaN", wrong)
    upper = check.one_of(raster.origin, "origin", ("upper", "lower")) == "upper"
    values = np.nan_to_num(values[::-1] if upper else values).T
    bounds = read.read_bounds(raster.bounds, frame.lonlat, "the raster's bounds")
    offset = cases - bounds[:2]
    offset[:, 0] = offset[:, 0] % 360 if frame.lonlat else offset[:, 0]
    position = offset / (bounds[2:] - bounds[:2]) * values.shape
    outside = ((position < -1e-6) | (position > np.array(values.shape) + 1e-6)).any(axis=1)
    check.refuse_rows(outside, "points", "outside the raster", cases)
    nudged = position + 1e-6 * np.array([[[-1, -1]], [[-1, 1]], [[1, -1]], [[1, 1]]])
    around = values[tuple(np.clip(nudged, 0, np.array(values.shape) - 1).astype(int).T)]
    check.refuse_rows(~around.any(axis=1), "points", read.NOBODY, cases)
    block = math.ceil(math.sqrt(values.size / _MOST_PIXELS))
    if block > 1:
        notes.append(Note("raster blocks", size=block))
    cuts = [np.append(np.arange(0, size, block), size) for size in values.shape]
    people = np.add.reduceat(np.add.reduceat(values, cuts[0][:-1], axis=0), cuts[1][:-1], axis=1)
    xs, ys = (np.interp(cut, [0, cut[-1]], bounds[i::2]) for i, cut in enumerate(cuts))
    pixels = shapely.box(*boxes_between(xs, ys)[people.ravel() > 0].T)
    return shapely.transform(pixels, frame.inward), people[people > 0]
