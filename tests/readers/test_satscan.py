"""Parameter files. satscan_clusters.csv holds what SaTScan 10.3.2 lists for each study, where p < 0.7."""

import datetime
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from satscan_study import CASES, CENSUS, FILES, PLACES, STUDIES, lines, write_study

import latentclusters as lc

THEIRS = pd.read_csv(
    Path(__file__).with_name("satscan_clusters.csv"), keep_default_na=False, dtype={"start": str, "end": str}
)


@pytest.fixture
def read(tmp_path):
    return lambda **settings: lc.read_satscan(write_study(tmp_path, **settings))


def best(study):
    return study.scan(19).clusters.iloc[0]


def assert_usual(study):
    top, right = best(study), THEIRS.iloc[0]
    assert (top.llr, top.observed) == (pytest.approx(right.llr, abs=1e-6), right.observed)


@pytest.mark.parametrize("name", STUDIES)
def test_the_clusters_are_satscans(read, name):
    theirs, ours = (
        THEIRS[THEIRS.study == name],
        json.loads(read(**STUDIES[name]).scan(499).to_json())["clusters"],
    )
    assert len(theirs) <= len(ours) and all(own["p_value"] > 0.55 for own in ours[len(theirs) :])
    for right, own in zip(theirs.itertuples(), ours, strict=False):
        assert "".join(sorted(own.get("ids", ""))) == right.ids
        assert (str(own.get("start", "")), str(own.get("end", ""))) == (right.start, right.end)
        assert (own["observed"], own["llr"]) == (right.observed, pytest.approx(right.llr, abs=2e-6))
        assert own["expected"] == pytest.approx(right.expected, abs=0.0051)
        error = (right.p_value * (1 - right.p_value) * (1 / 499 + 1 / 999)) ** 0.5
        assert own["p_value"] == pytest.approx(right.p_value, abs=0.005 + 4 * error)


@pytest.mark.parametrize(
    ("name", "cluster", "window"),
    [
        (
            "weeks, with the odd days in the first",
            "from 2020-01-19 to 2020-02-01",
            "from 2020-01-01 to 2020-02-29",
        ),
        ("pairs of years", "from 2001 to 2005", "from 2001 to 2009"),
        ("months that end on the 15th", "from 2019-03-16 to 2019-04-15", "from 2019-01-20 to 2019-07-15"),
        ("generic", "from 8 to 21", "from -10 to 49"),
    ],
)
def test_periods_are_named_by_their_first_and_last_days(read, tmp_path, name, cluster, window):
    (result := read(**STUDIES[name]).scan(19)).save(tmp_path / "saved")
    for text in (result.summary(), lc.load(tmp_path / "saved").report()):
        assert cluster in text and window in text


def test_a_short_cluster_in_a_long_series_has_its_close_up(read):
    cases = lines([("A", 1, day) for day in range(0, 900, 2)] + [("A", 30, 400)])
    times = {"PrecisionCaseTimes": 4, "TimeAggregationUnits": 4, "StartDate": 0, "EndDate": 899}
    result = read(files={"s.cas": cases}, AnalysisType=2, TimeAggregationLength=3, **times).scan(19)
    assert "Cluster 1: from 399 to 401" in result.report()


@pytest.mark.parametrize(
    ("settings", "days"),
    [
        ({}, 7),
        ({"ProspectiveFrequencyType": 2, "ProspectiveFrequency": 2}, 14),
        ({"ProspectiveFrequencyType": 5}, 365.25),
    ],
)
def test_recurrence_counts_the_time_between_analyses(read, settings, days):
    top = best(read(AnalysisType=4, **settings))
    assert top.recurrence_years * 365.25 == pytest.approx(days / top.p_value)
    assert "recurrence" not in best(read(IncludeClusters=1))


def test_gumbel_p_values_are_given_where_satscan_gives_them(read):
    assert best(read(PValueReportType=0)).p_value < 0.001
    assert best(read(PValueReportType=0, ScanAreas=3)).p_value == best(read()).p_value == 0.05
    weak = read(PValueReportType=3, AnalysisType=1, ModelType=1).scan(99).clusters.p_value.iloc[-1]
    assert weak > 0.1 and 1e-6 < 100 * weak % 1 < 1 - 1e-6


