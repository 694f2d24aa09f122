"""The one Monte-Carlo EM engine (Sun 2008, section 2.2.2).

The E-step draws latent clusters at θ. The M-step reweights those draws (Levine and Casella 2001), which
does the work of many EM steps, within a box where the weights stay trustworthy. Once a step is lost in
Monte-Carlo noise the sample grows, until the error of every log α is small. Standard errors come from
Louis (1982): the complete information less the variance of the complete score.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np

from ..core import Array, Rng
from ..core._progress import progress
from ..core._threads import thread_map
from ..results._diagnostics import split_rhat
from ._bridge import log_evidence
from ._complete import Complete, Statistics
from ._estimate import DRAWS, Estimate, covariance, remaining_step
from ._monte_carlo_error import mean_covariance
from ._newton import newton

CHAINS = 4  # the usual number for R-hat; more would share the same sweeps out more thinly
_KEPT = 5000  # draws per chain (or a quarter of the most sweeps) beyond which thinning saves M-step time
_FLAT = 0.02  # a gain in log-likelihood that no longer matters: a fifth of a standard error in θ
_WORST_RHAT = 1.05  # chains that differ more have not mixed; a stricter bound would cost sweeps for little
_ENDLESS = 6.0  # a log α beyond this may drift on towards infinity, and nothing changes


class Chains(NamedTuple):
    """Chain × draw × ...: the `states`, and the `cases` and the `mass` in each of their clusters."""

    states: Array
    cases: Array
    mass: Array

    @classmethod
    def of(cls, latent: "Latent", states: Array) -> "Chains":
        cases, mass, _ = latent.statistics(np.concatenate(states))
        return cls(states, *(values.reshape(*states.shape[:2], -1) for values in (cases, mass)))


def each_chain(run: Callable[[int, Rng], Any], count: int, rng: Rng) -> list[Any]:
    """`run` for each chain's number, with random numbers of its own."""
    return list(thread_map(lambda task: run(*task), enumerate(rng.spawn(count))))


class Latent(Protocol):
    """A model with k clusters, as the engine sees it. States are vectors; `state` arguments are updated."""

    k: int
    complete: Complete
    box: Array  # limits of θ
    blocks: list[Any]  # coordinates of a state that vary together

    def draw(self, theta: Array, states: Array, sweeps: int, rng: Rng) -> Chains:
        """A Markov chain on the posterior from each of the `states`."""

    def resample(self, theta: Array, state: Array, sweeps: int, candidates: int, rng: Rng) -> Array:
        """One chain's states, by the dissertation's Gibbs sampler with importance resampling."""

    def draw_prior(self, theta: Array, state: Array, size: int, rng: Rng) -> tuple[Array, float]:
        """States from the prior given δ=k, and log P(δ=k)."""

    def statistics(self, states: Array) -> Statistics: ...

    def sizes(self, states: Array) -> tuple[Array, ...]:
        """That part of the `statistics`, which needs no data."""

    def log_joint(self, theta: Array, states: Array) -> Array:
        """log f(y, state, δ=k) - log f0(y)."""


class Start(NamedTuple):
    latent: Latent
    theta: Array
    state: Array


def start_at(latent: Latent, state: Array, theta: Array | None) -> Start:
    """A start at `state`, with `theta` or else one that suits it."""
    guess = latent.complete.guess(latent.statistics(state[None]))
    return Start(latent, guess if theta is None else theta, state)


class Effort(NamedTuple):
    """A log α may err by `tolerance`, or by three times that share (5% at most) of its standard error."""

    tolerance: float
    most_sweeps: int  # per chain and iteration
    iterations: int
    louis_tolerance: float = math.inf  # on the relative Monte-Carlo error of those standard errors
    pieces: int = 3000  # to which an exact fit condenses a long timeline; its time grows in proportion


# Enough to compare starts; to place the next cluster of a verdict; for two digits of a risk; and for three.
PILOT, ROUGH = Effort(math.inf, 64, 6), Effort(0.1, 500, 3)
QUICK, FULL = Effort(0.02, 8000, 15, pieces=300), Effort(0.005, 100_000, 40, 0.025)


@dataclass(frozen=True)
class _Step:
    """One E-step at `origin` and the M-step from it."""

    origin: Array
    theta: Array
    chains: Array
    drawn: Statistics
    weight: Array  # of each draw, at θ
    gain: float
    drift: Array  # from θ to the maximum, where the trusted box cut the step short
    information: Array
    noise: Array  # Monte-Carlo covariance of θ
    louis_error: float  # the largest relative Monte-Carlo error of a log α's standard error
    rhat: float

    @property
    def draws(self) -> Array:
        return self.chains.reshape(-1, self.chains.shape[2])


