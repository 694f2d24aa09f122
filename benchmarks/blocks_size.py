"""How often Bayesian blocks split data that have no change, at p0 = 0.05.

Each data set is analysed as a user would, and a calibrated penalty is simulated afresh for each, from its
own seed. Rounded events are whole days from 1 to 30, with no window given.
"""

import numpy as np
from _tools import percent

import latentclusters as lc

FORMS = {
    "100 Poisson(100) bins": lambda rng: {"t": np.arange(100), "x": rng.poisson(100, 100)},
    "1,000 events rounded to 30 days": lambda rng: {"t": rng.integers(1, 31, 1000)},
    "200 continuous events": lambda rng: {"t": rng.random(200)},
    "60 events in 365 days": lambda rng: {"t": rng.integers(1, 366, 60)},
    "100 measures": lambda rng: {"t": None, "x": rng.normal(size=100), "sigma": 1, "fitness": "measures"},
    "1,000 zeros and ones": lambda rng: {"t": None, "x": rng.random(1000) < 0.5, "fitness": "binary"},
    "200 spills of 10": lambda rng: {"t": rng.gamma(10, size=201).cumsum(), "spill": 10},
    "100 bins, exponential": lambda rng: {"t": None, "x": rng.poisson(100, 100), "shape": "exponential"},
    "200 events, linear": lambda rng: {"t": rng.random(200), "shape": "linear"},
}
TARGETED = list(FORMS)[:2]


def split(seed, form, penalty):
    data = FORMS[form](np.random.default_rng([seed, len(form)]))
    return len(lc.bayesian_blocks(**data, ncp_prior=penalty, replicates=199, seed=seed).blocks) > 1


def split_in_space(seed, cells, dimension):
    points = np.random.default_rng([seed, dimension]).random((100, dimension))
    return len(lc.blocks.spatial_blocks(points, cells=cells, replicates=19, seed=seed).blocks) > 1


def measure():
    for form in FORMS:
        yield (
            f"{form}, formula, 2,000 data sets",
            percent(split, 2000, form, None),
            "%",
            "at most 10" * (form in TARGETED),
        )
    for form in TARGETED:
        yield f"{form}, calibrated, 2,000 data sets", percent(split, 2000, form, "calibrate"), "%", "3-7"
    for cells, dimension in (("voronoi", 2), ("delaunay", 2), ("delaunay", 3)):
        what = f"100 uniform points, {cells} cells in {dimension}-D, 400 data sets"
        yield what, percent(split_in_space, 400, cells, dimension), "%", ""
