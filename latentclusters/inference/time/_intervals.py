"""Fitting k intervals to a timeline, exactly or by Monte-Carlo EM."""

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from ...cases.time._timeline import OPEN_END_WEIGHT, Timeline
from ...core import Array, InputError, Rng
from ...samplers import _intervals
from ...samplers._exact import ExactLikelihood
from ...samplers._laws import EXPONENTIAL, Law, unit_draws
from ...samplers._segments import best_segments
from .._complete import Complete, Statistics
from .._estimate import DRAWS, LOG_RISK_LIMIT, MOST_COVERED, Estimate, Options, limits, remaining_step
from .._maximum import ascend, highest_peak, observed_information
from .._mcem import CHAINS, FULL, QUICK, Start, dissertation_em, monte_carlo_em

_SEARCH_PIECES, _FINAL_PIECES = 300, 3000  # longer timelines are condensed away from the clusters' bounds
_NO_DATA = Timeline.of_cells(np.array([0.0, 1.0]), np.ones(1), np.ones(1))


class Intervals:
    """The temporal model as the Monte-Carlo EM engine sees it."""

    def __init__(self, timeline: Timeline, k: int, laws: tuple[Law, ...], options: Options) -> None:
        self.timeline, self.k = timeline, k
        self.target = _intervals.Target(timeline.running, laws[0], laws[1], options.open_ends)
        self.complete = Complete(timeline.n, laws)
        fastest = math.log(1000 * len(timeline.count) + 1e4)
        # With open ends, clusters far longer than the window would explain any data as well as none.
        self.box = limits(
            k, options.direction, [(-5.0, fastest), (0.0 if options.open_ends else -5.0, fastest)]
        )
        self.blocks = [slice(2 * j, 2 * j + 2) for j in range(k + 1)]

    def draw(self, theta: Array, state: Array, sweeps: int, rng: Rng) -> Array:
        return _intervals.metropolis(self.target, theta, state, sweeps, rng)

    def resample(self, theta: Array, state: Array, sweeps: int, candidates: int, rng: Rng) -> Array:
        return _intervals.resampling_gibbs(self.target.running, theta, state, sweeps, candidates, rng)

    def draw_prior(self, theta: Array, state: Array, size: int, rng: Rng) -> tuple[Array, float]:
        chance = ExactLikelihood(_NO_DATA, self.k).value(np.append(np.zeros(self.k), theta[-2:]))
        return self.resample(theta, state, size, 0, rng), chance

    def statistics(self, states: Array) -> Statistics:
        return Statistics(*self.timeline.totals(states[:, :-1]), _intervals.gaps_and_lengths(states))

    def log_joint(self, theta: Array, states: Array) -> Array:
        return _intervals.log_joints(self.target, theta, states)

    def start(self, bounds: Array, theta: Array | None = None) -> Start:
        """A start at `bounds`, nudged apart and into the window."""
        nudge = 1e-3 / len(self.timeline.count)
        state = np.append(
            (np.clip(bounds, 0, 1) + nudge * np.arange(1, len(bounds) + 1)) / (1 + 30 * nudge), -1
        )
        drawn = self.statistics(state[None])
        guess = self.complete.guess(drawn.cases[0], drawn.mass[0], drawn.sizes)
        return Start(self, guess if theta is None else theta, state)


def published_start(k: int) -> Array:
    return np.log([k + 1.0] * k + [2.0 * k] * 2)


def best_bounds(estimate: Estimate, complete: Complete) -> Array:
    """The posterior draw that fits the data best."""
    return np.clip(estimate.draws[np.argmax(complete.profile(*estimate.statistics[:2])), :-1], 0, 1)


