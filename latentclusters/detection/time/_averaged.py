"""The detection statistic in time: the likelihood ratio averaged over clusters of every place and size.

Clusters begin at random and draw a rung, a mean length and a risk, from a ladder. Lengths are shares of
the cells. The ladder depends on the number of cases and the baseline alone, never on where the cases
are, so a Monte-Carlo test of the statistic is exact.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import lambertw

from ...cases.time._timeline import OPEN_END_WEIGHT
from ...core import Array
from ...core._kernels import kernel
from ...core._simd import simd_exp

_LONGEST = 0.25
_EVIDENCE = 7.0  # the log-likelihood ratio of a typical cluster on the longest rung
_EVIDENCE_STEP = 0.35  # its rise per unit of log length down the ladder
_FEWEST_EXPECTED = {"high": 0.2, "low": 3.0}  # cases under the null, below which rungs fade out
_LEAN = 0.15  # weights go as length^-_LEAN: short clusters have more places to be
_CLUSTERS = 2.0  # prior mean number of clusters
_LEVELS = 1.3 * np.arange(-1, 5)  # background rates tried, in standard errors below the mean rate


class Ladder(NamedTuple):
    length: Array
    risk: Array  # cells × rungs
    weight: Array
    levels: Array  # log background rates, relative to the mean rate


def detectable_risk(expected: Array, evidence: Array, high: bool) -> Array:
    """The risk α at which a window has the log-likelihood ratio expected × (α log α - α + 1) = evidence."""
    gain = np.maximum(evidence / expected, 1e-12)
    argument = (gain - 1 if high else np.minimum(gain, 0.9) - 1) / math.e
    return np.exp(1 + lambertw(argument, 0 if high else -1).real)


def ladder(n: float, mass: Array, direction: str, risk: float | None = None) -> Ladder:
    """Rungs from a quarter of the cells down to one cell or a handful of cases; all with `risk` if given.

    A rung's risk is higher in cells of little `mass`, where it takes more to stand out.
    """
    if direction == "both":
        high, low = ladder(n, mass, "high"), ladder(n, mass, "low")
        length, risks, weight, levels = (np.hstack(pair) for pair in zip(high, low, strict=True))
        return Ladder(length, risks, weight / 2, np.unique(levels))
    is_high, cells = direction == "high", len(mass)
    floor = max(0.8 / cells, _FEWEST_EXPECTED[direction] / n)
    length = _LONGEST / 3.0 ** np.arange(1 + int(math.log(max(2 * _LONGEST / floor, 1), 3) + 0.5))
    weight = length**-_LEAN / (1 + (floor / length) ** 2)
    if risk is None:
        share = np.maximum(length, 1 / cells)
        masses, kind = np.unique(mass, return_inverse=True)
        evidence = _EVIDENCE + _EVIDENCE_STEP * np.log(_LONGEST / share)
        risks = detectable_risk(np.outer(masses, n * cells * share), evidence, is_high)[kind]
    else:
        risks = np.full((cells, len(length)), risk)
    return Ladder(length, risks, weight / weight.sum(), (-_LEVELS if is_high else _LEVELS) / math.sqrt(n))


def averaged_ratio(counts: Array, mass: Array, n: float, rungs: Ladder, open_ends: bool) -> Array:
    """The averaged likelihood ratio of each column of `counts` (cells × data sets), all of `n` cases."""
    ratios = _sweep(counts, mass, n, *rungs, open_ends)
    weight = np.exp(n * (rungs.levels - np.expm1(rungs.levels)))
    return (weight[:, None] * ratios).sum(axis=0) / weight.sum()


@kernel
def _sweep(
    counts: Array, mass: Array, n: float, length: Array, risk: Array, weight: Array, levels: Array,
    open_ends: bool,
) -> Array:  # fmt: skip
    """One forward pass per background level. Weights saturate at 1e150, far beyond any null data set."""
    cells, lanes = counts.shape
    inside = np.zeros((len(length), len(levels), lanes))
    outside, ended, gain = np.ones((len(levels), lanes)), np.zeros((len(levels), lanes)), np.empty(lanes)
    change, begin = np.expm1(levels), -math.expm1(-_CLUSTERS / cells)
    for i in range(cells):
        for r in range(len(length)):
            excess, log_risk = (risk[i, r] - 1) * n * mass[i], math.log(risk[i, r])
            for m in range(lanes):
                gain[m] = simd_exp(min(max(counts[i, m] * log_risk - excess, -200.0), 200.0))
            stop = -math.expm1(-1 / (cells * length[r]))
            enter = weight[r] * (
                begin + (OPEN_END_WEIGHT * _CLUSTERS * length[r] if open_ends and i == 0 else 0.0)
            )
            for v in range(len(levels)):
                factor = simd_exp(min(max(-excess * change[v], -100.0), 100.0))
                state, source, target = inside[r, v], outside[v], ended[v]
                for m in range(lanes):
                    value = min((state[m] + enter * source[m]) * (gain[m] * factor), 1e150)
                    state[m] = value * (1 - stop)
                    target[m] += value * stop
        for v in range(len(levels)):
            for m in range(lanes):
                outside[v, m] = outside[v, m] * (1 - begin) + ended[v, m]
                ended[v, m] = 0.0
    if open_ends:
        for r in range(len(length)):
            for v in range(len(levels)):
                for m in range(lanes):
                    outside[v, m] += OPEN_END_WEIGHT * inside[r, v, m]
    return outside
