"""Small seeded data sets that vary as real counts do."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import latentclusters as lc


def wandering(rng, shape, size, persistence=0.7):
    return np.exp(size * lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], rng.normal(size=shape)))


def weekly(rng, periods=156, mean=12, season=0.5, wander=0.0, raised=()):
    """Counts by date. `raised` holds (first, end, risk)."""
    rate = (
        mean
        * np.exp(season * np.sin(2 * np.pi * np.arange(periods) / 52.18))
        * wandering(rng, periods, wander)
    )
    for first, end, risk in raised:
        rate[first:end] *= risk
    return pd.Series(rng.poisson(rate), pd.date_range("2018-01-01", periods=periods, freq="7D"))


def in_time(counts):
    return lc.TemporalModel.from_counts(counts.to_numpy(), counts.index)


def areas(rng, size=100, spread=0.2, risk=1.0, shape="circle"):
    """A model, and its ten areas at `risk`."""
    points, people = rng.random((size, 2)), rng.lognormal(4, 0.6, size)
    inside = np.isin(np.arange(size), np.argsort(np.hypot(*(points - 0.4).T))[:10])
    counts = rng.poisson(people * rng.lognormal(0, spread, size) * np.where(inside, risk, 1))
    return lc.SpatialModel.from_counts(points, counts, people, shape), inside


def places_over_time(rng, size=(25, 20), risk=1.0, baseline=True):
    """A model of uneven, wandering places with a common season, and its cells at `risk`."""
    points, people, inside = rng.random((size[0], 2)), rng.lognormal(2, 0.5, size[0]), np.zeros(size, bool)
    inside[np.argsort(np.hypot(*(points - 0.4).T))[:5], 8:11] = True
    rate = np.outer(people * rng.lognormal(0, 0.3, size[0]), 1.5 + np.sin(np.arange(size[1]) / 3))
    counts = rng.poisson(rate * wandering(rng, size, 0.2) * np.where(inside, risk, 1))
    return lc.SpaceTimeModel.from_counts(points, counts, baseline=people if baseline else None), inside