def _one_more(cells: Timeline, known: Array, direction: str) -> Array:
    """The `known` bounds, and those of the most telling stretch outside them."""
    outside = cells.cluster_of(known) < 0
    if not (cells.count[outside].any() and cells.mass[outside].any()):
        return np.append(known, [1.0, 1.0])
    rest = Timeline.of_cells(cells.edges, cells.count * outside, cells.mass * outside)
    low, high = best_segments(rest, 1, direction, 1.0)
    runs = np.flatnonzero(np.diff(np.concatenate([[0], outside[low:high], [0]]))).reshape(-1, 2) + low
    longest = runs[np.argmax(np.diff(runs))] if len(runs) else np.array([low, low])
    return np.sort(np.append(known, cells.edges[longest]))


def _distinct(timeline: Timeline, bounds: Array, known: Array) -> bool:
    """Whether `bounds` leave a background to compare with, and cut no `known` cluster in touching parts."""
    if timeline.totals(bounds)[1].sum() > MOST_COVERED:
        return False
    parent = np.searchsorted(known, (bounds[::2] + bounds[1::2]) / 2)
    siblings = (parent[1:] == parent[:-1]) & (parent[1:] % 2 == 1)
    return not (siblings & (timeline.totals(bounds[1:-1])[1] * timeline.n < 0.3)).any()


def _starts(latent: Intervals, cells: Timeline, options: Options, fewer: Estimate | None) -> list[Start]:
    """The best placings under several assumptions, the published start, and the last fit with one more."""
    direction = options.direction
    placings: dict[bytes, Array] = {}
    for side in ("both", "high", "low") if direction == "both" else (direction,):
        for background in {"both": (1.0,), "high": (1.0, 0.6), "low": (1.0, 1.4)}[side]:
            cuts = best_segments(cells, latent.k, side, background)
            placings[cuts.tobytes()] = cells.edges[cuts]
    starts = [latent.start(bounds) for bounds in placings.values()]
    if fewer is not None:
        known = best_bounds(fewer, latent.complete)
        starts.append(latent.start(_one_more(cells, known, direction)))
    if fewer is None or not options.quick:
        published = published_start(latent.k)
        published[: latent.k] *= -1 if direction == "low" else 1
        starts.append(starts[0]._replace(theta=published))
    if fewer is not None and not options.quick:
        ends = np.concatenate([[0.0], known, [1.0]])
        for j in range(latent.k):
            extra = ends[2 * j] + np.array([0.4, 0.6]) * (ends[2 * j + 1] - ends[2 * j])
            theta = np.insert(fewer.theta, j, -0.1 if direction == "low" else 0.1)
            starts.append(latent.start(np.insert(ends[1:-1], 2 * j, extra), theta))
    return starts


def fit_intervals(
    latent: Intervals,
    cells: Timeline,
    options: Options,
    start: Array | None,
    fewer: Estimate | None,
    rng: Rng,
) -> Estimate:
    """`cells` is the timeline as counted for `detect`, on which starts are sought."""
    starts = _starts(latent, cells, options, fewer)
    if start is not None:
        starts = [starts[0]._replace(theta=start)]
    if options.preset:
        return dissertation_em(latent.start(np.arange(1, 2 * latent.k + 1) / (2 * latent.k + 1), start), rng)
    if options.method == "mcem" or latent.complete.laws != (EXPONENTIAL, EXPONENTIAL):
        return monte_carlo_em(starts, QUICK if options.quick else FULL, rng)
    known = np.empty(0) if fewer is None else best_bounds(fewer, latent.complete)
    return _fit_exactly(latent, starts, known, options, rng)


