"""The exact temporal likelihood against reference values, quadrature and differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import latentclusters as lc
from latentclusters.cases.time._timeline import Timeline
from latentclusters.inference.time._intervals import null_log_chance
from latentclusters.samplers._exact import ExactLikelihood
from latentclusters.samplers._laws import EXPONENTIAL, OPEN_END_WEIGHT, WEIBULL, Law

DAYS, WEEKS = lc.datasets.hemoptysis().day, lc.datasets.brucellosis()
# log f(y, δ=k) - log f0(y) from the project's design, checked there by integration and simulation:
# at the three POINTS (rates per window), then the risk and the value at the maximum for k=1.
POINTS = [([2.0], 1.2, 5.0), ([2.0, 0.7], 3.0, 6.0), ([1.5, 6.0, 0.5], 4.0, 9.0)]
REFERENCE = [
    (
        lc.TemporalModel(DAYS, (0, 365), resolution=0),
        365,
        [-0.3986242, -0.5326569, -2.5187843],
        1.9649,
        -0.3946741,
    ),
    (lc.TemporalModel(DAYS, (1, 365)), 365, [-0.4010289, -0.5306151, -2.5526951], 1.9631, -0.3969802),
    (lc.TemporalModel.from_counts(WEEKS.cases), 52, [15.7906811, 11.5356945, 28.6941553], 5.577, 29.6710077),
    (
        lc.TemporalModel.from_counts(WEEKS.cases, None, WEEKS.baseline),
        52,
        [16.3827592, 13.8742882, 35.48248],
        6.8596,
        37.2981979,
    ),
]


@pytest.mark.parametrize(("model", "span", "values", "alpha", "maximum"), REFERENCE)
def test_reference_values(model, span, values, alpha, maximum):
    found = [model.loglik(risks, gap / span, length / span) for risks, gap, length in POINTS]
    assert np.array(found) - model.null_loglik == pytest.approx(values, abs=1e-5)
    fit = model.fit(1)
    assert fit.alpha[0] == pytest.approx(alpha, rel=1e-3)
    assert fit.loglik - model.null_loglik == pytest.approx(maximum, abs=1e-5)
    assert fit.loglik == pytest.approx(model.loglik(fit.alpha, *fit.params.iloc[1:]), abs=1e-8)


def one_cluster_by_quadrature(times, alpha, gap, length, open_ends):
    grid = (np.arange(1500) + 0.5) / 1500

    def ratio(start, end):
        inside = np.searchsorted(times, end) - np.searchsorted(times, start)
        return alpha**inside / (1 + (alpha - 1) * np.maximum(end - start, 0)) ** len(times)

    start, end = np.meshgrid(grid, grid)
    prior = (
        gap
        * length
        * np.exp(-gap * (1 - end + start) - length * (end - start))
        * np.heaviside(end - start, 0.5)
    )
    total = np.mean(prior * ratio(start, end))
    if open_ends:
        left = np.mean(length * np.exp(-length * grid - gap * (1 - grid)) * ratio(0, grid))
        right = np.mean(gap * np.exp(-gap * grid - length * (1 - grid)) * ratio(grid, 1))
        total += OPEN_END_WEIGHT * (left + right) + OPEN_END_WEIGHT**2 * np.exp(-length)
    return np.log(total)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.integers(1, 25), st.floats(0.2, 6), st.floats(0.3, 5), st.booleans())
def test_one_cluster_matches_quadrature(seed, n, alpha, gap, open_ends):
    times = np.sort(np.random.default_rng(seed).choice(np.arange(1, 1500), n, replace=False)) / 1500
    timeline = Timeline.of_events(times, np.array([0.0, 1]), np.array([0.0, 1]))
    value = ExactLikelihood(timeline, 1, open_ends).value(np.log([alpha, gap, 4.0]))
    assert value == pytest.approx(one_cluster_by_quadrature(times, alpha, gap, 4.0, open_ends), abs=1e-4)


@pytest.mark.parametrize("scale", [1, 5000])
@pytest.mark.parametrize("open_ends", [False, True])
def test_score_is_the_gradient(scale, open_ends):
    timeline = Timeline.of_cells(np.linspace(0, 1, 53), WEEKS.cases.to_numpy(float) * scale, np.ones(52))
    exact, theta = ExactLikelihood(timeline, 2, open_ends), np.log([1.5, 5.0, 2.0, 7.0])
    slopes = [(exact.value(theta + step) - exact.value(theta - step)) / 2e-5 for step in 1e-5 * np.eye(4)]
    assert exact.value_and_score(theta)[1] == pytest.approx(slopes, rel=1e-5, abs=1e-4)


def test_condensing_a_long_timeline_keeps_the_maximum():
    times = lc.simulate_temporal(12_000, [(0.3, 0.4, 1.5)], seed=1).data.time
    model = lc.TemporalModel(times, (0, 1))
    fit = model.fit(1)
    assert fit.loglik == pytest.approx(model.loglik(fit.alpha, *fit.params.iloc[1:]), abs=1e-6)
    assert all(model.loglik(fit.alpha * f, *fit.params.iloc[1:]) < fit.loglik for f in (0.998, 1.002))


@pytest.mark.parametrize("open_ends", [False, True])
def test_simulated_null_chance_matches_the_exact_one(open_ends):
    simulated = null_log_chance(2, (Law(WEIBULL, 1.0),) * 2, open_ends)
    assert simulated == pytest.approx(null_log_chance(2, (EXPONENTIAL,) * 2, open_ends), abs=0.015)
