"""The Monte-Carlo error of a mean over Markov chains. Arrays are chain × draw × quantity."""

import numpy as np

from ..core import Array

_BATCHES = 32  # fewer make the error itself noisy, and more make batches shorter than the chains' memory


def mean_covariance(chains: Array) -> Array:
    """The Monte-Carlo covariance of the overall mean, by batch means."""
    each = min(_BATCHES // len(chains), chains.shape[1])
    size = chains.shape[1] // each
    means = chains[:, : each * size].reshape(-1, size, chains.shape[2]).mean(axis=1)
    return np.atleast_2d(np.cov(means.T)) / len(means)
