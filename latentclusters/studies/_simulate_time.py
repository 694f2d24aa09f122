"""Simulated cases in time, with the truth that made them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import betaln, gammaln, xlogy

from ..cases.time._baseline import Intensity, read_baseline, refuse_uncovered
from ..cases.time._cases import read_resolution
from ..cases.time._grid import EvenGrid
from ..cases.time._values import Clock, clock_of, read_window, typed
from ..core import Array, InputError, Rng
from ..core._logs import softmax
from ..core.check import MAX_CELLS, MAX_K, between, generator, non_negative, refuse_rows, whole

_MAX_EVENTS = 50_000_000  # 400 MB a column
_MAX_RATE = 1e8  # per window: beyond it, lengths and gaps are too small to mean anything


@dataclass(frozen=True)
class LatentIntervals:
    """Exactly k random clusters, for `simulate_temporal`: Sun's (2008) model given δ = k.

    Parameters
    ----------
    alpha : sequence of float
        The k relative risks, in order of time.
    gap_rate, length_rate : float
        Of the exponential gaps and lengths, per unit of time, or per day for dates.
    """

    alpha: Sequence[float]
    gap_rate: float
    length_rate: float

    def __post_init__(self) -> None:
        alpha = non_negative([self.alpha] if np.isscalar(self.alpha) else self.alpha, "alpha")
        whole(len(alpha), "the number of risks in alpha", 1, MAX_K)
        object.__setattr__(self, "alpha", tuple(alpha.tolist()))
        between(self.gap_rate, "gap_rate", 0)
        between(self.length_rate, "length_rate", 0)


@dataclass(frozen=True)
class Simulation:
    """A simulated data set, with its truth.

    Attributes
    ----------
    data : pandas.DataFrame
        A row per case: its `time`, or its `x` and `y`.
    clusters : pandas.DataFrame
        The true clusters.
    inside : numpy.ndarray of bool
        Whether each case lies in one.
    """

    data: pd.DataFrame
    clusters: pd.DataFrame
    inside: Array


def simulate_temporal(
    n: int,
    clusters: Sequence[tuple[Any, Any, float]] | LatentIntervals = (),
    *,
    window: tuple[Any, Any] = (0, 1),
    baseline: Any = None,
    resolution: Any = 0,
    seed: int = 0,
) -> Simulation:
    """Draw case times from the baseline times each cluster's relative risk.

    Parameters
    ----------
    n : int
        The number of cases.
    clusters : sequence of (start, end, risk), or LatentIntervals
        Fixed clusters, or random ones.
    window : (start, end)
        Numbers or dates.
    baseline : optional
        As for `TemporalModel`.
    resolution : float, str or pandas.Timedelta
        If it is positive, times fall on a grid of that step from the window's start to its end, both
        included, and a cluster takes the grid times within its bounds.
    seed : int
        Equal seeds give equal results.

    Returns
    -------
    Simulation
        The times in order, and the truth.

    Examples
    --------
    >>> truth = lc.simulate_temporal(200, [(0.3, 0.4, 4.0)])
    >>> len(truth.data), list(truth.data)
    (200, ['time'])
    """
    n, rng = whole(n, "n", 0, _MAX_EVENTS), generator(seed)
    clock, low, high = _window(window)
    step, base = read_resolution(resolution, clock), read_baseline(baseline, clock)
    if step is None:
        raise InputError("resolution must be 0 or the step between recorded times, not 'auto'")
    refuse_uncovered(base, low, high, clock)
    if isinstance(clusters, LatentIntervals):
        bounds, risks = low + _latent_bounds(clusters, high - low, rng), np.array(clusters.alpha)
    else:
        bounds, risks = _given_bounds(clusters, clock, low, high, step)
    if step:
        left, mass = _cells(base, EvenGrid(clock, low, step), high)
        right = left
    else:
        left, right, mass = _stretches(base, bounds, low, high)
    risk, inside = np.ones(len(mass)), np.zeros(len(mass), bool)
    for (start, end), alpha in zip(bounds, risks, strict=True):
        covered = (left >= start - 1e-6 * step) & (right <= end + 1e-6 * step)
        risk[covered], inside[covered] = alpha, True
    weight = mass * risk
    if not 0 < weight.sum() < np.inf:
        raise InputError("baseline times risk must have a positive, finite total over the window")
    piece = np.repeat(np.arange(len(mass)), rng.multinomial(n, weight / weight.sum()))
    times = clock.show(np.sort(left[piece] + rng.random(n) * (right - left)[piece]))
    if step and clock.kind == "number" and not np.any(left % 1) and np.abs(left).max() < 2**53:
        times = times.astype(np.int64)
    truth = {"start": clock.show(bounds[:, 0]), "end": clock.show(bounds[:, 1]), "relative_risk": risks}
    return Simulation(pd.DataFrame({"time": times}), pd.DataFrame(truth), inside[piece])


def _window(window: Any) -> tuple[Clock, float, float]:
    if not isinstance(window, tuple | list | np.ndarray) or np.shape(np.array(window, object)) != (2,):
        raise InputError(f"window must be a pair (start, end), not {window!r}")
    start = typed(pd.Series([window[0]]), "window")
    clock = clock_of(start)[0] if start.dtype.kind in "mM" else Clock("number")
    return clock, *read_window(window, clock, whole_days=False)[:2]


def _given_bounds(clusters: Any, clock: Clock, low: float, high: float, step: float) -> tuple[Array, Array]:
    try:
        rows = [(start, end, risk) for start, end, risk in np.array(clusters, object)]
    except (TypeError, ValueError):
        raise InputError("clusters must be a list of (start, end, risk), or a LatentIntervals") from None
    if not rows:
        return np.empty((0, 2)), np.empty(0)
    start, end = (clock.read([row[i] for row in rows], "clusters") for i in (0, 1))
    risks, shown = non_negative([row[2] for row in rows], "clusters"), [f"{a} to {b}" for a, b, _ in rows]
    refuse_rows(end < start if step else end <= start, "clusters", "must end after it starts", shown)
    refuse_rows((start < low) | (end > high), "clusters", "reaches outside the window", shown)
    order = np.argsort(start)
    gaps = np.append(np.inf, start[order][1:] - end[order][:-1])[np.argsort(order)]
    refuse_rows(gaps <= 0 if step else gaps < 0, "clusters", "overlaps another cluster", shown)
    return np.column_stack([start, end])[order], risks[order]


def _latent_bounds(model: LatentIntervals, span: float, rng: Rng) -> Array:
    """An exact draw, however unlikely δ = k is.

    The clusters' share c of the window has density ∝ c^(k-1) (1-c)^k exp((λb - λc) T c), which the
    exponential series turns into a mixture of betas. Given c, lengths and gaps are uniform splits.
    """
    k, tilt = len(model.alpha), (model.gap_rate - model.length_rate) * span
    if max(model.gap_rate, model.length_rate) * span > _MAX_RATE:
        raise InputError(f"gap_rate and length_rate must be at most {_MAX_RATE:.0e} per window")
    (a, b), z = (k, k + 1) if tilt > 0 else (k + 1, k), abs(tilt)
    j = np.arange(max(0, int(z - 12 * z**0.5) - 50), int(z + 12 * z**0.5) + 50)
    share = rng.beta(a + rng.choice(j, p=softmax(xlogy(j, z) - gammaln(j + 1) + betaln(a + j, b))), b)
    share = share if tilt > 0 else 1 - share
    gaps, lengths = (1 - share) * rng.dirichlet(np.ones(k + 1)), share * rng.dirichlet(np.ones(k))
    return span * np.cumsum(np.column_stack([gaps[:k], lengths])).reshape(k, 2)


def _cells(base: Intensity | Array, grid: EvenGrid, high: float) -> tuple[Array, Array]:
    steps = (high - grid.anchor) / grid.step + 1e-6
    if not 1 <= steps < MAX_CELLS:
        raise InputError(f"resolution must cut the window into 2 to {MAX_CELLS:,} cells")
    cells = np.arange(int(steps) + 2)
    if isinstance(base, np.ndarray) and len(base) != len(cells) - 1:
        raise InputError(f"baseline has {len(base)} values, but there are {len(cells) - 1} cells")
    return grid.label(cells[:-1]), base if isinstance(base, np.ndarray) else base.masses(grid.edge(cells))


def _stretches(base: Intensity | Array, bounds: Array, low: float, high: float) -> tuple[Array, Array, Array]:
    """Starts, ends and baseline masses of the stretches on which the rate is constant."""
    if isinstance(base, np.ndarray):
        raise InputError("baseline gives one value per cell, so set resolution= to the cells' width")
    breaks, cumulative = base.cumulative(low, high)
    cuts = np.union1d(breaks, np.clip(bounds, low, high))
    return cuts[:-1], cuts[1:], np.maximum(np.diff(np.interp(cuts, breaks, cumulative)), 0)
