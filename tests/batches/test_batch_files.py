"""A file's groups share what only the whole file shows, and a fault in one group stays there."""

from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pytest

import latentclusters as lc
from latentclusters.batches._file import GroupedFile
from latentclusters.display._notes import worded
from latentclusters.tables import _formats

SAMPLES = Path(__file__).parents[2] / "data" / "samples"
DAYS = pd.date_range("2024-01-01", periods=60)
WEEKS = pd.date_range("2023-01-02", periods=30, freq="7D")
pytestmark = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")


@pytest.fixture
def written(tmp_path):
    def write(table, name="cases.csv", **how):
        table.to_csv(tmp_path / name, index=False, **how)
        return tmp_path / name

    return write


def members(data, by="disease", kind="temporal", **options):
    return {member.name: member for member in GroupedFile(data, by, kind, options).members()}


def cases_of(member):
    assert member.model is not None, (member.error, member.cautions)
    return member.model._cases


def line_list(**dates):
    return pd.concat(
        [pd.DataFrame({"date": when, "disease": name}) for name, when in dates.items()], ignore_index=True
    )


def weekly(*names, seed=0):
    rng = np.random.default_rng(seed)
    return line_list(**dict.fromkeys(names, WEEKS)).assign(cases=rng.poisson(6, len(names) * len(WEEKS)))


def by_area(*names, seed=0):
    areas, rng = lc.read_table(SAMPLES / "areas.csv"), np.random.default_rng(seed)
    tables = [areas.assign(disease=name, cases=rng.poisson(1e-4 * areas.population)) for name in names]
    return pd.concat(tables, ignore_index=True)


@pytest.mark.parametrize(
    ("every", "options", "cells"),
    [
        (DAYS, {}, 60),
        (WEEKS, {}, 30),
        (DAYS, {"resolution": "7D"}, 9),
        (pd.date_range("2020-01-15", periods=24, freq=pd.DateOffset(months=1)), {}, 24),
        (DAYS + pd.to_timedelta(np.arange(60) * 997, "s"), {"resolution": "1D"}, 60),
        (np.arange(0, 150, 5), {}, 30),
    ],
)
def test_a_rare_disease_has_the_periods_of_the_whole_list(every, options, cells):
    found = members(line_list(common=np.tile(every, 2), rare=every[[9, 10]]), **options)
    common, rare = cases_of(found["common"]), cases_of(found["rare"])
    assert len(rare.count) == cells and rare.axis.labels.equals(common.axis.labels) and rare.n == 2
    np.testing.assert_array_equal(rare.mass, common.mass)
    assert common.window_inferred and not rare.window_inferred


def test_cases_among_controls_share_the_periods():
    tests = line_list(a=DAYS.repeat(2), b=DAYS[:20].repeat(2)).assign(case=[1, 0] * 80)
    early = cases_of(members(tests, case="case")["b"])
    assert early.axis.labels.equals(DAYS) and early.people == 40 and not early.mass[20:].any()


def test_continuous_times_share_the_window():
    times = np.random.default_rng(0).random(100)
    rare = cases_of(members(line_list(common=times, rare=np.sort(times)[40:45]))["rare"])
    assert (rare.axis.low, rare.axis.span) == pytest.approx((times.min(), np.ptp(times)))


def test_a_disease_that_is_dated_by_the_week_is_not_counted_in_the_others_days():
    found = members(line_list(daily=pd.date_range(WEEKS[0], WEEKS[-1]), weekly=WEEKS[:20].repeat(3)))
    assert len(cases_of(found["weekly"]).count) == len(WEEKS)


def test_dates_and_numbers_are_read_as_the_whole_file_shows(written):
    listed = written(line_list(common=DAYS, rare=DAYS[[31, 32]]), date_format="%d/%m/%Y")
    rare = cases_of(members(listed)["rare"])
    assert rare.axis.labels[rare.count > 0].equals(DAYS[[31, 32]])
    table = weekly("a", "b").assign(expected=["1,5"] * 30 + ["1,234", "2,468"] * 15)
    mass = cases_of(members(written(table, sep=";"))["b"]).mass
    assert mass[1] / mass[0] == pytest.approx(2)
    with pytest.raises(lc.InputError, match="either way round"):
        members(written(line_list(a=DAYS[:12], b=DAYS[:12]), date_format="%d/%m/%Y"))


def test_weeks_that_run_over_the_end_of_a_year():
    season = [*range(40, 53), *range(1, 21)]
    table = pd.DataFrame(
        {"disease": ["a", "a"] + ["b"] * 33, "week": [52, 2, *season], "cases": [2, 3, 5] * 11 + [4, 2]}
    )
    rare = cases_of(members(table, missing="zero")["a"])
    assert list(rare.axis.labels[rare.count > 0]) == [52, 54] and len(rare.count) == 33