def _step(latent: Latent, origin: Array, sampled: Chains, reweight: bool = True) -> _Step:
    states, cases, mass = map(np.concatenate, sampled)
    complete, chains = latent.complete, states.reshape(sampled.states.shape)
    drawn = Statistics(cases, mass, latent.sizes(states))
    base, score = complete.value_and_score(origin, drawn)
    even = np.full(len(base), 1 / len(base))

    def weigh(theta: Array) -> tuple[float, Array, Array]:
        value, scores = complete.value_and_score(theta, drawn)
        change = value - base
        if not reweight:
            return float(change.mean()), even, scores
        weight = np.exp(change - change.max())
        return float(change.max() + math.log(weight.mean())), weight / weight.sum(), scores

    def objective(theta: Array) -> tuple[float, Array, Array]:
        value, weight, scores = weigh(theta)
        slope = weight @ scores
        missing = (scores.T * weight) @ scores - np.outer(slope, slope) if reweight else 0.0
        return value, slope, complete.information(theta, drawn, weight) - missing

    curvature = np.maximum(np.diag(complete.information(origin, drawn, even)), 1e-3)
    em_step = np.abs(score.mean(axis=0)) / curvature
    reach = np.minimum(np.maximum(0.7 / (score.std(axis=0) + 1e-9), em_step), 1.5) if reweight else math.inf
    box = np.clip(np.column_stack([origin - reach, origin + reach]), latent.box[:, :1], latent.box[:, 1:])
    theta = newton(objective, origin, box, np.sqrt(np.maximum(curvature, 1.0)))
    gain, weight, score = weigh(theta)
    slope, k = weight @ score, drawn.cases.shape[1]
    score -= slope
    information = complete.information(theta, drawn, weight) - (score.T * weight) @ score
    inverse = np.nan_to_num(covariance(information, k))
    drift = remaining_step(theta, slope, information, latent.box, k)
    shape = (*chains.shape[:2], -1)
    noise = inverse @ mean_covariance((score * weight[:, None] * len(weight)).reshape(shape)) @ inverse
    terms = ((score @ inverse[:, :k]) ** 2 * weight[:, None] * len(weight)).reshape(shape)
    louis_error = np.sqrt(np.diag(mean_covariance(terms))) / (2 * np.diag(inverse)[:k] + 1e-300)
    watched = np.hstack([drawn.cases, drawn.mass]).reshape(shape)
    rhat = split_rhat(watched)
    return _Step(
        origin, theta, chains, drawn, weight, gain, drift, information, noise, louis_error.max(), rhat
    )


