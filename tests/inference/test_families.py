"""Each family against scipy's distributions, and against its own numerical derivatives."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit

from latentclusters.detection._search import Limits
from latentclusters.detection._spans import Spans
from latentclusters.detection.time._scan import best_runs
from latentclusters.inference.families import log_ratios
from latentclusters.inference.families._bernoulli import Bernoulli
from latentclusters.inference.families._poisson import Poisson

FAMILIES = [Poisson(60.0), Bernoulli(60.0, 200.0)]
each_family = pytest.mark.parametrize("family", FAMILIES, ids=lambda family: type(family).__name__)
seeded = settings(max_examples=40, deadline=None, derandomize=True)


def log_ratio(family, cases, mass):
    if isinstance(family, Poisson):
        return stats.binom.logpmf(cases, 60, cases / 60) - stats.binom.logpmf(cases, 60, mass)
    people, ill = np.round([200 * mass, 200 * (1 - mass)]), np.array([cases, 60 - cases])
    return (stats.binom.logpmf(ill, people, ill / people) - stats.binom.logpmf(ill, people, 0.3)).sum()


@each_family
@seeded
@given(st.integers(1, 199), st.floats(0, 1))
def test_the_log_ratio_and_its_bound(family, people, share):
    fewest, most = max(people - 140, 0), min(people, 60)
    cases, mass = fewest + round(share * (most - fewest)), people / 200
    value = log_ratios(family, np.array([cases], float), np.array([mass]))[0]
    assert value == pytest.approx(log_ratio(family, cases, mass), abs=1e-8)
    sides = (60 * mass, 60 * (1 - mass))[:: 1 if cases > 60 * mass else -1]
    assert family.log_ratio_bound(abs(cases - 60 * mass), *sides) >= value - 1e-8


@each_family
@seeded
@given(st.integers(0, 10**6), st.sampled_from(["high", "low", "both"]))
def test_the_search_that_prunes_by_that_bound_finds_the_best_run(family, seed, direction):
    rng = np.random.default_rng(seed)
    people = 1 + rng.multinomial(188, np.full(12, 1 / 12))
    counts = rng.multivariate_hypergeometric(people, 60)
    best = 0.0
    for i, j in itertools.combinations(range(13), 2):
        cases, mass = counts[i:j].sum(), people[i:j].sum() / 200
        if mass <= 0.5 and direction in ("both", "high" if cases > 60 * mass else "low"):
            best = max(best, log_ratio(family, cases, mass))
    spans = Spans.of(np.arange(13.0), np.arange(12), limits := Limits(direction, 0.5, 1), 12)
    found = best_runs(family, people / 200, limits, counts[:, None].astype(float), spans)
    assert found[0, 0] == pytest.approx(best, abs=1e-7)


@each_family
def test_the_complete_data_terms(family):
    cases, mass, weight = np.array([[20.0, 3]]), np.array([[0.15, 0.1]]), np.ones(1)
    counts, shares = np.array([20, 3, 37]), np.array([0.15, 0.1, 0.75])
    theta = np.array([0.9, -0.5, *np.log(list(family.parameters().values())) - 0.2])

    def loglik(theta):
        log_risk = np.append(theta[:2], 0)
        if isinstance(family, Poisson):
            chance = shares * np.exp(log_risk) / (shares @ np.exp(log_risk))
            return stats.multinomial.logpmf(counts, 60, chance) - stats.multinomial.logpmf(counts, 60, shares)
        fitted, null = (
            stats.binom.logpmf(counts, [30, 20, 150], p) for p in (expit(theta[2] + log_risk), 0.3)
        )
        return (fitted - null).sum()

    def slope(function, theta):
        return np.array([function(theta + h) - function(theta - h) for h in 1e-4 * np.eye(len(theta))]) / 2e-4

    value, score = family.value_and_score(theta, cases, mass)
    assert value[0] == pytest.approx(loglik(theta))
    assert score[0] == pytest.approx(slope(loglik, theta), abs=1e-5)
    curvature = slope(lambda at: slope(loglik, at), theta)
    assert family.information(theta, cases, mass, weight) == pytest.approx(-curvature, abs=1e-3)

    def sampled(mass):
        return -family.normaliser(sum(mass[j] * family.excess(theta, j) for j in range(2)))

    moved = family.value_and_score(theta, cases, mass / 2)[0][0] - value[0]
    assert sampled(mass[0] / 2) - sampled(mass[0]) == pytest.approx(moved)


def test_the_intervals_of_a_fixed_window():
    window = (*(np.array([value]) for value in (20.0, 0.15, 40.0, 0.85)), (0.025, 0.975))
    share = np.array(stats.binomtest(20, 60).proportion_ci())
    assert FAMILIES[0].exact_interval(*window)[:, 0] == pytest.approx(share / (1 - share) * 0.85 / 0.15)
    expected = stats.contingency.odds_ratio([[20, 10], [40, 130]]).confidence_interval()
    assert FAMILIES[1].exact_interval(*window)[:, 0] == pytest.approx(expected)
    assert [20 / family.background(*window[:4])[0] for family in FAMILIES] == pytest.approx([17 / 6, 6.5])
