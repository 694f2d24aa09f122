"""The windows on a map: those of a `Sweep`, with an information that need not add up over the periods."""

import math

import numpy as np

from ...baselines._learned._kalman import Precision
from ...cases.space._places import Places
from ...core import Array
from ...core._kernels import kernel
from ...geometry.shapes import Shape, share_covering
from ..learned._windows import SIGNS, Window, add_ratios, log_ratio, sharpened
from ._parts import window_rows
from ._sweep import Sweep, cumulative
from ._windows import SUBREGIONS, Paths, eccentricity_penalty

# These share out the power, as in `_runs.py`, and were tuned in the same way.
_CLUSTERS = 0.6
# Without time, a few high areas look like their own variation and a vast window like the map's level. So weights
# rise with the areas up to this number, and fall beyond this share of the map.
_FEW_AREAS, _VAST = 8, 0.125
_EFFORT = 40_000_000  # steps × spans × variations in a test; large tables pin their variation down


class Cylinders:
    def __init__(self, sweep: Sweep, places: Places, shape: Shape) -> None:
        if len(sweep.spans) == 1:
            sweep = sweep._replace(paths=_of_middling_sizes(sweep.paths, len(sweep.mass)))
        self.sweep, self.places, self.shape = sweep, places, shape
        self.mass = self._grouped(
            np.diff(np.pad(sweep.mass.cumsum(axis=1), ((0, 0), (1, 0)))[:, sweep.spans])[..., 0]
        )
        affordable = _EFFORT // (len(sweep.paths.member) * len(sweep.spans))
        self.most_variations = 1 if affordable < 4 else min(affordable, 8 if len(sweep.spans) == 1 else 12)
        self.total = float(sweep.paths.weight.sum() * sweep.span_weights.sum())

    def _grouped(self, values: Array) -> Array:
        """Sites × spans, with rows for the groups of sites."""
        return cumulative(values[:, None], self.sweep.paths.parent, float)

    def expected(self, precision: Precision, skew: float, seen: Array) -> Array:
        return self._grouped(precision.information(self.sweep.spans) / skew**2)

    def _run(self, excess: Array, expected: Array, average: bool, sign: float) -> tuple[Array, Array]:
        sweep, running = self.sweep, cumulative(excess, self.sweep.paths.parent, np.float32)
        so_far = np.pad(excess.sum(axis=0).cumsum(axis=0), ((1, 0), (0, 0)))
        whole = so_far[sweep.spans[:, 1]] - so_far[sweep.spans[:, 0]], expected[: len(excess)].sum(axis=0)
        windows = sweep.paths, sweep.spans, sweep.span_weights, self.mass, float(sweep.most_mass)
        return _sweep(*windows, running, expected, whole, average, sign)

    def averaged(self, excess: Array, expected: Array, direction: str) -> Array:
        sums = self._run(excess, expected, True, SIGNS[direction])[0] * (_CLUSTERS / self.total)
        return np.log1p(np.vstack([sums, sums[::2] + sums[1::2]]))

    def best(
        self, excess: Array, precision: Precision, skew: float, seen: Array, direction: str
    ) -> Window | None:
        sweep, sign = self.sweep, SIGNS[direction]
        found = self._run(excess[..., None], self.expected(precision, skew, seen), False, sign)[1]
        ratio = log_ratio(found[:, 3], found[:, 4], direction) * eccentricity_penalty(sweep.paths.pose[:, 2])
        if ratio.max() == -np.inf:
            return None
        best, periods = found[np.argmax(ratio)], seen.shape[1]
        row, span = window_rows(sweep, best[None], self.places.edges), sweep.spans[int(best[2])]
        sites = share_covering(self.shape, row, self.places.sites) > 0
        if not seen[sites, span[0] : span[1]].any():
            return None
        _, span, rim = sharpened(excess, precision, skew, sites, span, (0, periods))
        price = math.log(5 * len(sites) / math.sqrt(sites.sum()) * periods / (span[1] - span[0]))
        period = np.arange(periods)
        cells, near = (np.outer(sites, (a <= period) & (period < b)) & seen for a, b in (span, rim))
        return Window(ratio.max() - price, cells, near)


def _of_middling_sizes(paths: Paths, sites: int) -> Paths:
    """`paths`, with less weight on the smallest and the largest windows."""
    so_far = np.append(0.0, cumulative(np.ones((sites, 1, 1)), paths.parent, float)[paths.member, 0].cumsum())
    size = so_far[1:] - so_far[paths.first[:-1]].repeat(np.diff(paths.first))
    factor = np.minimum(size, _FEW_AREAS) / np.maximum(size / max(_VAST * sites, _FEW_AREAS), 1)
    return paths._replace(weight=(paths.weight * factor).astype(paths.weight.dtype))


@kernel
def _sweep(
    paths: Paths, spans: Array, span_weights: Array, mass: Array, most_mass: float, running: Array, expected: Array,
    whole: tuple[Array, Array], average: bool, sign: float,
) -> tuple[Array, Array]:  # fmt: skip
    """Each subregion's sum of ratios; or if not to `average`, each path's best (ratio, step, span, excess, expected).

    A window is compared with the rest of the map in its periods, so it loses its share of their `whole` excess
    and expected cases.
    """
    periods, (all_excess, all_expected) = spans[:, 1].max(), whole
    lanes = running.shape[1] // periods
    sums, best = np.zeros((SUBREGIONS, lanes)), np.zeros((len(paths.pose), 5))
    held, excess = np.zeros((periods + 1) * lanes, running.dtype), np.empty(lanes)
    growing, share, inside = held[lanes:], np.empty(len(spans)), np.empty(len(spans))
    for p in range(len(paths.pose)):
        held.fill(0)
        share.fill(0.0)
        inside.fill(0.0)
        for step in range(paths.first[p], paths.first[p + 1]):
            member = paths.member[step]
            for i in range(len(growing)):
                growing[i] += running[member, i]
            for s in range(len(spans)):
                share[s] += mass[member, s]
                inside[s] += expected[member, s]
            if periods == 1 and share[0] > most_mass:
                break
            for s in range(len(spans) if paths.weight[step] else 0):
                part = inside[s] / all_expected[s]
                mean = inside[s] * (1 - part)
                if share[s] > most_mass or not mean > 1e-7 * all_expected[s]:
                    continue
                early, late = held[spans[s, 0] * lanes :], held[spans[s, 1] * lanes :]
                for m in range(lanes):
                    excess[m] = late[m] - early[m] - part * all_excess[s, m]
                if average:
                    add_ratios(
                        sums[paths.subregion[p]], excess, mean, sign, paths.weight[step] * span_weights[s]
                    )
                elif excess[0] * sign >= 0:
                    cases = max(mean + excess[0], 1e-300)
                    ratio = cases * math.log(cases / mean) - cases + mean
                    if ratio > best[p, 0]:
                        best[p, 0], best[p, 1], best[p, 2] = ratio, step, s
                        best[p, 3], best[p, 4] = excess[0], mean
    return sums, best
