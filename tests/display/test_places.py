"""Answers in the user's own places and rows."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner
from grid import RAISED, by_month, districts, layer, model

import latentclusters as lc
from latentclusters.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
TABLE = districts()


def adds_up(result, during=""):
    """Each cluster's places are those in its outline, and their counts make its own."""
    places = result.places
    for j, row in result.clusters.iloc[: result.k].iterrows():
        own = places[places.cluster == j + 1]
        assert set(own.id) == set(row.ids)
        totals = own[[f"observed{during}", f"expected{during}", "excess"]].sum().tolist()
        assert totals == pytest.approx([row.observed, row.expected, row.excess])
    assert places.expected.sum() == pytest.approx(places.observed.sum())


@pytest.mark.parametrize(
    "analyse",
    [
        lambda m: m.detect(2, replicates=99),
        lambda m: m.detect(1, replicates=99, background="learned"),
        lambda m: m.detect(1, replicates=99, dispersion=2),
        lambda m: m.fit(1),
        lambda m: lc.scan(m, 99),
    ],
)
def test_places_keep_their_labels_through_every_analysis_and_saving(analyse, tmp_path):
    result = analyse(model(TABLE, layer(TABLE)))
    result.save(tmp_path / "saved.lc")
    loaded, first = lc.load(tmp_path / "saved.lc"), result.clusters.iloc[0]
    assert set(first.ids) == RAISED and first.names == TABLE.set_index("code").name[first.ids].tolist()
    assert f"in {', '.join(first.names[:-1])} and {first.names[-1]}: " in loaded.summary()
    assert json.loads(loaded.to_json())["clusters"][0]["ids"] == first.ids
    pd.testing.assert_frame_equal(loaded.members, result.members)
    assert loaded.to_geopandas("members").geometry.geom_equals(layer(TABLE).geometry).all()
    assert loaded.members[["id", "observed"]].values.tolist() == TABLE[["code", "cases"]].values.tolist()
    np.testing.assert_array_equal(loaded.members.probability, result.membership)
    adds_up(loaded)


def test_the_most_probable_are_named_and_the_rest_counted():
    rng, spots = np.random.default_rng(0), np.random.default_rng(1).random((200, 2))
    counts = rng.poisson(np.where(np.hypot(*(spots - 0.5).T) < 0.25, 9, 5))
    ids = [f"p{i}" for i in range(200)]
    result = lc.SpatialModel.from_counts(spots, counts, np.ones(200), "circle", ids=ids).detect(
        1, replicates=99
    )
    held = result.clusters.ids[0]
    chances = result.members.set_index("id").probability[held]
    assert chances.is_monotonic_decreasing and chances.nunique() > 3
    assert f"in {', '.join(held[:8])} and {len(held) - 8} more places: " in result.summary()
    assert set(held) == set(np.array(ids)[shapely.contains_xy(result.geometries[0], *spots.T)])


def test_a_scan_names_every_place_of_its_window():
    """A circle about a place cannot hold a square of four alone."""
    square = TABLE.code.isin(["01037", "01039", "01053", "01055"])
    table = TABLE.assign(cases=np.where(square, 60, 15), population=1)
    window = lc.scan(model(table), 19).clusters.iloc[0]
    km = np.hypot(
        (table.lon - window.x) * 111.5 * np.cos(np.radians(window.y)), (table.lat - window.y) * 111.4
    )
    assert (
        set(table.code[km < window.major - 0.2])
        <= set(window.ids)
        <= set(table.code[km < window.major + 0.2])
    )
    assert set(window.ids[:4]) == set(table.code[square]) and len(window.ids) > 4
    assert table.cases[table.code.isin(window.ids)].sum() == window.observed


def test_clusters_are_numbered_by_strength_in_members():
    table = TABLE.assign(cases=np.where(TABLE.code == "01125", 400, TABLE.cases))
    result = model(table).detect(2, replicates=99)
    assert result.clusters.ids.map(set).tolist() == [{"01125"}, RAISED]
    adds_up(result)
    nothing = replace(result, k=0).members
    assert not nothing[["cluster", "probability", "excess"]].any(axis=None)


