import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import xlogy
from scipy.stats import multinomial

import latentclusters as lc


def naive(counts, baseline, direction, max_share=0.5, free=None):
    n, best = counts.sum(), 0.0
    for i, j in itertools.combinations(range(len(counts) + 1), 2):
        c, e = counts[i:j].sum(), n * baseline[i:j].sum() / baseline.sum()
        wanted = (direction != "low" and c > e and c >= 2) or (direction != "high" and c < e)
        if wanted and e <= max_share * n + 1e-9 and (free is None or free[i:j].all()):
            best = max(best, xlogy(c, c / e) + xlogy(n - c, (n - c) / (n - e)))
    return best


def test_hemoptysis_as_satscan_finds_it():
    result = lc.scan(lc.TemporalModel(lc.datasets.hemoptysis().day, (1, 365)))
    top = result.clusters.iloc[0]
    assert (top.start, top.end, top.observed, result.k) == (58, 87, 14, 0)
    assert top.llr == pytest.approx(5.980726, abs=1e-5)
    assert result.p_value == pytest.approx(0.239, abs=0.06)
    assert not result.membership.any()
    assert "no cluster" in result.summary().splitlines()[0]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from(["high", "low", "both"]), st.sampled_from([0.2, 0.5, 0.95]))
def test_every_window_is_the_best_of_those_left(seed, direction, max_share):
    rng = np.random.default_rng(seed)
    baseline = rng.gamma(2, size=rng.integers(4, 35))
    counts = rng.multinomial(rng.choice([5, 40, 5000]), rng.dirichlet(5 * baseline))
    model = lc.TemporalModel.from_counts(counts, baseline=baseline)
    clusters = lc.scan(model, 19, direction=direction, max_share=max_share).clusters
    free = np.ones(len(counts), bool)
    assert clusters.empty == (naive(counts, baseline, direction, max_share) == 0)
    for row in clusters.itertuples():
        assert row.llr == pytest.approx(naive(counts, baseline, direction, max_share, free))
        assert row.observed == counts[row.start - 1 : row.end].sum()
        free[row.start - 1 : row.end] = False


def test_p_value_against_enumeration():
    counts, baseline = np.array([0, 4, 1, 1]), np.array([1.0, 1, 2, 1])
    tables = [np.array(c) for c in itertools.product(range(7), repeat=4) if sum(c) == 6]
    reached = [c for c in tables if naive(c, baseline, "high") >= naive(counts, baseline, "high") - 1e-9]
    exact = multinomial(6, baseline / 5).pmf(reached).sum()
    model = lc.TemporalModel.from_counts(counts, baseline=baseline)
    assert lc.scan(model, 19_999).p_value == pytest.approx(exact, abs=0.006)


def test_continuous_times_in_any_order():
    times = lc.simulate_temporal(300, [(0.7, 0.8, 6), (0.2, 0.25, 6)], seed=1).data.time.sample(
        frac=1, random_state=0
    )
    result = lc.scan(lc.TemporalModel(times, (0, 1)), 99)
    found = result.clusters.iloc[: result.k]
    np.testing.assert_allclose(found[["start", "end"]], [(0.7, 0.8), (0.2, 0.25)], atol=0.02)
    inside = [times.between(row.start, row.end) for row in found.itertuples()]
    assert [rows.sum() for rows in inside] == list(found.observed)
    np.testing.assert_array_equal(result.membership, inside[0] | inside[1])
    assert "2 clusters" in result.plot().axes[0].get_title()


def test_dates_and_cells_without_baseline():
    days = pd.date_range("2020-01-01", periods=8)
    result = lc.scan(lc.TemporalModel.from_counts([0, 0, 0, 9, 0, 0, 0, 0], days, [1, 1, 0, 1, 0, 1, 1, 1]))
    assert (result.clusters.start[0], result.clusters.end[0]) == (days[3], days[3])
    assert result.clusters.relative_risk[0] == np.inf
    assert "on 2020-01-04" in result.summary()


def test_flat_counts_have_no_window():
    result = lc.scan(lc.TemporalModel.from_counts([3] * 6), 19)
    assert (result.p_value, result.k, len(result.clusters)) == (1, 0, 0)
    assert "no cluster" in result.summary()
    assert result.plot().axes


@pytest.mark.parametrize(
    "bad", [{"max_share": 1.5}, {"direction": "up"}, {"replicates": 5}, {"model": [1, 2]}]
)
def test_bad_input(bad):
    with pytest.raises(lc.InputError, match=next(iter(bad))):
        lc.scan(**{"model": lc.TemporalModel.from_counts([1, 5, 2])} | bad)


def test_rounding_does_not_choose_between_equal_windows():
    for spikes in itertools.combinations(range(1, 20, 4), 2):
        chosen = set()
        for usual in (100, 10_000, 30_000, 100_000):
            counts = np.full(20, usual)
            counts[list(spikes)] += round(6 * usual**0.5)
            found = lc.scan(lc.TemporalModel.from_counts(counts), 19).clusters
            assert (found.observed > found.expected).all()
            chosen.add(found.start[0] - 1)
        assert len(chosen) == 1 and chosen < set(spikes)
