"""`detect` against the scan statistic and the published figures, in time: 1,000 data sets a scenario.

The scenarios are settings I and II of Sun (2008), weaker versions of setting I, three weak clusters, and very
short strong ones; some also in the days of a year, where both methods see the same cells. Critical values come
from 20,000 null data sets. `_power.py` has the method.
"""

from _power import power_rows, verdict_rows

from latentclusters.studies import TemporalScenario
from latentclusters.studies._designs import DESIGNS

DATA_SETS = 1000
PUBLISHED = [design for design in DESIGNS if design.part == "time"]
WEAK = {
    "weak one": (100, [(0.258, 0.494, 2)]),
    "weak two": (150, [(0.244, 0.319, 2), (0.478, 0.750, 1.8)]),
    "three": (150, [(0.10, 0.18, 2.2), (0.45, 0.53, 2.2), (0.80, 0.88, 2.2)]),
}


def in_days(n, clusters):
    days = [(round(365 * start) + 1, round(365 * end), risk) for start, end, risk in clusters]
    return TemporalScenario(n, days, window=(1, 365), resolution=1)


SCENARIOS = {
    **{design.name: design.scenario for design in PUBLISHED},
    **{name: TemporalScenario(*given) for name, given in WEAK.items()},
    "short (0.02 of the window)": TemporalScenario(100, [(0.4137, 0.4337, 6)]),
    "short (0.01 of the window)": TemporalScenario(100, [(0.4137, 0.4237, 9)]),
    "short (0.005 of the window)": TemporalScenario(100, [(0.512, 0.517, 15)]),
    "very short (0.001 of the window)": TemporalScenario(100, [(0.512, 0.513, 60)]),
    **{f"{name} in days": in_days(*given) for name, given in WEAK.items()},
    "one day": TemporalScenario(100, [(200, 200, 20)], window=(1, 365), resolution=1),
}


def measure():
    groups = {"weak and three": list(WEAK), "weak and three in days": [f"{name} in days" for name in WEAK]}
    yield from power_rows(SCENARIOS, groups, DATA_SETS, 20_000)
    for design, right_k in zip(PUBLISHED, (92, 75, None, None), strict=True):
        yield from verdict_rows(design, DATA_SETS, right_k, coverage=design.setting == "I")
