"""How often `detect` reports a cluster on a map where there is none, among unevenly spread people.

An alarm is settled by `detect`'s first test, which is run here without the fit, on 199 replicates. Case
points and space-time use circles, and the other forms ellipses.
"""

import warnings

import numpy as np
from _tools import alarm_of, percent

import latentclusters as lc

BOX = 0, 0, 2, 1
PIXELS = 1 + 20 * np.exp(-(np.hypot(*np.meshgrid(np.arange(16) - 4, np.arange(8) - 3)) ** 2) / 6)


def homes(size, rng):
    row, column = np.divmod(rng.choice(PIXELS.size, size, p=PIXELS.ravel() / PIXELS.sum()), 16)
    return (np.column_stack([column, row]) + rng.random((size, 2))) / 8


def model_of(form, rng):
    if form == "case points over a raster":
        return lc.SpatialModel(homes(100, rng), BOX, lc.Raster(PIXELS, BOX, "lower"), "circle")
    if form == "case points over population points":
        return lc.SpatialModel(homes(60, rng), BOX, homes(500, rng), "circle")
    if form == "cases and controls":
        return lc.SpatialModel.from_case_control(homes(300, rng), np.arange(300) < 60)
    people = rng.lognormal(0, 1, 100)
    if form == "counts per area":
        return lc.SpatialModel.from_counts(homes(100, rng), rng.poisson(2 * people), people)
    mean = np.outer(people[:30], 1 + 0.5 * np.sin(np.arange(12)))
    counts = rng.poisson(np.outer(people[:30], np.ones(12)) if form.endswith("populations") else mean)
    baseline = {"expected counts": mean, "populations": people[:30], "no baseline": None}[form.split(", ")[1]]
    return lc.SpaceTimeModel.from_counts(homes(30, rng), counts, baseline=baseline)


def alarm(seed, form):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng([seed, len(form)])
    return alarm_of(model_of(form, rng), rng)


def measure():
    forms = ["case points over a raster", "case points over population points", "counts per area"]
    forms += [
        "cases and controls",
        *(f"space-time, {b}" for b in ("expected counts", "populations", "no baseline")),
    ]
    for form in forms:
        yield f"{form}, 1,000 data sets", percent(alarm, 1000, form), "%", "3-7"
