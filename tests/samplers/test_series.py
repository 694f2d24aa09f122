import numpy as np
import pytest
from scipy.linalg import expm

from latentclusters.samplers import _series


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
