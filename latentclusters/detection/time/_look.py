"""One look at a series that is still growing: is a cluster going on in its last period?

The statistic is the posterior odds that the latent chain of gaps and clusters is in a cluster now, on a ladder of
lengths and risks. Clusters that have ended are part of the chain, so an alarm stops when its outbreak does.
Past outbreaks beyond doubt are first taken out of the history, where they would raise the background.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from ...baselines import _dispersion
from ...baselines._dispersion import POISSON, Dispersion
from ...baselines._outbreaks import suspects
from ...core import Array, Rng
from ...inference._complete import Complete
from ...models._base import Search
from ...results._hypothesis_tests import TAILS, risk_intervals
from .._monte_carlo import monte_carlo_p
from ._averaged import detectable_risk

_EVIDENCE = np.array([1.5, 4.0, 12.0])  # log-likelihood ratios that a rung's typical cluster would have
_CLUSTERS = 2.0  # prior mean number of clusters in the history
_PAST_OUTBREAKS = 6
_GROWTH = 1.2  # of the distance from now to each older block of cells


class Look(NamedTuple):
    """The test, and the most probable ongoing cluster. Starts count cells back: -1 is the last."""

    p_value: float
    start: int
    start_low: int
    start_high: int
    observed: float
    expected: float
    relative_risk: float
    risk_low: float
    risk_high: float
    dispersion: float
    overdispersion: float  # the estimate, if it contradicts Poisson counts; otherwise NaN


def look(
    counts: Array,
    mass: Array,
    asked: float | str | None,
    replicates: int,
    level: float,
    anchored: bool,
    rng: Rng,
) -> Look:
    """Test the last cell. In an `anchored` window it holds a case by construction."""
    if not counts.any() or not mass[-1] or not mass[:-1].any():
        return Look(1.0, -1, -1, -1, counts[-1], *[math.nan] * 6)
    label = suspects(counts, mass, _PAST_OUTBREAKS)
    if label[-1] < 0:  # the stretch under test must not count towards the dispersion
        first = _starts(counts, mass, label, 1.0)[0]
        label[max(first, int(np.flatnonzero(label >= 0).max(initial=-1)) + 1) :] = label.max() + 1
    estimate, label = _dispersion.background(counts, mass, label, int(label[-1]))
    label[label == label[-1]] = -1
    spread = estimate if asked == "auto" else Dispersion.known(float(asked)) if asked else POISSON
    search = Search("high", replicates, level, True, rng, spread.value, spread)
    kept = (label < 0) & (mass > 0)
    p_value = _test(counts[kept] / spread.value, mass[kept] / mass[kept].sum(), anchored, search)
    starts = _starts(counts, mass, label, spread.value)
    before = kept & (np.arange(len(counts)) < starts[0])
    cases, inside = counts[starts[0] :].sum(), mass[starts[0] :].sum()
    strength = _strength(cases, inside, counts[before].sum(), mass[before].sum(), spread.value)
    evident = estimate.value if estimate.evident else math.nan
    start, low, high = (first - len(counts) for first in starts)
    return Look(p_value, start, low, high, cases, *strength, spread.value, evident)


def _test(counts: Array, mass: Array, anchored: bool, search: Search) -> float:
    n, cells = counts.sum(), len(counts)
    if not n or cells < 2:
        return 1.0
    # Older cells are pooled in ever longer blocks, so a look costs little however long the history.
    back = np.unique(np.ceil(_GROWTH ** np.arange(math.log(cells, _GROWTH))).astype(int))
    cuts = np.unique(np.append(0, np.maximum(cells - back, 0)))
    counts, mass = np.add.reduceat(counts, cuts), np.add.reduceat(mass, cuts)
    sizes = np.diff(np.append(cuts, cells))

    def simulate(size: int) -> Array:
        return ongoing_odds(search.null_counts(n, mass, size, (-1,) * anchored), n * mass, sizes)

    observed = ongoing_odds(counts[:, None], n * mass, sizes)[0]
    return monte_carlo_p(observed, simulate, search.replicates, search.hurry)


def rungs(expected: Array, sizes: Array) -> tuple[Array, Array]:
    """Mean lengths in cells, from one to a quarter of the history, and a risk for each in each block."""
    cells = sizes.sum()
    lengths = 3.0 ** np.arange(1 + int(math.log(max(cells / 4, 1), 3)))
    length = np.repeat(lengths, len(_EVIDENCE))
    return length, detectable_risk(np.outer(expected / sizes, length), np.tile(_EVIDENCE, len(lengths)), True)


def ongoing_odds(counts: Array, expected: Array, sizes: Array) -> Array:
    """The log odds of a cluster in the last block, for each column of `counts` (blocks × data sets)."""
    length, risks = (values[..., None] for values in rungs(expected, sizes))
    inside, outside = np.zeros((len(length), counts.shape[1])), np.ones(counts.shape[1])
    for count, mean, size, risk in zip(counts, expected, sizes, risks, strict=True):
        begin, stop = -math.expm1(-_CLUSTERS * size / sizes.sum()), -np.expm1(-size / length)
        outside = outside + (stop * inside).sum(axis=0)
        gain = np.exp(np.clip(count * np.log(risk) - (risk - 1) * mean, -300, 300))
        inside, outside = (inside * (1 - stop) + outside * begin / len(risk)) * gain, outside * (1 - begin)
        total = outside + inside.sum(axis=0)
        inside, outside = inside / total, outside / total
    return np.log(inside.sum(axis=0)) - np.log(outside)


def _starts(counts: Array, mass: Array, label: Array, dispersion: float) -> tuple[int, int, int]:
    """The median and 95% interval of the first cell, by the profile likelihood and a prior of 1 / length.

    The cluster starts after the last past outbreak in `label`, unless it carries that outbreak on.
    """
    kept = label < 0
    while True:
        past = np.flatnonzero(~kept)
        first = np.arange(max(past.max(initial=-1) + 1, np.argmax(mass > 0) + 1), len(counts))
        cases, share = (np.cumsum((values * kept)[::-1])[::-1] for values in (counts, mass))
        n, cases, share = cases[0], cases[first], share[first] / share[0]
        gain = Complete(n, ()).profile(cases[:, None], share[:, None]) * (cases > n * share) / dispersion
        chances = np.cumsum(softmax(gain - np.log(len(counts) - first)))
        median, low, high = first[np.searchsorted(chances, (0.5, *TAILS))].tolist()
        if not len(past) or median > past[-1] + 1:
            return median, low, high
        kept = kept | (label == label[past[-1]])


def _strength(
    cases: float, inside: float, earlier: float, outside: float, dispersion: float
) -> tuple[float, float, float, float]:
    """The cases expected at the earlier rate, the relative risk, and its exact interval for a known start."""
    if not outside:
        return math.nan, math.nan, math.nan, math.nan
    expected = earlier * inside / outside
    risk = cases / expected if expected else math.inf if cases else math.nan
    share, unknown = np.array([inside / (inside + outside)]), np.full(1, np.nan)
    n = (cases + earlier) / dispersion
    low, high = risk_intervals(np.array([risk]), unknown, np.array([cases / dispersion]), share, n, math.inf)
    return expected, risk, float(low[0]), float(high[0])
