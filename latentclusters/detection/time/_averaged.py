"""The detection statistic in time: the likelihood ratio averaged over clusters of every place and size.

Clusters begin at random and draw their kind, a mean length and a risk, from a grid. Lengths are shares of
the cells. The grid depends on the number of cases and the baseline alone, never on where the cases
are, so a Monte-Carlo test of the statistic is exact.
"""

import math
from typing import NamedTuple

import numpy as np

from ...core import Array
from ...core._kernels import kernel
from ...core._simd import simd_exp
from ...samplers._laws import OPEN_END_WEIGHT
from .._detectable import detectable_risk

# These share out the power among clusters of different sizes. They were tuned by simulation, on scenarios that
# include those of benchmarks/power_time.py, with other seeds. None of them affects the false-alarm rate.
_LONGEST = 0.25  # mean length; longer clusters are made of these, and their own kind would cost power
_EVIDENCE = 7.0  # a typical longest cluster's log-likelihood ratio: lower favours faint ones over sharp
_EVIDENCE_STEP = 0.35  # its rise per unit of log length, since a short cluster must beat more rivals
_FEWEST_EXPECTED = {"high": 0.2, "low": 3.0}  # cases under the null, below which a cluster could not show
_LEAN = 0.15  # weights go as length^-_LEAN: short clusters have more places to be
_CLUSTERS = 2.0  # prior mean number of clusters: higher favours several weak ones over one strong
_LEVELS = 1.3 * np.arange(-1, 5)  # background rates, in standard errors below the mean; each costs a pass


class RiskGrid(NamedTuple):
    length: Array
    risk: Array  # cells × kinds
    weight: Array
    levels: Array  # log background rates, relative to the mean rate


def risk_grid(n: float, mass: Array, direction: str, risk: float | None = None) -> RiskGrid:
    """Kinds from a quarter of the cells down to one cell or a handful of cases; all with `risk` if given.

    A kind's risk is higher in cells of little `mass`, where it takes more to stand out.
    """
    if direction == "both":
        high, low = risk_grid(n, mass, "high"), risk_grid(n, mass, "low")
        length, risks, weight, levels = (np.hstack(pair) for pair in zip(high, low, strict=True))
        return RiskGrid(length, risks, weight / 2, np.unique(levels))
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
    return RiskGrid(length, risks, weight / weight.sum(), (-_LEVELS if is_high else _LEVELS) / math.sqrt(n))


def averaged_ratio(counts: Array, mass: Array, n: float, grid: RiskGrid, open_ends: bool) -> Array:
    """The averaged likelihood ratio of each column of `counts` (cells × data sets), all of `n` cases."""
    ratios = _sweep(counts, mass, n, *grid, open_ends)
    weight = np.exp(n * (grid.levels - np.expm1(grid.levels)))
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
            under_way = OPEN_END_WEIGHT * _CLUSTERS * length[r] if open_ends and i == 0 else 0.0
            enter = weight[r] * (begin + under_way)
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
