"""Case points over population points that are a sample, or a census."""

import json

import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner

import latentclusters as lc
from latentclusters.cli import main

BOX = 0, 0, 1, 1
TRUTH = lc.simulate_spatial(300, [(0.3, 0.3, 0.17, 5), (0.75, 0.75, 0.15, 5)], seed=1)
CASES, HOMES = TRUTH.data.to_numpy(), np.random.default_rng(2).random((500, 2))
LATTICE = (np.mgrid[:10, :10].reshape(2, -1).T + 0.5) / 10


def model(baseline=HOMES, cases=CASES, **settings):
    return lc.SpatialModel(cases, BOX, baseline, "circle", **settings)


def note(model):
    return next(text for text in lc.scan(model, 19).notes if "population_is" in text)


@pytest.mark.parametrize(
    ("baseline", "said", "comparison", "words"),
    [
        (HOMES, None, "sample", "taken to be a random sample.*--population-is census"),
        (HOMES, "census", "baseline", "are a census"),
        (LATTICE, None, "baseline", "taken to be a census.*--population-is sample"),
        (LATTICE, "sample", "sample", "are a random sample"),
        ((HOMES, np.ones(500)), None, "baseline", "taken to be a census"),
        (np.vstack([HOMES, CASES]), None, "baseline", "taken to be a census"),
    ],
)
def test_the_note_says_what_the_points_are_taken_for(baseline, said, comparison, words):
    found = model(baseline, population_is=said)
    assert found._cases.comparison == comparison and pd.Series([note(found)]).str.contains(words)[0]


@pytest.mark.parametrize("dispersion", [None, 1.5])
def test_clusters_are_measured_against_the_sample_alone(dispersion, tmp_path):
    result = model().detect(replicates=199, dispersion=dispersion)
    assert result.k == 2 and np.mean((result.membership > 0.5) == TRUTH.inside) > 0.9
    assert (result.clusters.risk_low < 5).all() and (result.clusters.risk_high > 5).all()
    for row, outline in zip(result.clusters.itertuples(), result.geometries, strict=True):
        assert row.observed == pytest.approx(shapely.contains_xy(outline, *CASES.T).sum(), abs=1)
        assert row.expected == pytest.approx(300 * shapely.contains_xy(outline, *HOMES.T).mean(), abs=0.61)
    result.save(tmp_path / "saved.lc")
    again = lc.load(tmp_path / "saved.lc")
    assert "300 cases and a population sample of 500" in again.summary()
    assert len(again.plot().axes[0].collections[2].get_offsets()) == 500


def test_fit_and_scan_expect_the_same_way():
    for result in (model().fit(1, direction="high"), lc.scan(model(), 19)):
        inside = shapely.contains_xy(result.geometries[0], *HOMES.T).mean()
        assert result.clusters.expected[0] == pytest.approx(300 * inside, abs=0.61)
        assert len(result.membership) == 300


def test_the_samples_noise_widens_the_interval_and_a_dispersion_widens_it_further():
    def width(dispersion=1, **settings):
        row = model(**settings).detect(1, replicates=19, dispersion=dispersion).candidate.iloc[0]
        return row.risk_high / row.risk_low

    assert width(population_is="census") < width() < width(2)


def test_weights_are_repeated_people():
    weights = np.random.default_rng(0).integers(1, 4, 500)
    one, other = (model(b, population_is="sample") for b in ((HOMES, weights), HOMES.repeat(weights, axis=0)))
    assert lc.scan(one, 19).clusters.equals(lc.scan(other, 19).clusters)


def test_a_sampled_case_counts_once_but_a_shared_village_is_no_identity():
    overlapping = model(np.vstack([HOMES, CASES[:40]]))
    assert overlapping._cases.people == 800 and any("40 points" in n for n in lc.scan(overlapping, 19).notes)
    villages = model(HOMES[:20].repeat(10, axis=0), HOMES[:20].repeat(4, axis=0))
    assert (villages._cases.comparison, villages._cases.people) == ("sample", 280)


@pytest.mark.parametrize("said", [None, "sample", "census"])
def test_files_and_the_command_agree_with_arrays(said, tmp_path):
    cases, people = tmp_path / "cases.csv", tmp_path / "people.csv"
    for path, points in (cases, CASES), (people, HOMES):
        pd.DataFrame(points, columns=["x", "y"]).to_csv(path, index=False)
    expected = lc.scan(model(population_is=said), 19).clusters.llr[0]
    read = lc.read_spatial(cases, population=people, region=BOX, shape="circle", population_is=said)
    flags = f"--population {people} --region 0,0,1,1 --shape circle --scan --replicates 19 --json".split()
    run = CliRunner().invoke(main, ["spatial", str(cases), *flags, *["--population-is", said] * bool(said)])
    found = lc.scan(read, 19).clusters.llr[0], json.loads(run.stdout)["clusters"][0]["llr"]
    assert found == pytest.approx((expected, expected))


@pytest.mark.parametrize(
    ("baseline", "said", "cause"),
    [
        (HOMES, "survey", "'sample', 'census'"),
        (None, "sample", "none is given"),
        (lambda x, y: 1 + x, "sample", "as points"),
        (lc.Raster(np.ones((2, 2)), BOX), "sample", "as points"),
        (([shapely.box(*BOX)], [100]), "sample", "as points"),
        ((HOMES, np.full(500, 1.5)), "sample", "whole numbers"),
        ((HOMES, np.full(500, 1e7)), "sample", "as good as everyone"),
        (CASES, "sample", "no sample to compare with"),
    ],
)
def test_bad_input_names_the_cause(baseline, said, cause):
    with pytest.raises(lc.InputError, match=cause):
        model(baseline, population_is=said)


def test_counts_per_area_are_no_sample(tmp_path):
    (path := tmp_path / "areas.csv").write_text("x,y,cases,population\n0,0,1,5\n1,0,2,5\n0,1,3,5\n")
    with pytest.raises(lc.InputError, match="--controls"):
        lc.read_spatial(path, population_is="sample")
    assert lc.read_spatial(path, population_is="census").n == 6
