import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from scipy.special import expit, logit

import latentclusters as lc

from_case_control = lc.TemporalModel.from_case_control


def people(seed, size, share, odds_ratio=1.0, during=(40, 55)):
    """Their times, at a rate that swings widely, and who is a case."""
    rng = np.random.default_rng(seed)
    times = rng.uniform(0, 100, 4 * size)
    times = times[rng.random(len(times)) < 0.53 + 0.47 * np.sin(times / 5)][:size]
    inside = (during[0] <= times) & (times < during[1])
    return times, rng.random(size) < expit(logit(share) + np.log(odds_ratio) * inside)


@pytest.mark.parametrize("resolution", ["auto", 0])
def test_the_exact_likelihood_is_the_integral_over_all_bounds(resolution):
    times, is_case = np.array([1, 1, 2, 2, 2, 3, 4, 4.0]), np.array([0, 0, 1, 1, 0, 1, 0, 1], bool)
    model = from_case_control(
        times, is_case, window=(1, 4) if resolution else (0.5, 4.5), resolution=resolution
    )
    alpha, gap, length, knots = 3.0, 0.4, 0.7, [0.5, 1, 2, 3, 4, 4.5]

    def prior(end, start):
        return gap * length * np.exp(-gap * (start - 0.5 + 4.5 - end) - length * (end - start))

    odds, total = np.exp(np.linspace(-2, 2, 4001))[:, None], 0.0
    for i in range(5):
        for j in range(i, 5):
            mass = integrate.dblquad(
                prior, knots[i], knots[i + 1], lambda s, j=j: max(s, knots[j]), knots[j + 1]
            )[0]
            own = odds * np.where((times > i) & (times <= j), alpha, 1)
            total += mass * stats.bernoulli.pmf(is_case, own / (1 + own)).prod(axis=1)
    assert model.loglik(alpha, gap, length) == pytest.approx(np.log(total.max()), abs=1e-5)
    assert model.null_loglik == pytest.approx(8 * np.log(0.5))


@pytest.mark.parametrize(("size", "share", "whole"), [(800, 0.5, False), (20_000, 0.005, True)])
def test_monte_carlo_em_agrees_with_the_exact_fit(size, share, whole):
    times, is_case = people(0, size, share, 5)
    model = from_case_control(np.floor(times) if whole else times, is_case)
    exact, sampled = model.fit(1, "exact"), model.fit(1, "mcem")
    assert exact.converged and sampled.converged
    assert np.allclose(sampled.params, exact.params, rtol=0.04)
    assert sampled.loglik == pytest.approx(exact.loglik, abs=0.1)
    assert np.allclose(np.diag(sampled.log_cov), np.diag(exact.log_cov), rtol=0.15)