def test_too_few_replicates_are_raised_with_a_note(read):
    result = read(MonteCarloReps=0).scan()
    assert result.settings["replicates"] == 999 and "MonteCarloReps=0" in result.notes[-1]
    assert read().scan().settings["replicates"] == 99


@pytest.mark.parametrize("form", ["%m/%d/%Y", "%y-%m-%d", "%Y.%m.%d", "%Y/%m/%dT10:30"])
def test_forms_of_dates_and_white_space(read, form):
    rows = "".join(f' \t"{name}"  {count}\t{day:{form}} \r\n\r\n' for name, count, day in CASES)
    assert_usual(read(files={"s.cas": "\ufeff" + rows + "A 0\nB 0 1066\n"}))


def test_ids_are_taken_as_they_are_spelt(read):
    names = dict(
        zip(PLACES, ["1", "01", "a", "A", "NA", "x,y", "#7", "Total", "1.0", '"b c"', "é", "id"], strict=True)
    )
    files = {
        file: "".join(names[row[0]] + row[1:] for row in text.splitlines(True))
        for file, text in FILES.items()
    }
    assert_usual(study := read(files=files))
    assert study.scan(19).members.id.tolist() == [name.strip('"') for name in names.values()]


def test_csv_dbase_and_shapefile_sources(read, tmp_path):
    import geopandas
    import pyogrio

    rows = "".join(f'{day};"x;y";{name}\n' for name, count, day in CASES for _ in range(count))
    source = {"Type": 0, "Delimiter": ";", "Skip": 1, "FirstRowHeader": "y", "FieldMap": "3,oneCount,1,0,2,"}
    mapped = {f"CaseFile__Source{key}": value for key, value in source.items()}
    assert_usual(read(files={"s.cas": "A title\nday;note;id\n" + rows}, **mapped))
    table = pd.DataFrame(
        [(people, name, "unspecified") for name, _, people in CENSUS], columns=["n", "id", "when"]
    )
    pyogrio.write_dataframe(table, tmp_path / "people.dbf")
    assert_usual(
        read(
            PopulationFile="people.dbf", PopulationFile__SourceType=1, PopulationFile__SourceFieldMap="2,3,1"
        )
    )
    points = geopandas.points_from_xy(*np.transpose(list(PLACES.values())))
    geopandas.GeoDataFrame({"id": list(PLACES)}, geometry=points, crs=3857).to_file(tmp_path / "map.shp")
    assert_usual(
        read(
            CoordinatesFile="map.shp",
            CoordinatesFile__SourceType=2,
            CoordinatesFile__SourceFieldMap="1,shapeX,shapeY",
        )
    )


@pytest.mark.parametrize(
    "path",
    ["C:\\Users\\jo\\S.CAS", "/home/jo/study/s.cas", "\\\\server\\share\\s.cas", "D:/data/inner/t.cas"],
)
def test_paths_from_another_computer(read, tmp_path, path):
    (tmp_path / "inner").mkdir()
    study = read(files={"inner/t.cas": FILES["s.cas"]}, CaseFile=path)
    assert_usual(study)
    assert any("CaseFile is not on this computer" in note for note in study.scan(19).notes)


def test_a_file_of_an_old_version(read, tmp_path):
    new = best(read(UseDistanceFromCenterOption="y", MaxSpatialSizeInDistanceFromCenter=0.5))
    old = {
        "IntervalUnits": 3,
        "IntervalLength": 7,
        "MaxGeographicSize": 0.5,
        "MaxSpatialSizeInterpretation": 1,
    }
    path = write_study(
        tmp_path, Version="4.0.3", TimeAggregationUnits=None, TimeAggregationLength=None, **old
    )
    path.write_bytes(
        b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n").replace(b"Type=3", b"type = 3 ;both")
    )
    assert best(lc.read_satscan(path)).llr == new.llr != best(read()).llr


