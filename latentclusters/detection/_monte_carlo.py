"""Monte-Carlo tests conditional on the number of cases, whose size is exact (Dwass 1957)."""

import math
from collections.abc import Callable

import numpy as np

from ..core import Array, InputError, Rng, check
from ..core._progress import progress

BATCH = 128  # null data sets that a kernel treats at once


def monte_carlo_p(
    observed: float, simulate: Callable[[int], Array], replicates: int, hurry: float = 0.0
) -> float:
    """The rank of `observed` among the statistics that `simulate(size)` gives for null data sets.

    Ties, to rounding error, count against the data. With `hurry`, simulation stops once so many have reached
    `observed` that the p-value must exceed that level (Besag and Clifford 1991).
    """
    enough = max(math.ceil(hurry * (replicates + 1)), 30) if hurry else replicates + 1
    reached = np.empty(0, bool)
    with progress("Null replicates", replicates, "data set") as bar:
        while len(reached) < replicates:
            null = simulate(min(BATCH, replicates - len(reached)))
            reached = np.append(reached, null >= observed - 1e-9 * abs(observed))
            bar.update(len(null))
            if reached.sum() >= enough:
                return enough / (1.0 + np.flatnonzero(reached)[enough - 1])
    return float(1 + reached.sum()) / (replicates + 1)


def null_counts(
    n: float,
    mass: Array,
    size: int,
    rng: Rng,
    dispersion: Array | float = 1.0,
    occupied: tuple[int, ...] = (),
) -> Array:
    """Cells × data sets: `n` cases spread over `mass`, with `dispersion` times the Poisson variance.

    `dispersion` is one number, or one per data set. The `occupied` cells are given at least one case,
    as are the ends of a window read off the cases.
    """
    chance = np.tile(mass / mass.sum(), (size, 1))
    excess = np.broadcast_to(dispersion, size) - 1.0
    if (wide := excess > 0).any():
        # Negative-binomial counts, given their total; gamma(a) = gamma(a + 1) × U^(1/a).
        shape = np.maximum(chance[wide] * n / excess[wide, None], 1e-300)
        logs = np.log(rng.gamma(shape + 1)) - rng.exponential(size=shape.shape) / shape
        chance[wide] = np.exp(logs - logs.max(axis=1, keepdims=True)) + 1e-300 * chance[wide]
    left, fixed = np.full(size, round(n)), {}
    for cell in occupied:
        share = np.clip(chance[:, cell] / chance.sum(axis=1), 1e-300, 1 - 1e-12)
        miss = np.log1p(-share)
        first = np.clip(np.ceil(np.log1p(rng.random(size) * np.expm1(left * miss)) / miss), 1, None)
        fixed[cell] = np.minimum(1 + rng.binomial(np.maximum(left - first, 0).astype(np.int64), share), left)
        left, chance[:, cell] = left - fixed[cell], 0.0
        chance[chance.sum(axis=1) == 0, cell] = 1.0
    counts = rng.multinomial(left, chance / chance.sum(axis=1, keepdims=True))
    for cell, values in fixed.items():
        counts[:, cell] += values
    return counts.T.astype(float, order="C")


def smallest_replicates(level: float) -> int:
    return math.ceil(1 / level - 1 - 1e-9)


def checked_test(level: float, replicates: int) -> tuple[float, int]:
    """The user's `level` and `replicates`, if so many can reach that level."""
    level = check.between(level, "level", 0, 1)
    replicates = check.whole(replicates, "replicates", 1, check.MAX_REPLICATES)
    if replicates < smallest_replicates(level):
        raise InputError(f"level={level:g} needs replicates of at least {smallest_replicates(level):,}")
    return level, replicates
