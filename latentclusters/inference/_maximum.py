"""Direct maximisation of a likelihood that can be computed exactly."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..core import Array

Objective = Callable[[Array], tuple[float, Array]]

_METHOD: Any = {"method": "L-BFGS-B", "options": {"gtol": 1e-4, "ftol": 1e-13, "maxiter": 200}}
_STOPPED = 99  # scipy's status when a callback ends the search
_HOPELESS = 10.0  # a start this many log units per parameter below a known maximum is not followed


class Peak(NamedTuple):
    theta: Array
    value: float
    evaluations: int


def ascend(
    objective: Objective, theta: Array, box: Array, scale: Array, known: tuple[Peak, ...] = ()
) -> Peak:
    """Climb from `theta` within `box`. `scale` is roughly 1 / standard error.

    Near a `known` peak the climb gives up, with the value -inf.
    """
    from scipy.optimize import minimize

    def negated(x: Array) -> tuple[float, Array]:
        value, score = objective(x / scale)
        return -value, -score / scale

    def stop_at_known(x: Array) -> None:
        if any(np.abs(x - peak.theta * scale).max() < 0.3 for peak in known):
            raise StopIteration

    start, bounds = np.clip(theta, *box.T) * scale, box * scale[:, None]
    found = minimize(negated, start, jac=True, bounds=bounds, callback=stop_at_known, **_METHOD)
    return Peak(found.x / scale, -math.inf if found.status == _STOPPED else -float(found.fun), found.nfev)


def highest_peak(
    objective: Objective, starts: list[tuple[Array, Array]], box: Array, accept: Callable[[Array], bool]
) -> tuple[Peak, bool]:
    """The highest acceptable maximum from (θ, scale) starts, or else the highest; and which it is."""
    values = [objective(np.clip(theta, *box.T))[0] if len(starts) > 1 else 0.0 for theta, _ in starts]
    found: list[Peak] = []
    best = None
    for i in np.argsort(values)[::-1]:
        if best is not None and values[i] < best.value - _HOPELESS * len(box):
            break
        found.append(peak := ascend(objective, starts[i][0], box, starts[i][1], tuple(found)))
        if peak.value > (best.value if best else -math.inf) and accept(peak.theta):
            best = peak
    chosen = best or max(found, key=lambda peak: peak.value)
    return chosen._replace(evaluations=sum(peak.evaluations for peak in found)), best is not None


def observed_information(objective: Objective, theta: Array, scale: Array) -> tuple[Array, Array]:
    """The score, and minus the Hessian by differences of the score."""
    score = objective(theta)[1]
    steps = 1e-4 / scale
    rows = np.array([score - objective(theta + step)[1] for step in np.diag(steps)]) / steps[:, None]
    return score, (rows + rows.T) / 2
