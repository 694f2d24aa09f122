"""One pass over all windows of a map, for many data sets at once: their mean or their largest evidence."""

import math
from typing import NamedTuple

import numpy as np

from ...core import Array
from ...core._kernels import kernel
from ...core._simd import simd_exp, simd_log
from ..time._averaged import detectable_risk
from ._windows import DISTRICTS, Paths, eccentricity_penalty

_EVIDENCE = np.array([2.5, 6.5])  # log-likelihood ratios of the clusters that a window's risks stand for
_EVIDENCE_STEP = np.array([0.8, 1.5])  # with real places, their rise per unit of log size below a quarter
_CLUSTERS = 2.5  # the prior mean number of clusters
_TILT = 0.05  # a window's weight goes as its mass to minus this power: small ones have more places to be
_GRID, _SMALLEST, _STEP = 400, -8.0, 0.1  # of log expected cases, on which the risks are tabulated
_SIGNS = {"high": 1.0, "low": -1.0, "both": 0.0}


class Sweep(NamedTuple):
    """Windows over `mass` (sites × periods, adding up to 1), for data sets of `n` cases."""

    paths: Paths
    spans: Array
    span_weights: Array
    mass: Array
    n: float
    people: float
    most_mass: float
    direction: str
    real_places: bool = False  # as opposed to cells that merely count case points
    fewest: float = 0.0  # cases in a window of raised risk, for it to have a log-likelihood ratio
    most_cases: float = math.inf  # a window with more counts for nothing

    def averaged(self, counts: Array) -> Array:
        """The averaged likelihood ratio of each data set of `counts` (sites × periods × data sets).

        Each district holds no cluster or one, so evidence adds within a district and multiplies across them.
        Districts are taken singly and in pairs, to soften their borders.
        """
        expected = np.exp(_SMALLEST + _STEP * np.arange(_GRID))[:, None]
        evidence = _EVIDENCE + self.real_places * _EVIDENCE_STEP * np.log(
            np.clip(self.n / expected / 4, 1, max(self.n, 1))
        )
        sides = {"high": [True], "low": [False], "both": [True, False]}[self.direction]
        risks = np.hstack([detectable_risk(expected, evidence, high) for high in sides])
        sums, _, total = self._run(counts, np.log(risks))
        sums *= _CLUSTERS / max(total, 1e-300)
        logs = np.log1p(sums).sum(axis=0) + np.log1p(sums[::2] + sums[1::2]).sum(axis=0)
        return np.exp(np.minimum(logs / 2, 700.0))

    def as_scan(self) -> "Sweep":
        """The same windows, weighted only by the scan statistic's penalty on eccentricity."""
        penalty = np.repeat(eccentricity_penalty(self.paths.shape[:, 2]), np.diff(self.paths.first))
        paths = self.paths._replace(weight=(np.sign(self.paths.weight) * penalty).astype(np.float32))
        return self._replace(paths=paths, span_weights=np.ones(len(self.spans)))

    def largest(self, counts: Array) -> Array:
        """The largest log-likelihood ratio, times its window's weight, of each data set."""
        return self._run(counts, np.empty((0, 0)))[0].max(axis=0)

    def best_windows(self, counts: Array) -> Array:
        """For one data set, a row per path: its best window's ratio, step, span, cases and mass."""
        return self._run(counts[..., None], np.empty((0, 0)))[1]

    def _run(self, counts: Array, log_risks: Array) -> tuple[Array, Array, float]:
        exact = np.float32 if self.n < 2**24 else np.float64
        tables = (
            _cumulative(counts, self.paths.parent, exact),
            _cumulative(self.mass[..., None], self.paths.parent, float),
        )
        numbers = float(self.n), float(self.people), float(self.most_mass), _SIGNS[self.direction]
        case_limits = float(self.fewest), float(self.most_cases) + 1e-9
        return _sweep(self.paths, self.spans, self.span_weights, *tables, log_risks, *numbers, case_limits)


def _cumulative(values: Array, parent: Array, dtype: type) -> Array:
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
    total: Array, cases: Array, share: float, log_risks: Array, weight: float, n: float, people: float
) -> float:
    """Add a window's weighted likelihood ratios to `total`; return their sum's mean under the null."""
    expected, chance = n * share, n / people
    level = math.log(max(expected * (1 - share) * (1 - chance), 1e-9))
    cell = min(max(int((level - _SMALLEST) / _STEP), 0), _GRID - 1)
    log_weight = math.log(weight) - _TILT * math.log(max(share, 0.25 / n))
    for r in range(log_risks.shape[1]):
        slope = log_risks[cell, r]
        if people == np.inf:
            offset = log_weight - n * math.log1p(math.expm1(slope) * share)
        else:  # the binomial's log moment-generating function, narrowed to the hypergeometric's
            binomial = people * share * math.log1p(math.expm1(slope) * chance)
            offset = log_weight - (1 - share) * binomial - share * slope * expected
        for m in range(len(total)):
            total[m] += simd_exp(min(cases[m] * slope + offset, 600.0))
    return math.exp(log_weight) * log_risks.shape[1]


@kernel
def _log_ratios(
    ratio: Array, cases: Array, share: float, n: float, people: float, sign: float, fewest: float
) -> None:
    expected = n * share
    inside, outside = 1 / expected, 1 / (n - expected)
    for m in range(len(cases)):
        z, rest = cases[m], max(n - cases[m], 0.0)
        ratio[m] = z * simd_log(z * inside) + rest * simd_log(rest * outside)
    if people < np.inf:
        here, others = people * share, people - n
        inside, outside = 1 / (here - expected), 1 / (others - here + expected)
        for m in range(len(cases)):
            z, rest = max(here - cases[m], 0.0), max(others - here + cases[m], 0.0)
            ratio[m] += z * simd_log(z * inside + 1e-200) + rest * simd_log(rest * outside + 1e-200)
    for m in range(len(cases)):
        ratio[m] *= ((cases[m] - expected) * sign >= 0) & ((cases[m] < expected) | (cases[m] >= fewest))


@kernel
def _sweep(
    paths: Paths, spans: Array, span_weights: Array, counts: Array, mass: Array, log_risks: Array,
    n: float, people: float, most_mass: float, sign: float, case_limits: tuple[float, float],
) -> tuple[Array, Array, float]:  # fmt: skip
    periods = mass.shape[1]
    lanes = counts.shape[1] // periods
    results, best, total = np.zeros((DISTRICTS, lanes)), np.zeros((len(paths.shape), 5)), 0.0
    held, held_mass = np.zeros((periods + 1) * lanes, counts.dtype), np.zeros(periods + 1)
    running, cases, ratio = held[lanes:], np.empty(lanes), np.empty(lanes)
    for p in range(len(paths.shape)):
        held.fill(0)
        held_mass.fill(0.0)
        fresh, result = False, results[paths.district[p]]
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
                    cases[m] = found if found <= case_limits[1] else n * share
                if len(log_risks):
                    total += _add_ratios(result, cases, share, log_risks, weight, n, people)
                    continue
                _log_ratios(ratio, cases, share, n, people, sign, case_limits[0])
                for m in range(lanes):
                    result[m] = max(result[m], ratio[m] * weight)
                if ratio[0] * weight > best[p, 0]:
                    best[p, 0], best[p, 1], best[p, 2], best[p, 3], best[p, 4] = (
                        ratio[0] * weight,
                        step,
                        s,
                        cases[0],
                        share,
                    )
    return results, best, total
