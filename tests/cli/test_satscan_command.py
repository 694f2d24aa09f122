import json

import pandas as pd
import pytest
from click.testing import CliRunner

import latentclusters as lc
from latentclusters.cli import main

FILES = {
    "s.cas": "A 9 2020/4/15\nB 8 2020/5/19\nC 1 2020/1/3\nD 1 2020/2/3\nE 1 2020/6/3\nF 1 2020/3/3\n",
    "people.csv": "".join(f"{name} 2020 1000\n" for name in "ABCDEF"),
    "s.geo": "A 0 0\nB 1 0.2\nC 5 5\nD 6 5.5\nE 9 1\nF 3 9\n",
    "s.prm": "[Input]\nCaseFile=s.cas\nPopulationFile=people.csv\nCoordinatesFile=s.geo\nCoordinatesType=0\n"
    "PrecisionCaseTimes=3\nStartDate=2020/1/1\nEndDate=2020/6/30\n"
    "[Analysis]\nAnalysisType=3\nTimeAggregationUnits=2\nTimeAggregationLength=1\n",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return lambda *flags: CliRunner().invoke(main, ["satscan", "s.prm", *flags])


def test_the_command_gives_satscans_cluster_and_writes_our_files(run):
    done = run("--json", "--seed", "4", "--members", "members.csv", "--fail-on-alarm")
    assert done.exit_code == 3 and done.stdout == lc.read_satscan("s.prm").scan(seed=4).to_json()
    top = json.loads(done.stdout)["clusters"][0]
    assert (top["start"], top["end"], round(top["llr"], 6)) == ("2020-04-01", "2020-05-31", 27.50838)
    assert pd.read_csv("members.csv").query("cluster == 1").id.tolist() == ["A", "B"]
    assert "from April to May 2020" in (plain := run()).stdout and plain.exit_code == 0


def test_detect_gives_the_latent_models_verdict(run, tmp_path):
    (tmp_path / "s.prm").write_text(FILES["s.prm"].replace("AnalysisType=3", "AnalysisType=2"))
    result = json.loads(run("--detect", "--json", "--replicates", "99").stdout)
    assert result["settings"]["replicates"] == 99 and result["clusters"][0]["end_low"] == "2020-05-31"
    assert "purely temporal" in run("--places", "places.csv").stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--csv", "people.csv"], "would overwrite"),
        (["--save", "s.cas"], "would overwrite"),
        (["--save", "s.prm"], "would overwrite"),
        (["--background", "learned"], "only to --detect"),
    ],
)
def test_refusals_leave_the_study_as_it_is(run, tmp_path, flags, words):
    done = run(*flags)
    assert done.exit_code == 2 and words in done.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == FILES
