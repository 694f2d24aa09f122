"""Controls and strata in time and in space-time. The oracle is the same people, given as arrays."""

import numpy as np
import pandas as pd
import pytest
from made_up import said

import latentclusters as lc
from latentclusters.display._notes import worded

pytestmark = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
TOWNS = pd.DataFrame({"id": list("ABCDEFGH"), "x": [0, 1, 3, 6] * 2, "y": [0] * 4 + [4] * 4})


def made_up():
    rng = np.random.default_rng(0)
    people = TOWNS.iloc[rng.integers(8, size=3000)].reset_index(drop=True)
    people["date"] = pd.Timestamp("2021-03-01") + pd.to_timedelta(rng.integers(28, size=3000), unit="D")
    hot = people.id.isin(["A", "B"]) & people.date.between("2021-03-10", "2021-03-16")
    people["status"] = np.where(rng.random(3000) < np.where(hot, 0.7, 0.2), "case", "control")
    return people.assign(age=rng.choice(["old", "young"], 3000))


PEOPLE = made_up()
IS_CASE = PEOPLE.status == "case"
CASES, CONTROLS = PEOPLE[IS_CASE].drop(columns="status"), PEOPLE[~IS_CASE].drop(columns="status")


def tallied(rows, *by):
    return rows.groupby(list(by)).size().reset_index(name="count")


def table(*by):
    counts = PEOPLE.groupby([*by, "status"]).size().unstack(fill_value=0)
    return counts.set_axis(["cases", "controls"], axis=1).reset_index()


def satscan(rows, *strata):
    return tallied(rows, "id", "date", *strata)[["id", "count", "date", *strata]]


def assert_same(model, oracle):
    ours, theirs = model._cases, oracle._cases
    assert (ours.comparison, ours.people) == (theirs.comparison, theirs.people)
    assert np.array_equal(ours.count, theirs.count) and np.allclose(ours.mass, theirs.mass, rtol=1e-9, atol=0)
    assert ours.axis.labels.equals(theirs.axis.labels)


IN_TIME = {
    "marks": lambda w: (w(PEOPLE), {"case": "status"}),
    "a value": lambda w: (
        w(PEOPLE.replace({"case": "pos", "control": "neg"})),
        {"case": "status", "case_value": "POS"},
    ),
    "tallied marks": lambda w: (w(tallied(PEOPLE, "date", "status")), {"case": "status"}),
    "a column": lambda w: (w(table("date")), {"controls": "controls"}),
    "a column by town": lambda w: (w(table("id", "date")), {"controls": "controls"}),
    "two lists": lambda w: (w(CASES), {"controls": w(CONTROLS, "others.csv")}),
    "two tables": lambda w: (
        w(tallied(CASES, "date")),
        {"controls": w(tallied(CONTROLS, "date"), "others.csv")},
    ),
    "satscan": lambda w: (w(satscan(CASES), "s.cas"), {"controls": w(satscan(CONTROLS), "s.ctl")}),
}
ON_MAP = {
    "marks": lambda w: (w(PEOPLE), {"case": "status"}),
    "marks by id": lambda w: (
        w(PEOPLE.drop(columns=["x", "y"])),
        {"case": "status", "coordinates": w(TOWNS, "t.csv")},
    ),
    "tallied marks": lambda w: (w(tallied(PEOPLE, "id", "x", "y", "date", "status")), {"case": "status"}),
    "a column": lambda w: (w(table("id", "x", "y", "date")), {"controls": "controls"}),
    "two lists": lambda w: (w(CASES), {"controls": w(CONTROLS, "others.csv")}),
    "a list and a table": lambda w: (
        w(CASES),
        {"controls": w(tallied(CONTROLS, "x", "y", "date"), "others.csv")},
    ),
    "satscan": lambda w: (
        w(satscan(CASES), "s.cas"),
        {"controls": w(satscan(CONTROLS), "s.ctl"), "coordinates": w(TOWNS, "s.geo"), "lonlat": False},
    ),
}


@pytest.mark.parametrize("resolution", ["auto", "7D"])
@pytest.mark.parametrize("form", IN_TIME)
def test_every_form_of_controls_in_time_gives_the_same_people(form, resolution, write):
    path, options = IN_TIME[form](write)
    model = lc.read_temporal(path, resolution=resolution, **options)
    assert_same(model, lc.TemporalModel.from_case_control(PEOPLE.date, IS_CASE, resolution=resolution))
    assert "odds ratios" in said(model) and "not used" not in said(model).lower()


