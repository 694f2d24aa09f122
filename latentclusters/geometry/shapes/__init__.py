"""The shapes that a cluster on a map may have. In space-time each is the base of a cylinder."""

from typing import Any, Protocol

import numpy as np

from ...core import Array
from ...core._kernels import kernel
from .._cylinders import END, START, Pose, pose_of
from .._tree import Tree
from ._ellipse import Ellipse


class Shape(Protocol):
    """A convex figure, which a `Pose` places. It is a NamedTuple, with `kernel_methods` for those marked so."""

    @property
    def name(self) -> str:
        """Under which `SHAPES` has its outline, for saved results."""

    @property
    def norm(self) -> float:
        """The p of the p-norm whose ball it is. Windows take in sites in that order."""

    @property
    def axes(self) -> int:
        """The semi-axes that vary: 1 if both are the radius, 2 if the shape stretches and turns."""

    def contains(self, pose: Pose, x: float, y: float) -> bool:
        """For kernels."""

    def overlaps(self, pose: Pose, other: Pose) -> bool:
        """For kernels: whether the interiors meet."""

    def totals(self, tree: Tree, pose: Pose, first: int, last: int) -> tuple[float, float]:
        """For kernels: the cases and the mass inside, over the periods from `first` up to `last`."""

    def moves(self) -> int:
        """For kernels: how many kinds of proposal there are."""

    def propose(self, move: int, row: Array, step: float, turn: float) -> None:
        """For kernels: change `row` by `step` in the direction `turn`. The step -`step` must undo it."""

    def aspects(self, scan: bool) -> list[tuple[float, int, float]]:
        """Candidate windows, for the scan or the average: each axis ratio, its number of angles, and its prior."""

    def outline(self, pose: Pose) -> Any:
        """A shapely polygon."""


SHAPES: dict[str, Shape] = {"ellipse": Ellipse(axes=2), "circle": Ellipse(axes=1)}


def share_covering(shape: Shape, draws: Array, points: Array, times: Array | None = None) -> Array:
    """The share of `draws` (× clusters × coordinates) in which each point lies in a cluster, ever or at its time."""
    times = np.full(len(points), np.nan) if times is None else times
    rows = np.ascontiguousarray(draws if draws.ndim == 3 else draws[:, None])
    x, y, times = (np.array(values, float) for values in (*points.T, times))
    return _coverage(shape, rows, x, y, times) / len(draws)


@kernel
def _coverage(shape: Shape, draws: Array, x: Array, y: Array, time: Array) -> Array:
    """Clusters at different times may share a place, which then counts once."""
    result, inside = np.zeros(len(x)), np.zeros(len(x), np.bool_)
    for rows in draws:
        for row in rows:
            placed, start, end = pose_of(row), row[START], row[END]
            for i in range(len(x)):
                inside[i] |= shape.contains(placed, x[i], y[i]) & (not time[i] <= start) & (not time[i] > end)
        for i in range(len(x)):
            result[i] += inside[i]
            inside[i] = False
    return result
