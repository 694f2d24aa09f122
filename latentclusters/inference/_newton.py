"""Newton's method within a box, for the M-step, whose curvature comes with its score."""

from collections.abc import Callable

import numpy as np

from ..core import Array

_NEGLIGIBLE = 1e-7  # a gain in log-likelihood: θ is then within a two-thousandth of a standard error
_FLATTEST = 1e-4  # curvature, as a share of the usual one: a flatter direction is followed to the box's edge
_MOST_STEPS, _MOST_HALVINGS = 60, 30


def newton(
    objective: Callable[[Array], tuple[float, Array, Array]], theta: Array, box: Array, scale: Array
) -> Array:
    """Climb from `theta`. The `objective` gives a value, a score and an information; `scale` is about its root."""
    theta = np.clip(theta, *box.T)
    value, score, information = objective(theta)
    for _ in range(_MOST_STEPS):
        values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
        concave = (vectors * np.maximum(np.abs(values), _FLATTEST)) @ vectors.T * np.outer(scale, scale)
        step = _step_within(box - theta[:, None], score, concave)
        for _ in range(_MOST_HALVINGS):
            if not step @ score > 2 * _NEGLIGIBLE:
                return theta
            found = objective(tried := np.clip(theta + step, *box.T))
            if found[0] > value:
                theta, (value, score, information) = tried, found
                break
            step /= 2
    return theta


def _step_within(room: Array, score: Array, information: Array) -> Array:
    """Towards the quadratic's peak. Each coordinate that runs out of `room` is held, and the others go on."""
    step = np.zeros(len(score))
    free = np.flatnonzero(np.abs(np.where(score > 0, room[:, 1], room[:, 0])) > 1e-12)
    while len(free):
        way = np.linalg.solve(information[free][:, free], (score - information @ step)[free])
        left = np.where(way > 0, room[free, 1], room[free, 0]) - step[free]
        share = np.divide(left, way, out=np.ones(len(way)), where=np.abs(way) > np.abs(left))
        step[free] += share.min() * way
        if share.min() == 1:
            break
        free = np.delete(free, np.argmin(share))
    return step
