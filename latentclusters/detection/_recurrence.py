"""How seldom chance would give a p-value, when a look is taken in every period."""

import math

import numpy as np

from ..cases.time._axis import TimeAxis
from ..core import Array, Rng
from ._monte_carlo import FEWEST_REACHED, MonteCarloTest

YEAR = 365.25  # days
_FEW, _TOP, _LEAST = 5, 0.03, 1e-7


def recurrence_columns(p_values: Array, axis: TimeAxis) -> dict[str, Array]:
    """The looks that pass between such p-values by chance and, for dated periods, the years."""
    columns = {"recurrence": 1 / np.asarray(p_values, float)}
    if axis.kind in ("date", "duration") and axis.edges is not None:
        days = np.diff(axis.edges) * axis.span
        columns["recurrence_years"] = columns["recurrence"] * days[days > 0.8 * np.median(days)].mean() / YEAR
    return columns


def tail_p_value(test: MonteCarloTest, replicates: int, rng: Rng, level: float) -> float:
    """The p-value of a log Bayes factor, which can lie far below one over the `replicates`.

    Where null data sets reach the data's value often enough, it is their share, and simulation may stop early.
    Beyond that it is extrapolated, but never across a `level` that so many replicates can decide exactly.
    """
    observed, null = test.observed(), np.empty(0)
    enough = max(math.ceil(level * (replicates + 1)), FEWEST_REACHED)
    for values in test.batches(replicates, rng):
        null = np.append(null, values)
        if len(reached := np.flatnonzero(null >= observed - 1e-9 * abs(observed))) >= enough:
            return float(enough / (1 + reached[enough - 1]))
    counted = (1 + len(reached)) / (replicates + 1)
    if len(reached) >= _FEW or (counted > level >= 1 / (replicates + 1)):
        return counted
    return float(min(float(extrapolated(null, np.array(observed))), max(counted, level)))


def extrapolated(null: Array, values: Array) -> Array:
    """The chance of log Bayes factors as high as `values`, from the highest of a sample of `null` ones."""
    top = np.sort(null)[::-1][: max(round(_TOP * len(null)), _FEW) + 1]
    return np.maximum((len(top) - 1) / len(null) * np.exp(-np.maximum(values - top[-1], 0)), _LEAST)