def test_a_place_in_two_clusters_in_turn():
    space_time, counts = by_month()
    result = space_time.detect(2, replicates=99)
    assert result.clusters.ids.map(set).tolist() == [RAISED, {"01037"}]
    assert "from July to August 2017: " in result.summary() and "Ciby, in January 2018: " in result.summary()
    middle = result.members.set_index("id").loc["01037"]
    assert (middle.cluster, middle.observed) == (1, counts[18].sum())
    assert middle.clusters == [1, 2] and middle.observed_during == counts[18, [4, 5]].sum()
    assert result.members.excess.sum() == pytest.approx(result.clusters.excess[0])
    assert result.members.probability.max() == 1


def test_places_at_one_spot_and_without_people():
    twin = TABLE[TABLE.code == "01037"].assign(code="twin", population=1000, cases=3)
    empty = twin.assign(code="lake", lon=twin.lon + 0.01, population=0, cases=0)
    table = pd.concat([TABLE, twin, empty], ignore_index=True)
    result = lc.scan(model(table), 19)
    assert set(result.clusters.ids[0]) == RAISED | {"twin", "lake"}
    assert "Ciby (twin)" in result.summary()
    share = table.population / table.population.sum()
    np.testing.assert_allclose(result.members.expected, share * table.cases.sum())


def test_strata_of_one_place_are_one_member():
    halves = pd.concat(
        [TABLE.assign(cases=TABLE.cases // 2), TABLE.assign(cases=TABLE.cases - TABLE.cases // 2)]
    )
    assert lc.scan(model(halves.reset_index()), 19).members.observed.tolist() == TABLE.cases.tolist()


def test_labels_from_pandas():
    shuffled = TABLE.sample(frac=1, random_state=0)
    assert set(lc.scan(model(TABLE, ids=shuffled.code), 19).clusters.ids[0]) == RAISED
    assert set(lc.scan(model(TABLE.set_index("code", drop=False), ids=None), 19).clusters.ids[0]) == RAISED
    assert set(lc.scan(model(TABLE, ids=TABLE.code.astype(int)), 19).clusters.ids[0]) == set(map(int, RAISED))
    bare = lc.scan(model(TABLE, ids=None, names=None), 19)
    assert "ids" not in bare.clusters and bare.members.id.tolist() == list(range(64))
    assert "within 11.4 km of" in bare.summary()


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        (["a"], "ids has 1 rows, but points has 64"),
        ([None, *TABLE.code[1:]], "ids.*missing"),
        ([*TABLE.code[:-1], "01001"], "ids.*the same id for different places"),
    ],
)
def test_bad_ids(ids, message):
    with pytest.raises(lc.InputError, match=message):
        model(TABLE, ids=ids)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0, **tables):
        for name, table in tables.items():
            table.to_csv(f"{name}.csv", index=False)
        done = CliRunner().invoke(main, [*line.split(), "--scan", "--replicates", "19"])
        assert done.exit_code == status, done.output or done.exception
        return done.output

    return run


