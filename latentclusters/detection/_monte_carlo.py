"""Monte-Carlo tests conditional on the number of cases, whose size is exact (Dwass 1957)."""

import math
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ..core import Array, InputError, Rng, check
from ..core._progress import progress
from ..core._threads import alongside, thread_map
from ._part import BATCH, Part
from .nulls import Null

FEWEST_REACHED = 30  # null values that reach the data's before a test may stop: p errs by under 20%
_FEW_CELLS = 2000  # one stream can feed the workers with so few; with more, each batch draws from its own


class MonteCarloTest(NamedTuple):
    """A statistic that adds up over `parts` of the data, each of which keeps its cases under the `null`."""

    parts: list[Part]
    null: Null
    wide: bool = (
        False  # whether a batch is as large as the parts can take, and they share out its work themselves
    )

    def observed(self) -> float:
        return sum(part.weight * part.statistic(part.cases[..., None].copy())[0] for part in self.parts)

    def simulate(self, size: int, rng: Rng) -> Array:
        """The statistic of `size` null data sets."""
        return self._statistic(self._drawn(size, rng))

    def _drawn(self, size: int, rng: Rng) -> Iterator[Array]:
        return (self.null.draw(part, size, rng) for part in self.parts)

    def _statistic(self, drawn: Iterable[Array]) -> Array:
        counts = iter(drawn)
        return np.sum([part.weight * part.statistic(next(counts)) for part in self.parts], axis=0)

    def batches(self, replicates: int, rng: Rng) -> Iterator[Array]:
        """The statistic of the null data sets. To stop early leaves `rng` in a state that depends on the workers."""
        batch = min([part.at_once for part in self.parts] + [replicates if self.wide else BATCH])
        sizes = [min(batch, replicates - done) for done in range(0, replicates, batch)]
        if self.wide:
            results: Iterator[Array] = (self.simulate(size, rng) for size in sizes)
        elif sum(part.cases.size for part in self.parts) <= _FEW_CELLS:
            results = thread_map(self._statistic, (list(self._drawn(size, rng)) for size in sizes))
        else:
            streams = rng.spawn(1)[0]
            results = thread_map(self._statistic, (self._drawn(size, streams.spawn(1)[0]) for size in sizes))
        with progress("Null replicates", replicates, "data set") as bar:
            for values in results:
                yield values
                bar.update(len(values))

    def p_value(self, replicates: int, rng: Rng, stop_early_above: float = 0.0) -> float:
        """The rank of the data's statistic among the null's. Ties, to rounding error, count against the data.

        Simulation stops once the p-value must exceed `stop_early_above`, if that is set (Besag and Clifford 1991).
        """
        if not self.parts:
            return 1.0
        enough = max(math.ceil(stop_early_above * (replicates + 1)), FEWEST_REACHED)
        observed, reached = cache(alongside(self.observed)), np.empty(0, bool)
        for values in self.batches(replicates, rng):
            reached = np.append(reached, values >= observed() - 1e-9 * abs(observed()))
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
