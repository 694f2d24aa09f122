"""Blocks as a user meets them: forms of data, penalties, results and bad input."""

import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import latentclusters as lc
from latentclusters.blocks import _penalty, _read, _series

STEP = np.repeat([2, 30, 2], 10)


def test_rows_keep_their_order():
    order = np.random.default_rng(0).permutation(30)
    result = lc.bayesian_blocks(order + 1, STEP[order], exposure=(1.0 + order // 20))
    assert result.edges.tolist() == [0.5, 10.5, 20.5, 30.5]
    assert result.labels.tolist() == (order // 10).tolist()
    assert result.blocks.values.tolist() == [[1, 10, 20, 10, 2], [11, 20, 300, 10, 30], [21, 30, 20, 20, 1]]


def test_dates_come_back_as_dates_and_empty_days_count():
    days = pd.date_range("2021-03-01", periods=30)
    counts = np.repeat([9, 0, 9], 10)
    for result in (
        lc.bayesian_blocks(days, counts),
        lc.bayesian_blocks(days.repeat(counts)),
        lc.bayesian_blocks(days.repeat(counts).strftime("%Y-%m-%d")),
    ):
        assert list(pd.DatetimeIndex(result.edges).day) == [1, 11, 21, 31]
        assert result.blocks.end.tolist() == days[[9, 19, 29]].tolist()
        assert result.predict(["2021-03-10", "2021-03-11"]).tolist() == [9, 0]


def test_months_have_their_lengths():
    months = pd.period_range("2020-01", periods=24, freq="M")
    assert lc.bayesian_blocks(months, 1000 * months.days_in_month).blocks.rate.tolist() == pytest.approx(
        [1000]
    )


def test_exposure_explains_a_change():
    rng = np.random.default_rng(1)
    t = np.append(rng.random(200), 1 + rng.random(1000))
    assert len(lc.bayesian_blocks(t, window=(0, 2)).blocks) > 1
    for exposure in (([0, 1, 2], [10, 50]), lambda t: np.where(t < 1, 10, 50)):
        rate = lc.bayesian_blocks(t, window=(0, 2), exposure=exposure).blocks.rate
        assert rate.tolist() == pytest.approx([20], rel=1e-4)


@pytest.mark.parametrize("decimals", [0, 1, 6, 15])
def test_result_serves_as_bins(decimals):
    t = np.random.default_rng(0).normal(0, 3, 2000).round(decimals)
    result = lc.bayesian_blocks(t)
    expected = result.blocks["count"].tolist()
    assert np.histogram(t, bins=result)[0].tolist() == plt.hist(t, bins=result)[0].tolist() == expected
    assert np.bincount(result.labels).tolist() == expected


def test_dna_keeps_unknown_bases_in_place():
    result = lc.bayesian_blocks(None, "at" * 50 + "N" * 30 + "TA" * 10 + "GC" * 40, fitness="binary")
    assert result.blocks.values.tolist() == [[0, 150, 0, 120, 0], [150, 230, 80, 80, 1]]
    assert "30 unknown bases" in result.summary()


def test_one_point_and_all_tied_with_a_window():
    assert lc.bayesian_blocks([0.3], window=(0, 2)).blocks.rate.tolist() == [0.5]
    assert lc.bayesian_blocks([5] * 50, window=(1, 10)).blocks["count"].tolist() == [0, 50, 0]
    assert lc.bayesian_blocks([0, 2], [6]).blocks.rate.tolist() == [3]
    assert lc.bayesian_blocks(None, [0] * 9, shape=["constant", "power"]).blocks.rate.tolist() == [0]
    assert len(lc.bayesian_blocks([0.3, 0.1 + 0.2, 0.5, 0.9]).blocks) == 1


def test_tied_measures_share_a_cell():
    table = lc.bayesian_blocks([1, 1, 2, 3], [0, 10, 8, 50], [2, 1, 1, 1], "measures").blocks
    assert table["count"].tolist() == [3, 1]
    assert table["mean"].tolist() == pytest.approx([8, 50])
    assert table.error.tolist() == pytest.approx([2 / 3, 1])


def test_flat_series_are_seldom_split():
    rng = np.random.default_rng(0)
    assert np.mean([len(lc.bayesian_blocks(None, rng.poisson(100, 100))) > 2 for _ in range(150)]) <= 0.1
    assert np.mean([len(lc.bayesian_blocks(rng.integers(30, size=1000))) > 2 for _ in range(150)]) <= 0.1


FLAT = {
    "counts": lambda rng: _read.counts(np.arange(31), rng.poisson(np.arange(1, 31)), np.arange(1, 31)),
    "events": lambda rng: _read.events(rng.random(40), None, None, 0),
    "spill": lambda rng: _read.spills(rng.gamma(4, size=40).cumsum(), 4, None),
    "measures": lambda rng: _read.measures(None, rng.normal(5, np.arange(1, 31)), np.arange(1, 31), None),
    "binary": lambda rng: _read.binary(None, rng.random(300) < 0.4, None),
}


@pytest.mark.parametrize("form", FLAT)
def test_calibrated_penalty_has_its_false_alarm_rate(form):
    rng = np.random.default_rng(0)
    series = FLAT[form](rng)
    plan = _series._plan(series, "constant", 0, "auto", 1)
    penalty = _penalty.calibrate(lambda: _penalty.flat_trial(series.cells, plan, rng), 0.2, 999)
    assert 0.14 < np.mean([len(plan.run(FLAT[form](rng).cells, penalty).cuts) > 2 for _ in range(500)]) < 0.26


def test_calibration_follows_the_seed():
    first, again, other = (lc.bayesian_blocks(None, STEP, ncp_prior="calibrate", seed=s) for s in (1, 1, 2))
    assert first.ncp_prior == again.ncp_prior != other.ncp_prior


def test_cross_validation_finds_the_blocks_despite_overdispersion():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.gamma(10, np.repeat([10, 30, 10], 100)))
    assert len(lc.bayesian_blocks(None, counts).blocks) > 30
    assert lc.bayesian_blocks(None, counts, ncp_prior="cv").edges == pytest.approx([0, 100, 200, 300], abs=3)
    t = np.append(rng.random(200), 1 + rng.random(800))
    for shape in ("constant", "linear"):
        assert lc.bayesian_blocks(t, ncp_prior="cv", shape=shape).edges == pytest.approx([0, 1, 2], abs=0.05)
    level = np.repeat([0.1, 0.9], 100)
    for data in ((rng.normal(level, 0.3), 0.3, "measures"), (rng.random(200) < level, None, "binary")):
        assert lc.bayesian_blocks(None, *data, ncp_prior="cv").edges == pytest.approx([0, 100, 200], abs=5)


@pytest.mark.parametrize(
    "arguments",
    [
        {"t": pd.date_range("2020-01-01", periods=30), "x": STEP, "shape": "exponential+gaussian"},
        {"t": [f"2020-W{week:02}" for week in range(1, 31)], "x": STEP},
        {"t": None, "x": STEP, "sigma": 1, "fitness": "measures"},
        {"t": None, "x": STEP > 5, "fitness": "regular_events"},
    ],
)
def test_result_is_drawn_saved_and_exported(arguments, tmp_path):
    result = lc.bayesian_blocks(**arguments)
    assert result.plot().axes[0].get_title() == result.summary().splitlines()[0]
    result.save(tmp_path / "blocks")
    loaded = lc.load(tmp_path / "blocks")
    assert loaded.summary() == result.summary()
    assert loaded.predict(loaded.edges).tolist() == result.predict(result.edges).tolist()
    assert len(json.loads(result.to_json())["edges"]) == len(result.blocks) + 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"t": []}, "empty"),
        ({"t": [1.5]}, "only one time"),
        ({"t": [2.5] * 9}, "only one time"),
        ({"t": [1, np.nan, 3]}, "row 1.*missing"),
        ({"t": [1, np.inf]}, "row 1.*infinite"),
        ({"t": [1, 2, 9], "window": (0, 5)}, "row 2.*outside"),
        ({"t": [1, 2, 3], "x": [1, -1, 2]}, "row 1.*negative"),
        ({"t": [1, 2, 3], "x": [1, 0.5, 2]}, "fractional"),
        ({"t": [1, 2, 3], "x": [1]}, "1 labels or 2 edges"),
        ({"t": [1, 3, 2], "x": [1, 1]}, "row 2.*not after"),
        ({"t": [1, 2, 5], "x": [1, 1, 1]}, "no row for 3, 4"),
        ({"t": None, "x": [1, 1], "exposure": [1, 0]}, "exposure is zero"),
        ({"t": [0.1, 0.7], "exposure": [1, 1]}, "continuous"),
        ({"t": [0.1, 0.7], "exposure": ([0, 0.5], [1])}, "exposure runs"),
        ({"t": [1, 2], "x": [1, 2], "sigma": 1}, "measures"),
        ({"t": [1, 2], "x": [1, 2], "sigma": [1, 0], "fitness": "measures"}, "row 1.*above zero"),
        ({"t": [1, 2], "x": [1, 2], "sigma": 1e-30, "fitness": "measures"}, "multiples of sigma"),
        ({"t": [1, 2], "fitness": "measures"}, "needs x"),
        ({"t": None, "x": [0, 2], "fitness": "binary"}, "row 1.*neither"),
        ({"t": None, "x": "AC?T", "fitness": "binary"}, "row 2"),
        ({"t": None, "x": [0, 1], "fitness": "binary", "shape": "linear"}, "only to events"),
        ({"t": [1, 2, 2], "spill": 4}, "two spills"),
        ({"t": [1, 2, 4], "shape": "linear", "search": "fpop"}, "only constant"),
        ({"t": [1, 2, 4], "min_size": 4}, "needs 4 cells"),
        ({"t": [1, 2, 4], "ncp_prior": -1}, "ncp_prior"),
        ({"t": [1, 2, 4], "ncp_prior": "best"}, "ncp_prior"),
        ({"t": [1, 2, 4], "ncp_prior": "cv"}, "at least 10"),
        ({"t": [1, 2, 4], "ncp_prior": "calibrate", "p0": 1e-5}, "replicates"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(lc.InputError, match=message):
        lc.bayesian_blocks(**arguments)
