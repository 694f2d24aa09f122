"""The exact temporal likelihood, its score and independent posterior draws.

θ = (log α_1, ..., log α_k, log λ_b, log λ_c), with rates per window. `_recursion` gives the likelihood
for fixed μ; here it is integrated over u = log(μ / n) by the trapezoid rule, on the nodes that matter.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from ..cases.time._timeline import Timeline
from ..core import Array, Rng
from ..core._simd import LOG_ZERO
from . import _recursion
from ._laws import OPEN_END_WEIGHT

_NEGLIGIBLE = 21.0  # nodes this many log units below the largest are dropped: each adds under 1e-9
_TABLE_VALUES = 20_000_000  # of the forward table, held at once: 160 MB
_LANES = 48  # nodes in one pass: more share its overhead, and make its tables larger


class Chain(NamedTuple):
    """For each state, as in `_recursion`."""

    risk: Array
    log_risk: Array
    leave: Array


class ExactLikelihood:
    """log f(y, δ=k) - log f0(y) as a function of θ."""

    def __init__(self, timeline: Timeline, k: int, open_ends: bool = False) -> None:
        self.steps, self.n, self.k = timeline.steps, timeline.n, k
        n = self.n
        self.spacing = 0.9 / math.sqrt(n + 8)
        tail = math.exp(-_NEGLIGIBLE)
        self.tails = math.log(max(gammaincinv(n, tail), 1e-300) / n), math.log(gammainccinv(n, tail) / n)
        series = math.log(n / math.tau) / 2 - 1 / (12 * n)
        stirling = n * math.log(n) - n - math.lgamma(n) if n < 1e4 else series
        self.constant = stirling + math.log(self.spacing)
        self.first = np.full((2 * k + 1, 1), LOG_ZERO)
        self.first[:2, 0] = 0.0, math.log(OPEN_END_WEIGHT) if open_ends else LOG_ZERO
        self.last = self.first[::-1]

    def value(self, theta: Array) -> float:
        chain = self._chain(theta)
        return float(np.logaddexp.reduce(self._ends(chain, self._nodes(chain)), axis=None))

    def value_and_score(self, theta: Array) -> tuple[float, Array]:
        value, cases, mass, of_rates = self._expectations(chain := self._chain(theta))
        return value, np.append(cases - chain.risk[1::2] * mass, of_rates)

    def _expectations(self, chain: Chain) -> tuple[float, Array, Array, tuple[float, float]]:
        """The value, each cluster's posterior mean cases and mass × μ, and the score of the two rates."""
        logs, parts = [], []
        for u, table in self._tables(chain, self._nodes(chain), keep=True):
            ends, mu = self._finish(table[-1], u), self.n * np.exp(u)
            logs.append(np.logaddexp.reduce(ends, axis=None))
            final = np.exp(ends - logs[-1])
            moments = _recursion.expectations(*self.steps, *chain, mu, table, final)
            moments[1] *= mu
            parts.append(np.vstack([moments.sum(axis=2), final.sum(axis=1)]))
        value = float(np.logaddexp.reduce(logs))
        cases, mass, time, first, last = np.tensordot(np.exp(np.array(logs) - value), parts, 1)
        gaps = self.k - first[1] - chain.leave[0] * time[::2].sum()
        lengths = self.k - last[-2] - chain.leave[1] * time[1::2].sum()
        return value, cases[1::2], mass[1::2], (gaps, lengths)

    def draw(self, theta: Array, size: int, rng: Rng) -> Array:
        """Independent posterior draws of (start 1, end 1, start 2, ...)."""
        chain = self._chain(theta)
        nodes = self._nodes(chain)
        ends = self._ends(chain, nodes)
        chance = np.exp(ends - ends.max()).ravel()
        state, lane = np.divmod(rng.choice(chance.size, size, p=chance / chance.sum()), len(nodes))
        used, lane = np.unique(lane, return_inverse=True)
        bounds, offset = np.empty((size, 2 * self.k)), 0
        for u, table in self._tables(chain, nodes[used], keep=True):
            here = (lane >= offset) & (lane < offset + len(u))
            paths = table, lane[here] - offset, state[here]
            bounds[here] = _recursion.draw_bounds(*self.steps, *chain, self.n * np.exp(u), *paths, rng)
            offset += len(u)
        return bounds

    def _chain(self, theta: Array) -> Chain:
        values = np.exp(theta)
        risk, leave = np.ones(2 * self.k + 1), np.full(2 * self.k + 1, values[-2])
        risk[1::2], leave[1::2] = values[:-2], values[-1]
        return Chain(risk, np.log(risk), leave)

    def _tables(self, chain: Chain, nodes: Array, keep: bool) -> Iterator[tuple[Array, Array]]:
        """Forward tables for batches of nodes; without `keep`, only their last row."""
        steps, states = len(self.steps.flow), 2 * self.k + 1
        rows = steps + 1 if keep else 2
        lanes = min(max(_TABLE_VALUES // (rows * states), 1), _LANES)
        for i in range(0, len(nodes), lanes):
            u = nodes[i : i + lanes]
            table = np.empty((rows, states, len(u)))
            table[0] = self.first
            _recursion.forward(*self.steps, *chain, self.n * np.exp(u), table)
            yield u, table if keep else table[steps % 2]

    def _log_weight(self, u: Array) -> Array:
        return self.n * (u - np.expm1(u)) + self.constant

    def _finish(self, row: Array, u: Array) -> Array:
        return row + self.last + self._log_weight(u)

    def _ends(self, chain: Chain, nodes: Array) -> Array:
        """The log integrand by last state and node."""
        return np.hstack([self._finish(row, u) for u, row in self._tables(chain, nodes, keep=False)])

    def _nodes(self, chain: Chain) -> Array:
        """The nodes that carry the integral, found by branch and bound.

        The log-likelihood at fixed μ is convex in μ, so a chord bounds it between two known nodes, and
        no peak can hide there.
        """
        low = math.floor((self.tails[0] - math.log(chain.risk.max())) / self.spacing)
        high = math.ceil((self.tails[1] - math.log(chain.risk.min())) / self.spacing)
        if high - low < _LANES:  # whole vectors cost no more than a ragged end
            return np.arange(low, low + (high - low) // 8 * 8 + 8) * self.spacing
        known, values = np.empty(0, int), np.empty(0)
        fresh = np.linspace(low, high, 16).astype(int)
        while len(fresh):
            found = np.logaddexp.reduce(self._ends(chain, fresh * self.spacing), axis=0)
            known, values = np.append(known, fresh), np.append(values, found)
            order = np.argsort(known)
            known, values = known[order], values[order]
            u = known * self.spacing
            convex, ratio = values - self._log_weight(u), np.exp(u)
            slope = np.diff(convex) / np.diff(ratio)
            peak = np.clip(self.n / np.maximum(self.n - slope, 1e-300), ratio[:-1], ratio[1:])
            bound = self._log_weight(np.log(peak)) + convex[:-1] + slope * (peak - ratio[:-1])
            wide = np.flatnonzero((bound > values.max() - _NEGLIGIBLE) & (np.diff(known) > 1))
            inner = known[wide, None] + np.diff(known)[wide, None] * np.array([0.25, 0.5, 0.75])
            fresh = np.setdiff1d(inner.astype(int), known)
        return known[values > values.max() - _NEGLIGIBLE] * self.spacing