def _fit_exactly(
    latent: Intervals, starts: list[Start], known: Array, options: Options, rng: Rng
) -> Estimate:
    timeline, k, box = latent.timeline, latent.k, latent.box

    def likelihood(bounds: Array, pieces: int) -> ExactLikelihood:
        near = np.searchsorted(timeline.edges, np.unique(bounds))
        short = len(timeline.steps.flow) <= 2 * pieces
        return ExactLikelihood(timeline if short else timeline.condensed(near, pieces), k, options.open_ends)

    def scale(states: Array) -> Array:
        cases = timeline.totals(states[:, :-1])[0].mean(axis=0)
        return np.append(np.sqrt(1 + cases * (1 - cases / timeline.n) / 2), [math.sqrt(k)] * 2)

    def sample(exact: ExactLikelihood, theta: Array, size: int) -> Array:
        return np.column_stack([exact.draw(theta, size, rng), np.zeros(size)])

    def shrunk_onto_tie(theta: Array) -> bool:
        at_edge = (theta > np.append(np.full(k, LOG_RISK_LIMIT), box[k:, 1]) - 1).any()
        return bool(
            at_edge and theta[:k].max() > 5 and (timeline.count[np.diff(timeline.edges) == 0] > 1).any()
        )

    def accept(theta: Array) -> bool:
        if shrunk_onto_tie(theta):
            return False
        return not options.quick or _distinct(timeline, np.median(exact.draw(theta, 101, rng), axis=0), known)

    exact = likelihood(np.array([state[:-1] for _, _, state in starts[:3]]), _SEARCH_PIECES)
    scaled = [(theta, scale(state[None])) for _, theta, state in starts]
    peak, distinct = highest_peak(exact.value_and_score, scaled, box, accept)
    if shrunk_onto_tie(peak.theta):
        raise InputError("tied times make the continuous likelihood unbounded; use resolution='auto'")
    evaluations = peak.evaluations
    if exact.steps is not timeline.steps:
        rough = sample(exact, peak.theta, 200)
        exact = likelihood(
            np.median(rough[:, :-1], axis=0), _SEARCH_PIECES if options.quick else _FINAL_PIECES
        )
        peak = ascend(exact.value_and_score, peak.theta, box, scale(rough))
    theta, value = peak.theta, peak.value
    if exact.steps is not timeline.steps and not options.quick:
        value = ExactLikelihood(timeline, k, options.open_ends).value(theta)
    draws = sample(exact, theta, DRAWS)
    score, information = observed_information(exact.value_and_score, theta, scale(draws[:200]))
    rising = score @ remaining_step(theta, score, information, box, k) > 0.01
    problem = "the likelihood was still rising" if rising else ""
    chains = draws.reshape(CHAINS, -1, draws.shape[1])
    drawn = latent.statistics(draws)
    return Estimate(
        "exact", theta, information, value, chains, draws, drawn, evaluations, problem, distinct=distinct
    )


@lru_cache
def null_log_chance(k: int, laws: tuple[Law, ...], open_ends: bool) -> float:
    """log sup P(δ=k) over the two rates."""
    if laws == (EXPONENTIAL, EXPONENTIAL):
        if not open_ends:
            return k * math.log(k) - k - math.lgamma(k + 1)
        box = np.array([(0.0, 0.0)] * k + [(-5.0, 12.0), (0.0, 12.0)])
        exact = ExactLikelihood(_NO_DATA, k, True)
        return ascend(exact.value_and_score, np.log([1.0] * k + [k, 4 * k]), box, np.ones(k + 2)).value
    rng = np.random.default_rng(0)  # fixed nodes of a Monte-Carlo integral, good to about 0.005
    gaps, lengths = unit_draws(laws[0], (k + 1, 100_000), rng), unit_draws(laws[1], (k, 100_000), rng)
    all_gaps, all_lengths = gaps[:k].sum(axis=0), lengths.sum(axis=0)

    def minus_chance(log_rates: Array) -> float:
        gap, length = np.exp(-log_rates)
        total = 0.0
        for weight, skipped in [(1.0, 0.0), (OPEN_END_WEIGHT, gaps[0])][: 1 + open_ends]:
            end = (all_gaps - skipped) * gap + all_lengths * length
            total += weight * np.mean((end < 1) & (end + gaps[k] * gap >= 1))
            total += (
                open_ends * weight * OPEN_END_WEIGHT * np.mean((end >= 1) & (end - lengths[-1] * length < 1))
            )
        return -total

    typical = np.log([np.median(all_gaps) * (1 + 0.3 / k), np.median(all_lengths)])
    tries = [typical + offset for offset in ([0, 8], [0.7, 0.7], [2, 0.2])]
    return math.log(-min(minimize(minus_chance, x, method="Powell", tol=1e-2).fun for x in tries))
