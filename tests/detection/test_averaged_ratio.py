import numpy as np
import pytest

from latentclusters.detection.time import _averaged
from latentclusters.samplers._laws import OPEN_END_WEIGHT


@pytest.mark.parametrize("direction", ["high", "low", "both"])
@pytest.mark.parametrize("open_ends", [False, True])
def test_averaged_ratio_is_the_sum_over_all_placings(direction, open_ends):
    counts, mass = np.array([9.0, 2, 14, 11, 4]), np.array([0.1, 0.2, 0.3, 0.15, 0.25])
    n, grid = counts.sum(), _averaged.risk_grid(counts.sum(), mass, direction)
    begin, cut = -np.expm1(-_averaged._CLUSTERS * np.full(5, 0.2)), OPEN_END_WEIGHT * open_ends

    def from_cell(i, rate):
        if i == len(counts):
            return 1.0
        total = (1 - begin[i]) * from_cell(i + 1, rate)
        for length, risk, weight in zip(grid.length, grid.risk.T, grid.weight, strict=True):
            value = weight * (begin[i] + (i == 0) * cut * _averaged._CLUSTERS * length)
            for j in range(i, len(counts)):
                value *= risk[j] ** counts[j] * np.exp(-(risk[j] - 1) * rate * mass[j])
                total += value * -np.expm1(-0.2 / length) * from_cell(j + 1, rate)
                value *= np.exp(-0.2 / length)
            total += cut * value
        return total

    rates = n * np.exp(grid.levels)
    expected = np.average([from_cell(0, rate) for rate in rates], weights=rates**n * np.exp(-rates))
    assert _averaged.averaged_ratio(counts[:, None], mass, n, grid, open_ends)[0] == pytest.approx(expected)