@pytest.mark.parametrize(
    ("key", "value", "harmless"),
    [
        ("ModelType", 4, None),
        ("AnalysisType", 7, None),
        ("CaseFile2", "s.cas", None),
        ("IterativeScan", "y", None),
        ("SequentialScan", "y", None),
        ("SimulatedDataMethodType", 2, None),
        ("UseNeighborsFile", "y", {"AnalysisType": 2}),
        ("UseLocationsNetworkFile", "y", {"AnalysisType": 2}),
        ("MultipleCoordinatesType", 1, None),
        ("IsotonicScan", 1, None),
        ("IncludePurelyTemporal", "y", {"AnalysisType": 1}),
        ("IncludePurelySpatial", "y", {"AnalysisType": 1}),
        ("IncludeClusters", 2, {"AnalysisType": 4}),
        ("TimeTrendAdjustmentType", 3, {"ModelType": 2}),
        ("SpatialAdjustmentType", 2, {"AnalysisType": 2}),
        ("UseAdjustmentsByRRFile", "y", {"ModelType": 2}),
        ("AdjustForWeeklyTrends", "y", {"ModelType": 1}),
        ("ScanAreas", 4, None),
        ("MaxTemporalSize", 5, {"AnalysisType": 1}),
        ("MinimumTemporalClusterSize", 40, {"AnalysisType": 1}),
        ("MaxSpatialSizeInPopulationAtRisk", "half", {"AnalysisType": 2}),
        ("TimeAggregationUnits", 4, {"AnalysisType": 1}),
        ("TimeAggregationLength", 31, None),
        ("EndDate", "2019/1/1", None),
        ("EndDate", "9999/12/31", None),
        ("PopulationFile", "nowhere.pop", {"ModelType": 2}),
        ("CaseFile-SourceType", 3, None),
        ("CaseFile-SourceFieldMap", "1,2,9", None),
    ],
)
def test_a_setting_is_refused_by_its_name_only_where_it_applies(read, key, value, harmless):
    with pytest.raises(lc.InputError, match=rf"s\.prm, line \d+: {key}={value} "):
        read(**{key: value})
    if harmless:
        assert best(read(**{key: value}, **harmless)).llr == best(read(**harmless)).llr


