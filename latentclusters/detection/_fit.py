"""`fit` and `select`: the latent model at a given number of clusters, started from the best windows."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, check
from ..inference._estimate import Estimate, Options
from ..inference._model import LatentModel, as_fit
from ..results._fits import Fit, Selection
from ._sample import restated_fit
from ._search import Search

FIT_STREAM, TEST_STREAM, REFINE_STREAM = 0, 1, 9  # of random numbers, so that no step disturbs another's


def fit(search: Search, k: int, options: Options, start: Any) -> Fit:
    model, k = search.model, _checked_k(search.model, k, "k")
    if start is None and options.preset is None:
        return _reported(model, _estimates(search, k, options)[-1], options)
    theta = _parse_start(model, k, "dissertation" if start is None else start)
    rng = check.generator(options.seed, FIT_STREAM, k)
    return _reported(model, search.estimate(k, options, theta, None, rng), options)


def select(search: Search, ks: Iterable[int], criterion: str, options: Options) -> Selection:
    check.one_of(criterion, "criterion", ("aic", "bic"))
    wanted = sorted({_checked_k(search.model, k, "each of ks") for k in (ks if np.iterable(ks) else ())})
    if not wanted:
        raise InputError(f"ks must list at least one number of clusters, such as range(1, 5), not {ks!r}")
    estimates = _estimates(search, wanted[-1], options)
    return Selection({k: _reported(search.model, estimates[k - 1], options) for k in wanted}, criterion)


def _reported(model: LatentModel, estimate: Estimate, options: Options) -> Fit:
    return restated_fit(model, as_fit(model, estimate, options))


def _estimates(search: Search, most: int, options: Options) -> list[Estimate]:
    found: list[Estimate] = []
    for k in range(1, most + 1):
        rng = check.generator(options.seed, FIT_STREAM, k)
        found.append(search.estimate(k, options, None, found[-1] if found else None, rng))
    return found


def _checked_k(model: LatentModel, k: Any, name: str) -> int:
    most, reason = model.most_clusters()
    if check.whole(k, name, 1, check.MAX_K) > most:
        raise InputError(f"k={k} is too large for the data: {reason} can bear at most k={most}")
    return int(k)


def _parse_start(model: LatentModel, k: int, start: Any) -> Array:
    units, theta = model.parameter_units(k), model.published_start(k)
    if isinstance(start, str):
        check.one_of(start, "start", ("dissertation",))
        return theta
    start = start.params if isinstance(start, Fit) else start
    given = dict(start) if isinstance(start, Mapping | pd.Series) else {"alpha": start}
    if "alpha" in given:
        risks = np.atleast_1d(given.pop("alpha"))
        if risks.shape != (k,):
            raise InputError(f"start must give {k} risks, one per cluster, not {risks.size}")
        given |= dict(zip(units, risks.tolist(), strict=False))
    for name, value in given.items():
        check.one_of(name, "each name in start", units)
        theta[list(units).index(name)] = math.log(check.between(value, f"start {name}", 0) * units[name])
    return theta
