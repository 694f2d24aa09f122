import numba
import numpy as np
import pytest

from latentclusters.core._lanes import LANES, add_powers, if_above, in_order, load, log


@numba.njit
def powers(exponents, factors, of_logs):
    sums = np.zeros(len(exponents))
    for i in range(0, len(sums), LANES):
        x, factor = load(exponents, i), load(factors, i)
        if of_logs:
            add_powers(sums, i, 0.0, if_above(factor, 1.0, log(factor), 0.0 - log(factor)))
        else:
            add_powers(sums, i, (2 * x + 3.0 - x) / 1.0, factor)
    return sums


def test_powers_have_the_range_of_doubles_and_keep_their_lanes():
    rng = np.random.default_rng(0)
    x = (rng.integers(-860 * 1024, 860 * 1024, 4096) / 1024).astype(np.float32)
    factor = np.exp(rng.uniform(-30, 5, 4096)).astype(np.float32)
    assert in_order(powers(x, factor, False)) == pytest.approx(
        2.0 ** (x + 3.0).astype(float) * factor, 1e-4, 0
    )


def test_powers_are_clipped():
    found = in_order(
        powers(np.tile(np.float32([-1e30, -1e9, 2000, 1e30]), 4), np.ones(16, np.float32), False)
    )
    assert np.log(found) == pytest.approx([-600, -600, 600, 600] * 4, abs=0.5)


def test_logs_are_precise_near_one_and_far_from_it():
    x = np.exp(np.geomspace(1e-6, 80, 800) * np.tile([1, -1], 400)).astype(np.float32)
    found = in_order(powers(x, x, True)) / in_order(powers(x * 0 - 3, x * 0 + 1, False))
    assert found == pytest.approx(np.abs(np.log(x.astype(float))), 3e-6, 0)
