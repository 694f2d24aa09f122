"""What pandas, Arrow and astropy objects say beyond their values, and doubts about arrays."""

import numpy as np
import pandas as pd
import pytest
from astropy.table import MaskedColumn
from astropy.utils.masked import Masked
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import area_model, areas, by_week, holds, quiet, refused, said, same, series, week_model

import latentclusters as lc

pytestmark = quiet


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.permutations(range(30)), st.permutations(range(30)))
def test_labels_match_in_any_order(one, other):
    table = areas().set_index("fips")
    model = lc.SpatialModel.from_counts(
        table[["lon", "lat"]], table.cases.iloc[one], table.population.iloc[other], lonlat=True
    )
    same(model, area_model(areas()))
    days = series(periods=30).set_index("date").assign(expected=np.arange(30) + 1.0)
    model = lc.TemporalModel.from_counts(days.cases.iloc[one], days.index, days.expected.iloc[other])
    holds(model, days.cases, days.expected)


def test_labels_match_on_both_axes_of_a_table():
    table, places = by_week(), areas().set_index("fips")
    counts = table.pivot(index="fips", columns="date", values="cases")
    people = table.pivot(index="fips", columns="date", values="population") * np.linspace(1, 2, 12)
    build = lc.SpaceTimeModel.from_counts
    expected = build(places[["lon", "lat"]].values, counts.values, counts.columns, people.values, lonlat=True)
    same(
        build(places[["lon", "lat"]], counts[::-1], counts.columns, people.iloc[::-1, ::-1], lonlat=True),
        expected,
    )


def test_labels_that_partly_agree_are_doubted():
    days = series().set_index("date")
    with pytest.warns(lc.DataWarning, match="by position"):
        lc.TemporalModel.from_counts(days.cases, days.index, (days.cases + 1).shift(1, freq="D"))


def test_a_date_index_is_pointed_out():
    model = lc.TemporalModel.from_counts(series().set_index("date").cases)
    assert model._cases.axis.labels[0] == 1 and "index" in said(model)


def test_arrays_of_running_totals_get_a_warning():
    totals = series().cases.cumsum().to_numpy()
    with pytest.warns(lc.DataWarning, match="cumulative"):
        holds(lc.TemporalModel.from_counts(totals), totals)
    with pytest.warns(lc.DataWarning, match="cumulative"):
        lc.bayesian_blocks(None, totals)
    with pytest.warns(lc.DataWarning, match="cumulative"):
        week_model(by_week().assign(cases=lambda t: t.groupby("fips").cases.cumsum()))


@pytest.mark.parametrize("kind", ["date32[pyarrow]", "timestamp[s][pyarrow]", "string[pyarrow]"])
def test_arrow_types(kind):
    table = series()
    dates = (table.date.dt.date if kind[0] == "d" else table.date).astype(kind)
    holds(lc.TemporalModel(dates.repeat(table.cases)), table.cases)
    holds(lc.TemporalModel.from_counts(table.cases.astype("int32[pyarrow]"), dates), table.cases)


@pytest.mark.parametrize("masked", [np.ma.masked_array, Masked, MaskedColumn])
def test_masked_values_are_missing(masked):
    values = masked(np.array([3.0, 4, 999, 5]), mask=[False, False, True, False])
    with refused("missing"):
        lc.TemporalModel.from_counts(values)
    with refused("missing"):
        lc.bayesian_blocks(None, values, 1.0, "measures")


def test_big_endian_arrays():
    table = series()
    counts, days = table.cases.to_numpy(">i4"), np.arange(40).astype(">f8")
    holds(lc.TemporalModel.from_counts(counts, days), table.cases)
    holds(lc.TemporalModel(pd.Series(days.repeat(table.cases).astype(">f8"))), table.cases)
    ours = lc.bayesian_blocks(days, counts.astype(">f4"), 1.0, "measures")
    np.testing.assert_array_equal(
        ours.edges, lc.bayesian_blocks(range(40), table.cases, 1.0, "measures").edges
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.floats(0, 3), min_size=30, max_size=30))
def test_fractional_counts_keep_their_total(shares):
    table = areas().assign(population=np.arange(30) + 1, cases=np.add(shares, 0.05))
    places = area_model(table)._cases
    counts = places.count[np.argsort(places.mass[:, 0]), 0]
    assert abs(counts.sum() - table.cases.sum()) <= 0.5 + 1e-6
    assert np.abs(counts - table.cases).max() < 1 and not (counts % 1).any()
    same(area_model(table[::-1]), area_model(table))


def test_results_keep_a_clock_that_changes(tmp_path):
    hours = pd.date_range("2021-10-30", periods=60, freq="h", tz="Europe/Berlin")
    counts = np.where((np.arange(60) >= 25) & (np.arange(60) < 31), 30, 5)
    result = lc.TemporalModel.from_counts(counts, hours).detect(replicates=99)
    result.save(tmp_path / "f.lc")
    for found in (result, lc.load(tmp_path / "f.lc")):
        assert (found.clusters.start[0], found.clusters.end[0]) == (hours[25], hours[30])
        assert found.clusters.expected[0] == pytest.approx(counts.sum() / 10)
        assert found.summary() == result.summary() and found.plot() is not None


def test_labels_match_whatever_their_type():
    days = series().set_index("date").assign(expected=np.arange(40) + 1.0)
    for labels in (days.index.date, days.index.astype(str), days.index.to_period()):
        model = lc.TemporalModel.from_counts(days.cases, days.index, days.expected.set_axis(labels)[::-1])
        holds(model, days.cases, days.expected)


def test_a_series_made_from_an_array_has_no_labels_of_the_table():
    table = areas().sort_values("population")
    with pytest.warns(lc.DataWarning, match="by position"):
        people = pd.Series(table.population.to_numpy())
        model = lc.SpatialModel.from_counts(table[["lon", "lat"]], table.cases, people, lonlat=True)
    same(model, area_model(table))


def test_doubts_about_arrays_are_warnings():
    table = areas()
    total = pd.DataFrame({"lon": [10.4], "lat": [59.2], **table[["population", "cases"]].sum()})
    with pytest.warns(lc.DataWarning, match="Row 30 .* sum of the others"):
        area_model(pd.concat([table, total], ignore_index=True))
    with pytest.warns(lc.DataWarning, match="If they are counts"):
        lc.TemporalModel(series().set_index("date").cases)
