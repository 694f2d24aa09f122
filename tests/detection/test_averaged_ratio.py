import numpy as np
import pytest
from scipy.linalg import expm

from latentclusters.cases.time._timeline import OPEN_END_WEIGHT
from latentclusters.detection.time import _averaged as _ladder
from latentclusters.samplers import _series


@pytest.mark.parametrize("direction", ["high", "low", "both"])
@pytest.mark.parametrize("open_ends", [False, True])
def test_averaged_ratio_is_the_sum_over_all_placings(direction, open_ends):
    counts, mass = np.array([9.0, 2, 14, 11, 4]), np.array([0.1, 0.2, 0.3, 0.15, 0.25])
    n, rungs = counts.sum(), _ladder.ladder(counts.sum(), mass, direction)
    begin, cut = -np.expm1(-_ladder._CLUSTERS * np.full(5, 0.2)), OPEN_END_WEIGHT * open_ends

    def from_cell(i, rate):
        if i == len(counts):
            return 1.0
        total = (1 - begin[i]) * from_cell(i + 1, rate)
        for length, risk, weight in zip(rungs.length, rungs.risk.T, rungs.weight, strict=True):
            value = weight * (begin[i] + (i == 0) * cut * _ladder._CLUSTERS * length)
            for j in range(i, len(counts)):
                value *= risk[j] ** counts[j] * np.exp(-(risk[j] - 1) * rate * mass[j])
                total += value * -np.expm1(-0.2 / length) * from_cell(j + 1, rate)
                value *= np.exp(-0.2 / length)
            total += cut * value
        return total

    rates = n * np.exp(rungs.levels)
    expected = np.average([from_cell(0, rate) for rate in rates], weights=rates**n * np.exp(-rates))
    assert _ladder.averaged_ratio(counts[:, None], mass, n, rungs, open_ends)[0] == pytest.approx(expected)


@pytest.mark.parametrize("flow", [1e-6, 0.01, 0.04])
def test_a_step_by_series_equals_the_matrix_exponential(flow):
    risk, leave, mu = np.array([1, 4, 1, 0.2, 1.0]), np.array([3, 9, 3, 9, 3.0]), np.array([40, 90, 200.0])
    before, after = np.random.default_rng(0).normal(0, 3, (5, 3)), np.empty((5, 3))
    series = _series.series_space(5, 3)
    assert _series.expand(flow, flow, risk, leave, mu, before, series)
    _series.arrive(series, after)
    for lane, rate in enumerate(mu):
        generator = np.diag(-leave - rate * (risk - 1)) + np.diag(leave[:-1], 1)
        np.testing.assert_allclose(np.exp(after[:, lane]), np.exp(before[:, lane]) @ expm(flow * generator))
    assert not _series.expand(1.0, 1.0, risk, leave, mu, before, series)