def text(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


@pytest.mark.parametrize(
    ("columns", "flags", "said"),
    [
        ({}, "", "Ciby"),
        ({"name": "Gemeinde"}, "", "Ciby"),
        ({"name": "LAD21NM", "code": "LAD21CD"}, "", "Ciby"),
        ({"name": "Ort"}, "", "01037"),
        ({"name": "Ort"}, "--name ort", "Ciby"),
    ],
)
def test_the_columns_of_ids_and_names_are_found(run, columns, flags, said):
    table = TABLE.assign(state="North").rename(columns=columns)
    assert said in run(f"spatial a.csv --shape circle --members m.csv {flags}", a=table).splitlines()[1]
    assert text("m.csv").id.tolist() == TABLE.code.tolist()


def test_labels_come_from_either_file_of_a_join(run):
    places, cases = TABLE[["code", "lon", "lat", "population"]], TABLE[["code", "name", "cases"]]
    cases = cases.assign(code=cases.code.astype(int))[::-1]
    run("spatial c.csv --coordinates p.csv --members m.csv", c=cases, p=places)
    assert text("m.csv")[["id", "name"]].values.tolist() == TABLE[["code", "name"]].values.tolist()
    assert "no column 'title'" in run("spatial c.csv --coordinates p.csv --name title", 2)


def line_list():
    """A row per case, with 80 further ones in the raised districts in the first week of March."""
    rng = np.random.default_rng(2)
    home = np.append(rng.integers(0, 64, 400), rng.choice(np.flatnonzero(TABLE.code.isin(RAISED)), 80))
    day = np.append(rng.integers(0, 90, 400), rng.integers(59, 66, 80))
    rows = TABLE.loc[home, ["code", "lon", "lat"]].reset_index(drop=True)
    rows.insert(0, "patient", [f"{i:04}" for i in range(480)])
    rows["onset"] = (pd.Timestamp("2023-01-01") + pd.to_timedelta(day, "D")).strftime("%d/%m/%Y")
    return rows.assign(name=[f"Person {i}" for i in range(480)], fever="-0.50", cluster="own").sample(
        frac=1, random_state=1
    )


@pytest.mark.parametrize(
    ("command", "unused"),
    [
        ("temporal c.csv", []),
        ("temporal c.csv --resolution 7D", []),
        ("spatial c.csv --shape circle --region 9.9,58.9,11.5,59.8", []),
        ("spatial c.csv --shape circle --coordinates p.csv", ["lon", "lat"]),
        ("spacetime c.csv", []),
        ("spacetime c.csv --coordinates p.csv", ["lon", "lat"]),
        ("spacetime c.csv --coordinates p.csv --population none", ["lon", "lat"]),
    ],
)
def test_a_line_list_comes_back_as_it_was_written(run, command, unused):
    rows = line_list().drop(columns=unused)
    said = run(f"{command} --members m.csv --save r.lc", c=rows, p=TABLE.drop(columns="cases"))
    result, members = lc.load("r.lc"), text("m.csv")
    assert members.iloc[:, :-2].values.tolist() == text("c.csv").values.tolist()
    assert list(members)[-3:] == ["cluster_given", "cluster", "probability"]
    inside, first = members[members.cluster == "1"], result.clusters.iloc[0]
    assert len(inside) == first.observed and set(inside.probability) == {"1.0"}
    assert (inside.patient.astype(int) >= 400).mean() > 0.4
    assert "Person" not in said + result.to_json()
    assert (result.members.fever.dtype, result.members.patient.iloc[0]) == (float, rows.patient.iloc[0])
    if "ids" in first:
        assert set(inside.code) <= set(first.ids)
        adds_up(result, "_during" * ("spacetime" in command))
    assert ("ids" in first) == ("spacetime" in command or "p.csv" in command)


def test_rows_that_were_left_out_are_no_members(run):
    rows = line_list().assign(year=2023, month=lambda t: t.onset.str[3:5], day=lambda t: t.onset.str[:2])
    rows = rows.drop(columns="onset")
    run("temporal c.csv --window 2023-02-01 2023-03-31 --drop-outside --members m.csv", c=rows)
    members = text("m.csv")
    assert members.patient.tolist() == rows.patient[rows.month != "01"].tolist()
    assert len(members.columns) == len(rows.columns) + 2
    assert set(members.month[members.cluster == "1"]) == {"03"}


def test_people_at_their_own_addresses_are_not_named_as_places(run):
    rows = line_list().drop(columns="code").rename(columns={"patient": "id"})
    rows["lon"] += np.random.default_rng(0).uniform(0, 0.05, 480)
    said = run("spacetime c.csv --resolution 7D --report r.html --save r.lc", c=rows)
    assert "Person" not in said + Path("r.html").read_text("utf-8")
    assert lc.load("r.lc").places is None
    assert "--members writes" in run("spacetime c.csv --places p.csv", 2)


@pytest.mark.parametrize("compared", ["controls", "population"])
def test_a_row_per_person_with_counts_of_0_and_1_names_nobody(run, compared):
    rows = line_list()[["patient", "name", "lon", "lat"]].rename(columns={"patient": "id"})
    rows["lon"] += np.random.default_rng(0).uniform(0, 0.05, 480)
    rows["cases"] = (rows.id.astype(int) >= 380).astype(int)
    rows[compared] = 1 - rows.cases * (compared == "controls")
    said = run("spatial c.csv --shape circle --json --members m.csv", c=rows)
    assert "Person" not in said and '"ids"' not in said and len(text("m.csv")) == 480


def test_a_rare_disease_keeps_the_names_of_its_towns(run):
    rows = TABLE[["name", "lon", "lat"]].assign(day=np.arange(64) // 2 + 1, patient="Anon")
    assert '"ids"' not in run("spacetime c.csv --json", c=rows)
    assert '"ids"' in run("spacetime c.csv --json --name name")
    assert '"ids"' in run("spacetime c.csv --json", c=rows.rename(columns={"name": "town"}))
    assert "--name was not used" in run("spatial c.csv --shape circle --name name --count none", c=rows)


def test_a_thinned_scan_counts_what_its_outline_holds(monkeypatch):
    monkeypatch.setattr("latentclusters.detection.space._neighbours._MOST_STEPS", 200)
    counts = by_month()[1]
    with pytest.warns(lc.DataWarning, match="too many windows"):
        result = lc.scan(lc.SpaceTimeModel.from_counts(layer(TABLE), counts, ids=TABLE.code), 19)
    for row, outline in zip(result.clusters.itertuples(), result.geometries, strict=True):
        inside = shapely.intersects_xy(outline.buffer(1e-4), TABLE.lon, TABLE.lat) & TABLE.code.isin(row.ids)
        assert counts[inside, row.start - 1 : row.end].sum() == row.observed
    assert result.places.query("cluster == 1").observed_during.sum() == result.clusters.observed[0]


def test_cases_and_controls_by_area(run):
    table = TABLE.assign(controls=TABLE.population // 100).drop(columns="population")
    run("spatial a.csv --shape circle --save r.lc", a=table)
    result = lc.load("r.lc")
    assert set(result.clusters.ids[0]) == RAISED and result.members.observed.tolist() == table.cases.tolist()
    adds_up(result)


def test_rows_from_python_keep_their_labels_and_can_be_saved(tmp_path):
    rows = (
        line_list().set_index("patient").assign(band=lambda t: pd.cut(t.lat, 3), odd=lambda t: [{1}] * len(t))
    )
    times = pd.to_datetime(rows.onset, dayfirst=True)
    lc.scan(lc.SpaceTimeModel(rows, times, lonlat=True), 19).save(tmp_path / "rows.lc")
    members = lc.load(tmp_path / "rows.lc").members
    assert members[["id", "name"]].values.tolist() == rows.name.reset_index().values.tolist()
    assert members.time.tolist() == times.tolist()


def test_cases_in_time_have_the_cluster_that_holds_them():
    times = lc.simulate_temporal(300, [(0, 0.1, 4), (0.6, 0.7, 7)], seed=2).data.time
    result = lc.TemporalModel(times).detect(2, replicates=99)
    members = result.members
    assert result.clusters.start[0] > result.clusters.start[1]
    for j, row in result.clusters.iterrows():
        assert (members.cluster == j + 1).tolist() == times.between(
            row.first_case - 1e-9, row.last_case + 1e-9
        ).tolist()
    np.testing.assert_array_equal(members.probability, result.membership)


def test_counts_in_time_have_a_member_per_period():
    result = lc.TemporalModel.from_counts(
        [40, 5, 4, 6, 5, 3, 7, 5], [2003, 2001, 2002, *range(2004, 2009)]
    ).fit(1)
    members = result.members.set_index("time")
    assert members.observed[2003] == 40 and members.cluster.tolist() == [0, 0, 1, 0, 0, 0, 0, 0]
    assert members.expected.tolist() == pytest.approx([75 / 8] * 8)
