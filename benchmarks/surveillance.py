"""Overdispersed counts, the prospective mode, and baselines from history.

Null series are negative binomial with variance φ times the mean. Power is that of `detect` on Poisson series
with one cluster, with and without dispersion="auto" on the same data. Each `detect` has max_k=1 and 199
replicates, except that the warning is judged at the default max_k, where false clusters use up the most
variation. A prospective false-alarm rate is that of one look at each of many independent series. The Newport
replay starts after a year with a flat baseline, and after three with `trend_and_season` refitted at each
look to the counts up to 13 weeks before it. Its outbreak is taken to be 31 October to
21 November 2011, and every alarm outside those weeks counts as another one.
"""

import sys
import warnings

import numpy as np
import pandas as pd
from _tools import REAL_DATA, percent

import latentclusters as lc


def series(seed, mean, dispersion):
    rng = np.random.default_rng([seed, len(mean), round(mean.sum()), round(10 * dispersion)])
    if dispersion == 1:
        return rng.poisson(mean)
    return rng.negative_binomial(mean / (dispersion - 1), 1 / dispersion)


def verdict(seed, mean, dispersion, max_k, asked):
    """Whether `detect` finds a cluster, whether it warns, and both."""
    model = lc.TemporalModel.from_counts(series(seed, mean, dispersion))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        flagged = model.detect(max_k, replicates=199, seed=seed, dispersion=asked).k > 0
    warned = any(issubclass(warning.category, lc.DataWarning) for warning in caught)
    return flagged, warned, flagged and warned


def overdispersion(count=400, few=60):
    for weeks, mean, dispersion in [(52, 5, 3), (104, 2, 3), (104, 20, 3), (26, 10, 3), (104, 5, 1.5)]:
        name, means = (
            f"null, {weeks} weeks of mean {mean}, dispersion {dispersion}",
            np.full(weeks, float(mean)),
        )
        auto = percent(verdict, count, means, dispersion, 1, "auto")[0]
        yield f"{name}: 'auto' reports a cluster, of {count}", auto, "%", "<= 8" * (dispersion == 3)
        flagged, _, both = percent(verdict, few, means, dispersion, 4, None)
        yield f"{name}: the default reports a cluster, of {few}", flagged, "%", ""
        yield f"{name}: the default warns, of those", 100 * both / flagged, "%", ">= 80" * (dispersion == 3)
    for weeks, mean, length, risk in [(52, 5, 4, 2.0), (104, 2, 10, 2.0), (104, 20, 1, 2.0)]:
        name = f"Poisson, {weeks} weeks of mean {mean}, {length} at risk {risk}, {count} series"
        means = np.full(weeks, float(mean))
        means[30 : 30 + length] *= risk
        auto = percent(verdict, count, means, 1, 1, "auto")[0]
        flagged, warned, _ = percent(verdict, count, means, 1, 1, None)
        yield f"{name}: power of the default", flagged, "%", ""
        yield f"{name}: power lost by 'auto'", flagged - auto, "points", "<= 5"
        yield f"{name}: the default warns", warned, "%", "<= 10"


def alarm(seed, mean, dispersion, asked):
    warnings.simplefilter("ignore")
    model = lc.TemporalModel.from_counts(series(seed, mean, dispersion))
    return model.ongoing(level=0.05, replicates=199, seed=seed, dispersion=asked).k > 0


def prospective(count=1500):
    for dispersion, asked in [(1, None), (1, "auto"), (3, 3), (3, "auto")]:
        name = f"a look at level 0.05, 104 weeks of mean 5 and dispersion {dispersion}, dispersion={asked!r}"
        rate = percent(alarm, count, np.full(104, 5.0), dispersion, asked)
        yield f"{name}: false alarms in {count:,} series", rate, "%", "<= 6.5"


def salmonella():
    warnings.simplefilter("ignore")
    hadar = lc.TemporalModel.from_counts(pd.read_csv(REAL_DATA / "salmonella_hadar_weekly.csv")["count"])
    table = pd.read_csv(REAL_DATA / "salmonella_newport_weekly.csv")
    newport = lc.TemporalModel.from_counts(table["count"], table.date)
    for asked in (None, "auto"):
        for method in (hadar.detect, hadar.ongoing):
            weeks = 296 - method(dispersion=asked).clusters.query("ongoing").start.max()
            yield f"Hadar, {method.__name__}(dispersion={asked!r}): ongoing for", weeks, "weeks", "14-18"
        yield from alarms(
            f"flat baseline, dispersion={asked!r}", newport.replay(table.date[52], dispersion=asked).looks
        )
    yield from alarms("trend and season, dispersion='auto'", pd.concat(seasonal_looks(table)))


def seasonal_looks(table):
    for now in range(156, len(table)):
        seen = table[: now + 1]
        baseline = lc.baselines.trend_and_season(seen["count"][:-13], seen.date[:-13], at=seen.date)
        yield (
            lc.TemporalModel.from_counts(seen["count"], seen.date, baseline).ongoing(dispersion="auto").looks
        )


def alarms(name, looks):
    name, during = (
        f"Newport, {len(looks)} looks at level 0.01, {name}",
        looks.time.between("2011-10-31", "2011-11-21"),
    )
    delay = (looks.time[during & looks.alarm].min() - pd.Timestamp("2011-11-07")) / pd.Timedelta(weeks=1)
    other = (looks.alarm & ~during).to_numpy(int)
    yield f"{name}: first alarm, after the week of 7 November 2011", delay, "weeks", "<= 0"
    yield f"{name}: other alarms", other.sum(), "looks", ""
    yield f"{name}: runs of other alarms", (np.diff(other, prepend=0) == 1).sum(), "runs", ""


def distortion(count=100):
    """The error of `trend_and_season` on five years with three outbreaks."""
    weeks = np.arange(260)
    truth = 8 * np.exp(0.5 * np.sin(2 * np.pi * weeks / 52) + weeks / 1000)
    risk = np.ones(260)
    risk[20:28], risk[120:124], risk[248:] = 4, 10, 3
    for name, mean in (("no outbreak", truth), ("three outbreaks", truth * risk)):
        fits = [lc.baselines.trend_and_season(series(seed, mean, 2), period=52) for seed in range(count)]
        bias = np.abs(np.mean(fits, axis=0) / truth - 1).max()
        yield f"trend_and_season, dispersion 2, {name}: largest bias over the weeks", 100 * bias, "%", ""


def measure():
    if REAL_DATA.is_dir():
        yield from salmonella()
    else:
        print("Salmonella skipped: set LATENTCLUSTERS_DATA to the folder of real data", file=sys.stderr)
    yield from overdispersion()
    yield from prospective()
    yield from distortion()
