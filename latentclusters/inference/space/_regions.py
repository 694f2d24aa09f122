"""Fitting k ellipses, or cylinders in space-time, by Monte-Carlo EM."""

import itertools
import math

import numpy as np

from ...core import Array, Rng
from ...samplers._laws import draws
from ...samplers._regions import (
    E1,
    E2,
    END,
    LOG_R,
    START,
    WIDTH,
    Jumps,
    Space,
    X,
    Y,
    axes_of,
    measure,
    metropolis,
    rows_of,
)
from .._complete import Complete, Statistics
from .._estimate import Estimate, limits
from .._mcem import CHAINS, Start


class Ellipses:
    """The spatial and space-time models as the Monte-Carlo EM engine sees them.

    `anchors` are clusters that the data favour, the best first, which the sampler proposes to jump to.
    """

    def __init__(
        self,
        space: Space,
        complete: Complete,
        area: float,
        k: int,
        side: str,
        direction: Array,
        anchors: Array,
    ) -> None:
        self.space, self.complete, self.area, self.k = space, complete, area, k
        self.direction, self.anchors, self.timed = direction, anchors, len(space.middles) > 1
        others = [(-2.0, 12.0)] + [(0.0, math.log(20 * len(space.middles)))] * self.timed
        self.box = limits(k, side, others + [(-30.0, 30.0)] * (space.people < np.inf))
        self.free = np.array([True] * 3 + [space.elliptic] * 2 + [self.timed] * 2)
        self.history: list[Array] = []
        self.blocks = [j * WIDTH + np.flatnonzero(self.free) for j in range(k)]

    def _rows(self, states: Array) -> Array:
        return states.reshape(-1, self.k, WIDTH)

    def ranks(self, rows: Array) -> Array:
        return rows[..., [X, Y, START]] @ self.direction

    def ordered(self, rows: Array) -> Array:
        return np.take_along_axis(
            rows, np.argsort(self.ranks(rows), axis=-1, kind="stable")[..., None], axis=-2
        )

    def draw(self, theta: Array, state: Array, sweeps: int, rng: Rng) -> Array:
        left, bottom, right, top = self.space.extent
        radius, length = np.exp(self.anchors[:, LOG_R]), self.anchors[:, END] - self.anchors[:, START]
        near = np.stack(np.broadcast_arrays(radius, radius, 0.8, 1.0, 1.0, length, length), axis=1) * 0.25
        anywhere = [(left + right) / 2, (bottom + top) / 2, -theta[self.k] - 0.3, 0, 0]
        anywhere += [0.4, 0.6] if self.timed else [0, 1]
        wide = [(right - left) / 2.5, (top - bottom) / 2.5, 0.9, 0.5, 0.5, 0.3, 0.3]
        chances = 1 / (3 + np.arange(len(radius)))
        chances = np.append(0.6 * chances / chances.sum(), 0.4) if len(radius) else np.ones(1)
        history = np.concatenate(self.history or [self._rows(state)])
        jumps = Jumps(
            np.vstack([self.anchors, anywhere]), np.vstack([near, wide]) * self.free, chances, history
        )
        path = metropolis(self.space, jumps, self.direction, theta, self._rows(state)[0], sweeps, rng)
        self.history = [*self.history[-CHAINS:], path[:: max(sweeps // 200, 1)]]
        return path.reshape(sweeps, -1)

    def _prior_rows(self, theta: Array, shape: tuple[int, ...], rng: Rng) -> Array:
        land, corners = self.space.land, np.reshape(self.space.extent, (2, 2))
        cell = np.argwhere(land)[rng.integers(land.sum(), size=shape)] + rng.random((*shape, 2))
        centres = corners[0] + cell / land.shape * (corners[1] - corners[0])
        axes = np.sort(
            draws(self.space.axes, math.exp(theta[self.k]), (1 + self.space.elliptic, *shape), rng), 0
        )
        start, length = np.zeros(shape), np.ones(shape)
        if self.timed:
            start, length = (
                rng.random(shape),
                draws(self.space.lengths, math.exp(theta[self.k + 1]), shape, rng),
            )
        return rows_of(centres, axes[-1], axes[0], math.pi * rng.random(shape), start, start + length)

    def resample(self, theta: Array, state: Array, sweeps: int, candidates: int, rng: Rng) -> Array:
        """Each step resamples one cluster among prior candidates, and its current value, which makes it exact."""
        path = np.empty((sweeps, len(state)))
        for sweep, _ in itertools.product(range(sweeps), range(self.k)):
            rows = np.tile(self._rows(state), (candidates + 1, 1, 1))
            rows[1:, rng.integers(self.k)] = self._prior_rows(theta, (candidates,), rng)
            rows = self.ordered(rows)
            cases, mass, valid = measure(self.space, rows)
            value = self.complete.risk_terms(theta, cases[valid], mass[valid])[0]
            path[sweep] = state[:] = rows[valid][np.argmax(value + rng.gumbel(size=len(value)))].ravel()
        return path

    def draw_prior(self, theta: Array, state: Array, size: int, rng: Rng) -> tuple[Array, float]:
        rows = self.ordered(self._prior_rows(theta, (size, self.k), rng))
        valid = measure(self.space, rows)[2]
        return rows[valid].reshape(-1, self.k * WIDTH), math.log(valid.mean()) if valid.any() else -math.inf

    def _sizes(self, rows: Array) -> tuple[Array, ...]:
        major, minor, _ = axes_of(rows)
        axes = np.hstack([major, minor]) if self.space.elliptic else major
        return (axes, rows[..., END] - rows[..., START])[: 1 + self.timed]

    def statistics(self, states: Array) -> Statistics:
        rows = self._rows(states)
        return Statistics(*measure(self.space, rows)[:2], self._sizes(rows))

    def log_joint(self, theta: Array, states: Array) -> Array:
        """Sun's eq. 3.8, with the Jacobian of the sampler's coordinates."""
        rows, result = self._rows(states), np.full(len(states), -np.inf)
        cases, mass, valid = measure(self.space, rows)
        valid &= (np.diff(self.ranks(rows), axis=1) >= 0).all(axis=1)
        rows = rows[valid]
        each = rows[..., LOG_R] - math.log(self.area)
        if self.space.elliptic:
            each += rows[..., LOG_R] + np.log(2 / math.pi / np.hypot(rows[..., E1], rows[..., E2]))
        value = self.complete.value_and_score(
            theta, Statistics(cases[valid], mass[valid], self._sizes(rows))
        )[0]
        result[valid] = value + each.sum(axis=1) + math.lgamma(self.k + 1)
        return result

    def start(self, rows: Array, theta: Array | None = None) -> Start:
        state = self.ordered(rows).ravel()
        drawn = self.statistics(state[None])
        guess = self.complete.guess(drawn.cases[0], drawn.mass[0], drawn.sizes)
        return Start(self, guess if theta is None else theta, state)


def best_rows(estimate: Estimate, complete: Complete) -> Array:
    """The posterior draw that fits the data best."""
    return estimate.draws[np.argmax(complete.profile(*estimate.statistics[:2]))].reshape(-1, WIDTH)
