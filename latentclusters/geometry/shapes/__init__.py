"""The shapes that a cluster on a map may have. In space-time each is the base of a cylinder."""

from typing import Any, Protocol

import numpy as np

from ...core import Array
from ...core._kernels import borrowing_kernel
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
    return _covered(shape, draws, points, times, np.empty(0))[0] / len(draws)


def sum_covered(shape: Shape, draws: Array, points: Array, values: Array) -> Array:
    """For each of the `draws`, the sum of the `values` of the points that ever lie in a cluster."""
    return _covered(shape, draws, points, None, np.array(values, float))[1]


def _covered(
    shape: Shape, draws: Array, points: Array, times: Array | None, values: Array
) -> tuple[Array, Array]:
    times = np.full(len(points), np.nan) if times is None else times
    rows = np.ascontiguousarray(draws if draws.ndim == 3 else draws[:, None])
    x, y, times = (np.array(column, float) for column in (*points.T, times))
    by_point, by_draw = np.zeros(len(x)), np.zeros(len(rows))
    _coverage(shape, rows, x, y, times, values, np.zeros(len(x), bool), by_point, by_draw)
    return by_point, by_draw


@borrowing_kernel
def _coverage(
    shape: Shape, draws: Array, x: Array, y: Array, time: Array, values: Array, inside: Array, by_point: Array,
    by_draw: Array,
) -> None:  # fmt: skip
    """Clusters at different times may share a place, which then counts once."""
    for d in range(len(draws)):
        for j in range(draws.shape[1]):
            placed, start, end = pose_of(draws[d, j]), draws[d, j, START], draws[d, j, END]
            for i in range(len(x)):
                inside[i] |= shape.contains(placed, x[i], y[i]) & (not time[i] <= start) & (not time[i] > end)
        for i in range(len(values)):
            by_draw[d] += values[i] * inside[i]
        for i in range(len(x)):
            by_point[i] += inside[i]
            inside[i] = False
