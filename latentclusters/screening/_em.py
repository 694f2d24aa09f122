"""Ridge regression with t errors, by EM with Meng and van Dyk's (1997) efficient augmentation.

A row of the design has `band` values in consecutive columns from its `cell` on, which carry the ridge, and then
a value in each of the last columns, which do not. Rows come in order of their cells.
"""

import math
from typing import Any

import numpy as np

from ..core import Array
from ..core._kernels import borrowing_kernel, kernel
from ..core._simd import simd_log

SMALLEST_SCALE = 1e-9  # of values whose own spread is about 1
_MOST_STEPS = 500  # a guard, so that no one series holds up a survey
_TOLERANCE = 1e-4  # of the log posterior: far below what could move a p-value, and less costs steps


@kernel
def normal_equations(
    rows: Array, cell: Array, band: int, size: int, weight: Array, y: Array
) -> tuple[Array, Array]:
    """The lower triangle of X'WX, and X'Wy, for a design of `size` columns."""
    n, width = rows.shape
    gram, moment = np.zeros((size, size)), np.zeros(size)
    block, part = np.zeros((width, width)), np.zeros(width)
    for i in range(n):
        for a in range(width):
            scaled = weight[i] * rows[i, a]
            part[a] += scaled * y[i]
            for b in range(a + 1):
                block[a, b] += scaled * rows[i, b]
        if i == n - 1 or cell[i + 1] != cell[i]:
            for a in range(width):
                row = cell[i] + a if a < band else size - width + a
                moment[row] += part[a]
                part[a] = 0.0
                for b in range(a + 1):
                    gram[row, cell[i] + b if b < band else size - width + b] += block[a, b]
                    block[a, b] = 0.0
    return gram, moment


@borrowing_kernel
def _solve(gram: Array, x: Array, band: int, banded: int) -> None:
    """Overwrite `x` with the solution, by a Cholesky factor that keeps the band of the first `banded` rows."""
    size = len(x)
    for i in range(size):
        first = max(i - band + 1, 0) if i < banded else 0
        for j in range(first, i + 1):
            value = gram[i, j]
            for k in range(max(first, j - band + 1) if j < banded else first, j):
                value -= gram[i, k] * gram[j, k]
            if j < i:
                gram[i, j] = value / gram[j, j]
                x[i] -= gram[i, j] * x[j]
            else:
                gram[i, i] = math.sqrt(max(value, 1e-14 * gram[i, i]))
        x[i] /= gram[i, i]
    for i in range(size - 1, -1, -1):
        x[i] /= gram[i, i]
        for j in range(max(i - band + 1, 0) if i < banded else 0, i):
            x[j] -= gram[i, j] * x[i]


@borrowing_kernel
def _log_likelihood(residual: Array, variance: float, df: float) -> float:
    total = 0.0
    for r in residual:
        total += simd_log(1 + r * r / (df * variance))
    return -0.5 * (len(residual) * math.log(variance) + (df + 1) * total)


@borrowing_kernel
def _reweigh(residual: Array, weight: Array, penalty: float, df: float) -> float:
    """The new σ², after which `weight` holds the expected precisions.

    Dividing by the sum of the weights, and not by n, is the efficient augmentation. At the mode that sum is
    n + penalty / (df σ²), which the penalty's factor makes up for.
    """
    squares, total = penalty * (1 + 1 / df), 0.0
    for i in range(len(residual)):
        squares += weight[i] * residual[i] ** 2
        total += weight[i]
    variance = max(squares / total, SMALLEST_SCALE**2)
    for i in range(len(residual)):
        weight[i] = (df + 1) / (df + residual[i] ** 2 / variance)
    return variance


@kernel
def posterior_mode(
    design: Any, y: Array, weight: Array, ridge: float, df: float
) -> tuple[Array, Array, float, bool]:
    """The coefficients, the residuals, σ², and whether the log posterior settled. `weight` is start and result."""
    rows, cell, band, size = design
    n, width = rows.shape
    banded, residual, last = size - width + band, np.empty(n), -np.inf
    for _ in range(_MOST_STEPS):
        gram, beta = normal_equations(rows, cell, band, size, weight, y)
        for j in range(banded):
            gram[j, j] += ridge
        _solve(gram, beta, band, banded)
        penalty = 0.0
        for j in range(banded):
            penalty += ridge * beta[j] ** 2
        for i in range(n):
            fitted = 0.0
            for a in range(width):
                fitted += rows[i, a] * beta[cell[i] + a if a < band else size - width + a]
            residual[i] = y[i] - fitted
        variance = _reweigh(residual, weight, penalty, df)
        value = _log_likelihood(residual, variance, df) - 0.5 * penalty / variance
        if abs(value - last) < _TOLERANCE:
            return beta, residual, variance, True
        last = value
    return beta, residual, variance, False


@kernel
def best_log_likelihood(residual: Array, weight: Array, df: float) -> float:
    """The log-likelihood of `residual` at its best scale, but for a constant. `weight` is a start."""
    weight, variance = weight.copy(), np.inf
    for _ in range(_MOST_STEPS):
        last, variance = variance, _reweigh(residual, weight, 0.0, df)
        if abs(last / variance - 1) < 1e-5:
            break
    return _log_likelihood(residual, variance, df)