@pytest.mark.parametrize("resolution", ["auto", "7D"])
@pytest.mark.parametrize("form", ON_MAP)
def test_every_form_of_controls_in_space_time_gives_the_same_people(form, resolution, write):
    path, options = ON_MAP[form](write)
    model = lc.read_spacetime(path, resolution=resolution, **options)
    oracle = lc.SpaceTimeModel.from_case_control(
        PEOPLE[["x", "y"]], PEOPLE.date, IS_CASE, resolution=resolution
    )
    assert_same(model, oracle)


@pytest.mark.parametrize("forms", [IN_TIME, ON_MAP])
@pytest.mark.parametrize("form", ["marks", "a column", "two lists", "satscan"])
def test_a_window_keeps_the_same_people(forms, form, write):
    (path, options), window = forms[form](write), ("2021-03-05", "2021-03-20")
    read, kept = lc.read_temporal if forms is IN_TIME else lc.read_spacetime, PEOPLE.date.between(*window)
    cases = read(path, window=window, drop_outside=True, **options)._cases
    assert (cases.n, cases.people, len(cases.axis.labels)) == (IS_CASE[kept].sum(), kept.sum(), 16)
    if form != "a column":
        assert f"{IS_CASE[~kept].sum()} cases and {(~IS_CASE)[~kept].sum():,} controls" in " ".join(
            worded(cases.notes)
        )
        with pytest.raises(lc.InputError, match=r"column '(date|time)', lines .* outside the window"):
            read(path, window=window, **options)


def test_millions_of_controls_stay_counts(write):
    counts = table("date").assign(controls=lambda t: t.controls * 100_000)
    result = lc.read_temporal(write(counts), controls="controls").detect(replicates=99)
    assert result.members.controls.tolist() == counts.controls.tolist()
    others = write(satscan(CONTROLS).assign(count=lambda t: t["count"] * 100_000), "s.ctl")
    model = lc.read_spacetime(
        write(satscan(CASES), "s.cas"), controls=others, coordinates=write(TOWNS, "s.geo"), lonlat=False
    )
    assert model._cases.people == counts.cases.sum() + counts.controls.sum()


@pytest.mark.parametrize("analyse", [lc.scan, lc.SpaceTimeModel.detect])
@pytest.mark.parametrize("form", ["marks", "a column"])
def test_a_cluster_among_controls_in_space_time_is_told_by_its_own_period(form, analyse, write, tmp_path):
    path, options = ON_MAP[form](write)
    result = analyse(lc.read_spacetime(path, **options), replicates=39, max_k=1)
    result.save(tmp_path / "saved")
    row, result = result.clusters.iloc[0], lc.load(tmp_path / "saved")
    inside = PEOPLE.id.isin(row.ids) & PEOPLE.date.between(row.start, row.end)
    background = (
        (inside & ~IS_CASE).groupby(PEOPLE.id).sum() * IS_CASE[~inside].sum() / (~IS_CASE)[~inside].sum()
    )
    assert sorted(row.ids) == ["A", "B"] and row.expected_background == pytest.approx(background.sum())
    places = result.places.set_index("id").sort_index()
    assert np.allclose(places.excess, (inside & IS_CASE).groupby(PEOPLE.id).sum() - background)
    assert f"{IS_CASE.sum()} cases and {(~IS_CASE).sum():,} controls" in result.summary()
    course = next(panel for panel in result.plot().axes if panel.get_title("left") == "Inside cluster 1")
    drawn = next(part for part in course.patches if part.get_label() == "Expected").get_data().values
    controls = (PEOPLE.id.isin(row.ids) & ~IS_CASE).groupby(PEOPLE.date).sum()
    assert np.allclose(drawn, controls * background.sum() / (inside & ~IS_CASE).sum())
    if form == "marks":
        assert np.array_equal(result.members.cluster == 1, inside)


def test_controls_are_not_used_unasked_but_named(write):
    with pytest.warns(lc.DataWarning, match="'status' of cases.csv seems to tell cases from controls"):
        assert lc.read_temporal(write(PEOPLE)).n == 3000
    assert "seems" not in said(lc.read_temporal(write(PEOPLE), case="none"))
    with pytest.warns(lc.DataWarning, match="'controls' of cases.csv was not used"):
        assert lc.read_spacetime(write(table("id", "x", "y", "date")))._cases.comparison == "margins"
    peopled = write(table("date").assign(population=5000))
    assert "the column 'population'" in said(lc.read_temporal(peopled, controls="controls"))
    write(satscan(CONTROLS), "s.ctl")
    with pytest.warns(lc.DataWarning, match="beside s.cas: s.ctl"):
        assert lc.read_temporal(write(satscan(CASES), "s.cas"))._cases.comparison == "baseline"


