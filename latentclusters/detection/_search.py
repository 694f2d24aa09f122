"""What `detect`, `scan` and `fit` ask of the windows among which they search, in time or on a map."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import pandas as pd

from ..baselines._dispersion import POISSON, Dispersion
from ..core import Array, Note, Rng
from ..display._cluster_words import PlotData
from ..inference._estimate import Estimate, Options
from ..results._fits import Fit
from ..results._members import Members
from ._monte_carlo import MonteCarloTest


class Limits(NamedTuple):
    """Which windows a scan counts. `min_cases` binds windows of raised risk only, as in SaTScan."""

    direction: str
    max_share: float
    min_cases: int


class Scanned(NamedTuple):
    """Disjoint windows with a positive log-likelihood ratio, the best first. There may be none."""

    llr: Array
    cases: Array
    mass: Array  # share of the baseline, or of the people
    columns: pd.DataFrame  # place and size in the user's units
    label: Array  # per input row: the window that holds it, or -1
    test: MonteCarloTest  # of the largest ratio
    plot_data: Callable[[Array], PlotData]  # with the first windows, given their finite relative risks
    members: Members | None  # of all the windows
    notes: tuple[Note, ...]


class Search(Protocol):
    """The candidate clusters of one latent model."""

    model: Any  # a `LatentModel`
    max_share: float  # of the baseline in a window of a scan, by default

    def deflated(self, dispersion: float) -> "Search":
        """The same search, on the counts divided by `dispersion`."""

    def cells(self, estimate: Estimate | None) -> tuple[Array, Array, Array] | None:
        """The cases, the baseline and the cluster (or -1) of each cell that can show a dispersion, if any can."""

    def test(self, given: Estimate | None, options: Options, phi: Dispersion = POISSON) -> MonteCarloTest:
        """Of a cluster outside those `given`, or of a return to the background inside one."""

    def scan(self, limits: Limits, most: int) -> Scanned:
        """The best window, then the best that overlaps none before it, and so on up to `most`."""

    def estimate(
        self, k: int, options: Options, start: Array | None, fewer: Estimate | None, rng: Rng
    ) -> Estimate:
        """The maximum from `start`, or else from many starts, among them the estimate with one cluster `fewer`."""

    def one_more(self, fewer: Estimate | None, options: Options, rng: Rng) -> Estimate:
        """A step of a verdict: the clusters of `fewer`, and the most likely one that is distinct from them."""

    def conclude(self, estimate: Estimate, options: Options) -> Fit:
        """The last step of a verdict, as it is reported."""
