"""`detect`: add clusters one at a time, for as long as a Monte-Carlo test finds another."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from ..baselines._dispersion import (
    FEWEST_CELLS,
    POISSON,
    Dispersion,
    background,
    dispersion_posterior,
    refuse_few_cells,
    surprise,
)
from ..baselines._learned._check import contradictions
from ..core import Array, ConvergenceWarning, InputError, Note, check
from ..core._threads import alongside
from ..display._notes import announce, cautions, worded
from ..inference._estimate import Estimate, Options
from ..results._verdicts import Detection
from ._assumed import Assumed
from ._counts import counts_of
from ._fit import FIT_STREAM, TEST_STREAM
from ._monte_carlo import checked_test
from ._sample import of_cases, restated_fit
from ._search import Search
from .learned._search import Counts, LearnedSearch

_MOST_SUSPECTS = 5  # clusters left out of the dispersion, if max_k is no larger; each costs a fit


def detect(
    search: Search, max_k: int, level: float, replicates: int, assumed: Assumed, options: Options
) -> Detection:
    """The verdict on the cases of `search`, and beside it the learned one if they contradict what is `assumed`."""
    max_k, (level, replicates) = check.whole(max_k, "max_k", 1, check.MAX_K), checked_test(level, replicates)
    assumed.refuse_among_controls(search.model.cases)
    result, contradicted = verdict(search, max_k, level, replicates, assumed, options)
    if not contradicted:
        return result
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):  # its own notes tell of that
        return replace(
            result, learned=verdict(search, max_k, level, replicates, assumed.learning(), options)[0]
        )


def verdict(
    search: Search, max_k: int, level: float, replicates: int, assumed: Assumed, options: Options
) -> tuple[Detection, bool]:
    """One verdict, and whether the counts contradict its background."""
    counts, test, doubts = counts_of(search, assumed.year_length), (max_k, level, replicates), list[Note]()
    if assumed.learned:
        learned = LearnedSearch(_learnable(counts), options)
        k, p_values, estimate = _steps(learned, *test, options, POISSON, [])
        notes, dispersion, fit = learned.notes(k), learned.dispersion(k), learned.conclude(estimate, options)
        strength = learned.strength(estimate)
    else:
        posterior, known = _dispersion_posterior(search, assumed.dispersion, max_k, options)
        if (dispersion := posterior.value) != 1:
            search, known = search.deflated(dispersion), []
        k, p_values, estimate = _steps(search, *test, options, posterior, known)
        notes = [Note("dispersion", value=dispersion, estimated=assumed.dispersion == "auto")] * bool(
            assumed.dispersion
        )
        if assumed.checks and counts is not None:
            doubts = contradictions(
                counts.table,
                counts.labels(search, estimate),
                dispersion if assumed.dispersion else None,
                k > 0,
            )
        elif assumed.dispersion is None:
            notes = _check_poisson(search.cells(estimate))
        announce(notes := notes + doubts)
        fit, complete = search.conclude(estimate, options), search.model.complete
        shares = fit.clusters[["observed", "expected"]].to_numpy() / fit.n
        strength = complete.profile(shares[:, :1] * complete.family.n, shares[:, 1:])
        fit = restated_fit(search.model, fit)
    notes += [Note("unexplained", p_value=p_values[-1], capped=k == max_k)] * bool(p_values[-1] <= level)
    notes += [Note("covers most")] * bool(k and not estimate.distinct)
    candidate = fit.clusters.iloc[np.argsort(-strength, kind="stable")].reset_index(drop=True)
    candidate.insert(5, "p_value", p_values[: fit.k])
    steps = pd.DataFrame({"k": range(1, len(p_values) + 1), "p_value": p_values})
    steps["significant"] = steps.p_value <= level
    settings = {"max_k": max_k, "direction": options.direction, "level": level, "replicates": replicates}
    settings |= {
        "seed": options.seed,
        "open_ends": options.open_ends,
        "dispersion": None,
    } | assumed.settings()
    said = worded(notes) + fit.notes, cautions(notes) + fit._cautions
    return Detection(k, candidate, steps, fit, dispersion, settings, *said), bool(doubts)


def _steps(
    search: Search | LearnedSearch,
    max_k: int,
    level: float,
    replicates: int,
    options: Options,
    posterior: Dispersion,
    known: list[Estimate],
) -> tuple[int, list[float], Estimate]:
    """The significant clusters, each test's p-value, and the fit. The fits for the first k may be `known`."""

    def p_value(given: Estimate | None) -> float:
        rng = check.generator(options.seed, TEST_STREAM, given.k if given else 0)
        return search.test(given, options, posterior).p_value(replicates, rng, level if given else 0.0)

    first = alongside(lambda: known[0] if known else _one_more(search, None, options))
    p_values, estimate, k = [p_value(None)], first(), 0
    while p_values[-1] <= level and k < min(max_k, search.model.most_clusters()[0]):
        if k:
            more = known[k] if k < len(known) else _one_more(search, estimate, options)
            if not (more.distinct and more.theta[: k + 1].all()):
                break
            estimate = more
        k += 1
        p_values.append(max(p_value(estimate), p_values[-1]))
    return k, p_values, estimate


def _learnable(counts: Counts | None) -> Counts:
    if counts is None:
        raise InputError(
            "background='learned' applies to counts in periods or areas, which these data are not; "
            "count the cases and the people by area, and use from_counts"
        )
    if (cells := np.count_nonzero(counts.table.baseline)) < FEWEST_CELLS:
        raise InputError(f"background='learned' needs at least {FEWEST_CELLS} periods or areas, not {cells}")
    return counts


def _one_more(search: Search | LearnedSearch, fewer: Estimate | None, options: Options) -> Estimate:
    k = fewer.k + 1 if fewer else 1
    return search.one_more(fewer, options, check.generator(options.seed, FIT_STREAM, k))


def _dispersion_posterior(
    search: Search, asked: float | str | None, max_k: int, options: Options
) -> tuple[Dispersion, list[Estimate]]:
    """The dispersion to test with, and the Poisson fits for k = 1, 2, ... that estimating it took."""
    if asked is None or asked == 1:
        return POISSON, []
    if (cells := search.cells(None)) is None:
        raise InputError("dispersion applies to counts in periods or areas, which these data are not")
    if not isinstance(asked, str):
        return Dispersion.known(asked), []
    count, mass, _ = cells
    refuse_few_cells(mass)
    fits = [_one_more(search, None, options)]
    label = (search.cells(fits[0]) or cells)[2]
    while len(fits) < min(max(max_k, _MOST_SUSPECTS), search.model.most_clusters()[0]):
        if dispersion_posterior(count, mass, count.sum(), label + 1).poisson:
            break
        fits.append(_one_more(search, fits[-1], options))
        more = (search.cells(fits[-1]) or cells)[2]
        if not fits[-1].distinct or (surprise(count, mass, more) > 1).any():
            break
        label = more
    return of_cases(search.model, background(count, mass, label)[0]), fits


def _check_poisson(cells: tuple[Array, Array, Array] | None) -> list[Note]:
    """A note if cases against a sample, which have no background to learn, are overdispersed outside the clusters."""
    if cells is None or np.count_nonzero(cells[1]) < FEWEST_CELLS:
        return []
    posterior = background(*cells)[0]
    return [Note("overdispersed", value=posterior.value)] * posterior.evident