@pytest.mark.parametrize("read", [lc.read_temporal, lc.read_spacetime])
def test_running_totals_of_both_are_differenced(read, write):
    counts = table("id", "x", "y", "date")
    counts[["cases", "controls"]] = counts.groupby("id")[["cases", "controls"]].cumsum()
    cases, later = (
        read(write(counts), controls="controls", cumulative=True)._cases,
        PEOPLE.date > "2021-03-01",
    )
    assert (cases.n, cases.people) == (IS_CASE[later].sum(), later.sum())


@pytest.mark.parametrize("own_file", [False, True])
def test_a_period_whose_controls_are_unknown_is_left_out_with_its_cases(own_file, write):
    counts = table("date")
    holed = counts.assign(controls=counts.controls.astype(str).mask(counts.index == 3, "<5"))
    path, controls = write(holed), "controls"
    if own_file:
        path, controls = write(holed[["date", "cases"]]), write(holed[["date", "controls"]], "others.csv")
    with pytest.raises(lc.InputError, match="column 'controls', line 5 .*--missing"):
        lc.read_temporal(path, controls=controls)
    cases = lc.read_temporal(path, controls=controls, missing="unobserved")._cases
    assert (
        cases.count[3] == cases.mass[3] == 0 and cases.people == 3000 - counts.cases[3] - counts.controls[3]
    )


def test_a_table_with_zeros_must_cover_the_periods_of_its_controls(write):
    counts = table("date")
    path = write(counts[["date", "cases"]].assign(cases=counts.cases * (counts.index > 0))[:20])
    controls = write(counts[["date", "controls"]], "others.csv")
    with pytest.raises(lc.InputError, match="others.csv, column 'date', lines 22 .* cases.csv has no row"):
        lc.read_temporal(path, controls=controls)
    assert not lc.read_temporal(path, controls=controls, missing="unobserved")._cases.mass[20:].any()
    assert lc.read_temporal(path, controls=controls, missing="zero")._cases.mass[20:].all()


@pytest.mark.parametrize("read", [lc.read_temporal, lc.read_spacetime])
def test_controls_that_are_dated_more_coarsely_need_a_resolution(read, write):
    mondays = CONTROLS.assign(date=CONTROLS.date - pd.to_timedelta(CONTROLS.date.dt.day_of_week, unit="D"))
    path, controls = write(CASES), write(mondays, "others.csv")
    with pytest.raises(lc.InputError, match="others.csv are coarser than those of cases.csv"):
        read(path, controls=controls)
    assert len(read(path, controls=controls, resolution="7D")._cases.axis.labels) == 4


def test_continuous_times_of_people(write):
    people = PEOPLE.assign(date=np.random.default_rng(1).random(3000)).rename(columns={"date": "time"})
    path, oracle = write(people), lc.TemporalModel.from_case_control(people.time, IS_CASE)
    assert np.array_equal(lc.read_temporal(path, case="status")._cases.count, oracle._cases.count)
    oracle = lc.SpaceTimeModel.from_case_control(people[["x", "y"]], people.time, IS_CASE)
    assert np.array_equal(lc.read_spacetime(path, case="status")._cases.count, oracle._cases.count)


@pytest.mark.parametrize("read", [lc.read_temporal, lc.read_spacetime])
@pytest.mark.parametrize(
    ("rows", "options", "problem"),
    [
        (PEOPLE, {"case": "status", "population": "age"}, "--population does not go with controls"),
        (PEOPLE, {"case": "status", "strata": ["age"]}, "--strata does not go with controls"),
        (PEOPLE, {"case": "age"}, "say which marks a case"),
        (PEOPLE, {"controls": "healthy"}, "no column 'healthy'"),
        (PEOPLE.assign(deaths=0), {"case": "status"}, "has counts in 'deaths'"),
        (PEOPLE.assign(status=PEOPLE.status.mask(PEOPLE.index == 2)), {"case": "status"}, "'status', line 4"),
        (table("id", "x", "y", "date").assign(controls=0), {"controls": "controls"}, "no controls"),
        (
            table("id", "x", "y", "date").assign(controls=1.5),
            {"controls": "controls"},
            "'controls', lines 2 .* fractional",
        ),
    ],
)
def test_bad_controls_are_refused(read, rows, options, problem, write):
    with pytest.raises(lc.InputError, match=problem):
        read(write(rows), **options)


def test_a_faulty_file_of_controls_is_named(write):
    with pytest.raises(lc.InputError, match="cases.csv has dates, but others.csv has numbers"):
        lc.read_temporal(write(CASES), controls=write("time\n1\n5\n5\n", "others.csv"))
    late = write("date\n2021-03-02\n2021-03-02\n2021-05-01\n", "others.csv")
    with pytest.raises(lc.InputError, match="others.csv, column 'date', line 4 .* outside the window"):
        lc.read_temporal(write(CASES), controls=late, window=("2021-03-01", "2021-03-28"))


