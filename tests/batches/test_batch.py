"""The ranking, its false-discovery rate, the executors and the command."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy.stats import false_discovery_control

import latentclusters as lc
from latentclusters.batches._analysis import replicates_for
from latentclusters.cli import main

SAMPLES = Path(__file__).parents[2] / "data" / "samples"
LIST = SAMPLES / "notifications.csv"
pytestmark = pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")


def flat(groups, seed=0):
    counts = np.random.default_rng(seed).poisson(5, (groups, 30))
    return {f"series {i}": lc.TemporalModel.from_counts(row) for i, row in enumerate(counts)}


def seasonal():
    return lc.TemporalModel.from_counts(
        np.random.default_rng(1).poisson(40 + 30 * np.sin(np.arange(100) / 4))
    )


class Broken(lc.TemporalModel):
    def ongoing(self, **_):
        return 1 / 0


@pytest.fixture(scope="module")
def morning():
    with warnings.catch_warnings(action="ignore"):
        return lc.batch(LIST, "disease", analysis="ongoing", workers=1)


def test_only_what_is_going_on_now_is_a_discovery(morning):
    table = morning.table
    assert list(morning.discoveries.index) == ["salmonellosis"] and morning.k == 1
    assert table.p_value["legionellosis"] > 0.1 and (table.end == "2024-06-28").all()
    np.testing.assert_allclose(table.q_value, false_discovery_control(table.p_value))
    assert table.p_value.is_monotonic_increasing and table.seed.is_unique
    assert table.cases.to_dict() == pd.read_csv(LIST).disease.value_counts().to_dict()
    assert table.observed.iloc[0] == morning["salmonellosis"].clusters.observed[0]


def test_a_group_can_be_repeated_alone(morning):
    for name in ("salmonellosis", "mumps"):
        row = morning.table.loc[name]
        model = lc.read_temporal(LIST, where={"disease": name}, window=("2024-03-01", "2024-06-28"))
        pd.testing.assert_frame_equal(
            model.ongoing(0.01, row.replicates, row.seed).looks, morning[name].looks
        )
    chosen = lc.batch(LIST, "disease", analysis="ongoing", where={"disease": "legionellosis"})
    pd.testing.assert_frame_equal(chosen["legionellosis"].looks, morning["legionellosis"].looks)


def test_the_order_of_rows_and_the_executor_change_nothing(morning):
    shuffled, filters = pd.read_csv(LIST).sample(frac=1, random_state=0), list(warnings.filters)
    with ThreadPoolExecutor(3) as pool:
        pd.testing.assert_frame_equal(
            lc.batch(shuffled, "disease", analysis="ongoing", executor=pool).table, morning.table
        )
    assert warnings.filters == filters
    assert lc.batch(LIST, "disease", analysis="ongoing", workers=2).to_json() == morning.to_json()


def test_dask(morning):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(
        processes=False, n_workers=1, threads_per_worker=2, dashboard_address=None, set_as_default=False
    ) as client:
        assert lc.batch(LIST, "disease", analysis="ongoing", executor=client).to_json() == morning.to_json()


def test_a_lone_cluster_among_many_groups_is_found():
    models = flat(40) | {"outbreak": lc.TemporalModel.from_counts([5, 6, 4] * 10 + [30])}
    result = lc.batch(models, analysis="ongoing", fdr=0.05, replicates=99, workers=1)
    assert list(result.discoveries.index) == ["outbreak"] and result.table.replicates.median() == 99
    assert result.table.p_value.iloc[0] == 1 / (replicates_for(41, 0.05) + 1) <= 0.05 / 41 / 2


def test_a_group_that_contradicts_its_background_does_not_lead_in_silence():
    models = {
        "seasonal": seasonal(),
        "outbreak": lc.TemporalModel.from_counts([5, 6, 4] * 8 + [22] + [5, 4] * 5),
    }
    with pytest.warns(lc.DataWarning) as caught:
        result = lc.batch(models, max_k=1, replicates=99, workers=1)
    assert len(caught) == 1 and list(result.discoveries.index) == ["outbreak"]
    row = result.table.loc["seasonal"]
    assert result["seasonal"].p_value < 0.05 < row.p_value == result["seasonal"].learned.p_value
    assert row.background == "learned" and "contradict" in row.cautions
    scanned = lc.batch(models, analysis="scan", replicates=99, workers=1)
    assert list(scanned.discoveries.index) == ["outbreak", "seasonal"]
    assert "That does not hold for 'seasonal'" in scanned.summary()


def test_an_unexpected_error_or_old_data_cost_only_their_group():
    models = flat(3) | {"old": lc.TemporalModel.from_counts([2, 3] * 10 + [30])}
    models["series 1"] = Broken.from_counts([2, 3] * 15)
    with pytest.warns(lc.DataWarning, match="2 groups could not be analysed"):
        result = lc.batch(models, analysis="ongoing", workers=1)
    assert set(result.results) == {"series 0", "series 2"} and result.k == 0
    assert (
        "unexpected ZeroDivisionError" in result.failures["series 1"]
        and "end in 21" in result.failures["old"]
    )
    with pytest.raises(lc.InputError, match="'old' has no result: its data end"):
        result["old"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "illness"}, "no column 'illness'"),
        ({}, "by must name"),
        ({"by": "disease", "level": 0.1}, "set fdr"),
        ({"by": "disease", "max_radius": 3}, "max_radius is not an option of detect"),
        ({"by": "disease", "kind": "spatial", "analysis": "ongoing"}, "needs cases in time"),
        ({"by": "disease", "direction": "up"}, "no group could be analysed.*direction"),
        ({"by": "disease", "workers": 1, "executor": 1}, "not both"),
        ({"by": "disease", "where": "disease=plague"}, "no group 'plague'"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(lc.InputError, match=message):
        lc.batch(LIST, **arguments)


def test_a_map(tmp_path):
    options = {"coordinates": SAMPLES / "districts.geojson", "max_duration": 14, "workers": 1}
    result = lc.batch(LIST, "disease", "spacetime", "ongoing", **options)
    assert (
        list(result.discoveries.index) == ["salmonellosis"] and "Birchcombe" in result.table["where"].iloc[0]
    )
    result.save(tmp_path / "batch.lc")
    assert lc.load(tmp_path / "batch.lc").to_json() == result.to_json()


def run(*words):
    return CliRunner().invoke(main, [*map(str, words)])


def test_the_command_and_its_exit_status(morning, tmp_path):
    asked = "--by", "disease", "--ongoing", "--workers", 1
    done = run("temporal", LIST, *asked, "--json", "--fail-on-alarm", "--csv", tmp_path / "table.csv")
    assert done.exit_code == 3 and json.loads(done.stdout)["table"] == json.loads(morning.to_json())["table"]
    assert list(pd.read_csv(tmp_path / "table.csv").group) == list(morning.table.index)
    (spoilt := tmp_path / "spoilt.csv").write_text(LIST.read_text() + "yesterday,<b>mumps,01001\n")
    done = run("temporal", spoilt, *asked, "--report", tmp_path / "page.html")
    assert done.exit_code == 4 and "1 of 10 groups has a cluster going on, as of 2024-06-28" in done.stdout
    assert "(yesterday): not a date" in done.stdout and "&lt;b&gt;mumps" in (
        tmp_path / "page.html"
    ).read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--by disease --replay 2024-06-01", "--replay does not go with --by"),
        ("--by disease --members {folder}/rows.csv", "--members does not go with --by"),
        ("--by disease --level 0.1", "set --fdr"),
        ("--fdr 0.1", "which --by makes"),
        ("--scheduler anywhere", "which --by makes"),
    ],
)
def test_flags_that_make_no_sense_are_refused(words, message, tmp_path):
    done = run("temporal", LIST, *(word.format(folder=tmp_path) for word in words.split()))
    assert done.exit_code == 2 and message in done.stderr


def test_workers_without_by_change_no_result():
    one, two = (
        run("temporal", SAMPLES / "weekly.csv", "--ongoing", "--json", "--workers", n) for n in (1, 2)
    )
    assert one.exit_code == 0 and one.stdout == two.stdout
