"""`TemporalModel.detect` as a user meets it."""

import numpy as np
import pandas as pd
import pytest

import latentclusters as lc

DAYS = lc.datasets.hemoptysis().day
TWO = lc.simulate_temporal(400, [(0.1, 0.2, 3), (0.6, 0.7, 5)], seed=3)


def test_no_cluster_still_shows_the_best_candidate():
    result = lc.TemporalModel(DAYS, (1, 365)).detect()
    assert result.summary().startswith("No cluster found (p = 0.")
    assert (result.k, len(result.clusters), result.membership.sum()) == (0, 0, 0)
    assert result.candidate.start[0] <= 58 and result.candidate.end[0] >= 87
    assert "best candidate" in result.summary()


def test_two_clusters_come_strongest_first():
    result = lc.TemporalModel(TWO.data.time, (0, 1)).detect()
    table, times = result.clusters, TWO.data.time
    assert table[["start", "end"]].to_numpy() == pytest.approx(np.array([[0.6, 0.7], [0.1, 0.2]]), abs=0.02)
    assert ((table.risk_low < [5, 3]) & (table.risk_high > [5, 3])).all()
    assert table.observed.tolist() == [times.between(row.start, row.end).sum() for row in table.itertuples()]
    assert table.expected.to_numpy() == pytest.approx(400 * (table.end - table.start))
    assert np.mean((result.membership > 0.5) == TWO.inside) > 0.95


@pytest.mark.parametrize("direction", ["low", "both"])
def test_a_dip(direction):
    times = lc.simulate_temporal(500, [(0.4, 0.55, 0.2)], seed=1).data.time
    table = lc.TemporalModel(times, (0, 1)).detect(direction=direction).clusters
    assert len(table) == 1
    assert table.risk_low[0] < 0.2 < table.risk_high[0] < 1


def test_an_outbreak_still_going_on_is_marked():
    result = lc.TemporalModel.from_counts([3, 2, 4] * 10 + [15, 14, 18]).detect()
    assert result.clusters[["start", "end", "under_way", "ongoing"]].values.tolist() == [
        [31, 33, False, True]
    ]
    assert "still going on" in result.summary()


def test_a_stepped_outbreak_is_one_cluster_and_does_not_hide_another():
    counts = np.full(80, 20)
    counts[10:16], counts[50:54] = 36, [900, 900, 500, 500]
    table = lc.TemporalModel.from_counts(counts).detect(max_k=2).clusters
    assert table[["start", "end"]].values.tolist() == [[51, 54], [11, 16]]


@pytest.mark.parametrize("whole", [False, True])
def test_unit_origin_and_row_order_change_nothing(whole):
    times, window = (np.ceil(TWO.data.time * 200), (1, 200)) if whole else (TWO.data.time, (0, 1))
    order = np.random.default_rng(0).permutation(len(times))
    plain = lc.TemporalModel(times, window).detect()
    moved = lc.TemporalModel(times[order] / 7 + 2000, np.array(window) / 7 + 2000).detect()
    assert moved.steps.p_value.to_numpy() == pytest.approx(plain.steps.p_value, abs=0.02)
    assert moved.clusters.relative_risk.to_numpy() == pytest.approx(plain.clusters.relative_risk, rel=1e-3)
    assert (moved.clusters.start.to_numpy() - 2000) * 7 == pytest.approx(plain.clusters.start, rel=1e-2)
    assert moved.membership == pytest.approx(plain.membership[order], abs=0.05)


def test_dates_come_back_as_dates():
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.floor(TWO.data.time * 100), "D")
    assert lc.TemporalModel(dates).detect().clusters.start[0] == pd.Timestamp("2020-03-01")


def test_the_false_alarm_rate_is_the_level():
    rng = np.random.default_rng(0)
    models = (lc.TemporalModel.from_counts(rng.multinomial(40, [1 / 30] * 30)) for _ in range(150))
    p_values = [model.detect(1, replicates=99, seed=i).p_value for i, model in enumerate(models)]
    assert np.quantile(p_values, [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.1)


@pytest.mark.filterwarnings("ignore::latentclusters.DataWarning")
def test_no_bound_of_a_weak_cluster_ends_before_it_starts():
    weeks = lc.datasets.brucellosis()
    table = lc.TemporalModel.from_counts(weeks.cases, baseline=weeks.baseline).detect(replicates=199).clusters
    assert all((table[f"start{end}"] <= table[f"end{end}"]).all() for end in ("", "_low", "_high", "_mean"))


def test_an_outbreak_in_the_off_season_is_found():
    season = 50 * np.exp(-3 + 3 * np.cos(2 * np.pi * np.arange(52) / 52))
    counts = np.round(season) + 6 * (np.arange(52) == 26)
    assert lc.TemporalModel.from_counts(counts, baseline=season).detect().clusters.start.tolist() == [27]
    assert lc.TemporalModel.from_counts(counts[:27], baseline=season[:27]).ongoing().k == 1


@pytest.mark.parametrize("width", [1e-5, 1e-4, 2e-3])
def test_a_burst_narrower_than_a_bin_is_one_cluster(width):
    times = np.append((np.arange(100) + 0.5) / 100, 0.4999 + width * np.random.default_rng(0).random(12))
    assert lc.TemporalModel(times, (0, 1), resolution=0).detect().clusters.observed.tolist() == [12]


def test_a_wald_test_without_a_standard_error_warns():
    with pytest.warns(lc.DataWarning, match="lrt"):
        assert lc.TemporalModel.from_counts([0, 0, 0, 30, 0, 0]).fit(1).wald().p_value.isna().all()


def test_one_case_is_no_cluster():
    assert lc.TemporalModel([3.3], (0, 10)).detect().k == 0


def test_all_cases_on_one_day_have_an_infinite_risk():
    row = lc.TemporalModel([40] * 12, (1, 100)).detect().clusters.iloc[0]
    assert (row.start, row.end, row.observed, row.relative_risk, row.risk_high) == (
        40,
        40,
        12,
        np.inf,
        np.inf,
    )
    assert row.risk_low == pytest.approx(99 / (0.025 ** (-1 / 12) - 1))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: lc.TemporalModel([1.5, 2.7], (0, 9), resolution=0).fit(3),
            "too large for the data: 2 cases",
        ),
        (lambda: lc.TemporalModel.from_counts([4, 5, 6]).fit(2), "too large for the data: 3 periods"),
        (lambda: lc.TemporalModel([4.0] * 9, (0, 9), resolution=0).fit(1), "tied times"),
        (lambda: lc.TemporalModel(DAYS).fit(0), "k must be"),
        (lambda: lc.TemporalModel(DAYS).fit(2, start=[2]), "2 risks"),
        (lambda: lc.TemporalModel(DAYS).fit(1, start={"rate": 2}), "gap_rate"),
        (lambda: lc.TemporalModel(DAYS).detect(direction="up"), "direction"),
        (lambda: lc.TemporalModel(DAYS).detect(level=0.001, replicates=99), "at least 999"),
        (lambda: lc.TemporalModel(DAYS).select([]), "ks"),
        (lambda: lc.TemporalModel(DAYS).loglik([-1], 1, 1), "alpha"),
        (lambda: lc.TemporalModel(DAYS, lengths="gamma"), "a kind and a shape"),
        (lambda: lc.TemporalModel(DAYS, lengths=("gamma", 2)).fit(1, "exact"), "method"),
    ],
)
def test_bad_requests_name_the_cause(call, cause):
    with pytest.raises(lc.InputError, match=cause):
        call()
