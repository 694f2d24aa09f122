"""Overdispersion in `detect`, and the prospective mode."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import latentclusters as lc
from latentclusters.baselines import _dispersion
from latentclusters.detection.nulls._multinomial import null_counts
from latentclusters.detection.time import _look

counted = lc.TemporalModel.from_counts


def noisy(seed, size=104, mean=8.0, dispersion=3.0):
    return np.random.default_rng(seed).negative_binomial(mean / (dispersion - 1), 1 / dispersion, size)


def brucellosis():
    table = lc.datasets.brucellosis()
    return counted(table.cases, table.week, table.baseline)


def test_the_posterior_matches_quadrature_of_scipys_likelihood():
    counts, mass = noisy(0, 40), np.linspace(1, 1.3, 40)
    n, share = counts.sum(), mass / mass.sum()

    def density(phi):
        return stats.dirichlet_multinomial.pmf(counts, share * n / (phi - 1), n) / phi**2 * 1e45

    total, moment = (integrate.quad(lambda x, j=j: x**j * density(x), 1, 12, epsabs=0)[0] for j in (0, 1))
    found = _dispersion.dispersion_posterior(counts, mass, n)
    assert found.chances @ found.values == pytest.approx(moment / total, rel=1e-3)


def test_each_null_data_set_has_its_own_dispersion():
    counts = null_counts(2000, np.ones(200), 400, np.random.default_rng(0), np.tile([1.0, 4.0], 200))
    assert (counts.var(axis=0) / 10).reshape(-1, 2).mean(axis=0) == pytest.approx([1, 4], rel=0.05)


def test_brucellosis_warns_and_auto_keeps_the_one_real_cluster():
    with pytest.warns(lc.DataWarning, match='dispersion="auto"'):
        plain = brucellosis().detect()
    assert plain.k > 1 and plain.dispersion == 1 and 'dispersion="auto"' in plain.summary()
    auto = brucellosis().detect(dispersion="auto")
    assert auto.clusters[["start", "end", "observed"]].values.tolist() == [[44, 46, 46]]
    assert 1.5 < auto.dispersion < 3.5 and auto.settings["dispersion"] == "auto"


def test_a_given_dispersion_is_the_fit_to_divided_counts():
    counts = np.array([5, 6, 4] * 10 + [20, 22, 19] + [5, 4, 6] * 5)
    wide, small = counted(4 * counts).detect(dispersion=4).clusters, counted(counts).detect().clusters
    risks = ["relative_risk", "risk_low", "risk_high"]
    assert wide[risks].to_numpy() == pytest.approx(small[risks].to_numpy(), rel=1e-3)
    assert wide.observed[0] == 4 * small.observed[0]


def test_outbreaks_neither_inflate_the_estimate_nor_mask_each_other():
    quiet = noisy(1)
    counts = quiet.copy()
    counts[10:14] += [60, 200, 150, 50]
    counts[50:53] += 120
    counts[80] += 300
    assert counted(counts).detect(dispersion="auto").k == 3
    alone = counted(counts).detect(1, dispersion="auto").dispersion
    assert alone == pytest.approx(quiet.var() / quiet.mean(), rel=0.2)


def test_auto_is_calibrated_on_negative_binomial_counts():
    results = [counted(noisy(i, 60)).detect(1, replicates=99, seed=i, dispersion="auto") for i in range(80)]
    assert sum(result.k for result in results) <= 8
    assert np.mean([result.dispersion for result in results]) == pytest.approx(3, rel=0.12)


def test_poisson_counts_and_events_give_no_warning_and_the_same_verdict():
    events = lc.simulate_temporal(300, [(0.4, 0.5, 3)], seed=0).data.time
    for model in (lc.TemporalModel(events, (0, 1)), lc.TemporalModel(np.ceil(events * 80), (1, 80))):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            plain, auto = model.detect(), model.detect(dispersion="auto")
        assert auto.dispersion == 1 and auto.clusters.equals(plain.clusters)
        assert model.detect(dispersion=2).candidate.risk_high[0] > plain.clusters.risk_high[0]


def test_the_ongoing_odds_match_an_enumeration_of_paths():
    counts, expected, sizes = np.array([9.0, 7, 1, 6]), np.array([10.0, 6, 4, 3]), np.array([8, 3, 1, 1])
    length, risk = _look.lengths_and_risks(expected, sizes)
    totals = np.zeros(2)
    for path in itertools.product(range(-1, len(length)), repeat=4):
        weight = 1.0
        for i, (before, now) in enumerate(itertools.pairwise((-1, *path))):
            begin = 1 - np.exp(-2 * sizes[i] / sizes.sum())
            stay = np.exp(-sizes[i] / length[before]) if before >= 0 else 0
            weight *= stay * (now == before) + (1 - stay) * (begin / len(length) if now >= 0 else 1 - begin)
            weight *= stats.poisson.pmf(counts[i], expected[i] * (risk[i, now] if now >= 0 else 1))
        totals[int(path[-1] >= 0)] += weight
    odds = _look.ongoing_odds(counts[:, None], expected, sizes)
    assert odds[0] == pytest.approx(np.log(totals[1] / totals[0]))


def test_a_look_holds_its_level():
    rng = np.random.default_rng(0)
    p = [counted(rng.poisson(6, 60)).ongoing(0.5, 99, i, dispersion=1).p_value for i in range(400)]
    assert np.quantile(p, [0.05, 0.2, 0.4]) == pytest.approx([0.05, 0.2, 0.4], abs=0.05)


def test_an_ongoing_cluster_is_measured_against_the_history_without_its_outbreaks():
    counts = [4, 6] * 10 + [90, 120] + [4, 6] * 15 + [15, 16, 14]
    result = counted(counts).ongoing()
    row = result.clusters.iloc[0]
    assert (row.start, row.end, row.observed, row.expected, row.relative_risk) == pytest.approx(
        (53, 55, 45, 15, 3)
    )
    share = stats.binomtest(45, 295).proportion_ci()
    assert [row.risk_low, row.risk_high] == pytest.approx([p / (1 - p) * 50 / 3 for p in share])
    assert result.summary().startswith("A cluster is going on (p = 0.001), since 53")


def test_a_replay_sees_no_future_and_its_alarms_end_with_the_outbreak():
    counts = noisy(3, 59)
    counts[50:54] += 60
    weeks = pd.date_range("2020-01-06", periods=59, freq="7D")
    replay = counted(counts, weeks).replay("2020-10-01", dispersion="auto", history=45)
    assert replay.alarms.time.tolist() == weeks[50:54].tolist()
    assert replay.k == 0 and replay.clusters.empty and "chance 1%" in replay.summary()
    for now in (45, 52):
        then = counted(counts[: now + 1], weeks[: now + 1]).ongoing(dispersion="auto", history=45)
        pd.testing.assert_frame_equal(
            then.looks,
            replay.looks.loc[replay.looks.time == weeks[now], then.looks.columns].reset_index(drop=True),
        )
    assert len(replay.plot().axes[0].lines[0].get_xdata()) == 4
    with pytest.warns(lc.DataWarning, match="dispersion"):
        counted(counts).replay(40)


def test_looks_cope_with_no_cases_and_no_baseline():
    counts, baseline = np.r_[np.zeros(14), 9, 0, 0, 1], np.r_[0, 0, np.ones(13), 0, 1, 1]
    looks = counted(counts, baseline=baseline).replay(dispersion="auto").looks
    assert looks.time[looks.alarm].tolist() == [15] and looks.relative_risk[5] == np.inf


def test_a_window_that_ends_at_the_last_case_is_no_alarm():
    days = [1, 700, 1500, 2100, 3000]
    assert lc.TemporalModel(days, (1, 3000), resolution=1).ongoing().p_value < 0.05
    assert lc.TemporalModel(days, resolution=1).ongoing().p_value > 0.5


def test_salmonella(real_data):
    hadar = counted(pd.read_csv(real_data / "salmonella_hadar_weekly.csv")["count"])
    assert 14 <= 296 - hadar.ongoing(dispersion="auto").clusters.start[0] <= 18
    table = pd.read_csv(real_data / "salmonella_newport_weekly.csv")[:412]
    replay = counted(table["count"], table.date).replay("2011-09-01", dispersion="auto")
    assert pd.Timestamp("2011-10-31") <= replay.alarms.time.min() <= pd.Timestamp("2011-11-07")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: brucellosis().detect(dispersion=0.5), "at least 1"),
        (lambda: brucellosis().detect(dispersion="yes"), "'auto'"),
        (lambda: brucellosis().detect(dispersion=np.inf), "exceeds the number of cases"),
        (lambda: counted([3, 4, 9]).detect(dispersion="auto"), "at least 10"),
        (lambda: counted([3, 4, 9]).ongoing(), "at least 10"),
        (lambda: brucellosis().replay(3), "from 10 to 52"),
        (lambda: brucellosis().replay(history=2), "history"),
        (lambda: brucellosis().ongoing(replicates=19), "at least 99"),
        (lambda: lc.TemporalModel([0.123, 0.7], (0, 1), resolution=0).ongoing(), "resolution"),
    ],
)
def test_bad_requests_name_the_cause(call, cause):
    with pytest.raises(lc.InputError, match=cause):
        call()


def test_auto_finds_sharp_outbreaks_in_overdispersed_counts():
    def found(seed):
        mean = np.where(np.arange(52) == 30, 45.0, 3.0)
        counts = np.random.default_rng(seed).negative_binomial(mean / 2, 1 / 3)
        return lc.TemporalModel.from_counts(counts).detect(1, replicates=39, dispersion="auto").k

    assert sum(map(found, range(12))) >= 10
