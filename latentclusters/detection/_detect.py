"""`detect`: add clusters one at a time, for as long as a Monte-Carlo test finds another."""

from typing import Any

import numpy as np
import pandas as pd

from ..baselines._dispersion import (
    FEWEST_CELLS,
    POISSON,
    Dispersion,
    background,
    checked_dispersion,
    dispersion_posterior,
    refuse_few_cells,
    surprise,
)
from ..core import Array, InputError, Note, check
from ..display._notes import announce, cautions, worded
from ..inference._estimate import Estimate, Options
from ..results._verdicts import Detection
from ._fit import FIT_STREAM, TEST_STREAM
from ._monte_carlo import checked_test
from ._sample import of_cases, restated_fit
from ._search import Search

_MOST_SUSPECTS = 5  # clusters left out of the dispersion, if max_k is no larger; each costs a fit


def detect(
    search: Search, max_k: int, level: float, replicates: int, dispersion: Any, options: Options
) -> Detection:
    """The verdict on the cases of `search`. The arguments are those of the models' `detect`."""
    max_k = check.whole(max_k, "max_k", 1, check.MAX_K)
    level, replicates = checked_test(level, replicates)
    dispersion, model = checked_dispersion(dispersion, search.model.cases.n), search.model
    settings = {"max_k": max_k, "direction": options.direction, "level": level, "replicates": replicates}
    settings |= {"seed": options.seed, "open_ends": options.open_ends, "dispersion": dispersion}
    posterior, known = _dispersion_posterior(search, dispersion, max_k, options)
    if posterior.value != 1:
        search, known = search.deflated(posterior.value), []

    def p_value(given: Estimate | None) -> float:
        rng = check.generator(options.seed, TEST_STREAM, given.k if given else 0)
        return search.test(given, options, posterior).p_value(replicates, rng, level if given else 0.0)

    p_values, estimate, k = [p_value(None)], known[0] if known else _one_more(search, None, options), 0
    while p_values[-1] <= level and k < min(max_k, model.most_clusters()[0]):
        if k:
            more = known[k] if k < len(known) else _one_more(search, estimate, options)
            if not (more.distinct and more.theta[: k + 1].all()):
                break
            estimate = more
        k += 1
        p_values.append(max(p_value(estimate), p_values[-1]))
    notes = [Note("dispersion", value=posterior.value, estimated=dispersion == "auto")]
    announce(notes := notes if dispersion else _check_poisson(search.cells(estimate)))
    notes += [Note("unexplained", p_value=p_values[-1], capped=k == max_k)] * bool(p_values[-1] <= level)
    notes += [Note("covers most")] * bool(k and not estimate.distinct)
    fit, model = search.conclude(estimate, options), search.model
    shares = fit.clusters[["observed", "expected"]].to_numpy() / fit.n
    evidence = model.complete.profile(shares[:, :1] * model.complete.family.n, shares[:, 1:])
    fit = restated_fit(model, fit)
    candidate = fit.clusters.iloc[np.argsort(-evidence, kind="stable")].reset_index(drop=True)
    candidate.insert(5, "p_value", p_values[: fit.k])
    steps = pd.DataFrame({"k": range(1, len(p_values) + 1), "p_value": p_values})
    steps["significant"] = steps.p_value <= level
    said = worded(notes) + fit.notes, cautions(notes) + fit._cautions
    return Detection(k, candidate, steps, fit, posterior.value, settings, *said)


def _one_more(search: Search, fewer: Estimate | None, options: Options) -> Estimate:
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
    """A note if the counts outside the clusters are overdispersed."""
    if cells is None or np.count_nonzero(cells[1]) < FEWEST_CELLS:
        return []
    posterior = background(*cells)[0]
    return [Note("overdispersed", value=posterior.value)] * posterior.evident
