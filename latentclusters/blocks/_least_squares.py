"""The iterated least-squares fit of one block to binned counts (CAMCOS 2017, section 6.4.1)."""

from typing import Any

import numpy as np
from scipy.special import xlogy

from ..core import Array, ConvergenceWarning, InputError, Note, warn
from ..core._arrays import by_label
from ..core.check import one_of
from ..display._notes import announce, worded
from ..results._blocks import Blocks
from . import _read
from ._describe import block_table, plot_data_of

_MOST_STEPS = 500  # a guard: steps are cheap, and a fit that needs more gets a warning


def iterated_least_squares(t: Any, x: Any, shape: str = "linear", *, exposure: Any = None) -> Blocks:
    """One block, by least squares with weights from the previous fit.

    A bin's rate is taken at its centre, and the fit converges to the maximum of that Poisson likelihood.

    Parameters
    ----------
    t, x
        As for counts in `bayesian_blocks`.
    shape : {"linear", "exponential"}
        The line is kept from going below zero. For the exponential, the logarithm is linearised around the
        previous fit, so empty bins need no special rule.
    exposure : optional
        As in `bayesian_blocks`.

    Returns
    -------
    Blocks
        With a single block.

    References
    ----------
    CAMCOS (2017). Bayesian blocks: applications in big data and segmentation. San José State University,
    section 6.4.1.
    """
    linear = one_of(shape, "shape", ("linear", "exponential")) == "linear"
    doubts: list[Note] = []
    x, t, exposure = by_label(doubts, x=x, t=t, exposure=exposure)
    series = _read.counts(t, x, exposure)
    announce([*doubts, *series.notes])
    edges, cuts = series.cells.edges, np.array([0, len(series.cells)])
    y, w = np.diff(series.cells.y), np.diff(series.cells.w)
    u = ((edges[:-1] + edges[1:]) / 2 - edges[0]) / (edges[-1] - edges[0])
    y, u, w = y[w > 0], u[w > 0], w[w > 0]
    if len(y) < 2 or not y.any():
        raise InputError("a slope needs at least two bins and one event")
    if not linear and y.sum() in (y[0], y[-1]):
        raise InputError("all events are in the first or the last bin, so the growth is infinite")
    ends, steps = _iterate(np.column_stack([1 - u, u]), y, w, linear)
    curve = {"shape": shape, "rate_start": ends[0], "rate_end": ends[1]}
    if not linear:
        growth = (ends[1] - ends[0]) / (edges[-1] - edges[0])
        curve |= {"rate_start": np.exp(ends[0]), "rate_end": np.exp(ends[1]), "growth": growth}
    blocks, notes = block_table(series, cuts).assign(**curve), worded([Note("least squares", steps=steps)])
    plot_data = plot_data_of(series, cuts, blocks[list(curve)])
    bounds = np.array(series.clock.show(edges[cuts]))
    return Blocks(bounds, blocks, series.labels(cuts), np.nan, "least squares", True, notes, plot_data)


def _iterate(ramps: Array, y: Array, w: Array, linear: bool) -> tuple[Array, int]:
    """The rate at the block's two ends, or its logarithm, and the number of steps taken."""
    from scipy.optimize import nnls

    def mean(ends: Array) -> Array:
        return w * (ramps @ ends if linear else np.exp(np.clip(ramps @ ends, -600, 600)))

    def loglik(ends: Array) -> float:
        return float(np.sum(xlogy(y, mean(ends)) - mean(ends)))

    rate = y.sum() / w.sum()
    ends = np.full(2, rate if linear else np.log(rate))
    for step in range(1, _MOST_STEPS + 1):
        before, fitted = loglik(ends), mean(ends)
        root = np.sqrt(fitted)
        if linear:
            move = nnls(ramps * (w / root)[:, None], y / root)[0] - ends
        else:
            move = np.linalg.lstsq(ramps * root[:, None], (y - fitted) / root, rcond=None)[0]
        while loglik(ends + move / 2) > loglik(ends + move):  # a full step can overshoot
            move /= 2
        ends = ends + move
        if loglik(ends) - before < 1e-10:
            return ends, step
    warn(f"least squares did not settle in {_MOST_STEPS} steps", ConvergenceWarning)
    return ends, _MOST_STEPS
