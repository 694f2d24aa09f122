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
        ("kind", {"No. of cases": 8, "No. of tests": 20, "Other": 9}),
        ("what", {"pos": 8, "done": 400}),
    ],
)
def test_measures_are_not_added_up(write, column, means):
    path = write(table := stacked(column, means))
    with refused(f"--where '?{column}={(first := next(iter(means)))}.*--add-up {column}"):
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


@pytest.mark.parametrize(
    "names", [["q1", "q2", "q3"], ["Day 1", "Day 7", "Day 14"], ["vacc_2018", "vacc_2019", "vacc_2020"]]
)
def test_numbered_answers_are_not_periods(write, names):
    table, answers = series(), dict.fromkeys(names, 1)
    holds(lc.read_temporal(write(table.date.repeat(table.cases).to_frame().assign(**answers))), table.cases)
    weeks = table.drop(columns="date").assign(week=range(1, 41), **answers)
    holds(lc.read_temporal(write(weeks)), table.cases)


def test_days_across_the_top_of_months(write):
    table = series(periods=120, start="2021-01-01")
    grid = table.assign(year=2021, month=table.date.dt.month, day=table.date.dt.day)
    holds(
        lc.read_temporal(
            write(grid.pivot(index=["year", "month"], columns="day", values="cases").reset_index())
        ),
        table.cases,
    )


@pytest.mark.parametrize("save", ["to_csv", "to_excel"])
def test_years_above_their_months(tmp_path, save):
    table = series(periods=36, step="MS", start="2017-01-01")
    grid = table.assign(year=table.date.dt.year, month=table.date.dt.month, region="North")
    path = tmp_path / ("f.csv" if save == "to_csv" else "f.xlsx")
    getattr(grid.pivot(index="region", columns=["year", "month"], values="cases"), save)(path)
    holds(lc.read_temporal(path), table.cases, table.date.dt.days_in_month)


def test_one_whole_divided_in_two_ways(write):
    with refused("divide the same cases in several ways"):
        lc.read_temporal(write(stacked("group", {"0-17": 5, "18+": 11, "Male": 8, "Female": 8})))


def test_labels_that_are_not_plainly_parts_are_doubted(write, recwarn):
    path = write(stacked("virus", {"Influenza A": 30, "H1N1": 12, "H3N2": 9}))
    lc.read_temporal(path, add_up="virus")
    lc.read_temporal(write(stacked("status", {"Vaccinated": 2, "Unvaccinated": 40}), "other.csv"))
    assert not recwarn
    with pytest.warns(lc.DataWarning, match="'virus' were added up"):
        lc.read_temporal(path)


def test_labels_with_people_of_their_own_are_strata(write):
    table = areas()
    few = table.assign(permit="B", population=table.population // 30, cases=1)
    both = pd.concat([table.assign(permit="A"), few])
    assert lc.read_spatial(write(both)).n == both.cases.sum()
    places, people = (
        write(table[["fips", "lon", "lat"]], "places.csv"),
        write(both[["fips", "permit", "population"]], "people.csv"),
    )
    model = lc.read_spatial(write(both[["fips", "permit", "cases"]]), coordinates=places, population=people)
    assert model.n == both.cases.sum()


def test_an_id_may_begin_as_a_comment_does(write):
    holds(lc.read_temporal(write("case,day\n1,1\n#2,1\n3,2\n4,3\n5,3\n6,3\n")), [2, 1, 3])
