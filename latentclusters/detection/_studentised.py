"""A test under an estimated dispersion, in which every data set is measured against its own variance.

A noisy series whose largest swing is taken for a cluster looks quiet without it. Null data sets that were drawn
with that low estimate would seldom match the swing. So, as in a t test, the data and each null data set alike
get a likelihood ratio in which the variance is estimated with and without the clusters. That depends little on the
true dispersion, and an error in the estimate hardly moves the p-value.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.special import kl_div

from ..baselines._dispersion import Dispersion
from ..core import Array
from ._part import Part


class Average(NamedTuple):
    """How a statistic averages likelihood ratios: it is about `empty` + exp(the best windows' - `price`)."""

    empty: float
    price: float


IN_TIME, ON_MAPS = Average(0.0, 4.0), Average(1.0, 3.0)
# The next four trade false alarms on short noisy series against power. They were tuned by simulation, on the
# scenarios of benchmarks/promises.py and benchmarks/surveillance.py, with other seeds.
_LEAST = 0.9  # a lower variance over the mean counts as this, or a ripple in even counts would be a cluster
# Noisy counts have longer tails too, so evidence shrinks by a power of the variance, up to a cap.
_TAIL_POWER, _TAIL_CAP = 0.4, 1.5
_SHIFT = 3.0  # of the counts in their deviance, which is biased for rare ones
_MOST = 15.0  # over √cells: the rise in variance that noise cannot give. More lets outbreaks mask each other
_SMALL_CELL = 0.5  # expected cases, below which a cell weighs less: one case in it would swamp the variance


def studentised(
    part: Part, dispersion: Dispersion, average: Average, runs: Array | None = None, free: Any = 1.0
) -> Part:
    """`part`, with a statistic that allows for each data set's own variance if the `dispersion` is an estimate.

    That is judged from the cells or, where these are too fine to show it, from their `runs`, numbered in order.
    `free` is the share of each cell's variance that the null leaves it, beyond fixing the number of cases.
    """
    if not dispersion.estimated:
        return part
    starts = np.arange(part.mass.size) if runs is None else np.flatnonzero(np.diff(runs, prepend=-1))
    share: Any = np.add.reduceat(part.mass.ravel(), starts)
    variance = part.family.variance(share) * np.ravel(free)
    weight = 1 / (variance + _SMALL_CELL)
    if (total := weight @ variance) <= 0:
        return part
    cells, expected = total**2 / (weight**2 @ variance**2), (part.family.n * share + _SHIFT)[:, None]
    least, most = _LEAST / dispersion.value, 1 + _MOST / math.sqrt(cells)

    def deviance(mean_square: Array) -> Array:
        """Per cell, at the best variance within the bounds (Nelder and Pregibon 1987)."""
        best = np.clip(mean_square, least, most)
        return np.log(best) + mean_square / best

    def statistic(counts: Array) -> Array:
        evidence = np.log(np.maximum(part.statistic(counts) - average.empty, 1e-300)) + average.price
        summed = counts.reshape(part.mass.size, -1)
        summed = summed if runs is None else np.add.reduceat(summed, starts)
        before = weight @ (2 * expected * kl_div(np.maximum(summed + _SHIFT, 0), expected)) / total
        after = before - 2 * evidence / cells
        tails = np.clip(after * dispersion.value, _LEAST, _TAIL_CAP) ** _TAIL_POWER
        ratio = cells / 2 * (deviance(before) - deviance(after)) / tails
        return average.empty + np.exp(np.minimum(ratio - average.price, 700.0))

    return part._replace(statistic=statistic)
