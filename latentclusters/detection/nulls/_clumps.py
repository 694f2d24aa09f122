"""Overdispersed cases as clumps.

Clumps that fall independently, and whose sizes follow the logarithmic series with parameter 1 - 1/φ, give
negative-binomial counts whose variance is φ times their mean (Quenouille 1949). Where single cases are
exchangeable at φ = 1, clumps are at any φ.
"""

import math

import numpy as np

from ...core import Array, Rng


def clumps_per_case(dispersion: float) -> float:
    return math.log(dispersion) / (dispersion - 1) if dispersion > 1 else 1.0


def clump_sizes(n: int, dispersion: float, rng: Rng) -> Array:
    """Of clumps that hold `n` cases in all. The last is cut short."""
    sizes = np.ones(n if dispersion == 1 else 0, np.int64)
    while (left := n - sizes.sum()) > 0:
        more = int(1.1 * left * clumps_per_case(dispersion)) + 8
        sizes = np.append(sizes, rng.logseries(1 - 1 / dispersion, more))
    ends = np.cumsum(sizes)
    return np.diff(np.append(ends[ends < n], n), prepend=0)


def packed(sizes: Array, totals: Array, rng: Rng) -> Array:
    """A bin for each case, clump after clump, so that the bins get their `totals`.

    The largest clumps choose first, among the bins that they fit, in proportion to the room left. One that fits
    nowhere, as when every case has an address of its own, is spread over consecutive bins.
    """
    room, bins, home = totals.copy(), np.arange(len(totals)), np.full(len(sizes), -1)
    for size in np.unique(sizes[sizes > 1])[::-1]:
        clumps, slots = np.flatnonzero(sizes == size), np.repeat(bins, room // size)
        turn = rng.exponential(size=len(slots)) * (room[slots] // size) / room[slots]
        taken = rng.permutation(slots[np.argsort(turn)[: len(clumps)]])
        home[clumps[: len(taken)]] = taken
        room -= size * np.bincount(taken, minlength=len(bins))
    result, rest = np.repeat(home, sizes), rng.permutation(np.flatnonzero(home < 0))
    shift = np.repeat(np.cumsum(sizes)[rest] - np.cumsum(sizes[rest]), sizes[rest])
    result[shift + np.arange(len(shift))] = np.repeat(bins, room)
    return result