@pytest.mark.parametrize(("share", "odds_ratio"), [(0.002, 4), (0.5, 4), (0.9, 4), (0.5, 0.25)])
def test_with_sharp_bounds_the_risk_and_its_interval_are_those_of_the_two_by_two_table(share, odds_ratio):
    times, is_case = people(1, 300_000 if share < 0.1 else 40_000, share, odds_ratio, (30, 45))
    found = from_case_control(times // 5, is_case).detect(direction="both", replicates=99).clusters
    (a, b), (c, d) = table = pd.crosstab((times < 30) | (times >= 45), ~is_case).to_numpy()
    woolf = a * d / (b * c) * np.exp(np.array([0, -1.96, 1.96]) * np.sqrt((1 / table).sum()))
    assert found[["start", "end", "observed"]].to_numpy().tolist() == [[6, 8, a]]
    assert np.allclose(found[["relative_risk", "risk_low", "risk_high"]], woolf, rtol=0.01)
    assert found.expected_background[0] == pytest.approx(b * c / d)


@pytest.mark.parametrize(("size", "share"), [(600, 0.5), (10_000, 0.01)])
def test_intervals_cover_the_odds_ratio(size, share):
    covered = 0
    for seed in range(25):
        times, is_case = people(seed, size, share, 4, (30, 45))
        row = from_case_control(times // 2.5, is_case).fit(1, direction="high").clusters.iloc[0]
        covered += row.risk_low <= 4 <= row.risk_high
    assert stats.binom.cdf(covered, 25, 0.95) > 0.001


def test_the_interval_of_a_faint_cluster_reaches_to_where_the_likelihood_has_fallen_enough():
    def deviance(risk):
        start = np.log(fit.params.iloc[1:3])
        best = optimize.minimize(
            lambda rates: -model.loglik(risk, *np.exp(rates)), start, method="Nelder-Mead", tol=0.02
        )
        return 2 * (fit.loglik + best.fun)

    widened = 0
    for seed in range(4):
        times, is_case = people(seed, 600, 0.5, 4, (24, 36))
        fit = (model := from_case_control(times // 2, is_case)).fit(1, direction="high")
        wald, high = (
            fit.params.alpha_1 * np.exp(1.96 * np.sqrt(fit.log_cov.iloc[0, 0])),
            fit.clusters.risk_high[0],
        )
        if 1.05 * wald < high < np.inf:
            widened += 1
            assert deviance(high) == pytest.approx(3.84, abs=0.1)
        else:
            assert (deviance(min(high, 1e6)) < 3.5) == (high == np.inf)
    assert widened


def test_two_clusters_are_found_and_selected():
    times, is_case = people(2, 4000, 0.4, 4, (5, 12))
    is_case |= (times > 68) & (times < 75) & (np.random.default_rng(0).random(4000) < 0.6)
    model = from_case_control(np.floor(times), is_case)
    for clusters in (model.detect(replicates=199).clusters, model.select([1, 2, 3]).best.clusters):
        assert np.allclose(clusters.sort_values("start")[["start", "end"]], [[5, 11], [68, 74]], atol=1)


@pytest.mark.parametrize("analyse", [lc.scan, lc.TemporalModel.detect])
@pytest.mark.parametrize("dated", [False, True])
def test_every_person_in_a_cluster_is_a_member_in_continuous_time(analyse, dated):
    times, is_case = people(3, 5000, 0.02, 6)
    times = pd.Timestamp("2021") + pd.to_timedelta(times, unit="D") if dated else times
    result = analyse(from_case_control(times, is_case), replicates=99)
    row, members = result.clusters.iloc[0], result.members
    assert np.array_equal(members.cluster == 1, (row.start <= times) & (times <= row.end))
    assert members.is_case[members.cluster == 1].sum() == row.observed
    assert (members.cluster == 1).sum() * is_case.mean() == pytest.approx(row.expected)
    assert result.membership.shape == (5000,)


def test_the_order_of_tied_people_makes_no_cluster():
    times = np.tile(np.random.default_rng(0).integers(10**9, size=12), 40)
    model = from_case_control(times, np.arange(480) < 240)
    assert not model._cases.axis.discrete
    assert model.detect(replicates=99).p_value > 0.9 and lc.scan(model, 99).p_value == 1


def test_a_stretch_of_cases_alone_has_an_infinite_odds_ratio_and_a_finite_lower_bound():
    times = np.arange(600) // 20
    row = from_case_control(times, (times // 3 == 4) | (np.arange(600) % 4 == 0)).detect().clusters.iloc[0]
    exact = stats.contingency.odds_ratio([[60, 0], [135, 405]]).confidence_interval()
    assert (row.start, row.end, row.relative_risk) == (12, 14, np.inf)
    assert row.risk_low == pytest.approx(exact.low)


def test_a_look_compares_the_odds_since_the_start_with_those_before():
    times, is_case = people(4, 4000, 0.5, 8, (94, 100))
    days = np.floor(times)
    row = from_case_control(days, is_case).ongoing().clusters.iloc[0]
    (a, b), (c, d) = pd.crosstab(days < row.start, ~is_case).to_numpy()
    assert row.start_low <= 94 <= row.start_high
    assert (row.observed, row.relative_risk) == (a, pytest.approx(a * d / (b * c)))
    assert row.risk_low < 8 < row.risk_high


def test_a_replay_follows_the_share_of_cases_and_not_their_number():
    size = np.tile([40, 40, 0, 400, 40], 8)
    cases = size // 2 + 15 * (np.arange(40) == 30)
    is_case = np.concatenate([np.arange(n) < c for n, c in zip(size, cases, strict=True)])
    looks = from_case_control(np.arange(40).repeat(size), is_case).replay(replicates=199).looks
    assert looks.time[looks.alarm].iloc[0] == 30 and not looks.alarm.iloc[-5:].any()
    assert (looks.p_value[looks.cases == 0] == 1).all()


@pytest.mark.parametrize("analyse", [lc.TemporalModel.detect, lc.TemporalModel.ongoing])
def test_a_share_that_varies_from_day_to_day_is_doubted_and_an_outbreak_is_not(analyse):
    rng, days = np.random.default_rng(0), np.arange(60).repeat(200)
    with pytest.warns(lc.DataWarning, match="the share of cases varies about"):
        noisy = analyse(
            from_case_control(days, rng.random(len(days)) < rng.beta(10, 30, 60)[days]), replicates=99
        )
    even = analyse(
        from_case_control(days, rng.random(len(days)) < np.where(days > 54, 0.6, 0.25)), replicates=99
    )
    assert "share of cases" in noisy.summary() and "share of cases" not in even.summary() and even.k


@pytest.mark.parametrize("first", [True, False])
def test_a_replay_gets_through_a_history_of_only_cases_or_only_controls(first):
    times = np.arange(200) // 10
    looks = from_case_control(times, np.where(times < 12, first, np.arange(200) % 2)).replay().looks
    assert (looks.p_value[:3] == 1).all() and looks.alarm.any() != first


@pytest.mark.parametrize("analyse", [lc.scan, lc.TemporalModel.detect, lc.TemporalModel.ongoing])
def test_results_speak_of_controls_after_saving_too(analyse, tmp_path):
    times, is_case = people(5, 1000, 0.3, 5)
    result = analyse(from_case_control(np.floor(times), is_case), replicates=99)
    result.save(tmp_path / "saved")
    loaded = lc.load(tmp_path / "saved")
    assert loaded.summary() == result.summary()
    assert f"{is_case.sum()} cases and {(~is_case).sum()} controls" in loaded.summary()
    assert "odds ratios" in loaded.summary()
    (right,) = loaded.plot().axes[0].child_axes
    assert right.get_ylabel() == "Cases and controls per period"
    data = loaded._plot_data
    assert np.allclose(data.baseline / is_case.mean(), np.bincount(times.astype(int)))


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda model: model.detect(dispersion=2), "dispersion applies .* not to cases among controls"),
        (lambda model: model.ongoing(dispersion="auto"), "dispersion applies"),
        (lambda model: model.detect(background="learned"), "background='learned' applies"),
        (lambda model: model.replay(background="learned"), "background='learned' applies"),
        (lambda model: model.detect(year_length=52), "year_length applies"),
        (lambda model: model.fit(1, preset="dissertation"), "not among controls"),
        (lambda _: from_case_control([1, 2, 3], [1, 0]), "is_case has 2 values, but times has 3"),
        (lambda _: from_case_control([1, 2, 3], [1, 0, 2]), "neither true"),
        (lambda _: from_case_control([1, 2, 3], [1, 0, None]), "missing value"),
        (lambda _: from_case_control([1, 2, 3], [1, 1, 1]), "no controls"),
        (lambda _: from_case_control([1, 2, 3], [0, 0, 0]), "no cases"),
        (lambda _: from_case_control([2, 2], [0, 1], window=(1, 5)), "one period"),
    ],
)
def test_what_cannot_apply_is_refused(call, problem):
    with pytest.raises(lc.InputError, match=problem):
        call(from_case_control(np.arange(200) // 10, np.arange(200) % 3 == 0))
