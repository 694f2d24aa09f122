"""One pass over all windows of a map, for many data sets at once: their mean evidence, or each path's best."""

import math
from typing import NamedTuple

import numpy as np

from ...core import Array
from ...core._kernels import kernel
from ...core._simd import simd_exp
from ...inference.families import Family
from .._detectable import detectable_risk
from ._windows import SUBREGIONS, Paths, eccentricity_penalty

# These share out the power among clusters of different sizes. They were tuned by simulation, on scenarios that
# include those of benchmarks/power_space.py, with other seeds. None of them affects the false-alarm rate.
_EVIDENCE = np.array([2.5, 6.5])  # log-likelihood ratios of a typical cluster among several, and alone
_EVIDENCE_STEP = np.array([0.8, 1.5])  # their rise per unit of log smallness, among real places
_CLUSTERS = 2.5  # the prior mean number of clusters: higher favours several weak ones over one strong
_TILT = 0.05  # a window's weight goes as its mass to minus this power: small ones have more places to be
_GRID, _SMALLEST, _STEP = 400, -8.0, 0.1  # of log expected cases: a table of risks, in steps of 10%
_SIGNS = {"high": 1.0, "low": -1.0, "both": 0.0}


class Sweep(NamedTuple):
    """Windows over `mass` (sites × periods, adding up to 1), for data sets of one `family`."""

    paths: Paths
    spans: Array
    span_weights: Array
    mass: Array
    family: Family
    most_mass: float
    direction: str
    real_places: bool = False  # as opposed to cells that merely count case points
    most_cases: float = math.inf  # a window with more counts for nothing

    def averaged(self, counts: Array) -> Array:
        """The averaged likelihood ratio of each data set of `counts` (sites × periods × data sets).

        Each subregion holds no cluster or one, so evidence adds within a subregion and multiplies across them.
        Subregions are taken singly and in pairs, to soften their borders.
        """
        expected = np.exp(_SMALLEST + _STEP * np.arange(_GRID))[:, None]
        smallness = np.log(np.clip(self.family.n / expected / 4, 1, max(self.family.n, 1)))
        evidence = _EVIDENCE + self.real_places * _EVIDENCE_STEP * smallness
        sides = {"high": [True], "low": [False], "both": [True, False]}[self.direction]
        risks = np.hstack([detectable_risk(expected, evidence, high) for high in sides])
        sums, _, total = self._run(counts, np.log(risks))
        sums *= _CLUSTERS / max(total, 1e-300)
        logs = np.log1p(sums).sum(axis=0) + np.log1p(sums[::2] + sums[1::2]).sum(axis=0)
        return np.exp(np.minimum(logs / 2, 700.0))

    def as_scan(self) -> "Sweep":
        """The same windows, weighted only by the scan statistic's penalty on eccentricity."""
        penalty = np.repeat(eccentricity_penalty(self.paths.pose[:, 2]), np.diff(self.paths.first))
        paths = self.paths._replace(weight=(np.sign(self.paths.weight) * penalty).astype(np.float32))
        return self._replace(paths=paths, span_weights=np.ones(len(self.spans)))

    def best_windows(self, counts: Array) -> Array:
        """For one data set, a row per path: its best window's ratio, step, span, cases and mass."""
        return self._run(counts[..., None], np.empty((0, 0)))[1]

    def _run(self, counts: Array, log_risks: Array) -> tuple[Array, Array, float]:
        cases = cumulative(counts, self.paths.parent, np.float32 if self.family.n < 2**24 else np.float64)
        mass = cumulative(self.mass[..., None], self.paths.parent, float)
        limits = float(self.most_mass), _SIGNS[self.direction], self.most_cases + 1e-9
        return _sweep(self.family, self.paths, self.spans, self.span_weights, cases, mass, log_risks, limits)


def cumulative(values: Array, parent: Array, dtype: type) -> Array:
    """Sums over the periods so far, for the sites and then their groups; periods and data sets share an axis."""
    table = np.zeros((max(parent.max(initial=0) + 1, len(values)), *values.shape[1:]), dtype)
    np.cumsum(values, axis=1, out=table[: len(values)])
    done, level = 0, len(values)
    while done < len(parent):
        for child in range(4):
            part = table[done + child : done + level : 4]
            table[done + level : done + level + len(part)] += part
        done, level = done + level, -(-level // 4)
    return table.reshape(len(table), -1)


@kernel
def _add_ratios(
    family: Family, total: Array, cases: Array, share: float, log_risks: Array, weight: float
) -> float:
    """Add a window's weighted likelihood ratios to `total`; return their sum's mean under the null."""
    level = math.log(max(family.variance(share), 1e-9))
    cell = min(max(int((level - _SMALLEST) / _STEP), 0), _GRID - 1)
    log_weight = math.log(weight) - _TILT * math.log(max(share, 0.25 / family.n))
    for r in range(log_risks.shape[1]):
        slope = log_risks[cell, r]
        offset = log_weight - family.cumulant(slope, share)
        for m in range(len(total)):
            total[m] += simd_exp(min(cases[m] * slope + offset, 600.0))
    return math.exp(log_weight) * log_risks.shape[1]


@kernel
def _log_ratios(family: Family, ratio: Array, cases: Array, share: float, sign: float) -> None:
    expected = family.n * share
    for m in range(len(cases)):
        ratio[m] = family.log_ratio(cases[m], share)
    for m in range(len(cases)):
        ratio[m] *= (cases[m] - expected) * sign >= 0


@kernel
def _sweep(
    family: Family, paths: Paths, spans: Array, span_weights: Array, counts: Array, mass: Array, log_risks: Array,
    limits: tuple[float, float, float],
) -> tuple[Array, Array, float]:  # fmt: skip
    most_mass, sign, most_cases = limits
    periods = mass.shape[1]
    lanes = counts.shape[1] // periods
    results, best, total = np.zeros((SUBREGIONS, lanes)), np.zeros((len(paths.pose), 5)), 0.0
    held, held_mass = np.zeros((periods + 1) * lanes, counts.dtype), np.zeros(periods + 1)
    running, cases, ratio = held[lanes:], np.empty(lanes), np.empty(lanes)
    for p in range(len(paths.pose)):
        held.fill(0)
        held_mass.fill(0.0)
        fresh, result = False, results[paths.subregion[p]]
        for step in range(paths.first[p], paths.first[p + 1]):
            member = paths.member[step]
            if mass[member, -1] > 0:
                fresh = True
                for i in range(len(running)):
                    running[i] += counts[member, i]
                for t in range(periods):
                    held_mass[t + 1] += mass[member, t]
            if periods == 1 and held_mass[1] > most_mass + 1e-12:
                break
            if paths.weight[step] == 0 or not fresh:
                continue
            fresh = False
            for s in range(len(spans)):
                first, last = spans[s, 0], spans[s, 1]
                share, weight = held_mass[last] - held_mass[first], paths.weight[step] * span_weights[s]
                if not 1e-14 < share <= min(most_mass + 1e-12, 1 - 1e-9):
                    continue
                early, late = held[first * lanes :], held[last * lanes :]
                for m in range(lanes):
                    found = np.float64(late[m] - early[m])
                    cases[m] = found if found <= most_cases else family.n * share
                if len(log_risks):
                    total += _add_ratios(family, result, cases, share, log_risks, weight)
                    continue
                _log_ratios(family, ratio, cases, share, sign)
                if ratio[0] * weight > best[p, 0]:
                    best[p, 0], best[p, 1], best[p, 2] = ratio[0] * weight, step, s
                    best[p, 3], best[p, 4] = cases[0], share
    return results, best, total
