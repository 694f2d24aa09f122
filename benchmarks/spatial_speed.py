"""CPU time and memory of `detect` on large maps, each with one or two true clusters."""

import time
import warnings

import numpy as np
from _tools import in_fresh_process, seconds

import latentclusters as lc


def case_points(n):
    truth = lc.simulate_spatial(n, [(0.4, 0.6, 0.08, 2.5)])
    return lambda: lc.SpatialModel(truth.data, (0, 0, 1, 1))


def areas(size):
    rng = np.random.default_rng(0)
    points, people = rng.random((size, 2)), rng.lognormal(0, 1, size)
    counts = rng.poisson(20 * people * np.where(np.hypot(*(points - 0.4).T) < 0.08, 1.5, 1))
    return lambda: lc.SpatialModel.from_counts(points, counts, people)


def places_by_days(size):
    rng = np.random.default_rng(0)
    points, people = rng.random((size, 2)), rng.lognormal(0, 1, size)
    mean = np.outer(0.2 * people / people.mean(), np.ones(365 if size > 100 else 10))
    mean[np.hypot(*(points - 0.3).T) < 0.12, 100:130] *= 2
    mean[np.hypot(*(points - 0.7).T) < 0.08, 300:310] *= 4
    counts = rng.poisson(mean)
    return lambda: lc.SpaceTimeModel.from_counts(points, counts, baseline=people)


def timed(data, size):
    warnings.simplefilter("ignore")
    data(100)().detect()
    build = data(size)
    return seconds(lambda: build().detect(), 1, time.process_time)


def measure():
    taken = {}
    for what, data, size in [
        ("10,000 cases", case_points, 10_000),
        ("100,000 cases", case_points, 100_000),
        ("3,000 areas", areas, 3000),
        ("500 places by 365 days", places_by_days, 500),
    ]:
        taken[size], memory = in_fresh_process(timed, data, size)
        yield f"detect, {what}", taken[size], "s", "<= 60"
        yield f"detect, {what}, peak memory", memory, "GB", "<= 2"
    yield "ten times the cases", taken[100_000] / taken[10_000], "times", "<= 12"
