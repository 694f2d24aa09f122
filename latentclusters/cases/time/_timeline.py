"""Temporal data as the samplers see it: the window is (0, 1) and the baseline has mass 1."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core import Array


class Steps(NamedTuple):
    """Step i runs from `knots[i]` to `knots[i + 1]`, gathering `flow[i]` of baseline evenly on the way.

    At its end lie `cases[i]` and a further `lump[i]` of baseline.
    """

    knots: Array
    flow: Array
    cases: Array
    lump: Array


@dataclass(frozen=True)
class Timeline:
    """Consecutive pieces of the window.

    A `smooth` piece holds no case and a cluster may cover any part of it. Any other piece lies wholly
    inside or outside, as its midpoint does: it is a cell, or an event if it has no width. Among controls the events
    are people, and hold all the `mass`.
    """

    edges: Array
    count: Array
    mass: Array
    smooth: Array

    @classmethod
    def of_cells(cls, edges: Array, count: Array, mass: Array) -> "Timeline":
        return cls(edges, count, mass / mass.sum(), np.zeros(len(count), bool))

    @classmethod
    def of_events(cls, times: Array, breaks: Array, cumulative: Array) -> "Timeline":
        """Events over a baseline whose cumulative mass is linear between `breaks`."""
        moments, ties = np.unique(times, return_counts=True)
        knots = np.union1d(moments, breaks)
        # Cut long empty stretches, so that no single step can underflow.
        even = np.interp(np.linspace(0, 1, len(times) // 4 + 2), cumulative, breaks)
        stretch = np.clip(np.searchsorted(knots, even), 1, len(knots) - 1)
        long = np.diff(np.interp(knots, breaks, cumulative))[stretch - 1] * len(times) > 8
        knots = np.union1d(knots, even[long])
        edges = np.repeat(knots, 2)
        count = np.zeros(len(edges) - 1)
        count[2 * np.searchsorted(knots, moments)] = ties
        mass = np.diff(np.interp(edges, breaks, cumulative))
        return cls(edges, count, mass, np.arange(len(count)) % 2 == 1)

    @cached_property
    def n(self) -> float:
        return float(self.count.sum())

    @cached_property
    def steps(self) -> Steps:
        middle = (self.edges[:-1] + self.edges[1:]) / 2
        ends = np.where(self.smooth, self.edges[1:], middle)
        starts = self.edges[:-1][self.smooth]
        knots = np.unique(np.concatenate([ends, starts, [0.0, 1.0]]))
        step = np.searchsorted(knots, ends)  # step 0 has no length; it holds what lies at time 0

        def gather(values: Array) -> Array:
            return np.bincount(step, values, len(knots))

        flow, lump = gather(self.mass * self.smooth), gather(self.mass * ~self.smooth)
        return Steps(np.append(0.0, knots), flow, gather(self.count), lump)

    @cached_property
    def running(self) -> Array:
        """Rows: the knots, and the cases, the baseline and the baseline's slope from each knot on."""
        knots, flow, count, lump = self.steps
        slope = np.append(flow[1:] / np.diff(knots[1:]), 0.0)
        return np.array([knots[1:], np.cumsum(count), np.cumsum(flow + lump), slope])

    def totals(self, bounds: Array) -> tuple[Array, Array]:
        """Cases and baseline mass in clusters whose starts and ends alternate along the last axis."""
        knots, count, mass, slope = self.running
        i = np.searchsorted(knots, bounds, side="right") - 1
        cases = np.where(bounds > 0, count[i], 0.0)
        masses = np.where(bounds > 0, mass[i] + slope[i] * (bounds - knots[i]), 0.0)
        return cases[..., 1::2] - cases[..., ::2], masses[..., 1::2] - masses[..., ::2]

    def binned(self, size: int) -> "Timeline":
        """Continuous events counted in `size` cells of equal baseline, or as nearly so as whole people allow."""
        shares = np.append(0.0, np.cumsum(self.mass))
        cell = np.minimum((shares[:-1] * size + 1e-6).astype(int), size - 1)
        if len(people := np.flatnonzero(self.mass * ~self.smooth)):
            first, times = np.unique(cell[people], return_index=True)[1], self.edges[people]
            edges = np.concatenate([[0.0], (times[first[1:] - 1] + times[first[1:]]) / 2, [1.0]])
            count, mass = (np.add.reduceat(values[people], first) for values in (self.count, self.mass))
            return Timeline.of_cells(edges, count, mass)
        edges = np.interp(np.linspace(0, 1, size + 1), shares, self.edges)
        return Timeline.of_cells(edges, np.bincount(cell, self.count, size), np.ones(size))

    def cluster_of(self, bounds: Array) -> Array:
        """The cluster that holds each piece's midpoint, or -1."""
        position = np.searchsorted(bounds, (self.edges[:-1] + self.edges[1:]) / 2)
        return np.where(position % 2, position // 2, -1)

    def condensed(self, focus: Array, pieces: int) -> "Timeline":
        """About `pieces` cells, and finer ones towards the piece boundaries numbered in `focus`.

        The nearest pieces stay as they are; further out a cell is a tenth of its distance wide.
        """
        size = len(self.count)
        reach = np.append(np.arange(24), 24 * 1.1 ** np.arange(np.log(size / pieces) / np.log(1.1)))
        near = np.add.outer(focus, np.append(-reach, reach)).ravel()
        by_time = np.searchsorted(self.edges, np.linspace(0, 1, pieces // 2))
        cuts = np.concatenate([np.linspace(0, size, pieces // 2), by_time, near])
        cuts = np.unique(np.clip(cuts, 0, size).astype(int))
        count, mass = (np.add.reduceat(values, cuts[:-1]) for values in (self.count, self.mass))
        return Timeline(self.edges[cuts], count, mass, (np.diff(cuts) == 1) & self.smooth[cuts[:-1]])
