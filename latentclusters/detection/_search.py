"""What the scan statistic needs of each kind of model."""

from typing import NamedTuple, Protocol

import pandas as pd

from ..core import Array, Rng
from ..results._fits import Scene


class Limits(NamedTuple):
    """Which windows count. `min_cases` binds windows of raised risk only, as in SaTScan."""

    direction: str
    max_share: float
    min_cases: int


class Windows(NamedTuple):
    """Disjoint windows with a positive log-likelihood ratio, the best first. There may be none."""

    llr: Array
    cases: Array
    mass: Array  # share of the baseline, or of the people
    columns: pd.DataFrame  # place and size in the user's units, as `Scene.place` reads them
    label: Array  # per input row: the window that holds it, or -1


class Scanner(Protocol):
    """The windows of one model, within some `Limits`."""

    notes: tuple[str, ...]  # what was assumed

    def windows(self, most: int) -> Windows:
        """The best window, then the best that overlaps none before it, and so on up to `most`."""

    def null_maxima(self, size: int, rng: Rng) -> Array:
        """The largest log-likelihood ratio in each of `size` data sets without clusters."""

    def scene(self, risks: Array) -> Scene:
        """The data with the first len(`risks`) of the `windows` last found.

        `risks` are finite, and relative to the risk outside all of those windows.
        """
