"""Sums of numbers in logs agree with SciPy's, at the extremes too."""

import numpy as np
import pytest
from scipy import special

from latentclusters.core import _logs

LOGS = np.array(
    [[1000.0, -np.inf, -np.inf, 0.1], [999.0, -2000.0, -np.inf, 0.2], [-5.0, -2001.0, -np.inf, 0.3]]
)


@pytest.mark.parametrize("axis", [None, 0, 1])
def test_they_agree_with_scipy(axis):
    np.testing.assert_allclose(_logs.logsumexp(LOGS, axis), special.logsumexp(LOGS, axis))
    some = LOGS[:, [0, 1, 3]]
    np.testing.assert_allclose(_logs.log_softmax(some, axis), special.log_softmax(some, axis))
    np.testing.assert_allclose(_logs.softmax(some), special.softmax(some))
