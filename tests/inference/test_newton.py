import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from latentclusters.inference._maximum import ascend
from latentclusters.inference._newton import newton


@given(st.integers(0, 10**6), st.integers(1, 6))
@settings(derandomize=True, deadline=None)
def test_it_finds_the_maximum_within_the_box_as_scipy_does(seed, size):
    rng = np.random.default_rng(seed)
    terms, counts = rng.normal(size=(12, size)) + rng.normal(size=(12, 1)), rng.poisson(3, 12)
    box = np.column_stack([-rng.exponential(size=size), rng.exponential(size=size)]) * rng.integers(
        2, size=(size, 2)
    )

    def objective(theta):
        mean = np.exp(terms @ theta)
        return counts @ terms @ theta - mean.sum(), (counts - mean) @ terms, (terms.T * mean) @ terms

    theta = newton(objective, np.zeros(size), box, np.ones(size))
    assert (box[:, 0] <= theta).all() and (theta <= box[:, 1]).all()
    if np.ptp(box, axis=1).any():
        assert (
            objective(theta)[0]
            > ascend(lambda x: objective(x)[:2], np.zeros(size), box, np.ones(size)).value - 1e-5
        )


def test_it_climbs_out_of_a_convex_stretch():
    def objective(theta):
        value = np.exp(-theta @ theta / 2)
        return value, -theta * value, (np.eye(2) - np.outer(theta, theta)) * value

    box = np.array([[-5.0, 5.0], [0.5, 5.0]])
    assert newton(objective, np.array([2.0, 2.0]), box, np.ones(2)) == pytest.approx([0, 0.5], abs=1e-3)
