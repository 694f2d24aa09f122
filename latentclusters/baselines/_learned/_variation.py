"""The prior and the posterior of a background's variation: the sizes of its random effects, and their persistence."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from ...core import Array
from ...core._logs import logsumexp, softmax
from ._kalman import DAMPING, LEVEL, PERSISTENCE, WANDER, WHITE

FREE = 1e4  # the variance of a level about which nothing is known
# The prior chance that a random effect is absent. A higher one keeps more power on Poisson counts, and raises more
# false alarms where a slight effect cannot be told from none; benchmarks/learned.py measures both.
_ABSENT, _ABSENT_IN_SPACE_TIME = 0.55, 0.3
# The prior chance of no damping; some and full damping share the rest. An area's own rate is a factor, as a rule.
_UNDAMPED, _UNDAMPED_AREAS = 1 / 3, 0.7
_SLIGHTEST = 0.03  # of a cell's Poisson variance: a smaller effect would change no verdict
_DRAWS, _ENOUGH, _MOST_ROUNDS = 40, 20.0, 25  # points a round; the effective number wanted in the end
_ELITE = 10  # points that share the largest weight while a proposal is fitted
_STEPS = 1.1673039782614187 ** -np.arange(1.0, 5), 1.1347241384015194 ** -np.arange(1.0, 6)  # Roberts's R_d


class Prior(NamedTuple):
    """For cells of a typical `mean`. Each variance is absent, or log-uniform from slight to as large as can be."""

    mean: float
    places: int
    periods: int
    free_levels: bool

    @property
    def dimensions(self) -> int:
        return 2 if self.periods == 1 else 4 if self.free_levels else 5

    def variations(self, quantiles: Array) -> Array:
        result, slight = np.zeros((len(quantiles), 5)), _SLIGHTEST / self.mean
        result[:, WHITE] = self._variance(quantiles[:, 0], slight, 2 + 1.5 / self.mean)
        if self.periods > 1:
            memory = max(self.periods / 4, 2) ** quantiles[:, 3]
            result[:, WANDER] = self._variance(
                quantiles[:, 2], np.minimum(slight / np.sqrt(memory), 0.05), 2.0
            )
            result[:, PERSISTENCE] = np.exp(-1 / memory) * (result[:, WANDER] > 0)
        if self.dimensions == 5:
            result[:, LEVEL] = self._variance(quantiles[:, 4], min(slight / self.periods, 0.05), 2.0)
        undamped = _UNDAMPED_AREAS if self.periods == 1 else _UNDAMPED
        damping = np.clip(2 * (quantiles[:, 1] - undamped) / (1 - undamped), 0, 1)
        result[:, DAMPING] = damping * result[:, [WHITE, WANDER]].any(axis=1)
        result[:, LEVEL] += FREE * self.free_levels
        return result

    def _variance(self, quantile: Array, low: Array | float, high: float) -> Array:
        absent = _ABSENT_IN_SPACE_TIME if self.places > 1 and self.periods > 1 else _ABSENT
        rise = (quantile - absent) / (1 - absent)
        return np.where(rise > 0, low * (high / low) ** rise, 0.0)


class Posterior(NamedTuple):
    """A quadrature of the prior: rows of `variations` with their log weights, and the data's log-likelihood at each."""

    variations: Array
    log_weights: Array
    log_likelihoods: Array

    @property
    def chances(self) -> Array:
        return softmax(self.log_weights + self.log_likelihoods)

    @property
    def mean(self) -> Array:
        mean, wander = self.chances @ self.variations, self.chances * self.variations[:, WANDER]
        mean[PERSISTENCE] = wander @ self.variations[:, PERSISTENCE] / max(wander.sum(), 1e-300)
        sizes = self.chances * self.variations[:, [WHITE, WANDER]].any(axis=1)
        mean[DAMPING] /= max(sizes.sum(), 1e-300)
        return mean

    @property
    def least_damping(self) -> float:
        """That the counts allow: its 10% point, where there is anything to damp."""
        chances = self.chances * self.variations[:, [WHITE, WANDER]].any(axis=1)
        order = np.argsort(damping := self.variations[:, DAMPING])
        return float(damping[order[np.searchsorted(np.cumsum(chances[order]), 0.1 * chances.sum())]])

    def thinned(self, size: int) -> tuple[Array, Array]:
        """A coarser quadrature, and its log weights. It reaches wider than the posterior, as null data sets do."""
        if size == 1:
            return self.mean[None], np.zeros(1)
        chances = softmax(self.log_weights + self.log_likelihoods / 2)
        order = np.lexsort(self.variations[:, [DAMPING, WHITE, WANDER]].T)
        picks = order[np.searchsorted(np.cumsum(chances[order]), (np.arange(size) + 0.5) / size)]
        nodes, node = np.unique(self.variations[picks], axis=0, return_inverse=True)
        logs = logsumexp(self.log_weights + self.log_likelihoods / 2) - self.log_likelihoods[picks] / 2
        return nodes, np.array([logsumexp(logs[node.ravel() == i]) for i in range(len(nodes))]) - math.log(
            size
        )


def posterior(prior: Prior, log_likelihood: Callable[[Array], Array]) -> Posterior:
    """By adaptive multiple importance sampling (Cornuet et al. 2012), from quasi-random points, so without a seed.

    The prior is a standard normal. Each round proposes from a Gaussian that is fitted to the points so far, under
    weights whose largest are clipped, so that no few points decide (Koblents and Míguez 2015).
    """
    size = prior.dimensions
    steps = _STEPS[size == 5][:size]
    enough = _ENOUGH * (2 if size == 2 else 1)  # in two dimensions, more are cheap
    points, values, proposals = np.empty((0, size)), np.empty(0), [(np.zeros(size), np.eye(size))]
    while True:
        centre, root = proposals[-1]
        normal = ndtri((0.5 + np.outer(len(points) + 1 + np.arange(_DRAWS), steps)) % 1)
        points = np.vstack([points, centre + normal @ root.T])
        values = np.append(values, log_likelihood(prior.variations(ndtr(points[-_DRAWS:])))[:, -1])
        densities = [_log_normal(points, *proposal) for proposal in proposals]
        log_weights = -0.5 * (points**2).sum(axis=1) - np.logaddexp.reduce(densities) - math.log(_DRAWS)
        weight = softmax(log_weights + values)
        if (enough * weight @ weight <= 1 and len(proposals) > 1) or len(proposals) == _MOST_ROUNDS:
            return Posterior(prior.variations(ndtr(points)), log_weights, values)
        weight = softmax(np.minimum(log_weights + values, np.sort(log_weights + values)[-_ELITE]))
        off = points - weight @ points
        proposals.append(
            (weight @ points, np.linalg.cholesky(1.5 * (off.T * weight) @ off + 1e-8 * np.eye(size)))
        )


def _log_normal(points: Array, centre: Array, root: Array) -> Array:
    return -0.5 * (((points - centre) @ np.linalg.inv(root).T) ** 2).sum(axis=1) - np.log(np.diag(root)).sum()
