"""How far Markov chains can be trusted. Arrays are chain × draw × quantity."""

import warnings
from typing import Any

import numpy as np

from ..core import Array

_BATCHES = 32


def mean_covariance(chains: Array) -> Array:
    """The Monte-Carlo covariance of the overall mean, by batch means."""
    each = min(_BATCHES // len(chains), chains.shape[1])
    size = chains.shape[1] // each
    means = chains[:, : each * size].reshape(-1, size, chains.shape[2]).mean(axis=1)
    return np.atleast_2d(np.cov(means.T)) / len(means)


def split_rhat(chains: Array) -> float:
    """The largest split R-hat (Gelman et al. 2013). Every fit needs it, and arviz takes seconds to import."""
    half = chains.shape[1] // 2
    halves = np.concatenate([chains[:, :half], chains[:, half : 2 * half]])
    within, between = halves.var(axis=1).mean(axis=0), halves.mean(axis=1).var(axis=0, ddof=1)
    floor = 1e-18 * (1 + (halves**2).mean(axis=(0, 1)))
    return float(np.sqrt(1 + between / (within + floor)).max())


def arviz_module() -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        import arviz
    return arviz


def to_arviz(draws: dict[str, Array]) -> Any:
    arviz = arviz_module()
    k = next(iter(draws.values())).shape[2]
    labels = {"coords": {"cluster": np.arange(1, k + 1)}, "dims": {name: ["cluster"] for name in draws}}
    if arviz.__version__.startswith("0."):
        return arviz.from_dict(posterior=draws, **labels)
    return arviz.from_dict({"posterior": draws}, **labels)
