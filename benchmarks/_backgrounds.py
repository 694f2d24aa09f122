"""Counts that vary as real ones do: series, the counties of the Northeast, and places over time."""

import itertools

import numpy as np
import pandas as pd
from _tools import REAL_DATA
from scipy.signal import lfilter

import latentclusters as lc

SERIES = {
    "flat": dict(season=0, trend=0),
    "seasonal": {},
    "seasonal, rare": dict(mean=0.7),
    "seasonal, common": dict(mean=400, wander=0.08, persistence=0.6),
    "wandering": dict(wander=0.2, persistence=0.7),
    "wandering far": dict(wander=0.3, persistence=0.85),
    "noisy": dict(wander=0.45),
    "one noisy year": dict(periods=52, season=0, trend=0, wander=0.22),
    "daily": dict(periods=730, days=1, weekend=0.4, wander=0.1, persistence=0.8),
}
MAPS = {
    "even": dict(spread=0),
    "uneven": dict(spread=0.1),
    "uneven, rare": dict(spread=0.3, cases=2000),
    "very uneven": dict(spread=0.3),
}
TABLES = {
    "uneven places, one wander": dict(spread=0.3, shared=0.2),
    "uneven places, each wandering": dict(spread=0.3, own=0.25),
    "the same without a baseline": dict(spread=0.3, own=0.25, baseline=False),
}


def autoregression(rng, shape, persistence):
    """Stationary and of variance 1, along the last axis."""
    shocks = rng.standard_normal(shape)
    shocks[..., 1:] *= np.sqrt(1 - persistence**2)
    return lfilter([1], [1, -persistence], shocks)


def nearest(points, centre, size):
    return np.argsort(np.linalg.norm(points - centre, axis=1))[:size]


def series(
    rng, periods=260, days=7, mean=10, season=0.4, trend=-0.25, weekend=1, wander=0, persistence=0, risk=1
):
    """A model of counts by date, with a cluster of four periods at `risk`."""
    dates, t = pd.date_range("2015-01-05", periods=periods, freq=f"{days}D"), np.arange(periods)
    logs = season * np.sin(2 * np.pi * t * days / 365.25) + trend * t / periods
    rate = mean * np.exp(logs + wander * autoregression(rng, periods, persistence))
    rate[dates.day_of_week >= 5] *= weekend
    rate[rng.integers(10, periods - 14) :][:4] *= risk
    return lc.TemporalModel.from_counts(rng.poisson(rate), dates)


def counties(rng, spread, cases=58_943, risk=1, shape="circle"):
    """The Northeast's 245 counties, whose rates are gamma with that `spread`, and 12 neighbours at `risk`."""
    table = pd.read_csv(REAL_DATA / "northeast_breast_cancer.csv")
    points, rate = (
        table[["x", "y"]].to_numpy(float),
        (cases * table.population / table.population.sum()).to_numpy(),
    )
    rate = rate * (rng.gamma(1 / spread**2, spread**2, len(rate)) if spread else 1)
    rate[nearest(points, rng.choice(points), 12)] *= risk
    return lc.SpatialModel.from_counts(points, rng.poisson(rate), table.population, shape)


def table(rng, spread, shared=0, own=0, baseline=True, risk=1):
    """30 places by 26 periods, of 3 cases on average, with a season; 6 places are at `risk` for 4 periods."""
    points, people = rng.random((30, 2)), rng.lognormal(0, 1, 30)
    wander = autoregression(rng, (31, 26), 0.7)
    logs = 0.4 * np.sin(2 * np.pi * np.arange(26) / 26) + shared * wander[0] + own * wander[1:]
    rate = (3 * people / people.mean() * rng.gamma(1 / spread**2, spread**2, 30))[:, None] * np.exp(logs)
    first = rng.integers(23)
    rate[nearest(points, rng.random(2), 6), first : first + 4] *= risk
    return lc.SpaceTimeModel.from_counts(points, rng.poisson(rate), baseline=people if baseline else None)


# Seven kinds of series after Noufaily et al. (2013): log level, weekly trend, cosine, sine, and dispersion.
_KINDS = [
    (0.1, 0.0025, 0.6, 0.6, 1.5),
    (-2, 0.005, 0.1, 0.3, 2),
    (1.5, 0.003, 0.2, -0.4, 1),
    (0.5, 0.002, 0.5, 0.5, 5),
    (2.5, 0.001, 1, 0.1, 3),
    (3.75, 0.001, 0.1, -0.1, 1.1),
    (5, 0.0001, 0.05, 0.01, 1.2),
]
WEEKS, WATCHED = 624, 49
MONITORED = list(itertools.product(_KINDS, (False, True), (0, 1, 2)))  # with a trend or not; the harmonics


def monitored(seed):
    """Twelve years of weeks, with four past outbreaks and one among the `WATCHED` last weeks; and which those are."""
    (level, slope, cosine, sine, dispersion), trending, harmonics = MONITORED[seed % len(MONITORED)]
    rng, week = np.random.default_rng([seed, WEEKS]), np.arange(WEEKS)
    logs = level + slope * week * trending
    for angle in (2 * np.pi * j * week / 52 for j in range(1, harmonics + 1)):
        logs = logs + cosine * np.cos(angle) + sine * np.sin(angle)
    mean = np.exp(logs)
    counts = (
        rng.poisson(mean)
        if dispersion == 1
        else rng.negative_binomial(mean / (dispersion - 1), 1 / dispersion)
    )
    for low, high in [(312, 570)] * 4 + [(WEEKS - WATCHED, 618)]:
        onset = rng.integers(low, high)
        cases = max(rng.poisson(rng.integers(2, 7) * np.sqrt(dispersion * mean[onset])), 1)
        weeks = np.minimum(onset + np.floor(rng.lognormal(0, 0.5, cases)).astype(int), WEEKS - 1)
        counts += np.bincount(weeks, minlength=WEEKS)
    return counts, ((onset <= week) & (week <= weeks.max()))[-WATCHED:]
