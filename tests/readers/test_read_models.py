"""Files as models. The oracle is the same model built from arrays."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from made_up import holds, same

import latentclusters as lc
from latentclusters.display._notes import worded

SAMPLES = Path(__file__).parents[2] / "data" / "samples"
AREAS = pd.read_csv(SAMPLES / "areas.csv", dtype={"id": str})
BY_YEAR = pd.read_csv(SAMPLES / "areas_by_year.csv", dtype={"id": str})
POINTS = AREAS[["longitude", "latitude"]].to_numpy()
pytestmark = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")


def features(shapes, **properties):
    rows = [{name: values[i] for name, values in properties.items()} for i in range(len(shapes))]
    pairs = zip(shapes, rows, strict=True)
    listed = [{"type": "Feature", "geometry": s.__geo_interface__, "properties": row} for s, row in pairs]
    return {"type": "FeatureCollection", "features": listed}


def test_a_line_list_says_what_was_read(write):
    text = "ID,Date of birth, Onset Date \n1,1950-03-04,2020-01-03\n2,1981-01-01,2020-01-01\n3,,2020-01-03\n"
    model = lc.read_temporal(write(text), window=("1 Jan 2020", "2020-01-04"))
    holds(model, [1, 0, 2, 0], [1, 1, 1, 1])
    assert (
        worded(model._cases.notes)[0]
        == "Read 3 rows of cases.csv as a list of cases: times from 'Onset Date'."
    )


def test_months_get_their_lengths(write):
    holds(
        lc.read_temporal(write("Year,Month,Cases\n2020,Feb,4\n2020,Jan,3\n2020,Mar,5\n")),
        [3, 4, 5],
        [31, 29, 31],
    )
    holds(lc.read_temporal(write("month,cases\nDec,4\nJan,3\nFeb,5\n")), [4, 3, 5], [31, 31, 28.25])
    path = write("month,cases,population,expected\n2021-01,3,100,2\n2021-02,4,200,3\n")
    holds(lc.read_temporal(path, population="population"), [3, 4], [3100, 5600])
    holds(lc.read_temporal(path), [3, 4], [2, 3])


def test_week_53(write):
    rows = "year,week,cases\n2020,51,1\n2020,52,2\n{}2021,1,4\n2021,2,5\n"
    holds(lc.read_temporal(write(rows.format("2.020E+03,53.0,3\n"))), [1, 2, 3, 4, 5], [1] * 5)
    with pytest.raises(lc.InputError, match="no row for 2020-12-28.*--weeks 52"):
        lc.read_temporal(write(rows.format("")))
    holds(lc.read_temporal(write(rows.format("")), weeks=52), [1, 2, 4, 5], [1] * 4)


@pytest.mark.parametrize("times", [range(1, 8), pd.date_range("2020-01-06", periods=7, freq="7D")])
@pytest.mark.parametrize("blank", [False, True])
def test_a_missing_period_is_never_assumed(write, times, blank):
    table = pd.DataFrame({"time": times, "cases": [1, 2, None, 4, 5, 6, 7]})
    path = write(table if blank else table.dropna())
    with pytest.raises(lc.InputError, match="--missing zero"):
        lc.read_temporal(path)
    holds(lc.read_temporal(path, missing="zero"), [1, 2, 0, 4, 5, 6, 7], [1] * 7)
    holds(lc.read_temporal(path, missing="unobserved"), [1, 2, 0, 4, 5, 6, 7], [1, 1, 0, 1, 1, 1, 1])


def test_sparse_days_are_filled_by_day(write):
    days = np.array([0, 6, 15, 22, 32, 40])
    path = write(pd.DataFrame({"date": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"), "cases": 2}))
    holds(lc.read_temporal(path, missing="zero"), 2 * np.bincount(days), [1] * 41)


def test_strata_add_up_and_periods_merge(write):
    rows = "".join(f"{week},{sex},{week},{10 * week}\n" for week in range(1, 7) for sex in "FM")
    path = write("week,sex,cases,population\n" + rows)
    holds(lc.read_temporal(path, window=(2, 6), resolution=2), [10, 18, 12], [100, 180, 120])


def test_a_population_file_is_interpolated(write):
    people = write("year,population\n2000,60\n2000,40\n2004,500\n", "people.csv")
    model = lc.read_temporal(write("year,cases\n2001,1\n2002,2\n2005,3\n"), population=people, missing="zero")
    holds(model, [1, 2, 0, 0, 3], [200, 300, 400, 500, 500])


def test_the_usual_counts_come_from_earlier_years(write):
    counts = np.tile([2, 4, 6, 8], 3)
    path = write(pd.DataFrame({"t": range(12), "cases": counts}))
    holds(lc.read_temporal(path, usual="earlier-years", year_length=4), counts[4:], counts[4:])


def test_a_fitted_season_does_not_see_what_it_judges(write):
    weeks = pd.date_range("2018-01-01", periods=130, freq="7D")
    path = write(pd.DataFrame({"date": weeks, "cases": [5] * 110 + [7] * 20}))
    mass = lc.read_temporal(path, usual="trend-and-season", usual_before=weeks[110])._cases.timeline.mass
    np.testing.assert_allclose(mass, 1 / 130, rtol=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n\nweek,cases\n1,4\n2,-1\n3,2\n", r"cases.csv, column 'cases', line 5 \(-1\): negative"),
        ("week,cases\n1,4\n2,1.5\n", r"line 3 \(1.5\): fractional"),
        ("week,cases,baseline\n3,4,1\n1,1,0\n2,1,1\n", r"line 3 \(1\): a case where the baseline is zero"),
        ("week,measles\n1,4\n2,0\n3,2\n", "'measles' with --count"),
        ("week,cases\n1,4\n2,1\n2,1\n3,0\n4,0\n5,1\n", "lines 3 .2., 4 .2.: the same period"),
        ("week,age,cases\n1,0-4,1\n1,All ages,3\n2,0-4,1\n2,All ages,2\n", "a total among its parts"),
        ("admitted,discharged\n2020-01-01,2020-01-05\n2020-02-01,2020-02-03\n", "choose with --time"),
        ("year,cases\n2018,1\n2019,2\n202,3\n2021,1\n", r"line 4 \(202\): the year"),
        ("t,cases\n1,1\n2,2\n3,1\n4000000,3\n", "limit of 200,000 periods"),
        ("date\n2020-01-01\n2020-01-09\n2120-01-11\n2020-01-14\n", r"line 4 \(2120-01-11\): far from"),
        ("id,date\n1,2020-01-01\n2,2020-01-09\n3,\n", r"line 4 \(empty\).*--drop-incomplete"),
    ],
)
def test_temporal_refusals(write, text, message):
    with pytest.raises(lc.InputError, match=message):
        lc.read_temporal(write(text))


def test_incomplete_rows_go_only_on_request_and_with_a_warning(write):
    with pytest.warns(lc.DataWarning, match=r"1 incomplete row \(line 3\)"):
        assert lc.read_temporal(write("id,day\na,1\nb,NA\nc,5\n"), drop_incomplete=True).n == 2


def test_areas_in_one_table_or_joined_by_id(write):
    expected = lc.SpatialModel.from_counts(POINTS, AREAS.cases, AREAS.population, lonlat=True)
    same(lc.read_spatial(SAMPLES / "areas.csv"), expected)
    unpadded = write(BY_YEAR.assign(id=BY_YEAR.id.astype(int))[::-1])
    same(lc.read_spatial(unpadded, coordinates=SAMPLES / "areas.csv"), expected)
    dots = write(
        features(shapely.points(POINTS), id=AREAS.id, pop=AREAS.population.tolist()), "areas.geojson"
    )
    same(lc.read_spatial(unpadded, coordinates=dots), expected)


def test_satscan_files(write):
    path = write(BY_YEAR.query("cases > 0")[["id", "cases", "year"]], "study.cas")
    write(AREAS[["id", "latitude", "longitude"]], "study.geo")
    halves = AREAS.assign(year=2020, half=AREAS.population / 2)[["id", "year", "half"]]
    write(pd.concat([halves, halves]), "study.pop")
    with pytest.raises(lc.InputError, match="--lonlat or --planar"):
        lc.read_spatial(path)
    same(lc.read_spatial(path, lonlat=True), lc.read_spatial(SAMPLES / "areas.csv"))
    counts = BY_YEAR.cases.to_numpy().reshape(49, 6)
    expected = lc.SpaceTimeModel.from_counts(POINTS, counts, range(2018, 2024), AREAS.population, lonlat=True)
    same(lc.read_spacetime(path, lonlat=True), expected)
    holds(lc.read_temporal(path), counts.sum(axis=0), [1] * 6)


def test_new_york_as_satscan_files(write, real_data):
    table = pd.read_csv(real_data / "ny_leukemia.csv", dtype=str)
    path = write(table[["id", "cases"]], "ny.cas")
    write(table.assign(year=1980)[["id", "year", "population"]], "ny.pop")
    write(table[["id", "x", "y"]], "ny.geo")
    same(lc.read_spatial(path, lonlat=False), lc.read_spatial(real_data / "ny_leukemia.csv"), exactly=True)


def test_strata_are_standardised_but_names_are_not_strata(write):
    places = write("id,x,y\na,0,0\nb,1,0\nc,0,1\n", "places.csv")
    rows = "a,A,young,100\na,A,old,300\nb,B,young,300\nb,B,old,100\nc,C,young,100\nc,C,old,100\n"
    people = write("id,town,age,population\n" + rows, "people.csv")
    path = write("id,town,age,cases\na,A,old,7\nb,B,Old,3\nb,B,young,1\n")
    xy, expected = (
        [(0, 0), (1, 0), (0, 1)],
        np.array([[100, 300], [300, 100], [100, 100]]) @ [1 / 500, 10 / 500],
    )
    model = lc.read_spatial(path, coordinates=places, population=people)
    same(model, lc.SpatialModel.from_counts(xy, [7, 4, 0], expected))
    crude = lc.read_spatial(path, coordinates=places, population=people, strata=[])
    same(crude, lc.SpatialModel.from_counts(xy, [7, 4, 0], [400, 400, 200]))


def test_satscan_strata_with_and_without_times(write):
    write("a 100 0\nb 400 0\nc 100 400\n", "s.geo")
    write("a 1 100 1 Y\na 1 300 2 Y\nb 1 300 1 Y\nb 1 100 2 Y\nc 1 100 1 N\nc 1 100 2 N\n", "s.pop")
    expected = lc.SpatialModel.from_counts([(100, 0), (400, 0), (100, 400)], [4, 4, 1], [4, 4, 1])
    for rows in ("a 4 2 Y\nb 4 1 Y\nc 1 1 N\n", "a 4 7 2 Y\nb 4 7 1 Y\nc 1 9 1 N\n"):
        same(lc.read_spatial(write(rows, "s.cas")), expected)


def test_cases_and_controls(write):
    xy, ill = POINTS[:12] * 100, np.arange(12) < 4
    table, expected = pd.DataFrame(xy, columns=["X", "Y"]), lc.SpatialModel.from_case_control(xy, ill)
    same(lc.read_spatial(write(table.assign(case=1 * ill))), expected)
    same(lc.read_spatial(write(table.assign(Status=np.where(ill, "Case", "Control")))), expected)
    same(
        lc.read_spatial(write(table.assign(site=np.where(ill, "a", "b"))), case="site", case_value="A"),
        expected,
    )
    same(lc.read_spatial(write(table.assign(cases=1 * ill, controls=1 * ~ill))), expected)
    same(lc.read_spatial(write(table[ill]), controls=write(table[~ill], "well.csv")), expected)
    table = table.assign(id=list("abcdefghijkl"), n=1)
    write(table[["id", "X", "Y"]], "s.geo"), write(table[~ill][["id", "n"]], "s.ctl")
    same(lc.read_spatial(write(table[ill][["id", "n"]], "s.cas")), expected)
    assert lc.read_spatial(write(table[["X", "Y"]].assign(status=np.where(ill, "dead", "alive")))).n == 12


def test_points_with_a_region_and_a_population(write):
    xy, halves = (
        np.random.default_rng(0).uniform(size=(20, 2)),
        [shapely.box(0, 0, 0.5, 1), shapely.box(0.5, 0, 1, 1)],
    )
    path, areas = (
        write(pd.DataFrame(xy, columns=["x", "y"])),
        write(features(halves, pop=[10, 30]), "a.geojson"),
    )
    same(lc.read_spatial(path, region=areas), lc.SpatialModel(xy, shapely.union_all(halves)))
    same(lc.read_spatial(path, population=areas), lc.SpatialModel(xy, None, (halves, [10, 30])))
    with pytest.raises(lc.InputError, match=r"cases.csv, column 'x and y', lines 2 .*outside the region"):
        lc.read_spatial(path, region=(0, 0, 0.5, 1))


def test_space_time_tables_long_and_wide(write):
    wide = BY_YEAR.pivot(index="id", columns="year", values="cases")
    expected = lc.SpaceTimeModel.from_counts(POINTS, wide, wide.columns, AREAS.population, lonlat=True)
    cases = BY_YEAR.loc[BY_YEAR.index.repeat(BY_YEAR.cases), ["id", "year"]]
    for table in (BY_YEAR, wide.reset_index(), wide.T.reset_index(), cases):
        same(lc.read_spacetime(write(table), coordinates=SAMPLES / "areas.csv"), expected)
    joined = BY_YEAR.merge(AREAS.drop(columns="cases"))
    same(lc.read_spacetime(write(joined)), expected)
    with pytest.raises(lc.InputError, match="no row for 01003 in 2019: set --missing"):
        lc.read_spacetime(write(joined.drop(index=7)))
    assert (lc.read_spacetime(write(joined.drop(index=7)), missing="unobserved")._cases.mass == 0).sum() == 1
    dots = cases.merge(AREAS[["id", "longitude", "latitude"]])
    same(
        lc.read_spacetime(write(dots)),
        lc.SpaceTimeModel(dots[["longitude", "latitude"]], dots.year, lonlat=True),
    )


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            "id,cases\n01001,1\n09999,2\n",
            {"coordinates": SAMPLES / "areas.csv"},
            r"line 3 \(09999\): no such id",
        ),
        ("x,y,cases\n0,0,1\n1,0,2\n0,1,3\n", {}, "need --population"),
        ("a,b\n0,0\n1,0\n", {}, "--x and --y"),
        ("lat,lon\n45,5\n46,6\n", {"x": "lat", "y": "lon"}, "--x is the longitude"),
        ("lat,lon\n45,5\n0,0\n46,6\n", {}, "line 3 .0.: latitude and longitude 0"),
        ("x,y,case\n0,0,1\n1,0,2\n0,1,2\n", {}, "--case-value"),
        ("x,y,cases,pop\n0,0,1,5\n1,0,2,0\n0,1,0,4\n", {}, "line 3 .0.: cases where the population is zero"),
        ("x,y\n0,0\n1,1\n", {"region": "absent.geojson"}, "cannot read"),
    ],
)
def test_spatial_refusals(write, text, options, message):
    with pytest.raises(lc.InputError, match=message):
        lc.read_spatial(write(text), **options)


@pytest.mark.parametrize(
    "text", ["{", "[]", '{"type": "Polygon"}', '{"type": "LineString", "coordinates": [[0, 0], [1, 1]]}']
)
def test_bad_geojson(write, text):
    with pytest.raises(lc.InputError, match="bad.geojson"):
        lc.read_spatial(write(text, "bad.geojson"))


def test_the_real_files(real_data):
    assert lc.read_temporal(real_data / "salmonella_hadar_weekly.csv").n == 1042
    assert lc.read_spatial(real_data / "chorley.csv").n == 58
    files = {
        "population": real_data / "nm_brain_population.csv",
        "coordinates": real_data / "nm_brain_coords.csv",
    }
    model = lc.read_spacetime(real_data / "nm_brain_cases.csv", **files)
    assert (model.n, model._cases.count.shape) == (1175, (32, 19))
    assert "Expected cases are adjusted for age_group and sex." in worded(model._cases.notes)
