"""Ellipses, and circles: the ellipses with one free axis. Both share their compiled kernels."""

import math
from typing import Any, NamedTuple

from ...core import Array
from ...core._kernels import kernel_methods
from .._cylinders import E1, E2, LOG_R, Pose, X, Y
from .._ellipses import as_polygon, contains, overlap
from .._tree import Tree, gather

# Half the prior goes to circles, and the longest ratio has the most angles, since a turn moves it the most.
# More aspects cost time in proportion; benchmarks/power_space.py measures the power of these.
_AVERAGED = [(1.0, 1, 0.5), (2.2, 4, 0.35), (4.5, 6, 0.15)]
_SCANNED = {1.0: 1, 1.5: 4, 2.0: 6, 3.0: 9, 4.0: 12, 5.0: 15}  # the angles of Kulldorff et al. (2006)


@kernel_methods("contains", "overlaps", "totals", "moves", "propose")
class Ellipse(NamedTuple):
    axes: int
    norm: float = 2.0

    @property
    def name(self) -> str:
        return "ellipse"

    def contains(self, pose: Pose, x: float, y: float) -> bool:
        return contains(pose, x, y)

    def overlaps(self, pose: Pose, other: Pose) -> bool:
        return overlap(pose, other)

    def totals(self, tree: Tree, pose: Pose, first: int, last: int) -> tuple[float, float]:
        return gather(tree, pose, first, last)

    def moves(self) -> int:
        return 1 + 2 * self.axes

    def propose(self, move: int, row: Array, step: float, turn: float) -> None:
        cos, sin, radius = math.cos(turn), math.sin(turn), math.exp(row[LOG_R])
        if move == 0:
            row[X], row[Y] = row[X] + step * radius * cos, row[Y] + step * radius * sin
        elif move < 3:  # grow or shrink, about the centre or about a point on the rim
            shift = (move - 1) * radius * math.expm1(step)
            row[X], row[Y], row[LOG_R] = row[X] + shift * cos, row[Y] + shift * sin, row[LOG_R] + step
        else:  # stretch, keeping the area or the extent across the stretch
            row[E1], row[E2] = row[E1] + step * cos / 2, row[E2] + step * sin / 2
            row[LOG_R] += (move - 3) * step / 2

    def aspects(self, scan: bool) -> list[tuple[float, int, float]]:
        if self.axes == 1:
            return [(1.0, 1, 1.0)]
        return [(ratio, angles, 1.0) for ratio, angles in _SCANNED.items()] if scan else _AVERAGED

    def outline(self, pose: Pose) -> Any:
        return as_polygon(pose)
