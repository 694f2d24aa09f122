"""The simulation studies of Sun (2008, sections 2.4 and 3.4.1)."""

from dataclasses import replace
from typing import NamedTuple

from ._methods import by_alarm, by_detect, by_dissertation
from ._runner import Arm
from ._scenarios import SpatialScenario, TemporalScenario
from ._simulate_time import LatentIntervals

REPLICATES = {"time": 999, "space": 199}  # behind each p-value of `detect`; fewer leave its size exact
REGION = (0, 0, 2, 1)  # the dissertation's


class Design(NamedTuple):
    setting: str
    k: int
    scenario: TemporalScenario | SpatialScenario

    @property
    def name(self) -> str:
        return f"{self.setting}-k{self.k}"

    @property
    def part(self) -> str:
        return "space" if self.setting == "space" else "time"

    def arms(self, data_sets: int, seed: int) -> dict[str, Arm]:
        """Both procedures, with and without clusters. Settings I and II share their null data sets."""
        ks = (1, 2, 3) if self.part == "space" else (1, 2, 3, 4)
        tested = {"replicates": REPLICATES[self.part]}
        null = f"{self.part}-null-n{self.scenario.n}", replace(self.scenario, clusters=())
        return {
            "ours": Arm(self.name, self.scenario, by_dissertation, {"k": self.k, "ks": ks}, data_sets, seed),
            "detect": Arm(self.name, self.scenario, by_detect, tested | {"max_k": max(ks)}, data_sets, seed),
            "ours null": Arm(*null, by_dissertation, {"k": self.k, "ks": ()}, data_sets, seed),
            "detect null": Arm(*null, by_alarm, tested, data_sets, seed),
        }


DESIGNS = (
    Design("I", 1, TemporalScenario(100, [(0.258, 0.494, 3.0)])),
    Design("I", 2, TemporalScenario(150, [(0.244, 0.319, 3.5), (0.478, 0.750, 3.0)])),
    Design("II", 1, TemporalScenario(100, LatentIntervals([3.0], 1.2, 5.2))),
    Design("II", 2, TemporalScenario(150, LatentIntervals([3.5, 3.0], 4.0, 3.0))),
    Design("space", 1, SpatialScenario(100, [(0.424, 0.426, 0.427, 3.5)], region=REGION)),
    Design(
        "space",
        2,
        SpatialScenario(150, [(0.099, 0.601, 0.248, 3.5), (1.379, 0.355, 0.194, 4.0)], region=REGION),
    ),
)
PUBLISHED_DATA_SETS = {"time": 300, "space": 600}
