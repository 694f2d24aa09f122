"""What rows are: parts that add up, as against measures, totals and copies; and those that are left out."""

import numpy as np
import pandas as pd
import pytest
from made_up import area_model, areas, by_week, holds, quiet, refused, said, same, series, week_model

import latentclusters as lc

pytestmark = quiet


def stacked(column, means):
    parts = [
        series(seed, mean=mean).assign(**{column: label}) for seed, (label, mean) in enumerate(means.items())
    ]
    return pd.concat(parts, ignore_index=True)


@pytest.mark.parametrize(
    "column, means",
    [
        ("indicator", {"A1": 8, "B7": 9}),
        ("type", {"confirmed": 8, "deaths": 6}),
        ("what", {"pos": 8, "done": 400}),
    ],
)
def test_measures_are_not_added_up(write, column, means):
    path = write(table := stacked(column, means))
    with refused(f"--where {column}={(first := next(iter(means)))}.*--add-up {column}"):
        lc.read_temporal(path)
    holds(lc.read_temporal(path, where={column: first}), series().cases)
    holds(lc.read_temporal(path, add_up=column), table.groupby("date").cases.sum())


@pytest.mark.parametrize("column", ["age", "sex", "county"])
def test_strata_of_any_size_add_up(write, column):
    table = stacked(column, {"a": 2, "b": 90, "c": 30})
    holds(lc.read_temporal(write(table)), table.groupby("date").cases.sum())


@pytest.mark.parametrize("label", ["Total", "All", "Norge", "00"])
def test_a_total_is_known_whatever_its_label(write, label):
    parts = stacked("region", {"01": 8, "02": 20, "03": 5})
    total = parts.groupby("date", as_index=False).cases.sum().assign(region=label)
    path = write(pd.concat([parts, total]).sort_values("date"))
    with refused(f"a total among its parts.*region!={label}"):
        lc.read_temporal(path)
    for where in (f"region!={label}", f"region={label}", ["region=01", "region=02", "region=03"]):
        holds(lc.read_temporal(path, where=where), total.cases)


def test_subtotals_among_areas(write):
    table = areas()
    sums = {"lon": "mean", "lat": "mean", "population": "sum", "cases": "sum"}
    states = table.groupby("state", as_index=False).agg(sums).assign(fips=lambda t: t.state + "00")
    path = write(pd.concat([states, table]).sort_values("state", kind="stable"))
    with refused("a total among its parts"):
        lc.read_spatial(path)
    same(lc.read_spatial(path, where=[f"fips!={name}" for name in states.fips]), area_model(table))


def test_a_nation_among_its_places_in_space_and_time(write):
    table = by_week()
    nation = table.groupby("date", as_index=False)[["population", "cases"]].sum()
    path = write(pd.concat([table, nation.assign(fips="99999", state="N", lon=10.4, lat=59.2)]))
    with refused("fips!=99999"):
        lc.read_spacetime(path)
    same(lc.read_spacetime(path, where="state!=N"), week_model(table))


def test_a_file_appended_to_itself_is_not_doubled(write):
    with refused("a copy of an earlier row"):
        lc.read_temporal(write(pd.concat([series(), series()])))


def test_weeks_of_different_years_are_not_added_up(write):
    table = series().assign(season=np.repeat(["2019/20", "2020/21"], 20), week=np.tile(np.arange(1, 21), 2))
    with refused("anew for each 'season'"):
        lc.read_temporal(write(table.drop(columns="date")))


@pytest.mark.parametrize(
    "where, message",
    [("sex=X", "never holds 'X'.*'F', 'M'"), ("age=1", "no column 'age'"), ("sex", "COLUMN=VALUE")],
)
def test_a_condition_that_cannot_hold_is_refused(write, where, message):
    with refused(message):
        lc.read_temporal(write(stacked("sex", {"F": 8, "M": 8})), where=where)


def test_places_that_where_leaves_out_are_not_places_without_cases(write):
    table = areas()
    places = write(table[["fips", "lon", "lat", "population"]], "places.csv")
    model = lc.read_spatial(write(table[["fips", "state", "cases"]]), coordinates=places, where="state!=B")
    same(model, area_model(table[table.state != "B"]))


@pytest.mark.parametrize("hidden", ["Suppressed", "<5", "*", ""])
def test_suppressed_counts_in_space(write, hidden):
    table = areas()
    path = write(table.assign(cases=table.cases.astype(object).mask(table.index < 2, hidden)))
    with refused("--missing zero.*--missing unobserved"):
        lc.read_spatial(path)
    same(lc.read_spatial(path, missing="unobserved"), area_model(table[2:]))
    same(
        lc.read_spatial(path, missing="zero"),
        area_model(table.assign(cases=table.cases.mask(table.index < 2, 0))),
    )


def test_cases_outside_go_only_on_request_and_are_counted(write):
    table, window = series(), ("2021-01-09", "2021-01-28")
    path = write(table.date.repeat(table.cases).to_frame())
    with refused("--drop-outside"):
        lc.read_temporal(path, window=window)
    with pytest.warns(lc.DataWarning, match=f"{table.cases.sum() - table.cases[5:25].sum()} of the"):
        holds(lc.read_temporal(path, window=window, drop_outside=True), table.cases[5:25])

    points = pd.DataFrame(np.random.default_rng(0).random((60, 2)), columns=["x", "y"])
    with refused("--drop-outside"):
        lc.read_spatial(write(points), region=(0, 0, 0.5, 1))
    model = lc.read_spatial(write(points), region=(0, 0, 0.5, 1), drop_outside=True)
    same(model, lc.SpatialModel(points[points.x < 0.5], (0, 0, 0.5, 1)))


def test_rows_of_an_unknown_place(write):
    table = areas()
    places = write(table.drop(columns="cases"), "places.csv")
    path = write(pd.concat([table[["fips", "cases"]], pd.DataFrame({"fips": ["99999"], "cases": [7]})]))
    with refused("--drop-outside"):
        lc.read_spatial(path, coordinates=places)
    same(model := lc.read_spatial(path, coordinates=places, drop_outside=True), area_model(table))
    assert "1 row with 7 cases" in said(model)


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%m/%d/%y", "X%Y.%m.%d", "cases_%Y%m%d"])
def test_periods_across_the_top(write, form):
    table = by_week()
    wide = table.pivot(index=["fips", "lon", "lat", "population"], columns="date", values="cases")
    path = write(wide.set_axis(wide.columns.strftime(form), axis=1).reset_index())
    holds(lc.read_temporal(path, where="fips=01005"), wide.iloc[2])
    holds(lc.read_temporal(path), wide.sum())
    same(lc.read_spacetime(path), week_model(table))


def test_years_by_months_either_way_round(write):
    table = series(periods=48, step="MS", start="2017-01-01")
    grid = table.assign(year=table.date.dt.year, month=table.date.dt.strftime("%b"))
    grid = grid.pivot(index="year", columns="month", values="cases")[grid.month[:12]]
    for form in (grid, grid.T):
        holds(lc.read_temporal(write(form.reset_index())), table.cases, table.date.dt.days_in_month)


def test_one_series_of_several_side_by_side(write):
    table = series()
    path = write(table.rename(columns={"cases": "North"}).assign(South=series(1).cases))
    with refused("'North', 'South' with --count"):
        lc.read_temporal(path)
    holds(lc.read_temporal(path, count="North"), table.cases)
