"""The unit of a Monte-Carlo test."""

from collections.abc import Callable
from typing import NamedTuple

from ..core import Array
from ..core._lanes import LANES
from ..inference.families import Family

BATCH = 128  # null data sets that a kernel treats at once: they fill its vectors, and let a test stop early


class Part(NamedTuple):
    """Cells whose cases null data sets share out anew, with their `family` and a `mass` that adds up to 1.

    `statistic` takes counts with a last axis of data sets, at most `at_once` of them. The `occupied` cells hold
    a case by construction, as do the ends of a window that was read off the cases.
    """

    cases: Array
    mass: Array
    family: Family
    statistic: Callable[[Array], Array]
    weight: float = 1.0
    occupied: tuple[int, ...] = ()
    at_once: int = BATCH


def vectors_at_once(count: Array, most_values: int) -> int:
    """The data sets like `count` that have about so many values, in whole vectors."""
    return min(max(most_values // count.size // LANES, 1) * LANES, BATCH)
