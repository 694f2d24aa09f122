"""Cases that fall in proportion to the baseline: independently, or with more than the Poisson variance."""

from typing import Any, NamedTuple

import numpy as np

from ...baselines._dispersion import POISSON, Dispersion
from ...core import Array, Rng
from ...core._kernels import borrowing_kernel
from .._part import Part

_SPARSE = 5  # cases per cell of a map, up to which placing each is quicker than counting each cell's


class Multinomial(NamedTuple):
    """Each data set draws its own from `dispersion`. Like the data's, its counts are divided by `divisor`."""

    dispersion: Dispersion = POISSON
    divisor: float = 1.0

    def given(self, count: Array, mass: Array, label: Array, dispersion: Dispersion) -> tuple[Array, Any]:
        return mass, self if dispersion is POISSON else Multinomial(dispersion, dispersion.value)

    def draw(self, part: Part, size: int, rng: Rng) -> Array:
        n, drawn = part.family.n * self.divisor, self.dispersion.draw(size, rng)
        if part.mass.ndim == 2 and n <= _SPARSE * part.mass.size:
            counts = scattered(n, part.mass.ravel(), size, rng, drawn)
        else:
            counts = null_counts(n, part.mass.ravel(), size, rng, drawn, part.occupied)
        return (counts if self.divisor == 1 else counts / self.divisor).reshape(*part.mass.shape, size)


def null_counts(
    n: float, mass: Array, size: int, rng: Rng, dispersion: Any = 1.0, occupied: Any = ()
) -> Array:
    """Cells × data sets: `n` cases spread over `mass`, with `dispersion` times the Poisson variance.

    `dispersion` is one number, or one per data set. The `occupied` cells are given at least one case.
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


def scattered(n: float, mass: Array, size: int, rng: Rng, dispersion: Any = 1.0) -> Array:
    """The `null_counts`, at a cost that goes by the cases."""
    cells, counts = np.flatnonzero(mass), np.zeros((len(mass), size), np.int32)
    chance, alias = mass[cells] * (len(cells) / mass.sum()), np.arange(len(cells))
    _pair_off(chance, alias)
    clumping = (np.zeros(size) + dispersion - 1.0) / max(n, 1e-300)
    choices, placed = np.column_stack([cells, cells[alias]]).astype(np.int32), np.empty(round(n), np.int32)
    _scatter(chance, choices, clumping, np.empty(len(placed)), placed, counts, rng)
    return counts


@borrowing_kernel
def _pair_off(chance: Array, alias: Array) -> None:
    """Walker's (1977) table, in place: each cell keeps its `chance` (mean 1), and else passes to its `alias`."""
    large = 0
    for cell in range(len(chance)):
        small = cell
        while chance[small] < 1 and alias[small] == small:
            while large < len(chance) and chance[large] < 1:
                large += 1
            if large == len(chance):
                return
            alias[small] = large
            chance[large] -= 1 - chance[small]
            small = min(large, cell)  # one that has just fallen below 1 is paired now, or in its turn


@borrowing_kernel
def _scatter(
    chance: Array, choices: Array, clumping: Array, picks: Array, placed: Array, counts: Array, rng: Rng
) -> None:
    """Pólya's urn: against odds of 1 for a cell by the baseline, a case has `clumping` for each earlier case's.

    In loops of their own, the reads and writes at random can overlap.
    """
    for lane in range(len(clumping)):
        for i in range(len(picks)):
            picks[i] = rng.random() * (1 + i * clumping[lane])
        for i in range(len(picks)):
            if picks[i] < 1:
                row = int(picks[i] * len(chance))
                placed[i] = choices[row, int(picks[i] * len(chance) - row >= chance[row])]
            else:
                placed[i] = placed[min(int((picks[i] - 1) / clumping[lane]), i - 1)]
        for i in range(len(picks)):
            counts[np.uint64(placed[i]), lane] += 1
