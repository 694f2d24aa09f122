"""`latentclusters blocks`."""

import json

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import latentclusters as lc
from latentclusters.cli import main

RNG = np.random.default_rng(0)
TIMES = np.append(RNG.random(100), RNG.normal(0.5, 0.01, 50)).round(7)
STEP = np.repeat([0, 1], 20)


def run(tmp_path, content, *options):
    path = tmp_path / ("data.fa" if isinstance(content, str) else "data.csv")
    path.write_text(content if isinstance(content, str) else pd.DataFrame(content).to_csv(index=False))
    return CliRunner().invoke(main, ["blocks", str(path), *options])


@pytest.mark.parametrize(
    ("content", "options", "edges"),
    [
        ({"time": TIMES}, [], lambda: lc.bayesian_blocks(TIMES).edges),
        ({"time": TIMES}, ["--spill", "2"], lambda: lc.bayesian_blocks(TIMES, spill=2).edges),
        ({"day": range(40), "cases": 9 * STEP}, ["--ncp-prior", "calibrate"], lambda: [-0.5, 19.5, 39.5]),
        ({"day": range(40), "cases": 1 + 9 * STEP, "expected": 2 + 18 * STEP}, [], lambda: [-0.5, 39.5]),
        ({"day": range(40), "cases": range(0, 400, 10)}, ["--shape", "linear"], lambda: [-0.5, 39.5]),
        ({"t": range(40), "v": STEP, "se": 0.1}, ["--value", "v", "--sigma", "se"], lambda: [0, 19.5, 39]),
        ({"id": range(40), "v": STEP}, ["--value", "v"], lambda: [0, 20, 40]),
        (">one\n" + "ATTA\n" * 9 + "GCCG\n" * 9, [], lambda: [0, 36, 72]),
    ],
)
def test_each_form_of_file(tmp_path, content, options, edges):
    outcome = run(tmp_path, content, "--json", *options)
    assert outcome.exit_code == 0, outcome.output
    assert json.loads(outcome.stdout)["edges"] == pytest.approx(edges())


def test_dates_and_outputs(tmp_path):
    content = {"date": pd.date_range("2023-01-01", periods=40), "cases": 9 * STEP}
    outcome = run(tmp_path, content, "--report", tmp_path / "r.html", "--csv", tmp_path / "b.csv")
    assert outcome.stdout.startswith("2 blocks") and "<img" in (tmp_path / "r.html").read_text()
    assert pd.read_csv(tmp_path / "b.csv").end.tolist() == ["2023-01-20", "2023-02-09"]


def test_points(tmp_path):
    content = {"x": TIMES, "y": np.append(RNG.random(100), RNG.normal(0.5, 0.01, 50))}
    outcome = run(
        tmp_path, content, "--x", "x", "--y", "y", "--replicates", "19", "--save", tmp_path / "saved"
    )
    assert "levels of density among 150 points" in outcome.stdout
    expected = lc.blocks.spatial_blocks(pd.DataFrame(content), replicates=19).labels
    assert lc.load(tmp_path / "saved").labels.tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ({"day": [1, 2, 3], "cases": [1, -1, 1]}, [], "line 3"),
        ({"t": [1, 2, 3], "v": 2, "se": [1, 1, 0]}, ["--value", "v", "--sigma", "se"], "'se', line 4"),
        ({"t": [1, 2, 3], "v": 2}, ["--value", "v"], "give --sigma"),
        ({"time": [2.5, 2.5]}, [], "only one time"),
        ({"time": TIMES}, ["--cells", "voronoi"], "does not apply"),
        (">one\nAC\n>two\nGT\n", [], "one sequence"),
    ],
)
def test_bad_files_exit_2(tmp_path, content, options, message):
    outcome = run(tmp_path, content, *options)
    assert outcome.exit_code == 2 and message in outcome.output
