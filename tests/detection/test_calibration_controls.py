"""Among controls in time, p-values are uniform however the number of people swings."""

import numpy as np
import pytest
from scipy.stats import binom
from uniformity import departures, null_p_values

import latentclusters as lc
from latentclusters.detection.time._detectable import detectable


def model_of(rng, size, share, continuous):
    times = 30 * rng.beta(0.4, 2, size) + 10 * rng.integers(2, size=size)
    times = np.append(times, rng.uniform(39, 40, size // 5))
    is_case = rng.permutation(len(times)) < share * len(times)
    return lc.TemporalModel.from_case_control(times if continuous else np.floor(times), is_case)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize(("size", "share"), [(2000, 0.02), (200, 0.5), (300, 0.9)])
def test_detect_is_uniform_and_a_quarter_of_it_is_not(size, share, continuous):
    p_values = null_p_values(lambda rng: model_of(rng, size, share, continuous), 100, None, 19)
    assert departures(p_values) == {} and departures(p_values / 4)


@pytest.mark.parametrize(("size", "share"), [(2000, 0.02), (200, 0.5)])
def test_the_scan_and_a_look_are_uniform(size, share):
    models = [model_of(np.random.default_rng(seed), size, share, False) for seed in range(80)]
    scans = np.array([lc.scan(model, 19, seed, max_k=1).p_value for seed, model in enumerate(models)])
    looks = np.array([model.ongoing(0.05, 19, seed).p_value for seed, model in enumerate(models)])
    for p_values in (scans, looks):
        assert departures(p_values) == {} and departures(p_values / 4)


def test_detect_is_uniform_in_space_time():
    def in_space_time(rng):
        place, period = rng.integers(8, size=200), np.floor(6 * rng.beta(0.6, 1.5, 200))
        period[place < 2] = 5 - period[place < 2]  # these places see their people late
        return lc.SpaceTimeModel.from_case_control(rng.random((8, 2))[place], period, np.arange(200) < 80)

    p_values = null_p_values(in_space_time, 80, None, 19)
    assert departures(p_values) == {} and departures(p_values / 4)


@pytest.mark.parametrize("high", [True, False])
@pytest.mark.parametrize("share", [0.01, 0.5])
def test_a_detectable_odds_ratio_gives_the_evidence_on_average(share, high):
    (ratio,) = detectable(np.array([2000 * share]), np.array([7.0]), high, share)
    inside, cases = ratio * share / (1 - share + ratio * share), np.arange(2001)
    gains = binom.logpmf(cases, 2000, inside) - binom.logpmf(cases, 2000, share)
    assert binom.pmf(cases, 2000, inside) @ gains == pytest.approx(7) and (ratio > 1) == high
