"""A test under an estimated dispersion, in which every data set is measured against its own variance.

A noisy series whose largest swing is taken for a cluster looks quiet without it. Null data sets that were drawn
with that low estimate would seldom match the swing. So, as in a t test, the data and each null data set alike
have their evidence divided by the variance that it leaves unexplained. The statistic then depends little on the
true dispersion, and an error in the estimate hardly moves the p-value.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..baselines._dispersion import Dispersion
from ..core import Array
from ._part import Part


class Allowance(NamedTuple):
    """How evidence is discounted for variance."""

    price: float  # added to the log of an averaged ratio before it is divided: its windows' multiplicity
    penalty: float  # per unit of log variance, since noisy counts also stand out by their longer tails


# These trade false alarms on short noisy series against power on Poisson counts. They were tuned by simulation, on
# the scenarios of benchmarks/promises.py and benchmarks/surveillance.py, with other seeds.
_LEAST = 1.0  # a lower variance over the mean counts as this, or a ripple in even counts would be a cluster
IN_TIME = Allowance(4.0, 4.5)
ON_MAPS = Allowance(0.0, 3.0)  # a map's windows hold more cells each, so their sums have shorter tails
_MOST = 15.0  # over √cells: the rise in variance that noise cannot give. More lets outbreaks mask each other
_SMALL_CELL = 0.5  # expected cases, below which a cell weighs less: one case in it would swamp the variance


def studentised(
    part: Part, dispersion: Dispersion, allowance: Allowance, runs: Array | None = None, free: Any = 1.0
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
    cells, n = total**2 / (weight**2 @ variance**2), part.family.n
    least, most, expected = _LEAST / dispersion.value, 1 + _MOST / math.sqrt(cells), n * part.mass[..., None]
    price, penalty = allowance

    def statistic(counts: Array) -> Array:
        evidence = np.maximum(np.log(part.statistic(counts) + 1e-300) + price, 0.0)
        summed = (counts - expected).reshape(part.mass.size, -1)
        summed = summed if runs is None else np.add.reduceat(summed, starts)
        own = np.clip(weight @ summed**2 / total - 2 * evidence / cells, least, most)
        return np.exp(np.minimum(evidence / own - penalty * np.log(own) - price, 700.0))

    return part._replace(statistic=statistic)
