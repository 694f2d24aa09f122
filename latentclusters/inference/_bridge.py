"""The log-likelihood of a Monte-Carlo fit, by bridge sampling (Meng and Wong 1996).

Averaging over the prior, as in Sun (2008, eq. 2.20), collapses on strong clusters. The bridge instead
joins the posterior draws to an importance density fitted to them, one factor per cluster.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import expit

from ..core import Array, Rng
from ..core._kernels import borrowing_kernel
from ..core._simd import simd_exp
from ._monte_carlo_error import mean_covariance

_CENTRES = 128  # of a proposal's kernels: more follow the posterior better, and each is a pass over the draws


class _Mixture:
    """Gaussian kernels on some of `points`, each as wide as its neighbourhood."""

    def __init__(self, points: Array, rng: Rng) -> None:
        centres = points[rng.choice(len(points), _CENTRES)]
        spread = np.subtract(*np.quantile(points, [0.75, 0.25], axis=0)) + 1e-3 * points.std(axis=0) + 1e-12
        sample = points[rng.choice(len(points), 4 * _CENTRES)]
        some, others = ((values - centres[0]) / spread for values in (centres, sample))
        # Squared distances, less each centre's own part.
        farther = (others**2).sum(axis=1) - 2 * some @ others.T
        nearest = np.argpartition(farther, 12 * points.shape[1], axis=1)[:, : 12 * points.shape[1]]
        local = np.sqrt(((sample[nearest] - centres[:, None]) ** 2).mean(axis=1))
        self.centres, self.widths = centres, 0.8 * local + 0.02 * spread

    def draw(self, size: int, rng: Rng) -> Array:
        chosen = rng.integers(_CENTRES, size=size)
        return rng.normal(self.centres[chosen], self.widths[chosen])

    def log_density(self, points: Array) -> Array:
        heights = -np.log(self.widths * math.sqrt(math.tau)).sum(axis=1) - math.log(_CENTRES)
        total, top = np.zeros(len(points)), heights.max()
        _add_kernels(
            points.T.copy(), self.centres, 0.5 / self.widths**2, heights - top, np.empty(len(points)), total
        )
        return np.log(total + 1e-300) + top


@borrowing_kernel
def _add_kernels(
    points: Array, centres: Array, steepness: Array, heights: Array, exponent: Array, total: Array
) -> None:
    for c in range(len(centres)):
        for i in range(len(total)):
            exponent[i] = heights[c]
        for d in range(len(points)):
            centre, steep = centres[c, d], steepness[c, d]
            for i in range(len(total)):
                exponent[i] -= (points[d, i] - centre) * (points[d, i] - centre) * steep
        for i in range(len(total)):
            total[i] += simd_exp(exponent[i])


def log_evidence(
    log_joint: Callable[[Array], Array], chains: Array, blocks: list[Any], rng: Rng
) -> tuple[float, float]:
    """log ∫ exp(log_joint) and its Monte-Carlo error. `blocks` are the coordinates that vary together."""
    half = chains.shape[1] // 2
    training = chains[:, :half].reshape(-1, chains.shape[2])
    held = chains[:, half :: max(half // 1000, 1)]
    posterior = held.reshape(-1, chains.shape[2])
    factors = [(block, _Mixture(training[:, block], rng)) for block in blocks]
    proposed = np.tile(posterior[0], (len(posterior), 1))
    for block, factor in factors:
        proposed[:, block] = factor.draw(len(posterior), rng)
    ours, theirs = (
        log_joint(states) - sum(factor.log_density(states[:, block]) for block, factor in factors)
        for states in (posterior, proposed)
    )
    value = float(np.median(ours))
    for _ in range(100):
        up, down = expit(theirs - value), expit(value - ours)
        change = math.log((up.mean() + 1e-300) / down.mean())
        value += max(change, -5.0)
        if abs(change) < 1e-6:
            break
    if not up.any():
        return float(np.median(ours)), math.inf
    repeated = mean_covariance(down.reshape(len(held), -1, 1))[0, 0] / down.mean() ** 2
    return value, math.sqrt(up.var() / (len(up) * up.mean() ** 2) + repeated)
