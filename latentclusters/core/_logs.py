"""Sums and shares of numbers that are given by their logs. SciPy's own take longer to import than most analyses."""

from typing import Any

import numpy as np

from ._types import Array


def _shifted(logs: Array, axis: int | None) -> tuple[Array, Array]:
    top = np.max(logs, axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0.0)
    return logs - top, top


def logsumexp(logs: Array, axis: int | None = None) -> Any:
    shifted, top = _shifted(logs, axis)
    with np.errstate(divide="ignore", over="ignore"):
        return np.log(np.exp(shifted).sum(axis)) + top.squeeze(axis)


def softmax(logs: Array) -> Any:
    powers = np.exp(logs - np.max(logs))
    return powers / powers.sum()


def log_softmax(logs: Array, axis: int | None = None) -> Array:
    shifted, _ = _shifted(logs, axis)
    with np.errstate(divide="ignore"):
        return shifted - np.log(np.exp(shifted).sum(axis, keepdims=True))