def _finish(
    latent: Latent, step: _Step, iterations: int, problem: str, ratio: tuple[float, float]
) -> Estimate:
    picks = np.searchsorted(np.cumsum(step.weight), (np.arange(DRAWS) + 0.5) / DRAWS)
    draws, (cases, mass, sizes) = step.draws[picks], step.drawn
    drawn = Statistics(cases[picks], mass[picks], tuple(values[picks] for values in sizes))
    error = math.sqrt(np.abs(np.diag(step.noise)[: drawn.cases.shape[1]]).max())
    chains = step.chains[:, :: max(step.chains.shape[1] * len(step.chains) // DRAWS, 1)]
    found = Estimate("mcem", step.theta, step.information, ratio[0], chains, draws, drawn, iterations)
    return replace(found, problem=problem, log_ratio_error=ratio[1], risk_error=error, latent=latent)


def _climb(latent: Latent, theta: Array, states: Array, effort: Effort, rng: Rng) -> tuple[_Step, int, str]:
    """Iterate until the verdict is that nothing is amiss, or `effort` is spent."""
    k = latent.k
    # Louis information needs a sizeable sample even where the risks are soon precise.
    sweeps, at_most = min(max(400, effort.most_sweeps // 20), effort.most_sweeps), 0
    with progress(f"Monte-Carlo EM, k={k}", unit="iteration") as bar:
        for iteration in range(1, effort.iterations + 1):  # noqa: B007
            burn, thin = sweeps // 8, -(-sweeps // max(_KEPT, effort.most_sweeps // 4))
            chains = latent.draw(theta, states, burn + sweeps, rng)
            step = _step(latent, theta, Chains(*(values[:, burn::thin] for values in chains)))
            theta = step.theta
            bar.update()
            variance = np.diag(covariance(step.information, k))[:k]
            allowed = np.fmax(effort.tolerance**2, variance * min(effort.tolerance * 3, 0.05) ** 2)
            excess = float((np.diag(step.noise)[:k] / allowed).max())
            excess = max(excess, (step.louis_error / effort.louis_tolerance) ** 2)
            moved = np.where(np.isnan(variance), (theta - step.origin)[:k], step.drift[:k])
            drifting = (moved**2 > allowed)[np.abs(theta[:k]) < _ENDLESS].any()
            if drifting or step.gain > _FLAT + np.abs(np.sum(step.information * step.noise)):
                problem = "the likelihood was still rising"
                sweeps = min(sweeps * 5 // 4, effort.most_sweeps)
                continue
            if step.rhat > _WORST_RHAT and effort is not PILOT:
                problem, excess = f"the chains disagree (R-hat {step.rhat:.2f})", max(excess, 3.0)
            elif excess > 1:
                problem = "the Monte-Carlo error of a risk, or of its standard error, stayed large"
            else:
                return step, iteration, ""
            at_most += sweeps == effort.most_sweeps
            if at_most == 2:
                break
            sweeps = min(int(sweeps * min(1.5 * excess, 8)), effort.most_sweeps)
    return step, iteration, problem


def _log_ratio(latent: Latent, step: _Step, rng: Rng) -> tuple[float, float]:
    value, error = log_evidence(partial(latent.log_joint, step.origin), step.chains, latent.blocks, rng)
    return value + step.gain, math.sqrt(error**2 + (step.weight**2).sum() - 1 / len(step.weight) + 1e-12)


def monte_carlo_em(starts: list[Start], effort: Effort, rng: Rng) -> Estimate:
    """A short run from each start, then the full effort from the most promising. If `ROUGH`, no likelihood."""
    runs = []
    for latent, theta, state in starts:
        states = np.tile(state, (CHAINS, 1))
        step, iterations, _ = _climb(latent, np.clip(theta, *latent.box.T), states, PILOT, rng)
        value, error = _log_ratio(latent, step, rng) if len(starts) > 1 else (0.0, 0.0)
        runs.append((value - min(error, 1e6), latent, step.theta, states, iterations))
    _, latent, theta, states, before = max(runs, key=lambda run: run[0])
    step, iterations, problem = _climb(latent, theta, states, effort, rng)
    ratio = (math.nan, math.nan) if effort is ROUGH else _log_ratio(latent, step, rng)
    return _finish(latent, step, before + iterations, problem, ratio)


def refined(estimate: Estimate, effort: Effort, rng: Rng) -> Estimate:
    """Go on from a rough estimate, with its chains."""
    latent, states = estimate.latent, estimate.chains[:, -1].copy()
    step, iterations, problem = _climb(latent, estimate.theta, states, effort, rng)
    better = _finish(latent, step, estimate.iterations + iterations, problem, _log_ratio(latent, step, rng))
    return replace(better, distinct=estimate.distinct)


def dissertation_em(start: Start, rng: Rng) -> Estimate:
    """Plain EM with the settings of Sun's program, and its average over the prior for the likelihood."""
    latent, theta, state = start
    theta, problem = np.clip(theta, *latent.box.T), "the relative change never fell below 0.001"
    with progress("Monte-Carlo EM", 55, "iteration") as bar:
        for iteration, sweeps in enumerate([100] * 5 + [1000] * 50, 1):
            chains = latent.resample(theta, state, sweeps, 500, rng)[None, sweeps // 2 :]
            step = _step(latent, theta, Chains.of(latent, chains), reweight=False)
            theta = step.theta
            bar.update()
            if iteration > 5 and np.abs(np.expm1(theta - step.origin)).max() < 0.001:
                problem = ""
                break
    states, log_chance = latent.draw_prior(theta, state, 50_000, rng)
    values = latent.complete.family.value_and_score(theta, *latent.statistics(states)[:2])[0]
    weight = np.exp(values - values.max())
    error = math.sqrt(mean_covariance(weight[None, :, None])[0, 0]) / weight.mean()
    ratio = float(values.max() + math.log(weight.mean()) + log_chance), error
    return replace(_finish(latent, step, iteration, problem, ratio), method="mcem, dissertation preset")
