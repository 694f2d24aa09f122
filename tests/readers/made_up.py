"""Made-up tables, and comparisons of what was read with the arrays behind them."""

import numpy as np
import pandas as pd
import pytest

import latentclusters as lc
from latentclusters.display._notes import worded

quiet = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")


def series(seed=0, periods=40, mean=8, step="D", start="2021-01-04"):
    dates = pd.date_range(start, periods=periods, freq=step)
    return pd.DataFrame({"date": dates, "cases": np.random.default_rng(seed).poisson(mean, periods)})


def areas(seed=0):
    """Five rows of six areas, each row a state."""
    rng, (i, j) = np.random.default_rng(seed), np.divmod(np.arange(30), 6)
    people = rng.integers(2000, 20000, 30)
    return pd.DataFrame(
        {
            "fips": [f"{1001 + 2 * n:05}" for n in range(30)],
            "state": np.array(list("ABCDE"))[i],
            "lon": 10 + 0.2 * i + rng.uniform(0, 0.05, 30).round(3),
            "lat": 59 + 0.1 * j + rng.uniform(0, 0.03, 30).round(3),
            "population": people,
            "cases": rng.poisson(people / 500),
        }
    )


def by_week(seed=0, weeks=12):
    """The `areas`, week after week."""
    rng, table = np.random.default_rng(seed), areas()
    dates = pd.date_range("2021-01-04", periods=weeks, freq="7D")
    parts = [table.assign(date=date, cases=rng.poisson(table.population / 1000)) for date in dates]
    return pd.concat(parts, ignore_index=True)


def area_model(table):
    return lc.SpatialModel.from_counts(table[["lon", "lat"]], table.cases, table.population, lonlat=True)


def week_model(table):
    counts, places = table.pivot(index="fips", columns="date", values="cases"), table.groupby("fips").first()
    return lc.SpaceTimeModel.from_counts(
        places[["lon", "lat"]], counts, counts.columns, places.population, lonlat=True
    )


def holds(model, counts, mass=None):
    line, mass = model._cases.timeline, np.ones(len(counts)) if mass is None else mass
    np.testing.assert_array_equal(line.count, counts)
    np.testing.assert_allclose(line.mass, np.divide(mass, np.sum(mass)))


def same(model, other, exactly=False, within=1e-12):
    assert model._cases.frame.lonlat == other._cases.frame.lonlat
    for name in ("sites", "count", "mass"):
        ours, theirs = getattr(model._cases, name), getattr(other._cases, name)
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=0 if exactly else within)


def said(model):
    return " ".join(worded(model._cases.notes))


def refused(message):
    return pytest.raises(lc.InputError, match=message)