@pytest.mark.parametrize(
    ("column", "text", "problem"),
    [
        ("date", "soon", "not a date"),
        ("date", "2033-04-04", "other groups|no row for"),
        ("date", "2023-02-08", "other groups|no row for"),
        ("date", "", "missing value"),
        ("cases", "many", "not a number"),
        ("cases", "-2", "negative"),
    ],
)
@pytest.mark.parametrize("missing", ["refuse", "zero"])
def test_a_fault_in_a_table_stays_in_its_group(written, column, text, problem, missing):
    table = weekly("a", "b", "c").astype(str)
    table.loc[35, column] = text
    found = members(written(table), missing=missing)
    assert pd.Series(found["b"].error).str.contains(problem)[0]
    assert "line 37" in found["b"].error or "no row for" in found["b"].error
    assert [len(cases_of(found[name]).count) for name in "ac"] == [30, 30]


def test_a_mistyped_year_does_not_move_the_others_window(written):
    found = members(written(line_list(a=DAYS.repeat(2), b=[DAYS[3], pd.Timestamp("2025-01-09")])))
    assert "line 123 (2025-01-09): far from" in found["b"].error
    assert cases_of(found["a"]).axis.labels.equals(DAYS)


def test_a_table_that_leaves_out_its_zeros():
    table = weekly("a", "b", "c").drop([*range(30, 34), *range(35, 60)])
    assert "has no row for 2023-01-02" in members(table)["b"].error
    assert "has no row for 2023-01-02" in members(weekly("a", "b").drop(range(30, 55)))["b"].error
    assert cases_of(members(table, missing="zero")["b"]).axis.labels.equals(WEEKS)
    unobserved = cases_of(members(table, missing="unobserved")["b"])
    assert np.flatnonzero(unobserved.mass).tolist() == [4]


def test_groups_without_cases_or_a_label(written):
    table = weekly("a", "A ", "none yet", "").assign(cases=lambda t: t.cases * (t.disease != "none yet"))
    found = members(path := written(table.drop(range(15)).drop(range(45, 60))))
    assert list(found) == ["A", "none yet", "(no label)"] and len(cases_of(found["A"]).count) == 30
    assert (found["none yet"].cases, found["none yet"].error) == (0, "")
    assert "column 'disease', lines 62 (empty)" in found["(no label)"].error
    assert list(members(path, drop_incomplete=True)) == ["A", "none yet"]
    early = members(line_list(a=DAYS, b=DAYS[:3]), window=DAYS[[9, -1]], drop_outside=True)["b"]
    assert (early.cases, early.error) == (0, "")


def test_what_one_small_group_would_not_show_is_refused_for_the_file():
    table = weekly("a", "b", "c")
    totals = table.assign(
        cases=(table.cases * (table.disease != "c") + (table.index == 70)).groupby(table.disease).cumsum()
    )
    with pytest.raises(lc.InputError, match="looks cumulative"):
        members(totals)
    assert cases_of(members(totals, cumulative=True)["c"]).n == 1
    with pytest.raises(lc.InputError, match="looks like a table of counts"):
        members(table.rename(columns={"cases": "value"}))
    with pytest.raises(lc.InputError, match="'half' divides the time"):
        members(line_list(a=DAYS).assign(half=np.repeat(["first", "second"], 30)), "half")
    listed = line_list(a=np.random.default_rng(0).choice(DAYS, 90), b=DAYS[5:8]).assign(age=range(93))
    assert cases_of(members(listed)["b"]).n == 3


def test_wide_tables_and_several_columns():
    table = weekly("a", "b")
    expected = table.cases[30:].to_numpy()
    across = table.pivot(index="date", columns="disease", values="cases")
    np.testing.assert_array_equal(cases_of(members(across, "columns")["b"]).count, expected)
    assert list(members(across, "columns", where="columns!=a")) == ["b"]
    down = across.set_axis(WEEKS.strftime("%Y-%m-%d")).T
    np.testing.assert_array_equal(cases_of(members(down)["b"]).count, expected)
    both = members(pd.concat([table.assign(sex="F"), table.assign(sex="M")]), ["disease", "sex"])
    assert list(both) == ["a / F", "a / M", "b / F", "b / M"]


