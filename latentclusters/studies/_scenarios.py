"""What a study simulates, and how it analyses each data set."""

import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array
from ..core.check import generator, whole
from ..models._base import Model
from ..models._spatial import SpatialModel
from ..models._temporal import TemporalModel
from ._simulate_space import simulate_spatial
from ._simulate_time import LatentIntervals, Simulation, simulate_temporal


class Scenario(ABC):
    n: int
    clusters: Any

    def __post_init__(self) -> None:
        whole(self.n, "n", 1, 10_000_000)

    @abstractmethod
    def simulate(self, seed: int = 0) -> Simulation:
        """Draw one data set.

        Parameters
        ----------
        seed : int
            Equal seeds give equal results.

        Returns
        -------
        Simulation
            The cases, with their truth.
        """

    @abstractmethod
    def model(self, simulation: Simulation) -> Model:
        """The model of one data set.

        Parameters
        ----------
        simulation : Simulation
            From `simulate`.

        Returns
        -------
        TemporalModel or SpatialModel
            It knows the window or region, and the baseline.
        """

    @abstractmethod
    def _within(self, data: pd.DataFrame, clusters: pd.DataFrame, suffix: str = "") -> Array:
        """Clusters × cases: which lie in which, by the columns of place and size that end in `suffix`."""


@dataclass(frozen=True)
class TemporalScenario(Scenario):
    """A way in which cases arise in time, for `power_study`.

    Parameters
    ----------
    n, clusters, window, baseline, resolution
        As for `simulate_temporal`.
    """

    n: int
    clusters: Sequence[tuple[Any, Any, float]] | LatentIntervals = ()
    _: KW_ONLY
    window: tuple[Any, Any] = (0, 1)
    baseline: Any = field(default=None, repr=False)
    resolution: Any = 0

    def simulate(self, seed: int = 0) -> Simulation:
        where: Any = {"window": self.window, "baseline": self.baseline, "resolution": self.resolution}
        return simulate_temporal(self.n, self.clusters, **where, seed=seed)

    def model(self, simulation: Simulation) -> TemporalModel:
        return TemporalModel(simulation.data.time, self.window, self.baseline, self.resolution)

    def _within(self, data: pd.DataFrame, clusters: pd.DataFrame, suffix: str = "") -> Array:
        bounds = zip(clusters[f"start{suffix}"], clusters[f"end{suffix}"], strict=True)
        return np.array([data.time.between(*pair) for pair in bounds], bool).reshape(-1, len(data))


@dataclass(frozen=True)
class SpatialScenario(Scenario):
    """A way in which cases arise on a map, for `power_study`.

    Parameters
    ----------
    n, clusters, region, baseline
        As for `simulate_spatial`.
    shape : {"circle", "ellipse"}
        What the methods look for.
    """

    n: int
    clusters: Sequence[Sequence[float]] = ()
    _: KW_ONLY
    region: Any = (0, 0, 1, 1)
    baseline: Any = field(default=None, repr=False)
    shape: str = "circle"

    def simulate(self, seed: int = 0) -> Simulation:
        return simulate_spatial(self.n, self.clusters, region=self.region, baseline=self.baseline, seed=seed)

    def model(self, simulation: Simulation) -> Model:
        return SpatialModel(simulation.data[["x", "y"]], self.region, self.baseline, self.shape)

    def _within(self, data: pd.DataFrame, clusters: pd.DataFrame, suffix: str = "") -> Array:
        names = [name + suffix for name in ("x", "y", "major", "minor", "angle")]
        x, y, major, minor, angle = clusters[names].to_numpy(float).T[..., None]
        turned = (data.x.to_numpy() - x + 1j * (data.y.to_numpy() - y)) * np.exp(-1j * np.nan_to_num(angle))
        return (turned.real / major) ** 2 + (turned.imag / minor) ** 2 <= 1


def seeds(seed: int, name: str, index: int) -> list[int]:
    """The seeds of one data set and of its analysis. They do not depend on what else a study runs."""
    return generator(seed, zlib.crc32(name.encode()), index).integers(2**63, size=2).tolist()
