"""Counts around a learned background. Each data set draws its own variation from the posterior, then its effects."""

from typing import Any, NamedTuple

import numpy as np

from ...baselines._dispersion import Dispersion
from ...baselines._learned._background import Background
from ...baselines._learned._kalman import DAMPING, LEVEL, PERSISTENCE, WANDER, WHITE
from ...baselines._learned._roots import factor_variance
from ...core import Array, Rng
from ...core._kernels import kernel
from .._part import Part


class RandomEffects(NamedTuple):
    """The effects are lognormal, unless they are damped: white noise is then gamma, and wander normal in a root.

    For a test of `low` risk it is always gamma, which has the heavier tail on that side. Among areas without time it
    is gamma in every other data set, since both laws are usual there and one map cannot tell them apart.
    Each place keeps its cases if its level is free, and otherwise each period does.
    """

    background: Background
    low: bool

    def given(self, count: Array, mass: Array, label: Array, dispersion: Dispersion) -> tuple[Array, Any]:
        return mass, self

    def draw(self, part: Part, size: int, rng: Rng) -> Array:
        mean, axis = part.mass * part.family.n, int(self.background.table.free_levels)
        logs = np.moveaxis(self.log_factors(size, rng), axis, -1)
        weight = np.moveaxis(mean, axis, -1)[:, None]
        chance = weight * np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -200.0))
        chance[..., 0] += chance.sum(axis=-1) == 0
        totals = np.floor(weight.sum(axis=-1) + rng.random((len(weight), 1)) * (1 - 2e-3) + 1e-3)
        counts = rng.multinomial(totals.astype(np.int64), chance / chance.sum(axis=-1, keepdims=True))
        return np.moveaxis(counts, -1, axis).astype(float, order="C")

    def log_factors(self, size: int, rng: Rng) -> Array:
        """The random effects, as places × periods × data sets. Each factor has mean 1."""
        background, posterior = self.background, self.background.posterior
        drawn = posterior.variations[rng.choice(len(posterior.chances), size, p=posterior.chances)].T.copy()
        scale = np.exp(-background.cells.log_size[..., None] * drawn[DAMPING])
        gamma = self.low | (drawn[DAMPING] > 0.5) | (np.arange(size) % 2 == 1) & (scale.shape[1] == 1)
        white = np.where(
            gamma,
            *(
                factor_variance(drawn[WHITE], background.typical, background.roots.power, law)
                for law in (False, True)
            ),
        )
        logs = np.zeros(scale.shape)
        if (own := ~gamma & (white > 0)).any():
            logs[..., own] = _lognormal(
                scale[..., own] * white[own], rng.standard_normal(logs[..., own].shape)
            )
        if (own := gamma & (white > 0)).any():
            # gamma(a) = gamma(a + 1) × U^(1/a), whose log does not underflow
            variance = scale[..., own] * white[own]
            logs[..., own] = np.log(rng.gamma(1 / variance + 1) * variance) - rng.exponential(variance)
        if drawn[WANDER].any():
            wander = _autoregression(rng.standard_normal(size=(*logs.shape[:2], size)), drawn[PERSISTENCE])
            power, variance = max(posterior.least_damping / 2, 1e-6), scale * drawn[WANDER]
            root = np.maximum(power * np.sqrt(variance) * wander, -0.999)
            logs += np.log1p(root) / power - (1 - power) * variance / 2
        if not background.table.free_levels:
            logs += _lognormal(drawn[LEVEL], rng.standard_normal((len(logs), 1, size)))
        return logs


def _lognormal(variance: Array, normal: Array) -> Array:
    return np.sqrt(variance) * normal - variance / 2


@kernel
def _autoregression(normal: Array, persistence: Array) -> Array:
    """In place: independent standard normals become stationary AR(1) processes along the periods."""
    fresh = np.sqrt(1 - persistence**2)
    for p in range(len(normal)):
        for t in range(1, normal.shape[1]):
            for m in range(len(persistence)):
                normal[p, t, m] = persistence[m] * normal[p, t - 1, m] + fresh[m] * normal[p, t, m]
    return normal
