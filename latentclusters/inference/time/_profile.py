"""Profile-likelihood intervals of the risks, which follow a likelihood that is far from quadratic.

A faint cluster may be long and weak, or short and strong. Wald's interval knows only the curvature at the likelier.
"""

import numpy as np
from scipy.special import ndtri

from ...core import TAILS, Array
from ...samplers._exact import ExactLikelihood
from .._estimate import Estimate, covariance
from .._maximum import ascend

_PRECISION = 0.02  # in standard errors, of the root of the deviance at a bound
_MOST_STEPS = 12  # each at most triples the distance, so these reach the limit of a risk


def risk_bounds(exact: ExactLikelihood, estimate: Estimate, box: Array) -> Array:
    """Rows of the lower and upper bounds: Wald's, or further out where the likelihood has not yet fallen enough."""
    k, theta, z = estimate.k, estimate.theta, float(ndtri(TAILS[1]))
    errors, top = np.sqrt(np.diag(covariance(estimate.information, k))), exact.value(theta)
    scale, bounds = np.sqrt(np.maximum(np.diag(estimate.information), 1.0)), np.full((2, k), np.nan)

    def root_deviance(j: int, log_risk: float) -> float:
        held = box.copy()
        held[j] = log_risk
        return float(np.sqrt(2 * max(top - ascend(exact.value_and_score, theta, held, scale).value, 0.0)))

    for j in np.flatnonzero(errors[:k] < np.inf).tolist():
        for side, sign in enumerate((-1, 1)):
            room, near, far, reach = abs(box[j, side] - theta[j]), 0.0, np.inf, z * errors[j]
            for _ in range(_MOST_STEPS):
                if reach >= room:
                    reach = np.inf if near and box[j, side] else reach
                    break
                root = root_deviance(j, theta[j] + sign * reach)
                if root > z - _PRECISION and (not near or root < z + _PRECISION):
                    break
                near, far = (reach, far) if root < z else (near, reach)
                reach = reach * min(z / max(root, 1e-9) + 0.05, 3) if far == np.inf else (near + far) / 2
            bounds[side, j] = theta[j] + sign * reach
    with np.errstate(over="ignore"):
        return np.where(np.isnan(bounds), [[np.inf], [0.0]], np.exp(bounds))
