"""Where a fit in time starts: the likelihood has several maxima for two clusters or more."""

import numpy as np

from ...cases.time._timeline import Timeline
from ...core import Array
from ...inference._estimate import Estimate
from ...inference._mcem import Start
from ...inference.time._intervals import Intervals
from ...inference.time._model import IntervalModel
from ...samplers._segments import best_segments

# First guesses at the background, as a share of the mean rate. Strong clusters pull the mean away from it.
_BACKGROUNDS = {"both": (1.0,), "high": (1.0, 0.6), "low": (1.0, 1.4)}


def likely_starts(
    model: IntervalModel, latent: Intervals, direction: str, fewer: Estimate | None
) -> list[Start]:
    """The best placings under several assumptions; and the last fit with one more, or else the published start."""
    cells, placings = model.cells, dict[bytes, Array]()
    for side in ("both", "high", "low") if direction == "both" else (direction,):
        for background in _BACKGROUNDS[side]:
            cuts = best_segments(cells, latent.k, side, background, model.prevalence)
            placings[cuts.tobytes()] = cells.edges[cuts]
    starts = [latent.start(bounds) for bounds in placings.values()]
    if fewer is None:
        return [*starts, _published(model, starts[0], latent.k, direction)]
    return [*starts, latent.start(_one_more(cells, model.best_bounds(fewer), direction, model.prevalence))]


def all_starts(
    model: IntervalModel, latent: Intervals, direction: str, fewer: Estimate | None
) -> list[Start]:
    """The likely starts, the published one, and the last fit with a faint cluster in each of its gaps."""
    starts = likely_starts(model, latent, direction, fewer)
    if fewer is not None:
        starts.append(_published(model, starts[0], latent.k, direction))
        ends = np.concatenate([[0.0], model.best_bounds(fewer), [1.0]])
        for j in range(latent.k):
            extra = ends[2 * j] + np.array([0.4, 0.6]) * (ends[2 * j + 1] - ends[2 * j])
            theta = np.insert(fewer.theta, j, -0.1 if direction == "low" else 0.1)
            starts.append(latent.start(np.insert(ends[1:-1], 2 * j, extra), theta))
    return starts


def _published(model: IntervalModel, start: Start, k: int, direction: str) -> Start:
    theta = model.published_start(k)
    theta[:k] *= -1 if direction == "low" else 1
    return start._replace(theta=theta)


def _one_more(cells: Timeline, known: Array, direction: str, prevalence: float) -> Array:
    """The `known` bounds, and those of the most telling stretch outside them."""
    outside = cells.cluster_of(known) < 0
    if not (cells.count[outside].any() and cells.mass[outside].any()):
        return np.append(known, [1.0, 1.0])
    rest = Timeline.of_cells(cells.edges, cells.count * outside, cells.mass * outside)
    prevalence *= rest.n / cells.n / cells.mass[outside].sum()
    low, high = best_segments(rest, 1, direction, 1.0, min(prevalence, 1 - 0.5 / max(rest.n, 1)))
    runs = np.flatnonzero(np.diff(np.concatenate([[0], outside[low:high], [0]]))).reshape(-1, 2) + low
    longest = runs[np.argmax(np.diff(runs))] if len(runs) else np.array([low, low])
    return np.sort(np.append(known, cells.edges[longest]))