def test_a_population_with_or_without_the_column_and_each_file_is_read_once(written, monkeypatch):
    read = []
    monkeypatch.setattr(
        _formats, "_format_of", lambda path, real=_formats._format_of: read.append(path) or real(path)
    )
    path = written(line_list(north=DAYS, south=DAYS, west=DAYS))
    people = line_list(north=DAYS[[0, -1]], south=DAYS[[0, -1]]).assign(population=[100, 200, 100, 100])
    found = members(path, population=written(people, "people.csv"))
    north, south = (cases_of(found[name]).mass for name in ("north", "south"))
    assert north[-1] / north[0] == pytest.approx(2, rel=0.02) and np.ptp(south) < 1e-12
    assert "people.csv has no row whose 'disease' is 'west'" in found["west"].error and len(read) == 2
    found = members(path, population=written(people[:2].drop(columns="disease"), "people.csv"))
    np.testing.assert_allclose(cases_of(found["west"]).mass, north)


def test_a_place_without_cases_of_one_disease_still_counts(written):
    table = by_area("a", "b")
    full = cases_of(members(table, kind="spatial")["b"])
    sparse = table[(table.cases > 0) | (table.disease == "a")]
    assert "no row of this group for" in members(sparse, kind="spatial")["b"].error
    people = written(table.loc[:48, ["id", "population"]], "people.csv")
    listed = sparse.loc[sparse.index.repeat(sparse.cases.clip(lower=(sparse.disease == "a").astype(int)))]
    for data, options in (
        (sparse, {"missing": "zero"}),
        (sparse.drop(columns="population"), {"population": people}),
        (listed.drop(columns=["population", "cases"]), {"population": people}),
        (listed[["id", "disease"]], {"coordinates": SAMPLES / "areas.csv"}),
    ):
        own = cases_of(members(data, kind="spatial", **options)["b"])
        assert own.n == full.n
        np.testing.assert_allclose(np.sort(own.mass.ravel()), np.sort(full.mass.ravel()))
    expected = sparse.rename(columns={"population": "expected"})
    assert "baseline there is unknown" in members(expected, kind="spatial", missing="zero")["b"].error


def test_a_place_of_another_region_does_not_count():
    table = by_area("a").assign(side=lambda t: np.where(t.longitude < 5.25, "west", "east"))
    listed = table.loc[table.index.repeat(table.cases + 2), ["id", "side"]]
    for data, options in ((table, {}), (listed, {"coordinates": SAMPLES / "areas.csv"})):
        assert len(cases_of(members(data, "side", "spatial", **options)["west"]).sites) == 21
    with pytest.raises(lc.InputError, match="divides the map, but 1 places"):
        members(listed[listed.id != "01001"], "side", "spatial", coordinates=SAMPLES / "areas.csv")


def test_case_points_have_the_region_of_all_unless_the_groups_are_territories():
    rng = np.random.default_rng(0)
    points = pd.DataFrame(
        np.vstack([rng.random((200, 2)), 0.1 * rng.random((10, 2)), [(70, 70)]]), columns=["x", "y"]
    )
    points["disease"] = ["a"] * 200 + ["b"] * 10 + ["c"]
    shapes = geopandas.GeoDataFrame(
        points[["disease"]], geometry=geopandas.points_from_xy(points.x * 1e3, points.y * 1e3), crs=25832
    )
    for data, side in ((points, 1), (shapes, 1e3)):
        assert cases_of(members(data, kind="spatial")["b"]).frame.scale == pytest.approx(side, rel=0.1)
    towns = points[:200].assign(x=points.x + (points.index % 2) * 3, town=["p", "q"] * 100)
    assert cases_of(members(towns, "town", "spatial")["p"]).frame.scale == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("people", [None, "none"])
def test_space_time_groups_are_as_if_read_alone_with_the_window(people):
    options = {"coordinates": SAMPLES / "areas.csv", "population": people}
    own = cases_of(members(SAMPLES / "notifications.csv", kind="spacetime", **options)["legionellosis"])
    alone = lc.read_spacetime(
        SAMPLES / "notifications.csv",
        where="disease=legionellosis",
        window=("2024-03-01", "2024-06-28"),
        **options,
    )._cases
    assert own.axis.labels.equals(alone.axis.labels) and own.comparison == alone.comparison
    np.testing.assert_array_equal(own.count, alone.count)
    np.testing.assert_allclose(own.mass, alone.mass)


@pytest.mark.parametrize(
    ("dates", "days"),
    [
        (pd.date_range("2023-09-01", DAYS[-1]), 182),
        (DAYS.append(pd.DatetimeIndex(["2024-03-05"])), 65),
        (DAYS + pd.Timedelta(days=366), None),
    ],
)
def test_one_groups_dates_add_no_empty_stretch_to_the_others(dates, days):
    file = GroupedFile(line_list(a=DAYS.repeat(3), b=DAYS.repeat(2), c=dates), "disease", "temporal", {})
    a, b, c = file.members()
    assert cases_of(a).axis.labels.equals(DAYS) and cases_of(b).axis.labels.equals(DAYS) and not a.warned
    assert "from 2024-01-01 to 2024-02-29" in " ".join(worded(file.notes))
    if days:
        assert (len(cases_of(c).count), c.cases) == (days, len(dates)) and "wider window" in c.warned[0]
    else:
        assert "far from" in c.error


