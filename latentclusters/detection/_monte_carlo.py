"""Monte-Carlo tests conditional on the number of cases, whose size is exact (Dwass 1957)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core import Array, InputError, Rng, check
from ..core._progress import progress
from ._part import BATCH, Part
from .nulls import Null

FEWEST_REACHED = 30  # null values that reach the data's before a test may stop: p errs by under 20%


class MonteCarloTest(NamedTuple):
    """A statistic that adds up over `parts` of the data, each of which keeps its cases under the `null`."""

    parts: list[Part]
    null: Null
    wide: bool = (
        False  # whether batches grow to what the parts can take at once, since the test never stops early
    )

    def observed(self) -> float:
        return sum(part.weight * part.statistic(part.cases[..., None].copy())[0] for part in self.parts)

    def simulate(self, size: int, rng: Rng) -> Array:
        """The statistic of `size` null data sets."""
        total = np.zeros(size)
        for part in self.parts:
            for sets in np.array_split(np.arange(size), -(-size // part.at_once)):
                total[sets] += part.weight * part.statistic(self.null.draw(part, len(sets), rng))
        return total

    def batches(self, replicates: int, rng: Rng) -> Iterator[Array]:
        with progress("Null replicates", replicates, "data set") as bar:
            batch = max(BATCH, min((part.at_once for part in self.parts), default=0) * self.wide)
            for done in range(0, replicates, batch):
                yield (values := self.simulate(min(batch, replicates - done), rng))
                bar.update(len(values))

    def p_value(self, replicates: int, rng: Rng, stop_early_above: float = 0.0) -> float:
        """The rank of the data's statistic among the null's. Ties, to rounding error, count against the data.

        Simulation stops once the p-value must exceed `stop_early_above`, if that is set (Besag and Clifford 1991).
        """
        if not self.parts:
            return 1.0
        enough = max(math.ceil(stop_early_above * (replicates + 1)), FEWEST_REACHED)
        observed, reached = self.observed(), np.empty(0, bool)
        for values in self.batches(replicates, rng):
            reached = np.append(reached, values >= observed - 1e-9 * abs(observed))
            if stop_early_above and reached.sum() >= enough:
                return enough / (1.0 + np.flatnonzero(reached)[enough - 1])
        return float(1 + reached.sum()) / (replicates + 1)


def checked_test(level: float, replicates: int) -> tuple[float, int]:
    """The user's `level` and `replicates`, if so many can reach that level."""
    level = check.between(level, "level", 0, 1)
    replicates = check.whole(replicates, "replicates", 1, check.MAX_REPLICATES)
    if replicates < (fewest := math.ceil(1 / level - 1 - 1e-9)):
        raise InputError(f"level={level:g} needs replicates of at least {fewest:,}")
    return level, replicates
