import numpy as np
import pytest
from scipy.special import xlogy

import latentclusters as lc
from latentclusters.cases.time._cases import from_counts
from latentclusters.cases.time._controls import among_controls
from latentclusters.detection.time._search import TimeSearch
from latentclusters.inference.time._model import IntervalModel


def binomial(cases, people):
    return xlogy(cases, cases / people) + xlogy(people - cases, 1 - cases / people)


@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_the_scan_among_controls_is_the_best_of_all_bernoulli_ratios(share):
    rng = np.random.default_rng(0)
    for _ in range(10):
        people = rng.poisson(rng.choice([0, 3, 80], 40))
        count = rng.binomial(people, share)
        n, total = count.sum(), people.sum()
        cases = among_controls(from_counts(count, None, people), total)
        model = lc.TemporalModel._of(TimeSearch(IntervalModel.of(cases, "exponential", "exponential")))
        runs = [(count[a:b].sum(), people[a:b].sum()) for b in range(41) for a in range(b)]
        ratios = [
            binomial(c, m) + binomial(n - c, total - m) - binomial(n, total)
            for c, m in runs
            if c >= 2 and m <= total / 2 and c * total > n * m
        ]
        assert lc.scan(model, 19).clusters.llr[0] == pytest.approx(max(ratios))


@pytest.mark.parametrize(
    ("people", "problem"),
    [([3, 1, 5], "more cases than people"), ([3, 2.5, 5], "whole number"), ([1, 2, 3], "no controls")],
)
def test_people_must_be_whole_and_hold_the_cases(people, problem):
    with pytest.raises(lc.InputError, match=problem):
        among_controls(from_counts([1, 2, 3], None, people), sum(people))