@pytest.mark.parametrize("sporadic", [["a"], ["a", "b"]])
def test_a_disease_that_is_all_outbreak_keeps_the_window(sporadic):
    found = members(line_list(**dict.fromkeys(sporadic, DAYS[::5]), outbreak=DAYS[25:35].repeat(10)))
    assert cases_of(found["outbreak"]).axis.labels.equals(DAYS[:56])


def test_a_stray_in_a_short_list_fails_only_its_group():
    found = members(line_list(a=DAYS[:6], b=[*DAYS[6:11], pd.Timestamp("2042-01-01")]))
    assert "far from" in found["b"].error and len(cases_of(found["a"]).count) == 11


@pytest.mark.parametrize("missing", ["refuse", "zero"])
@pytest.mark.parametrize("weeks", [1, 5])
def test_a_row_ahead_of_its_time_leaves_the_other_group_alone(missing, weeks):
    table = weekly("a", "b")
    table.loc[59, "date"] += pd.Timedelta(weeks=weeks)
    result = lc.batch(table, "disease", analysis="ongoing", missing=missing, replicates=99, workers=1)
    assert result.table.end["a"] == WEEKS[-1]
    table = pd.concat([weekly("a", "b"), table.loc[[59]]])
    assert cases_of(members(table, missing=missing)["a"]).axis.labels.equals(WEEKS)


@pytest.mark.parametrize("missing", ["refuse", "zero"])
@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range(WEEKS[0], WEEKS[-1]),
        WEEKS + pd.Timedelta(days=6),
        pd.date_range("2022-12-01", periods=8, freq="MS"),
    ],
)
def test_a_group_with_other_periods_keeps_them_to_itself(dates, missing):
    other = line_list(other=dates).assign(cases=np.random.default_rng(0).poisson(9, len(dates)))
    found = members(pd.concat([weekly("a", "b"), other]), missing=missing)
    assert cases_of(found["a"]).axis.labels.equals(WEEKS)
    assert cases_of(found["other"]).axis.labels.equals(dates)


def test_one_groups_counts_do_not_change_how_anothers_are_read():
    table = weekly("a", "b")
    table.loc[[3, 33], "cases"] = -2, -99
    assert cases_of(members(table, missing="unobserved", negative="zero")["b"]).mass[3] == 0
    table["cases"] = [*np.arange(30) ** 2, *[0] * 20, 1, 0, 0, 1, *[0] * 6]
    found = members(table)
    assert "looks cumulative" in found["a"].error and cases_of(found["b"]).n == 2


@pytest.mark.parametrize(
    ("columns", "missing"), [([], "refuse"), ([], "zero"), (["id"], "refuse")], ids=["full", "zero", "no id"]
)
def test_a_slip_in_coordinates_gives_the_others_no_second_place(columns, missing):
    table = by_area("a", "b", "c").drop(columns=columns)
    table.loc[60, "latitude"] += 0.01
    found = members(table, kind="spatial", missing=missing)
    assert [len(cases_of(found[name]).sites) for name in "ac"] == [49, 49]


def test_a_mistyped_id_fails_only_its_group(written):
    table = by_area("a", "b", "c")
    people = written(table.loc[:48, ["id", "population"]], "people.csv")
    table.loc[11, "id"] = "typo"
    found = members(table.drop(columns="population"), kind="spatial", population=people)
    assert "(typo): no such id" in found["a"].error and len(cases_of(found["b"]).sites) == 49


def test_one_groups_points_do_not_widen_the_others_region():
    points = pd.DataFrame(np.random.default_rng(0).random((240, 2)), columns=["x", "y"])
    points["disease"] = [*"abc"] * 80
    points.loc[1, "x"] = 3
    found = members(points, kind="spatial")
    assert cases_of(found["a"]).frame.scale == pytest.approx(1, rel=0.1)
    assert cases_of(found["b"]).frame.scale > 1.3 and found["b"].cases == 80


def test_ids_that_repeat_across_the_map_are_no_slips():
    table = by_area("a", "b").assign(id=lambda t: t.index % 7, population=1000).drop(60)
    assert len(cases_of(members(table, kind="spatial", missing="zero")["b"]).sites) == 49
