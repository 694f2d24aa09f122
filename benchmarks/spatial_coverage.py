"""How often the 95% intervals of `detect` on a map cover the truth, among the data sets where it finds a cluster.

Each data set has one cluster, at a random place and angle within a 2 × 1 map. Counts are for 150 areas with
random centres and log-normal populations. With 100 data sets a figure errs by about 2.5 points, with 200 by 1.7.
"""

import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

import latentclusters as lc
from latentclusters.core._parallel import ordered_map

AREAS = 150


class Scenario(NamedTuple):
    in_areas: bool
    shape: str
    background: int  # cases expected without the cluster
    major: float
    minor: float
    risk: float
    data_sets: int


SCENARIOS = {
    "thin, points": Scenario(False, "ellipse", 200, 0.6, 0.025, 12, 100),
    "thin and weaker, points": Scenario(False, "ellipse", 200, 0.5, 0.06, 4.5, 100),
    "thin, areas": Scenario(True, "ellipse", 1000, 0.7, 0.08, 3, 200),
    "round as an ellipse, points": Scenario(False, "ellipse", 200, 0.18, 0.18, 4.5, 100),
    "round as an ellipse, areas": Scenario(True, "ellipse", 1000, 0.25, 0.25, 2, 200),
    "small circle, points": Scenario(False, "circle", 200, 0.1, 0.1, 8, 200),
    "weak circle, points": Scenario(False, "circle", 200, 0.3, 0.3, 2.4, 200),
    "circle, areas": Scenario(True, "circle", 1000, 0.25, 0.25, 2, 200),
}


def simulate(scenario, rng):
    """A model of one data set, and the truth."""
    major, minor, risk = scenario.major, scenario.minor, scenario.risk
    reach = np.ones(2)
    while reach[1] > 0.5:
        turn = np.exp(1j * rng.uniform(0, np.pi))
        reach = np.hypot(major * np.array([turn.real, turn.imag]), minor * np.array([turn.imag, turn.real]))
    centre = rng.uniform(reach, (2, 1) - reach)
    points = rng.random((AREAS if scenario.in_areas else rng.poisson(scenario.background * risk), 2)) * (2, 1)
    offset = (points - centre) @ [1, 1j] / turn
    level = np.where(np.hypot(offset.real / major, offset.imag / minor) <= 1, risk, 1)
    if scenario.in_areas:
        people = rng.lognormal(0, 0.5, AREAS)
        counts = rng.poisson(scenario.background * level * people / people.sum())
        model = lc.SpatialModel.from_counts(points, counts, people, scenario.shape)
    else:
        cases = points[rng.random(len(points)) < level / risk]
        model = lc.SpatialModel(cases, (0, 0, 2, 1), shape=scenario.shape)
    return model, {"x": centre[0], "y": centre[1], "major": major, "minor": minor, "risk": risk}


def trial(task):
    """Whether each interval covers the truth; nothing if no cluster is found."""
    number, scenario, index = task
    model, truth = simulate(scenario, np.random.default_rng([number, index]))
    with warnings.catch_warnings(action="ignore"):
        result = model.detect(max_k=1, replicates=19, seed=index)
    if not result.k:
        return {}
    found = result.clusters.iloc[0]
    return {name: found[f"{name}_low"] <= value <= found[f"{name}_high"] for name, value in truth.items()}


def measure():
    for number, (name, scenario) in enumerate(SCENARIOS.items()):
        tasks = [(number, scenario, index) for index in range(scenario.data_sets)]
        covered = pd.DataFrame([row for row in ordered_map(trial, tasks) if row])
        yield f"{name}: data sets with a cluster", len(covered), f"of {scenario.data_sets}", ""
        if scenario.shape == "circle":
            covered = covered.drop(columns="minor").rename(columns={"major": "radius"})
        for column, share in covered.mean().items():
            yield f"{name}: covers {column}", 100 * share, "%", ">= 88"
