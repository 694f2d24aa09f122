"""What a column is: judged by its values too, in one role only, and new cases rather than running totals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import area_model, areas, by_week, holds, quiet, refused, said, same, series, week_model

import latentclusters as lc

pytestmark = quiet


@pytest.mark.parametrize("name", ["onset", "time", "period"])
def test_counts_named_like_a_time_are_not_the_time(write, name):
    table = series()
    path = write(table.rename(columns={"cases": name, "date": "reported"}))
    with refused("--count|--time"):
        lc.read_temporal(path)
    holds(lc.read_temporal(path, count=name), table.cases)


def test_words_and_constants_do_not_serve_by_their_names(write):
    table = series()
    listed = table.date.repeat(table.cases).to_frame("reported")
    listed = listed.assign(date="2021-06-01", cases="confirmed", exposure="travel")
    holds(lc.read_temporal(write(listed)), table.cases)


@pytest.mark.parametrize(
    "read, options",
    [
        (lc.read_temporal, {"time": "cases", "count": "cases"}),
        (lc.read_temporal, {"count": "cases", "population": "cases"}),
        (lc.read_spatial, {"x": "lon", "y": "lon"}),
        (lc.read_spacetime, {"count": "population", "baseline": "population"}),
    ],
)
def test_no_column_has_two_roles(write, read, options):
    with refused("cannot serve as both"):
        read(write(by_week()), **options)


@pytest.mark.parametrize(
    "read, table", [(lc.read_temporal, series()), (lc.read_spatial, areas()), (lc.read_spacetime, by_week())]
)
def test_periods_and_areas_are_not_counted_as_cases(write, read, table):
    path = write(
        table.rename(columns={"cases": "ILI", "population": "BIR74"}).drop(columns="state", errors="ignore")
    )
    with refused("'ILI'.*--count none"):
        read(path)
    assert read(path, count="none")._cases.n == len(table)


def test_a_line_list_with_numbers_is_still_a_line_list(write):
    table = series()
    listed = table.date.repeat(table.cases).to_frame()
    listed = listed.assign(n=np.arange(len(listed)) + 1, age=np.arange(len(listed)) % 90)
    holds(lc.read_temporal(write(listed)), table.cases)


def test_running_totals_are_refused_until_settled_either_way(write):
    table = series()
    path = write(table.assign(cases=table.cases.cumsum() + 500)[::-1])
    with refused("--cumulative.*--no-cumulative"):
        lc.read_temporal(path)
    holds(lc.read_temporal(path, cumulative=True), table.cases[1:])
    holds(lc.read_temporal(path, cumulative=False), table.cases.cumsum() + 500)


def test_running_totals_per_place(write):
    table = by_week()
    path = write(table.assign(cases=table.groupby("fips").cases.cumsum()).sample(frac=1, random_state=0))
    new = table[table.date > table.date.min()]
    for read in (lc.read_temporal, lc.read_spatial, lc.read_spacetime):
        with refused("cumulative"):
            read(path)
    holds(lc.read_temporal(path, cumulative=True), new.groupby("date").cases.sum())
    same(lc.read_spacetime(path, cumulative=True), week_model(new))
    same(
        lc.read_spatial(path, cumulative=True),
        area_model(areas().assign(cases=new.groupby("fips").cases.sum().to_numpy())),
    )


def test_totals_for_the_year_to_date_start_again(write):
    table = series(periods=36, step="MS", start="2018-01-01")
    path = write(table.assign(cases=table.groupby(table.date.dt.year).cases.cumsum()))
    with refused("cumulative"):
        lc.read_temporal(path)
    holds(lc.read_temporal(path, cumulative=True), table.cases[1:], table.date.dt.days_in_month[1:])


@pytest.mark.parametrize("mean", [0.3, 5, 400])
def test_level_and_epidemic_counts_do_not_pass_for_running_totals(write, mean):
    for seed in range(10):
        curve = mean * (1 + seed * np.exp(-(((np.arange(40) - 20) / 6) ** 2)))
        table = series(seed, mean=curve)
        holds(lc.read_temporal(write(table)), table.cases)


def test_new_cases_are_not_differenced(write):
    with refused("falls too often"):
        lc.read_temporal(write(series()), cumulative=True)


def corrected(counts):
    counts = list(counts)
    for i, count in enumerate(counts):
        owed, counts[i] = max(-count, 0), max(count, 0)
        for j in reversed(range(i)):
            taken = min(owed, counts[j])
            counts[j], owed = counts[j] - taken, owed - taken
    return counts


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.integers(-6, 9), min_size=3, max_size=12))
def test_corrections_come_off_the_latest_earlier_periods(tmp_path_factory, counts):
    path, counts = tmp_path_factory.mktemp("f") / "f.csv", [80, *counts, -1]
    pd.DataFrame({"day": range(len(counts)), "cases": counts}).to_csv(path, index=False)
    with refused("--negative earlier.*--negative zero"):
        lc.read_temporal(path, cumulative=False)
    holds(lc.read_temporal(path, cumulative=False, negative="earlier"), corrected(counts))
    holds(lc.read_temporal(path, cumulative=False, negative="zero"), np.maximum(counts, 0))


def test_a_correction_stays_in_its_place(write):
    table = by_week()
    table.loc[200, "cases"] = -4
    right = table.assign(cases=table.groupby("fips").cases.transform(corrected))
    same(lc.read_spacetime(write(table), negative="earlier"), week_model(right))


def test_a_total_that_falls_is_a_correction(write):
    path = write("day,cases\n1,10\n2,15\n3,22\n4,20\n5,26\n")
    with refused("line 5.*the total falls|the total falls.*line 5"):
        lc.read_temporal(path, cumulative=True)
    holds(lc.read_temporal(path, cumulative=True, negative="earlier"), [5, 5, 0, 6])


def test_flags_and_columns_that_are_not_used_are_named(write):
    table = series()
    model = lc.read_temporal(write(table.assign(deaths=1)), timezone="UTC", layer="a", drop_outside=True)
    assert all(word in said(model) for word in ("'deaths'", "--timezone", "--layer", "--drop-outside"))
    assert "--negative" in said(
        lc.read_temporal(write(table.date.repeat(table.cases).to_frame()), negative="zero")
    )


def test_a_sparse_table_by_strata_is_no_line_list(write):
    levels = [series().date, ["N", "S"], ["0-19", "20-59", "60+"], ["F", "M"]]
    table = pd.MultiIndex.from_product(levels, names=["date", "province", "age", "sex"]).to_frame()
    table["NEW_IN"] = np.random.default_rng(0).poisson(0.8, len(table))
    with refused("'NEW_IN' with --count"):
        lc.read_temporal(write(table[table.NEW_IN > 0]))


def test_areas_are_known_by_counts_that_follow_their_people(write):
    table = areas()[["lon", "lat", "population", "cases"]].set_axis(["lon", "lat", "B", "S"], axis=1)
    with refused("'B', 'S' with --count"):
        lc.read_spatial(write(table))


def test_cases_of_a_rare_disease_each_in_a_tract_of_their_own(write):
    table = areas()[["lon", "lat", "fips"]].assign(age=np.arange(30) * 7 % 80, pop_density=areas().population)
    assert lc.read_spatial(write(table)).n == 30


@pytest.mark.parametrize("name", ["platelet_count", "deaths"])
def test_a_patients_numbers_are_not_counts_of_cases(write, name):
    table = series()
    listed = table.date.repeat(table.cases).to_frame()
    path = write(listed.assign(patient_id=range(len(listed)), **{name: np.arange(len(listed)) % 2}))
    with refused("a row per person.*--count none"):
        lc.read_temporal(path)
    holds(lc.read_temporal(path, count="none"), table.cases)


@pytest.mark.parametrize("name", ["cases_7day", "rolling_cases", "cases_100k"])
def test_sums_and_rates_are_counts_only_on_request(write, name):
    with refused(f"'{name}' with --count"):
        lc.read_temporal(write(series().rename(columns={"cases": name})))


def test_running_totals_across_the_top(write):
    table = by_week()
    wide = table.pivot(index=["fips", "lon", "lat", "population"], columns="date", values="cases")
    path = write(wide.cumsum(axis=1).set_axis(wide.columns.astype(str), axis=1).reset_index())
    holds(lc.read_temporal(path, cumulative=True, negative="earlier"), wide.sum()[1:])
    new = areas().assign(cases=wide.iloc[:, 1:].sum(axis=1).to_numpy())
    same(lc.read_spatial(path, cumulative=True), area_model(new))


def test_a_rise_over_a_few_years_is_a_trend(write):
    rng, table = np.random.default_rng(0), areas()
    years = [table.assign(year=2020 + i, cases=rng.poisson(table.population / 20 * 1.5**i)) for i in range(3)]
    assert lc.read_spacetime(write(pd.concat(years))).n == pd.concat(years).cases.sum()
    counts = [1000, 1160, 1190, 1350, 1400, 1610, 1690, 1930, 2040, 2330]
    holds(lc.read_temporal(write(pd.DataFrame({"year": range(2010, 2020), "cases": counts}))), counts)
    with refused("cumulative"):
        lc.read_temporal(write(pd.DataFrame({"year": range(2010, 2020), "cases": np.cumsum(counts)})))


def test_running_totals_that_are_all_missing(write):
    with refused("missing value"):
        lc.read_temporal(write(series().assign(cases="*")), cumulative=True)
