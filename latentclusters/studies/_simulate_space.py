"""Simulated cases on a map, with the truth that made them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..cases.space._input import function_values, read_region
from ..core import InputError, check
from ..geometry._cylinders import pose, rows_of
from ..geometry._ellipses import overlap
from ..geometry.shapes import SHAPES, share_covering
from ._simulate_time import Simulation

_MOST_AT_ONCE = 1_000_000  # proposed points: tens of MB
_MAX_TRIES = 200_000_000  # proposals: a density too peaked for rejection is then an error, not a hang


def simulate_spatial(
    n: int,
    clusters: Sequence[Sequence[float]] = (),
    *,
    region: Any = (0, 0, 1, 1),
    baseline: Any = None,
    seed: int = 0,
) -> Simulation:
    """Draw case points from the baseline times each cluster's relative risk.

    Parameters
    ----------
    n : int
        The number of cases.
    clusters : sequence of tuples
        Each is (x, y, radius, risk) or (x, y, major, minor, angle, risk), with semi-axes and radians.
    region : shapely polygon or (xmin, ymin, xmax, ymax)
        Where cases can fall.
    baseline : callable, optional
        A function of (x, y). By default it is even.
    seed : int
        Equal seeds give equal results.

    Returns
    -------
    Simulation
        The points, and the truth.

    Examples
    --------
    >>> lc.simulate_spatial(200, [(0.4, 0.6, 0.15, 5)]).data.shape
    (200, 2)
    """
    n, rng, region = check.whole(n, "n", 1, 10_000_000), check.generator(seed), read_region(region, False)
    if baseline is not None and not callable(baseline):
        raise InputError("baseline must be a function of (x, y), or None")
    truth = _truth(clusters)
    rows = rows_of(truth[["x", "y"]].to_numpy(), *truth.to_numpy().T[2:5])
    corners, risks = np.reshape(region.bounds, (2, 2)), np.append(truth.relative_risk, 1.0)
    shapely.prepare(region)
    kept, ceiling, size = np.empty((0, 4)), 0.0, min(max(4 * n, 2000), _MOST_AT_ONCE)
    for _ in range(_MAX_TRIES // size):
        points = rng.uniform(corners[0], corners[1], (size, 2))
        points = points[shapely.contains_xy(region, *points.T)]
        label = np.full(len(points), -1)
        for j, row in enumerate(rows):
            label[share_covering(SHAPES["ellipse"], row[None], points) > 0] = j
        people = np.ones(len(points)) if baseline is None else function_values(baseline, points, False)
        # A point is kept while its key exceeds the highest density, so a rising ceiling thins earlier ones too.
        ceiling = max(ceiling, people.max(initial=0.0) * risks.max())
        key = people * risks[label] / rng.random(len(points))
        kept = np.vstack([kept, np.column_stack([points, label, key])])
        kept = kept[kept[:, 3] > ceiling]
        if len(kept) >= n:
            return Simulation(pd.DataFrame(kept[:n, :2], columns=["x", "y"]), truth, kept[:n, 2] >= 0)
    raise InputError("too few cases fall in the region: the baseline or the risks are zero nearly everywhere")


def _truth(clusters: Sequence[Sequence[float]]) -> pd.DataFrame:
    rows = []
    for i, cluster in enumerate(clusters):
        values = check.finite(cluster, f"cluster {i}").tolist()
        if len(values) not in (4, 6):
            raise InputError(f"cluster {i} must be (x, y, radius, risk) or (x, y, major, minor, angle, risk)")
        rows.append(values if len(values) == 6 else [*values[:3], values[2], 0.0, values[3]])
    table = pd.DataFrame(rows, columns=["x", "y", "major", "minor", "angle", "relative_risk"], dtype=float)
    misshapen = (table.minor <= 0) | (table.major < table.minor)
    check.refuse_rows(misshapen, "clusters", "needs major ≥ minor > 0", rows)
    check.refuse_rows(table.relative_risk < 0, "clusters", "a negative risk", rows)
    shapes = [pose(*row[:5]) for row in rows]
    clash = [any(overlap(shape, other) for other in shapes[:i]) for i, shape in enumerate(shapes)]
    check.refuse_rows(np.array(clash, bool), "clusters", "overlaps an earlier cluster", rows)
    return table
