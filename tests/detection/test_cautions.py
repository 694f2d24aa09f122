"""The default says so when the counts contradict it, and gives the learned verdict too."""

import json
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from real_counts import areas, in_time, places_over_time, weekly
from uniformity import departures

import latentclusters as lc
from latentclusters.baselines._learned._check import _variance_ratio
from latentclusters.cli import main


def rng(seed=0):
    return np.random.default_rng(seed)


@pytest.mark.parametrize(
    ("model", "settings", "words"),
    [
        (lambda: in_time(weekly(rng())), {}, "a season"),
        (lambda: in_time(weekly(rng(), 104, mean=3)), {}, "a season"),
        (lambda: in_time(weekly(rng(), 400, season=0, wander=0.3)), {}, "wanders"),
        (
            lambda: in_time(weekly(rng(), 400, mean=100, season=0, wander=0.3)),
            {"dispersion": "auto"},
            "wanders",
        ),
        (lambda: areas(rng())[0], {}, "uneven areas"),
        (lambda: places_over_time(rng())[0], {}, "swings in all places"),
    ],
)
def test_the_warning_names_the_cause_and_the_switch(model, settings, words):
    with pytest.warns(lc.DataWarning, match=f'{words}.*background="learned"'):
        result = model().detect(2, replicates=39, **settings)
    assert result.learned.to_json() == model().detect(2, replicates=39, background="learned").to_json()


def test_many_long_clusters_are_doubted_and_many_short_ones_are_not():
    def with_clusters_of(length):
        period = np.arange(120)
        mean = np.where((period >= 10) & ((period - 10) % 37 < length), 40, 15)
        return lc.TemporalModel.from_counts(mean).detect(replicates=39)

    assert with_clusters_of(4).k == 3 and with_clusters_of(4).learned is None
    with pytest.warns(lc.DataWarning, match="so many large clusters"):
        assert with_clusters_of(14).learned is not None


def test_the_learned_verdict_stands_under_the_headline_everywhere(tmp_path):
    counts = weekly(rng(), raised=[(40, 44, 4)])
    counts.rename("cases").rename_axis("date").to_csv(file := tmp_path / "weeks.csv")
    files = "--report", tmp_path / "page.html", "--save", tmp_path / "saved.lc"
    run = CliRunner().invoke(main, list(map(str, ["temporal", file, "--replicates", 99, *files])))
    verdict = "(--background learned): 1 cluster found (p = 0.01), in the weeks from 2018-10-08 to 2018-10-29"
    assert verdict in run.stdout.splitlines()[1]
    first = (tmp_path / "page.html").read_text("utf-8").split("</h1>")[1].split("</p>")[0]
    assert verdict in re.sub("<.*?>", "", first)
    found = json.loads(lc.load(tmp_path / "saved.lc").to_json())
    assert (
        found["k"] > 1
        and found["learned"]["k"] == 1
        and found["learned"]["settings"]["background"] == "learned"
    )


def test_the_switch_on_the_command_line(tmp_path):
    pd.DataFrame({"t": range(156), "cases": weekly(rng()).to_numpy()}).to_csv(
        file := tmp_path / "t.csv", index=False
    )
    words = ["temporal", str(file), "--background", "learned", "--year-length", "52", "--replicates", "99"]
    for more in ([], ["--ongoing"], ["--replay", "150"]):
        found = json.loads(CliRunner().invoke(main, [*words, *more, "--json"]).stdout)
        assert "a season, whose" in found["notes"][0] and "learned" not in found
    refused = CliRunner().invoke(main, [*words, "--scan"])
    assert refused.exit_code == 2 and "--background" in refused.output


def test_looks_warn_too():
    with pytest.warns(lc.DataWarning, match='a season.*background="learned"'):
        result = in_time(weekly(rng(), 170)).ongoing()
    assert (result.k, result.learned.k) == (1, 0) and "learned" in json.loads(result.to_json())
    assert "no cluster is going on" in result.summary().splitlines()[1]


@pytest.mark.parametrize("risk", [1, 3])
def test_poisson_counts_are_seldom_doubted(risk):
    def doubted(seed):
        return in_time(weekly(rng(seed), 60, season=0, raised=[(20, 24, risk)])).detect(replicates=39).learned

    with warnings.catch_warnings(action="ignore"):
        assert sum(doubted(seed) is not None for seed in range(40)) <= 5


def test_a_dispersion_of_one_vouches_for_the_baseline():
    with warnings.catch_warnings(action="error"):
        result = in_time(weekly(rng())).detect(1, replicates=39, dispersion=1)
    assert result.learned is None and "learned" not in json.loads(result.to_json())


@pytest.mark.parametrize("by_size", [False, True])
@pytest.mark.parametrize("usual", [0.3, 30])
def test_the_test_of_extra_variance_holds_its_level(usual, by_size):
    mean = usual * rng().lognormal(0, 1, 50)
    draws = rng(1).poisson(mean, (2000, 50))
    p_values = [
        _variance_ratio(counts, mean * counts.sum() / mean.sum(), 1.0, by_size)[1] for counts in draws
    ]
    assert departures(p_values, (0.01, 0.05), 1e-4) == {}
