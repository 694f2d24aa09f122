"""`detect` against the circular scan statistic and the published figures, in space: 600 data sets a scenario.

The scenarios are those of Sun (2008, section 3.4.1), weaker versions of them, three weak clusters, and very
small strong ones. Critical values come from 5,000 null data sets. `_power.py` has the method.
"""

from _power import power_rows, verdict_rows

from latentclusters.studies import SpatialScenario
from latentclusters.studies._designs import DESIGNS, REGION

DATA_SETS = 600
PUBLISHED = [design for design in DESIGNS if design.part == "space"]
WEAK = {
    "weak one": (100, [(0.424, 0.426, 0.427, 2)]),
    "weak two": (150, [(0.099, 0.601, 0.248, 2.3), (1.379, 0.355, 0.194, 2.5)]),
    "three": (150, [(0.3, 0.3, 0.18, 2.6), (1, 0.7, 0.18, 2.6), (1.7, 0.3, 0.18, 2.6)]),
}
SMALL = {
    "small (radius 0.08)": (150, [(0.91, 0.41, 0.08, 7)]),
    "small (radius 0.06)": (100, [(1.23, 0.57, 0.06, 15)]),
    "very small (radius 0.025)": (100, [(1.23, 0.57, 0.025, 65)]),
}
SCENARIOS = {design.name: design.scenario for design in PUBLISHED} | {
    name: SpatialScenario(*given, region=REGION) for name, given in (WEAK | SMALL).items()
}


def measure():
    yield from power_rows(SCENARIOS, {"weak and three": list(WEAK)}, DATA_SETS, 5000)
    for design, right_k in zip(PUBLISHED, (92, 70), strict=True):
        yield from verdict_rows(design, DATA_SETS, right_k, coverage=design.k == 1)
