"""The learned background's numerical parts, each against a naive twin."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import boxcox1p, logsumexp

from latentclusters.baselines._learned._background import Background, Table
from latentclusters.baselines._learned._calendar import Calendar
from latentclusters.baselines._learned._kalman import Cells, Precision, log_likelihoods
from latentclusters.baselines._learned._path import usual_range
from latentclusters.baselines._learned._roots import SHIFT, Roots, factor_variance
from latentclusters.baselines._learned._variation import Posterior, Prior, posterior
from latentclusters.detection._part import Part
from latentclusters.detection.learned._windows import add_ratios
from latentclusters.detection.nulls._random_effects import RandomEffects
from latentclusters.detection.time._runs import Runs, _forward, _viterbi
from latentclusters.inference.families._poisson import Poisson


def covariance(cells, terms, variation, place=0):
    white, wander, persistence, damping, level = variation
    scale, t = np.exp(-damping * cells.log_size[place] / 2), np.arange(len(terms))
    effects = white * np.eye(len(t)) + wander * persistence ** np.abs(t[:, None] - t)
    return (
        np.diag(cells.poisson[place])
        + effects * np.outer(scale, scale)
        + level
        + terms[:, 1:] @ terms[:, 1:].T
    )


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([0, 0.3]), st.sampled_from([0, 0.5]), st.floats(0, 0.98))
def test_the_filter_equals_dense_algebra(seed, white, wander, persistence):
    rng = np.random.default_rng(seed)
    cells = Cells(rng.uniform(0.1, 2, (1, 15)), rng.normal(size=(1, 15)), rng.random((1, 15)) < 0.8)
    terms, values = np.column_stack([np.ones(15), rng.normal(size=(15, 2))]), rng.normal(size=(1, 15))
    variation, (live,) = np.array([white, wander, persistence, rng.random(), 3.0]), cells.live
    dense, inverse = covariance(cells, terms, variation)[np.ix_(live, live)], np.zeros((15, 15))
    inverse[np.ix_(live, live)] = np.linalg.inv(dense)
    precision, constant = Precision(cells, terms, variation), live.sum() * np.log(2 * np.pi) / 2
    scores, loglik = precision.times(values[..., None])
    assert scores.ravel() == pytest.approx(inverse @ values[0], abs=1e-6)
    assert loglik[0] - constant == pytest.approx(stats.multivariate_normal.logpdf(values[0, live], cov=dense))
    spans = np.column_stack(np.triu_indices(16, 1))
    assert precision.information(spans)[0] == pytest.approx(
        [inverse[a:b, a:b].sum() for a, b in spans], abs=1e-6
    )
    for size, value in enumerate(log_likelihoods(values, cells, terms, variation[None])[0], 1):
        nested = covariance(cells, terms[:, :size], variation)[np.ix_(live, live)]
        assert value - constant == pytest.approx(
            stats.multivariate_normal.logpdf(values[0, live], cov=nested)
        )


def test_on_a_map_the_common_level_is_integrated_out():
    rng = np.random.default_rng(0)
    cells = Cells(rng.uniform(0.1, 2, (12, 1)), rng.normal(size=(12, 1)), np.ones((12, 1), bool))
    values, variations = rng.normal(3, 1, (12, 1)), np.array([[0, 0, 0, 0, 0], [0.7, 0, 0, 0.5, 0]])
    dense = [
        np.diag([covariance(cells, np.ones((1, 1)), v, p).item() for p in range(12)]) + 1e6
        for v in variations
    ]
    wanted = np.diff([stats.multivariate_normal.logpdf(values[:, 0], cov=each) for each in dense])
    found = [Precision(cells, np.ones((1, 1)), v).times(values[..., None]) for v in variations]
    assert np.diff(log_likelihoods(values, cells, np.ones((1, 1)), variations)[:, 0]) == pytest.approx(
        wanted, 1e-4
    )
    assert found[1][1] - found[0][1] == pytest.approx(wanted, 1e-4)
    assert found[1][0].ravel() == pytest.approx(np.linalg.solve(dense[1], values[:, 0]), abs=1e-4)


@pytest.mark.parametrize("power", [0.5, 0.25, 0.0])
@pytest.mark.parametrize("mean", [1e-3, 0.3, 7, 5000])
def test_a_residual_has_the_stated_moments(mean, power):
    counts, roots = np.arange(7000.0), Roots.at(np.array(mean * 1.0), power)
    chance, residual = stats.poisson.pmf(counts, mean), roots.residual(counts)
    assert chance @ residual == pytest.approx(0, abs=2e-3 / np.sqrt(mean))
    assert chance @ residual**2 == pytest.approx(roots.variance, 0.01)
    assert stats.poisson.pmf(counts, mean * 1.001) @ residual - chance @ residual == pytest.approx(
        0.001, 0.01
    )
    assert roots.rate(np.array(0.0)) == pytest.approx(mean)


@pytest.mark.parametrize(
    ("mean", "excess", "lognormal"), [(0.4, 1, False), (8, 0.3, True), (200, 0.1, False)]
)
def test_a_factor_adds_the_variance_that_was_asked(mean, excess, lognormal):
    rng, roots, size = np.random.default_rng(0), Roots.at(np.array(mean * 1.0), 0.5), 400_000
    variance = factor_variance(np.array(excess * 1.0), mean, 0.5, lognormal)
    factor = (
        rng.lognormal(-variance / 2, variance**0.5, size)
        if lognormal
        else rng.gamma(1 / variance, variance, size)
    )
    root = boxcox1p(rng.poisson(mean * factor) / SHIFT, 0.5)
    assert root.var() / roots.slope**2 - roots.variance == pytest.approx(excess, 0.05)


@pytest.mark.parametrize("sharpness", [3, 300, 30_000])
def test_the_posterior_agrees_with_a_fine_grid(sharpness):
    def log_likelihood(variations):
        return -sharpness * (np.log(variations[:, :1] + 0.1) - np.log(0.3) + 0.1 * variations[:, 3:4]) ** 2

    prior, middles = Prior(10.0, 50, 1, False), (np.arange(2000) + 0.5) / 2000
    grid = prior.variations(np.stack(np.meshgrid(middles, middles[5::10]), axis=-1).reshape(-1, 2))
    exact = Posterior(grid, np.full(len(grid), -np.log(len(grid))), log_likelihood(grid)[:, 0])
    found = posterior(prior, log_likelihood)
    spread = np.sqrt(exact.chances @ (grid[:, 0] - exact.mean[0]) ** 2)
    assert found.mean[0] == pytest.approx(exact.mean[0], abs=2 * spread / np.sqrt(20))  # 20 effective draws
    assert logsumexp(found[1] + found[2]) == pytest.approx(logsumexp(exact[1] + exact[2]), abs=0.5)


def test_the_runs_add_up_every_set_and_pick_the_best():
    rng, runs = np.random.default_rng(1), Runs(7)
    excess, expected = rng.normal(1, 3, (7, 1)), 4.0 * np.diff(runs.spans).ravel()
    ratios, evidence = np.zeros((len(expected), 1)), rng.normal(size=len(expected))
    for ratio, (a, b), mean, weight in zip(ratios, runs.spans, expected, runs.weights, strict=True):
        add_ratios(ratio, excess[a:b].sum(axis=0), mean, 1.0, weight)

    def sets(first, gap):
        later = np.flatnonzero(runs.spans[:, 0] >= first)
        return [[], *([s, *rest] for s in later for rest in sets(runs.spans[s, 1] + gap, gap))]

    total = sum(ratios[chosen].prod() for chosen in sets(0, 0))
    assert total > 1.1 and _forward(excess, runs.spans, runs.weights, expected, 1.0) == pytest.approx(total)
    assert sorted(_viterbi(runs.spans, evidence)) == max(
        sets(0, 1), key=lambda chosen: evidence[chosen].sum()
    )


def test_null_counts_vary_as_the_data_do_and_stay_in_the_usual_range():
    rng, t = np.random.default_rng(2), np.arange(1040)
    wander = rng.multivariate_normal(np.zeros(1040), 0.09 * 0.7 ** np.abs(t[:, None] - t), method="cholesky")
    counts = rng.poisson(20 * np.exp(wander)) * 1.0
    background = Background.of(
        Table(counts[None], np.ones((1, 1040)), Calendar.constant(1040), True), np.full((1, 1040), -1)
    )
    part = Part(counts[None], background.mean / background.mean.sum(), Poisson(counts.sum()), np.sum)
    (drawn,) = RandomEffects(background, False).draw(part, 200, rng)
    assert (drawn.sum(axis=0) == counts.sum()).all()
    assert drawn.std() == pytest.approx(counts.std(), 0.08)
    lagged = [np.corrcoef(values[1:].ravel(), values[:-1].ravel())[0, 1] for values in (drawn, counts)]
    assert lagged[0] == pytest.approx(lagged[1], abs=0.06)
    for width in (1, 8):
        (low, high), sums = (
            usual_range(background, np.arange(0, 1041, width)),
            drawn.reshape(-1, width, 200).sum(1).T,
        )
        assert 0.93 < ((low <= sums) & (sums <= high)).mean() < 0.97
