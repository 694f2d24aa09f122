"""Which of a scan's windows are listed after the best one, by SaTScan's rules."""

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import Array
from .._spans import FAINTEST
from ._neighbours import Neighbours

Order = tuple[float, int, int]


@dataclass(frozen=True)
class Window:
    """The `size` points nearest to one of the centres of `near`, over the periods from `start` up to `end`."""

    near: Neighbours
    centre: int
    aspect: int
    size: int
    start: int
    end: int
    llr: float
    cases: float
    mass: float

    @cached_property
    def order(self) -> Order:
        """The strongest first. Of equal ones the smallest leads, and then that whose centre has the first id."""
        return -float(f"{self.llr:.10g}"), self.size, int(self.near.ranks[self.centre])

    @cached_property
    def extent(self) -> tuple[Array, float]:
        """Which points are inside, and the minor semi-axis."""
        points, minor = self.near.window(self.centre, self.aspect, self.size)
        return np.bincount(points, minlength=len(self.near.points)) > 0, minor

    @cached_property
    def _spots(self) -> Array:
        return self.near.spots[self.extent[0]]

    @cached_property
    def _rim(self) -> float:
        return float(self.near.distances(self.centre, self.aspect, self._spots).max() + self.near.step)

    def _reaches(self, spots: Array) -> bool:
        """Whether any lies within the outline. One on the rim does, even if the window stops short of it."""
        return bool(self.near.distances(self.centre, self.aspect, spots).min() <= self._rim)

    def holds_centre_of(self, other: "Window") -> bool:
        return self._reaches(self.near.origins[[other.centre]])

    def shares_a_place_with(self, other: "Window") -> bool:
        """Whether the one with more points reaches any point of the other."""
        if self.near.centres is self.near.points and other.extent[0][self.centre]:  # which spares a sort
            return True
        return other._reaches(self._spots) if self.size < other.size else self._reaches(other._spots)

    def meets(self, other: "Window") -> bool:
        """In time. To follow without a gap is to meet."""
        return self.start <= other.end and other.start <= self.end


# Whether a window is left out for a more likely one.
OVERLAPS: dict[str, Callable[[Window, Window], bool]] = {
    "none": Window.shares_a_place_with,
    "no centres in others": lambda new, old: old.holds_centre_of(new) or new.holds_centre_of(old),
    "no centres in more likely": lambda new, old: old.holds_centre_of(new),
    "no centres in less likely": lambda new, old: new.holds_centre_of(old),
    "no pairs of centres": lambda new, old: old.holds_centre_of(new) and new.holds_centre_of(old),
    "any": lambda new, old: False,
}


def listed(
    best: list[Window],
    between: Callable[[int, int, int], list[Window]],
    periods: int,
    overlap: str,
    most: int,
    least: float,
) -> list[Window]:
    """From the `best` window of each centre, and its best `between` two times.

    A centre offers further windows at other times than its earlier ones, but none that lasts to the end.
    """
    chosen, waiting = list[Window](), sorted((window.order, 0, periods - 1, window) for window in best)
    while waiting and not (chosen and waiting[0][3].llr <= least):
        _, since, until, window = heapq.heappop(waiting)
        if not any(window.meets(other) and OVERLAPS[overlap](window, other) for other in chosen):
            chosen.append(window)
        if len(chosen) == most:
            break
        for gap in (since, window.start - 1), (window.end + 1, until):
            for more in between(window.centre, *gap):
                if more.llr > FAINTEST:
                    heapq.heappush(waiting, (more.order, *gap, more))
    return chosen