@pytest.mark.parametrize(
    ("refused", "harmless"),
    [
        ({"RiskLimitHighClusters": "y", "RiskThresholdHighClusters": 2}, {"ScanAreas": 2}),
        ({"AdjustForEarlierAnalyses": "y", "AnalysisType": 4}, {"ProspectiveStartDate": "2020/02/29"}),
        (
            {"ReportGiniClusters": "y", "ReportHierarchicalClusters": "n", "AnalysisType": 1},
            {"ReportHierarchicalClusters": "y"},
        ),
        ({"PowerEvaluationsMethod": 1, "PerformPowerEvaluation": "y"}, {"PerformPowerEvaluation": "n"}),
        ({"SpatialWindowShapeType": 1, "CoordinatesType": 1}, {"AnalysisType": 2}),
        ({"EndDate": "2020/2/29", "PrecisionCaseTimes": 1, "AnalysisType": 1}, {"PrecisionCaseTimes": 2}),
        ({"NewAdjustment": "y", "Version": "11.0.0"}, {"NewAdjustment": "n"}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*NewAdjustment")
def test_settings_that_are_refused_only_together(read, refused, harmless):
    with pytest.raises(lc.InputError, match=next(iter(refused))):
        read(**refused)
    assert best(read(**refused | harmless)).llr > 0


def test_keys_that_are_unknown_repeated_or_misplaced(read, tmp_path):
    with pytest.warns(lc.DataWarning, match="ScanArea\\."):
        assert_usual(read(ScanArea=2))
    text = (path := write_study(tmp_path)).read_text()
    path.write_text(text.replace("AnalysisType=3", "AnalysisType=3\nAnalysisType=1"))
    with pytest.warns(lc.DataWarning, match="AnalysisType is set twice"):
        assert_usual(lc.read_satscan(path))
    for added, words in (
        ("AnalysisType=1", "contradicts"),
        ("ScanAreas=2", r"under \[Analysis\]"),
        ("1 2", "neither"),
    ):
        path.write_text(text + added)
        with pytest.raises(lc.InputError, match=words):
            lc.read_satscan(path)


def test_outputs_are_ignored_with_one_note(read, tmp_path):
    asked = {
        "ResultsFile": "out.txt",
        "OutputShapefiles": "y",
        "EmailAlwaysSummary": "y",
        "PerformStandardDrilldown": "y",
    }
    study = read(**asked, EmailAlwaysRecipients="jo@example.org", OutputGoogleMaps="n")
    (note,) = [note for note in study.scan(19).notes if "ignored" in note]
    assert all(key in note for key in asked) and "GoogleMaps" not in note
    assert {path.name for path in tmp_path.iterdir()} == {*FILES, "s.prm"}


@pytest.mark.parametrize(
    ("file", "row", "words"),
    [
        ("s.cas", "a 1 2020/1/5", "'id', line 1 .*not in s.geo; GeographicalCoordinatesCheckType=1"),
        ("s.cas", "A 1 2020/3/1", "'time', line 1 .*outside the study period.*StudyPeriodCheckType=1"),
        ("s.cas", "A 1 2020/1", "'time', line 1 .*not precise to the day"),
        ("s.cas", "A 1 25/1/2020", "'time', line 1 .*not a date"),
        ("s.cas", "A 1", "'time', line 1 .*missing"),
        ("s.cas", "A 1.5 2020/1/5", "'count', line 1 .*not a whole number"),
        ("s.cas", "A -1 2020/1/5", "'count', line 1 .*negative"),
        ("s.cas", "A 1 2020/1/5 old", "'covariate 1', lines 2 .*missing"),
        ("s.pop", "A 2020 1,000", "'population', line 1 .*not a number"),
        ("s.geo", "Z 1e300 9", "'x', line 1 .*beyond"),
        ("s.geo", "L 9 9", "'id', line 13 .*other coordinates"),
        ("s.geo", "Z 9 9 9", "'further 1', line 1 .*two dimensions"),
    ],
)
def test_bad_rows_are_named(read, file, row, words):
    with pytest.raises(lc.InputError, match=f"{file}, column {words}"):
        read(files={file: f"{row}\n{FILES[file]}"})


def test_rows_that_relaxed_checks_drop_are_counted(read):
    early = [count for _, count, day in CASES if day < datetime.date(2020, 1, 10)]
    notes = " ".join(read(**STUDIES["relaxed checks"]).scan(19).notes)
    assert "1 row of s.cas with a count of 4" in notes
    assert f"{len(early)} rows of s.cas with a count of {sum(early)}" in notes


def test_places_without_people(read):
    with pytest.raises(lc.InputError, match="s.cas, column 'id'.*nobody"):
        read(files={"s.pop": lines(CENSUS[1:])})
    twin = {"s.geo": FILES["s.geo"] + "twin 0 0\n", "s.cas": FILES["s.cas"].replace("A ", "twin ")}
    assert_usual(read(files=twin))
    with pytest.warns(lc.DataWarning, match="lacks a census for 11 places"):
        read(files={"s.pop": FILES["s.pop"] + "A 2021 900\n"})


def test_millions_of_controls_stay_counts(read):
    controls = lines((name, 50_000 * people, "2020/1/1") for name, _, people in CENSUS)
    top = best(read(files={"s.ctl": controls}, ModelType=1, AnalysisType=1))
    assert top.llr == pytest.approx(best(read(AnalysisType=1)).llr, rel=1e-4)
    with pytest.raises(lc.InputError, match="limit is 999,999,999"):
        read(files={"s.ctl": 2 * controls}, ModelType=1, AnalysisType=1)


def test_the_model_has_a_rate_for_each_weekday_in_full(read):
    model = read(AnalysisType=2, TimeAggregationLength=1, AdjustForWeeklyTrends="y").model
    days = lc.scan(model, 19).members
    by_weekday = days.groupby(days.time.dt.day_of_week)[["observed", "expected"]].sum()
    assert np.allclose(by_weekday.observed, by_weekday.expected)


@pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
def test_detect_uses_the_limits_that_it_can_and_names_the_others(read):
    found = read(AnalysisType=2, ScanAreas=3, MinimumCasesInHighRateClusters=5).detect(19)
    assert found.settings["direction"] == "both"
    assert found.notes[-1].endswith("MaxTemporalSize, MinimumCasesInHighRateClusters.")
    assert found.candidate.end[0].day_name() == "Saturday"  # as the last day is
    near = {"UseDistanceFromCenterOption": "y", "MaxSpatialSizeInDistanceFromCenter": 1.2}
    now = read(**STUDIES["prospective permutation"], **near).detect()
    assert (now.settings["max_duration"], now.settings["max_radius"], now.settings["level"]) == (
        10,
        1.2,
        0.01,
    )
    assert "L" in now.clusters.ids[0] and not any("bind only" in note for note in now.notes)
    assert "as of 2020-02-29" in read(AnalysisType=4, ModelType=2).detect().summary()  # a week's last day
    with pytest.raises(lc.InputError, match="ScanAreas=2"):
        read(AnalysisType=4, ScanAreas=2).detect()
