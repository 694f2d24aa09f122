"""Room for a cluster that is longer and thinner than any window, and of which the windows hold only a piece."""

import numpy as np

from ...core import Array, check
from ...geometry._cylinders import axes_of
from ...geometry.shapes import Shape, share_covering
from ...inference._complete import Complete, Statistics
from ...inference.space._posterior import posterior_chains
from ...inference.space._regions import CAPS, GAP, Placing, Regions
from ...samplers._regions import measure

# Set by simulation, on scenarios like those of benchmarks/spatial_coverage.py, with other seeds.
_SWEEPS = 400  # to follow a cluster to its ends, and again to measure it: fewer stop short
_THIN = 3.0  # the axis ratio above which windows are too few; a lower one lets round clusters swell
# The log-likelihood by which a typical thin draw must beat the window. With less, thin ellipses string neighbouring
# clusters together and seeds disagree (benchmarks/spatial_real.py); more leaves weak thin clusters short.
_DECISIVE = 6.0
_HELD = 0.98  # of the draws hold a new spot: less cuts into the intervals, and more moves it off the centre


def lengthened(scout: Regions, placing: Placing, sites: Array, room: float) -> Placing:
    """`placing`, with new constraints for each cluster that proves thin once `scout` has loosened them.

    The new caps are `room` times its median size. The seed is fixed, so that the user's does not move them.
    """
    _, theta, state = scout.start(placing.rows)
    draws = posterior_chains(scout, theta, state[None], _SWEEPS, _SWEEPS, check.generator(0))[0][0]
    drawn, (major, minor, _) = scout.statistics(draws), axes_of(draws)
    gain = _gains(scout.complete, drawn, scout.statistics(placing.rows))
    loose = scout.space.constraints[:, GAP] > 0
    thin = loose & (np.median(major / minor, axis=0) > _THIN) & (gain > _DECISIVE)
    if not thin.any():
        return placing
    constraints = placing.constraints.copy()
    for j in np.flatnonzero(thin):
        constraints[j, :2] = _middle(scout.space.shape, draws[:, j], sites, constraints[j, :2])
        constraints[j, CAPS] = room * np.median([drawn.mass[:, j], major[:, j]], axis=1)
    draws = draws[measure(scout.space._replace(constraints=constraints), draws)[2]]
    if not len(draws):
        return placing
    return placing._replace(rows=draws[scout.complete.best(scout.statistics(draws))], constraints=constraints)


def _gains(complete: Complete, drawn: Statistics, placed: Statistics) -> Array:
    """For each cluster, the median rise in log-likelihood when a draw of it takes its place."""
    own = np.eye(placed.cases.shape[1], dtype=bool)[:, None]
    swapped = complete.profile(
        np.where(own, drawn.cases, placed.cases), np.where(own, drawn.mass, placed.mass)
    )
    return np.median(swapped, axis=1) - complete.profile(placed.cases, placed.mass)


def _middle(shape: Shape, rows: Array, sites: Array, spot: Array) -> Array:
    """The point nearest their centre that nearly all `rows` hold. A window's `spot` can lie on a thin one's rim."""
    centre = np.median(rows[:, :2], axis=0)
    spots = np.vstack([centre, sites[np.argsort(np.hypot(*(sites - centre).T))[:300]], spot])
    return spots[np.argmax(share_covering(shape, rows[:, None], spots) >= _HELD)]
