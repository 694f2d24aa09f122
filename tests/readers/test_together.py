"""The forms and flags of a table of counts in any combination, against the array that it was made from."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import areas, holds, quiet, same

import latentclusters as lc

pytestmark = quiet
FEATURES = (
    "cumulative",
    "wide",
    "sexes",
    "measures",
    "total",
    "joined",
    "shuffled",
    "state",
    "window",
    "suppressed",
)
DATES = pd.date_range("2021-01-04", periods=10, freq="7D")


def published(counts, features):
    """The table of `counts` (areas × sexes × weeks), and the keywords that read it."""
    table, options = areas(), {"where": []}
    if "cumulative" in features:
        counts, options["cumulative"] = counts.cumsum(axis=2) + 100, True
    if "sexes" not in features:
        counts = counts.sum(axis=1, keepdims=True)
    index = pd.MultiIndex.from_product([table.fips, [*"FM"][: counts.shape[1]], DATES.astype(str)])
    long = pd.Series(counts.ravel(), index.set_names(["fips", "sex", "date"]), name="cases").reset_index()
    long = long.merge(table.drop(columns="cases").assign(population=table.population / counts.shape[1]))
    if "total" in features:
        nation = long.groupby(["sex", "date"], as_index=False)[["cases", "population"]].sum()
        long = pd.concat([long, nation.assign(fips="99999", state="N", lon=10.4, lat=59.2)])
        options["where"].append("fips!=99999")
    if "measures" in features:
        long = pd.concat([long.assign(measure="cases"), long.assign(measure="tests", cases=long.cases * 9)])
        options["where"].append("measure=cases")
    if "suppressed" in features and "cumulative" not in features:
        long["cases"], options["missing"] = long.cases.astype(str).replace("0", "*"), "zero"
    if "joined" in features:
        long = long.drop(columns=["lon", "lat"])
    if "wide" in features:
        labels = [column for column in long if column not in ("date", "cases")]
        long = long.pivot(index=labels, columns="date", values="cases").reset_index()
    options["where"] += ["state!=C"] * ("state" in features)
    return long.sample(frac=1, random_state=0) if "shuffled" in features else long, options


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.sets(st.sampled_from(FEATURES)), st.integers(0, 99))
def test_any_combination(tmp_path_factory, features, seed):
    folder, table = tmp_path_factory.mktemp("study"), areas()
    counts = np.random.default_rng(seed).poisson(
        table.population.to_numpy()[:, None, None] / 4000, (30, 2, 10)
    )
    file, options = published(counts, features)
    file.to_csv(path := folder / "cases.csv", index=False)
    table[["fips", "lon", "lat"]].to_csv(folder / "places.csv", index=False)
    places = {"coordinates": folder / "places.csv"} if "joined" in features else {}
    kept, weeks = (
        np.array((table.state != "C") | ("state" not in features)),
        np.arange(10) >= ("cumulative" in features),
    )
    table, counts = table[kept], counts.sum(axis=1)[kept]
    points, people = table[["lon", "lat"]].to_numpy(), table.population.to_numpy()

    if "wide" not in features or "cumulative" in features:
        expected = lc.SpatialModel.from_counts(points, counts[:, weeks].sum(axis=1), people, lonlat=True)
        same(lc.read_spatial(path, **places, **options), expected)
    if "window" in features:
        options["window"], weeks = (
            ("2021-01-18", "2021-02-22"),
            (DATES >= "2021-01-18") & (DATES <= "2021-02-22"),
        )
    holds(lc.read_temporal(path, **options), counts[:, weeks].sum(axis=0))
    expected = lc.SpaceTimeModel.from_counts(points, counts[:, weeks], DATES[weeks], people, lonlat=True)
    same(lc.read_spacetime(path, **places, **options), expected)
