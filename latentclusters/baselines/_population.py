"""Baselines from populations: adjusted for strata such as age and sex, and carried between censuses."""

from typing import Any

import numpy as np
import pandas as pd

from ..cases.time._values import clock_of, typed
from ..core import Array, InputError
from ..core._arrays import by_label, native
from ..core.check import column, refuse_rows


def standardise(cases: Any, population: Any) -> Any:
    """Expected cases by indirect standardisation: each stratum's overall rate, applied to its people.

    Parameters
    ----------
    cases : array_like or pandas.DataFrame
        Like `population`. Only each stratum's total matters, so these totals may be given instead.
    population : array_like or pandas.DataFrame
        With the strata (say, age group by sex) on the last axis, such as places × strata or places × periods
        × strata. Labelled strata are matched by name.

    Returns
    -------
    numpy.ndarray or pandas.Series
        Shaped like `population` without its last axis. It adds up to the cases.

    Examples
    --------
    >>> lc.baselines.standardise([4, 20], [[300, 50], [100, 150]]).tolist()
    [8.0, 16.0]
    """
    labels = [_strata(values) for values in (cases, population)]
    count, people = _amounts(cases, "cases", 1), _amounts(population, "population", 2)
    if labels[0] is not None and labels[1] is not None:
        if labels[0].has_duplicates or labels[1].has_duplicates:
            raise InputError("cases and population must name each stratum once")
        if len(unknown := labels[0].difference(labels[1], sort=False)):
            raise InputError(f"cases has strata that population lacks: {list(unknown[:5])}")
        matched = np.zeros((*count.shape[:-1], len(labels[1])))
        matched[..., labels[1].get_indexer(labels[0])] = count
        count, labels[0] = matched, labels[1]
    if count.shape[-1] != people.shape[-1]:
        raise InputError(
            f"the last axis holds the strata, but cases has {count.shape[-1]} there "
            f"and population {people.shape[-1]}"
        )
    count, total = (values.reshape(-1, values.shape[-1]).sum(axis=0) for values in (count, people))
    if len(empty := np.flatnonzero((count > 0) & (total == 0))):
        name = next((names.tolist()[empty[0]] for names in labels if names is not None), int(empty[0]))
        raise InputError(
            f"stratum {name!r} has {count[empty[0]]:g} of the cases but no people anywhere in population; "
            "correct it, or merge it with a neighbouring stratum"
        )
    expected = people @ np.divide(count, total, out=np.zeros_like(count), where=total > 0)
    if isinstance(population, pd.DataFrame):
        return pd.Series(expected, population.index, name="expected")
    return expected


def interpolate(population: Any, census_times: Any, times: Any) -> Any:
    """The population at `times`: linear between censuses, and constant before the first and after the last.

    Parameters
    ----------
    population : array_like or pandas.DataFrame
        Places × censuses, or places × censuses × strata. A plain sequence is one place.
    census_times, times : array_like
        Numbers or dates. Give the middle of each period if the population changes fast.

    Returns
    -------
    numpy.ndarray or pandas.DataFrame
        Like `population`, with `times` in place of the censuses.

    Examples
    --------
    >>> lc.baselines.interpolate([1000, 2000], [2010, 2020], [2015, 2025]).tolist()
    [1500.0, 2000.0]
    """
    people = _amounts(population, "population", 1)
    axis = min(people.ndim - 1, 1)
    given = column(by_label([], 1, population=population, census_times=census_times)[1], "census_times")
    if len(given) != people.shape[axis]:
        raise InputError(
            f"census_times has {len(given)} values, but population has {people.shape[axis]} on axis {axis}"
        )
    clock, known = clock_of(typed(given, "census_times"))
    refuse_rows(pd.Series(known).duplicated(keep=False).to_numpy(), "census_times", "repeated", given)
    wanted = column(times, "times")
    try:
        at = clock.read(wanted, "times")
    except InputError as error:
        raise InputError(str(error).replace("as times does", "as census_times does")) from None
    order = np.argsort(known)
    weights = np.column_stack([np.interp(at, known[order], order == j) for j in range(len(known))])
    result = np.moveaxis(np.tensordot(weights, people, (1, axis)), 0, axis)
    if isinstance(population, pd.DataFrame):
        return pd.DataFrame(result, population.index, pd.Index(wanted))
    return result


def _strata(values: Any) -> pd.Index | None:
    if isinstance(values, pd.DataFrame):
        return values.columns
    return values.index if isinstance(values, pd.Series) else None


def _amounts(values: Any, name: str, axes: int) -> Array:
    """Finite, non-negative numbers with at least so many `axes`."""
    try:
        array = np.array(native(values), dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array or a table of numbers only: {error}") from None
    if array.ndim < axes or not array.size:
        raise InputError(f"{name} must have at least {axes} axes, none empty, but has shape {array.shape}")
    if len(bad := np.argwhere(~(np.isfinite(array) & (array >= 0)))):
        where = f"position {tuple(bad[0].tolist())}"
        if isinstance(values, pd.DataFrame):
            where = f"row {values.index[bad[0, 0]]}, column {values.columns[bad[0, 1]]}"
        raise InputError(f"{name} must be finite and not negative, but is {array[tuple(bad[0])]} at {where}")
    return array
