"""Clusters in space and time, and the windows of a map against a naive twin."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy.special import xlogy

import latentclusters as lc

RNG = np.random.default_rng(8)
PLACES, PEOPLE = RNG.random((60, 2)), RNG.lognormal(0, 0.5, 60)
WEEKS = pd.date_range("2021-01-04", periods=30, freq="7D")
RISK = np.ones((60, 30))
RISK[np.hypot(*(PLACES - 0.25).T) < 0.2, 5:10] = 4
RISK[np.hypot(*(PLACES - 0.75).T) < 0.2, 27:] = 4
COUNTS = RNG.poisson(2 * PEOPLE[:, None] * RISK)


@pytest.mark.parametrize(
    "baseline", [PEOPLE, np.outer(PEOPLE, np.ones(30)), None], ids=["people", "expected", "none"]
)
def test_two_clusters_are_recovered(baseline):
    result = lc.SpaceTimeModel.from_counts(PLACES, COUNTS, WEEKS, baseline).detect(replicates=99)
    table = result.clusters.sort_values("start")
    assert table[["start", "end", "ongoing"]].values.tolist() == [
        [WEEKS[5], WEEKS[9], False],
        [WEEKS[27], WEEKS[29], True],
    ]
    error = np.abs(result.membership - (RISK > 1))
    assert error.mean() < 0.01 and error.max() < 0.9
    if baseline is not None:
        assert table.relative_risk.tolist() == pytest.approx([4, 4], rel=0.15)
    assert len(result.plot().axes) == 6  # the map, its key, and two curves for each cluster


def test_case_points_equal_their_counts():
    place, week = np.nonzero(COUNTS)
    place, week = place.repeat(COUNTS[place, week]), week.repeat(COUNTS[place, week])
    order = RNG.permutation(30)
    points = lc.SpaceTimeModel(PLACES[place], WEEKS[week]).detect(1, replicates=19)
    counts = lc.SpaceTimeModel.from_counts(PLACES, COUNTS[:, order], WEEKS[order]).detect(1, replicates=19)
    pd.testing.assert_frame_equal(points.clusters, counts.clusters)
    assert points.membership == pytest.approx(counts.membership[place, np.argsort(order)[week]])


def test_without_a_baseline_a_lasting_hot_spot_and_a_common_peak_are_no_cluster():
    mean = np.outer(np.where(PLACES[:, 0] < 0.3, 5, 1), np.where(np.arange(30) // 5 == 2, 4, 1))
    assert (
        lc.SpaceTimeModel.from_counts(PLACES, np.random.default_rng(0).poisson(mean)).detect(replicates=99).k
        == 0
    )


def test_without_a_baseline_a_dominant_outbreak_does_not_hide_itself():
    counts = np.ones((60, 12), int)
    counts[7, 5] = 1000
    result = lc.SpaceTimeModel.from_counts(PLACES, counts).detect(replicates=99)
    assert result.clusters.observed.tolist() == [1000]
    assert np.argwhere(result.membership > 0.5).tolist() == [[7, 5]]


def test_the_likelihood_matches_an_average_over_the_prior():
    model = lc.SpaceTimeModel.from_counts(
        PLACES[:8], [[1, 2, 6, 1]] * 3 + [[1, 2, 1, 2]] * 5, baseline=np.ones(8)
    )
    fit, rng, size = model.fit(1, direction="high"), np.random.default_rng(0), 400_000
    (alpha, axis_rate, length_rate), places = fit.params, model._cases
    centres = lc.simulate_spatial(size, region=places.frame.shape_outward(places.region)).data.to_numpy()
    near = rng.exponential(1 / axis_rate, (size, 1)) > np.hypot(*(PLACES[:8] - centres[:, None]).T).T
    start = rng.uniform(0, 4, (size, 1))
    end = start + rng.exponential(1 / length_rate, (size, 1))
    during = (start < np.arange(4) + 0.5) & (np.arange(4) + 0.5 < end)
    cases = ((near @ np.array([[1, 2, 6, 1]] * 3 + [[1, 2, 1, 2]] * 5)) * during).sum(axis=1)
    mass = near.mean(axis=1) * during.mean(axis=1)
    ratio = alpha**cases / (1 + (alpha - 1) * mass) ** 60 * (mass <= 0.5) * (end[:, 0] <= 4)
    assert fit.loglik - model.null_loglik == pytest.approx(np.log(ratio.mean()), abs=0.15)


@pytest.mark.parametrize("direction", ["high", "low"])
def test_the_scan_finds_the_best_of_all_cylinders(direction):
    counts, people = COUNTS[:15, 3:12], PEOPLE[:15]
    n, best = counts.sum(), 0.0
    for centre, size, first, length in itertools.product(PLACES[:15], range(1, 16), range(9), range(1, 5)):
        near = np.argsort(np.hypot(*(PLACES[:15] - centre).T))[:size]
        cases, share = counts[near, first : first + length].sum(), people[near].sum() / people.sum()
        expected = n * share * length / 9
        if share <= 0.5 and first + length <= 9 and (cases > expected) == (direction == "high"):
            best = max(
                best, xlogy(cases, cases / expected) + (n - cases) * np.log((n - cases) / (n - expected))
            )
    model = lc.SpaceTimeModel.from_counts(PLACES[:15], counts, baseline=people)
    assert lc.scan(model, 19, direction=direction).clusters.llr[0] == pytest.approx(best)


def test_groups_of_sites_hold_the_cases_that_their_baseline_expects():
    rng = np.random.default_rng(0)
    people = rng.lognormal(0, 1, 2500)
    model = lc.SpatialModel.from_counts(rng.random((2500, 2)), rng.poisson(40 * people), people, "circle")
    sweep, count = model._search.sweep("high"), model._cases.count
    assert len(sweep.paths.parent) > 2500
    assert sweep.as_scan().best_windows(count)[:, 0].max() < 16
    assert sweep.as_scan().best_windows(sweep.family.n * sweep.mass)[:, 0].max() == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((PLACES, COUNTS[:, 0]), "places by periods"),
        ((PLACES, COUNTS, None, [[1, 2], [1]]), "places by periods"),
        ((PLACES, COUNTS, WEEKS[:5]), "times has 5"),
        ((PLACES, COUNTS, None, COUNTS[:, :4]), "baseline has shape"),
        ((PLACES, -COUNTS), "column 0, rows .*negative"),
        ((PLACES, COUNTS, None, PEOPLE * (np.arange(60) != 7)), "row 7 .*baseline is zero"),
    ],
)
def test_bad_input_names_the_cause(arguments, cause):
    with pytest.raises(lc.InputError, match=cause):
        lc.SpaceTimeModel.from_counts(*arguments)