AGEING = pd.DataFrame(
    {
        "year": np.repeat(np.arange(2001, 2013), 2),
        "age": ["old", "young"] * 12,
        "cases": np.random.default_rng(2).poisson([30, 6] * 12),
        "population": np.column_stack([1000 + 300 * np.arange(12), 9000 - 300 * np.arange(12)]).ravel(),
    }
)


def standardised(rows):
    totals = rows.groupby("age")[["cases", "population"]].transform("sum")
    expected = (rows.population * totals.cases / totals.population).groupby(rows.year).sum()
    return expected / expected.sum()


@pytest.mark.parametrize("form", ["column", "file", "list", "satscan"])
def test_strata_in_time_are_standardised(form, write):
    census = pd.DataFrame({"year": [2000, 2000, 2013, 2013], "age": ["old", "young"] * 2})
    census["population"] = 700, 9300, 4600, 5400
    path, population = write(AGEING.drop(columns="population")), write(census, "people.csv")
    if form == "column":
        path, population = write(AGEING), None
    elif form == "list":
        path = write(AGEING.loc[AGEING.index.repeat(AGEING.cases), ["year", "age"]])
    elif form == "satscan":
        path = write(AGEING.assign(id="A")[["id", "cases", "year", "age"]], "s.cas")
        halves = pd.concat([census.assign(id=id, population=census.population // 2) for id in "AB"])
        population = write(halves[["id", "year", "population", "age"]], "s.pop")
    model = lc.read_temporal(
        path, population=population, strata=["stratum 1" if form == "satscan" else "age"]
    )
    assert np.allclose(model._cases.mass, standardised(AGEING), rtol=1e-6)
    assert "Expected cases are adjusted for" in said(model)
    plain = lc.read_temporal(path, population=population)
    assert np.allclose(plain._cases.mass, 1 / 12) and ("--strata 'stratum 1'" in said(plain)) == (
        form == "satscan"
    )


def test_rates_of_strata_come_from_the_observed_periods_in_the_window(write):
    holed = AGEING.assign(cases=AGEING.cases.mask(AGEING.index == 8))
    model = lc.read_temporal(write(holed), strata="age", missing="unobserved", window=(2002, 2010))
    expected = standardised(AGEING[AGEING.year.between(2002, 2010) & (AGEING.year != 2005)])
    assert np.allclose(model._cases.mass, expected.reindex(range(2002, 2011), fill_value=0))


@pytest.mark.parametrize(
    ("rows", "census", "problem"),
    [
        (AGEING.drop(columns="population"), None, "--strata needs the population"),
        (AGEING.drop(index=5), None, "line 6 .* lacks a row of a stratum"),
        (
            AGEING.drop(columns="population"),
            AGEING.drop(columns="cases").drop(index=5),
            "missing from a census",
        ),
        (
            AGEING.drop(columns="population"),
            AGEING.drop(columns="cases")[::2],
            "no row for this row's stratum",
        ),
        (
            AGEING.drop(columns="population"),
            AGEING[["year", "population"]][::2],
            "people.csv has no column 'age'",
        ),
    ],
)
def test_strata_in_time_need_everyone(rows, census, problem, write):
    with pytest.raises(lc.InputError, match=problem):
        lc.read_temporal(
            write(rows), strata=["age"], population=None if census is None else write(census, "people.csv")
        )


@pytest.mark.parametrize(("weekday", "resolution"), [(None, "auto"), (True, "auto"), (False, "7D")])
@pytest.mark.parametrize("form", ["list", "counts", "satscan"])
def test_strata_without_a_population_adjust_the_permutation(form, weekday, resolution, write):
    path, options = write(CASES), {"strata": ["age"]}
    if form == "counts":
        counts = CASES.groupby(["id", "date", "age"]).size().unstack([1, 2], fill_value=0).stack([0, 1])
        path = write(counts.reset_index(name="cases").merge(TOWNS))
        options["missing"] = "zero"
    elif form == "satscan":
        path, options = write(satscan(CASES, "age"), "s.cas"), {"strata": "stratum 1", "lonlat": False}
        write(TOWNS, "s.geo")
    shared = {"weekday": weekday, "resolution": resolution}
    model = lc.read_spacetime(path, **options, **shared)
    oracle = lc.SpaceTimeModel(CASES[["x", "y"]], CASES.date, strata=CASES.age, **shared)
    assert_same(model, oracle)
    assert model._cases.weekday is weekday and "Expected cases are adjusted for" in said(model)
    plain = lc.read_spacetime(path, **options | {"strata": None}, resolution=resolution)
    assert not np.allclose(plain._cases.mass, model._cases.mass, rtol=1e-3)
    assert ("--strata 'stratum 1'" in said(plain)) == (form == "satscan")
