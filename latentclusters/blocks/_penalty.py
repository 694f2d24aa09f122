"""The penalty per block: Scargle's formula, calibration by simulation, and cross-validation."""

import heapq
import math
from collections.abc import Callable
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from scipy.special import xlogy

from ..core import Array, InputError, Rng
from ..core._progress import progress
from ..results._block_curves import rate_at
from ._cells import Cells, edges_around, running
from ._describe import curves
from ._fitness import GAUSS, POISSON
from ._search import Partition, Search
from ._shapes import PARAMETERS

CRITERIA = ("bic", "aic", "lrt")
_FOLDS = 5  # each costs a search per penalty; fewer would fit to too little of the data
Trial = tuple[Callable[[float], Partition], float]  # the search at any penalty, and the score of one block


def parameter_cost(criterion: str, events: float, level: float) -> float:
    """What one more parameter must add to the log-likelihood."""
    if criterion == "lrt":
        return NormalDist().inv_cdf(level / 2) ** 2 / 2
    return 1.0 if criterion == "aic" else math.log(max(events, 2.0)) / 2


def formula(size: int, p0: float, shapes: Array) -> float:
    """Equation 21 of Scargle et al. (2013), and a test's worth for each further parameter that all blocks have."""
    extra = (PARAMETERS[shapes].min() - 1) * parameter_cost("lrt", 0, 0.05)
    return float(max(4 - math.log(73.53 * p0 * size**-0.478), 0.0) + extra)


def allowed_alarms(p0: float, replicates: int) -> int:
    """The rank, from the top, of the simulated value that data exceed with probability at most `p0`."""
    rank = int(p0 * (replicates + 1) + 1e-9)
    if rank < 1:
        raise InputError(f"p0 = {p0:g} needs at least {math.ceil(1 / p0 - 1):,} replicates, not {replicates}")
    return min(rank, replicates)


def calibrate(draw: Callable[[], Trial], p0: float, replicates: int) -> float:
    """The least penalty at which flat data, as `draw` makes them, are split with probability `p0`.

    Each replicate has a penalty above which it stays whole. Only the highest few matter, so most
    replicates take one search; for the others, Dinkelbach's iteration finds that penalty exactly.
    """
    highest = [0.5] * allowed_alarms(p0, replicates)
    with progress("Calibrating", replicates, "replicate") as bar:
        for _ in range(replicates):
            search, whole = draw()
            penalty = highest[0]
            while len((found := search(penalty)).cuts) > 2:
                even = (found.score - whole) / (len(found.cuts) - 2)
                if even <= penalty:
                    break
                penalty = even
            heapq.heappushpop(highest, penalty)
            bar.update()
    return highest[0] + 1e-6  # so that a tie, common with small counts, is no alarm


def flat_trial(cells: Cells, search: Search, rng: Rng) -> Trial:
    flat = _flat(cells, rng)
    if len(flat) < search.sizes.min():
        flat = cells
    return lambda penalty: search.run(flat, penalty), search.scored(flat, np.array([0, len(flat)])).score


def _flat(cells: Cells, rng: Rng) -> Cells:
    """Data of the same design and total, without a change."""
    n, w = round(cells.total), np.diff(cells.w)
    if cells.kind == "measures":
        return replace(cells, y=running(rng.normal(0.0, np.sqrt(w))))
    if cells.kind == "binary":
        return replace(cells, y=running(rng.multivariate_hypergeometric(w.astype(np.int64), n)))
    if cells.kind == "counts":
        return replace(cells, y=running(rng.multinomial(n, w / w.sum())))
    if cells.at is None:
        waits = running(rng.gamma(np.diff(cells.y)))
        mass = cells.w[0] + waits * (w.sum() / waits[-1])
        return replace(cells, edges=np.interp(mass, cells.w, cells.edges), w=mass)
    low, high = cells.edges[[0, -1]]
    ends = [end for end in (low, high) if end in cells.at[[0, -1]]]  # a window that the events set
    mass = np.sort(rng.uniform(cells.w[0], cells.w[-1], n - len(ends)))
    at, ties = np.unique(np.append(np.interp(mass, cells.w, cells.edges), ends), return_counts=True)
    edges = edges_around(at, low, high)
    return replace(cells, edges=edges, y=running(ties), w=np.interp(edges, cells.edges, cells.w), at=at)


def cross_validate(cells: Cells, search: Search, rng: Rng) -> float:
    """The largest penalty that predicts held-out cells within one standard error of the best."""
    if cells.at is not None:
        # Neighbouring cells around events share a gap. The gaps themselves are independent.
        w = np.interp(cells.at, cells.edges, cells.w)
        cells = Cells("spill", cells.at, cells.y[1:], w, exposed=cells.exposed)
    if np.count_nonzero(np.diff(cells.w)) < max(2 * _FOLDS, search.sizes.min()):
        raise InputError(f"cross-validation needs at least {max(2 * _FOLDS, search.sizes.min())} cells")
    # One cell in each run of five is held out, so that its neighbours can predict it.
    runs = np.tile(np.arange(_FOLDS), (len(cells) // _FOLDS + 1, 1))
    fold = rng.permuted(runs, axis=1).ravel()[: len(cells)]
    y, w = np.diff(cells.y), np.diff(cells.w)
    scores: list[Array] = []
    penalties, split = [], True
    with progress("Cross-validating", unit="penalty") as bar:
        while split:
            penalties.append(2 ** (len(scores) / 2))
            score, split = np.zeros(len(cells)), False
            for held in (fold == k for k in range(_FOLDS)):
                rest = replace(cells, y=running(y * ~held), w=running(w * ~held), exposed=True)
                found = search.run(rest, penalties[-1])
                mean = _predict(rest, search, found)[held]
                score[held] = _log_likelihood(cells.family, y[held], w[held], mean)
                split |= len(found.cuts) > 2
            scores.append(score)
            bar.update()
    best = max(scores, key=np.sum)
    close = [np.sum(best - score) <= math.sqrt(len(best)) * np.std(best - score) for score in scores]
    # The full data hold a quarter more than a fold's rest, and so do the gains that the penalty must exceed.
    largest = max(penalty for penalty, near in zip(penalties, close, strict=True) if near)
    return largest * _FOLDS / (_FOLDS - 1)


def _predict(cells: Cells, search: Search, found: Partition) -> Array:
    """Each cell's mean, drawn towards the overall mean by one observation so that nothing is impossible."""
    y, w = np.diff(cells.y[found.cuts]), np.diff(cells.w[found.cuts])
    block = np.repeat(np.arange(len(y)), np.diff(found.cuts))
    exposure = cells.w[-1] - cells.w[0]
    if cells.family == GAUSS:
        return (y / np.maximum(w, 1e-300))[block]
    if cells.family != POISSON:
        return ((y + (cells.total + 0.5) / (exposure + 1)) / (w + 1))[block]
    one = exposure / (cells.total + 0.5)
    if search.constant:
        return ((y + 1) / (w + one))[block]
    centres = (cells.edges[:-1] + cells.edges[1:]) / 2
    rate = rate_at(curves(cells, search, found), cells.edges[found.cuts], search.origin, centres)
    return (rate * w[block] + 1) / (w + one)[block]


def _log_likelihood(family: int, y: Array, w: Array, mean: Array) -> Array:
    if family == GAUSS:
        return y * mean - w * mean**2 / 2
    return xlogy(y, mean) + (-w * mean if family == POISSON else xlogy(w - y, 1 - mean))
