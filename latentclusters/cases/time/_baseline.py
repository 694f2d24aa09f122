"""Temporal baselines: a function, a step function, or one value per cell."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...core import Array, InputError
from ...core.check import non_negative, refuse_rows
from ._values import Clock

_TOLERANCE = 1e-6  # of the cumulative baseline, as a share of the whole: one case in a million
_PROBES = 2048  # first pieces of a function: a spike far narrower than one can be missed, and more cost calls
_MAX_SPLITS = 100_000  # pieces halved at once: a function that needs more is noise, and would fill the memory
_NODES = np.array([1e-6, 0.25, 0.5, 0.75, 1 - 1e-6])  # inset, so that a jump at an edge is on one side


@dataclass(frozen=True)
class StepBaseline:
    """Intensity `values[i]` from `edges[i]` to `edges[i + 1]`; the outer values carry on beyond."""

    edges: Array
    values: Array

    def at(self, x: Array) -> Array:
        """At an edge, the higher side."""
        inner = self.edges[1:-1]
        return np.maximum(*(self.values[np.searchsorted(inner, x, side)] for side in ("left", "right")))

    def masses(self, edges: Array) -> Array:
        cuts = np.union1d(edges, np.clip(self.edges, edges[0], edges[-1]))
        pieces = self.values[np.searchsorted(self.edges[1:-1], cuts[:-1], "right")] * np.diff(cuts)
        return np.add.reduceat(pieces, np.searchsorted(cuts, edges[:-1]))

    def cumulative(self, low: float, high: float) -> tuple[Array, Array]:
        """Breaks from `low` to `high`, between which the mass grows linearly, and the mass up to each."""
        breaks = np.union1d([low, high], np.clip(self.edges, low, high))
        return breaks, np.append(0.0, np.cumsum(self.masses(breaks)))


@dataclass(frozen=True)
class FunctionBaseline:
    """An intensity that takes the user's own times, many at once or one by one."""

    function: Callable[[Any], Any]
    clock: Clock
    name: str

    def at(self, x: Array) -> Array:
        times = self.clock.show(x)
        try:
            values = np.array(self.function(x.copy() if self.clock.kind == "number" else times), float)
        except Exception:  # a function of one time fails on an array in ways of its own
            values = np.empty(0)
        if values.shape != x.shape:
            values = np.array([self._one(time) for time in times])
        bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
        if len(bad):
            where = self.clock.text(x[bad[0]])
            raise InputError(
                f"{self.name} must be finite and not negative, but is {values[bad[0]]} at {where}"
            )
        return values

    def masses(self, edges: Array) -> Array:
        parts = max(1, _PROBES // (len(edges) - 1))
        fine = np.interp(np.arange((len(edges) - 1) * parts + 1) / parts, np.arange(len(edges)), edges)
        _, mass, source = self._integrate(fine, linear=False)
        return np.bincount(source // parts, mass, len(edges) - 1)

    def cumulative(self, low: float, high: float) -> tuple[Array, Array]:
        """Breaks from `low` to `high`, between which the mass grows linearly, and the mass up to each."""
        starts, mass, _ = self._integrate(np.linspace(low, high, _PROBES + 1), linear=True)
        starts, piece = np.unique(starts, return_inverse=True)
        total = np.append(0.0, np.cumsum(np.bincount(piece, mass)))
        breaks = np.append(starts, high)
        keep = _corners(breaks, total)
        return breaks[keep], total[keep]

    def _one(self, time: Any) -> float:
        try:
            return float(self.function(time))
        except Exception as error:
            raise InputError(
                f"{self.name} must give one number for any time in the window, but failed at {time}: {error!r}"
            ) from error

    def _integrate(self, edges: Array, linear: bool) -> tuple[Array, Array, Array]:
        """Simpson's rule, halving where it errs: each piece's start, its mass, and the interval it is in."""
        start, width, source = edges[:-1], np.diff(edges), np.arange(len(edges) - 1)
        done, total = [], 0.0
        for depth in range(24):
            f = self.at((start[:, None] + width[:, None] * _NODES).ravel()).reshape(-1, 5)
            mass = f @ np.array([1, 4, 2, 4, 1]) / 12 * width
            total = total or mass.sum()
            error = np.abs(f @ np.array([1, -4, 6, -4, 1])) * width
            split = error > _TOLERANCE * total / (len(edges) - 1)
            if linear:
                split |= np.ptp(f, axis=1) * width > 4 * _TOLERANCE * total
            if depth == 23 or split.sum() > _MAX_SPLITS:
                split[:] = False
            done.append((start[~split], mass[~split], source[~split]))
            if not split.any():
                break
            start = np.append(start[split], start[split] + width[split] / 2)
            width, source = np.tile(width[split] / 2, 2), np.tile(source[split], 2)
        starts, masses, sources = map(np.concatenate, zip(*done, strict=True))
        return starts, masses, sources


Intensity = StepBaseline | FunctionBaseline


def _corners(x: Array, y: Array) -> Array:
    """The points that a broken line needs to stay close to the rising curve (Douglas and Peucker)."""
    flat = np.diff(y) == 0
    keep = np.concatenate([[True], flat[1:] != flat[:-1], [True]])
    while True:
        error = np.abs(np.interp(x, x[keep], y[keep]) - y)
        worst = np.maximum.reduceat(error, np.flatnonzero(keep))[np.cumsum(keep) - 1]
        more = (error == worst) & (error > _TOLERANCE / 2 * y[-1]) & ~keep
        if not more.any():
            return keep
        keep |= more


def read_baseline(baseline: Any, clock: Clock, name: str = "baseline") -> Intensity | Array:
    """An intensity (constant for None), or an array of one value per cell."""
    if baseline is None:
        return StepBaseline(np.array([-np.inf, np.inf]), np.ones(1))
    if callable(baseline):
        return FunctionBaseline(baseline, clock, name)
    if not is_steps(baseline):
        return _scaled(non_negative(baseline, name))
    edges, values = clock.read(baseline[0], f"{name} edges"), non_negative(baseline[1], name)
    if len(edges) != len(values) + 1 or not len(values):
        raise InputError(
            f"{name} (edges, values) needs one more edge than values, not {len(edges)} and {len(values)}"
        )
    backwards = np.append(False, np.diff(edges) <= 0)
    refuse_rows(backwards, f"{name} edges", "not after the edge before", clock.show(edges))
    return StepBaseline(edges, _scaled(values))


def is_steps(baseline: Any) -> bool:
    pair = isinstance(baseline, tuple | list) and len(baseline) == 2
    return pair and all(map(pd.api.types.is_list_like, baseline))


def refuse_uncovered(
    baseline: Intensity | Array, low: float, high: float, clock: Clock, name: str = "baseline"
) -> None:
    if isinstance(baseline, StepBaseline):
        first, last, slack = baseline.edges[0], baseline.edges[-1], 1e-9 * (high - low)
        if first > low + slack or last < high - slack:
            raise InputError(
                f"{name} runs from {clock.text(first)} to {clock.text(last)}, "
                f"but must cover the window, {clock.text(low)} to {clock.text(high)}"
            )


def _scaled(values: Array) -> Array:
    return values / values.max() if values.any() else values
