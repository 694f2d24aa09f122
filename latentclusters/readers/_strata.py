"""The strata of rows of cases, and expected cases in time that allow for them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..baselines import standardise
from ..core import Array, InputError, Note
from ..tables._names import ID_KEYS, key
from ..tables._sheet import Sheet
from ._population import Census
from ._rows import amounts

NEEDS_POPULATION = "--strata needs the population of each stratum; give --population"


def strata_columns(sheet: Sheet, given: Any) -> list[str]:
    """The columns that the user named, which then serve as nothing else."""
    names = [given] if isinstance(given, str) else given or []
    return [sheet.claim("strata", sheet.need("strata", name)) for name in names]


def _folded(labels: pd.Series) -> pd.Series:
    return labels.str.casefold().str.replace(r"^0+(?=\d)|\.0$", "", regex=True)


def _labels(sheet: Sheet, columns: Any, exact: bool = False) -> pd.MultiIndex:
    return pd.MultiIndex.from_arrays([sheet.text(c) if exact else _folded(sheet.text(c)) for c in columns])


def _spelling_matters(sheet: Sheet, columns: Any) -> bool:
    """SaTScan keeps "M" and "m" apart, so a file of its own that has both means two strata."""
    spellings = (pd.Series(sheet.distinct(column)[1], dtype=object) for column in columns)
    return sheet.satscan and any(_folded(texts).duplicated().any() for texts in spellings)


def own_strata(sheet: Sheet, columns: Sequence[str]) -> Array:
    """The stratum of each row, for a file that is adjusted by itself."""
    sheet.notes.append(Note("adjusted", strata=columns))
    return np.asarray(_labels(sheet, columns, _spelling_matters(sheet, columns)).factorize()[0])


def matched_strata(
    census: Census, cases: Sheet, counts: Array, pairs: list[tuple[str, str]]
) -> tuple[Array, Array]:
    """The stratum of each row of the `census`, and of each row of `cases`, which has these `counts`."""
    people = census.sheet
    if not pairs:
        return np.zeros(len(people.cells), int), np.zeros(len(cases.cells), int)
    their_columns, own_columns = zip(*pairs, strict=True)
    exact = _spelling_matters(people, their_columns)
    theirs, ours = _labels(people, their_columns, exact), _labels(cases, own_columns, exact)
    known = theirs.unique()
    stratum, found = known.get_indexer(theirs), known.get_indexer(ours)
    cases.refuse(found < 0, pairs[0][1], f"{people.name} has no row for this row's stratum")
    empty = np.bincount(stratum, amounts(people, census.people))[found] == 0
    cases.refuse(empty & (counts > 0), pairs[0][1], f"{people.name} has nobody in this row's stratum")
    cases.notes.append(Note("adjusted", strata=[name for _, name in pairs]))
    return stratum, found


def standardised(
    census: Census, cases: Sheet, columns: Sequence[str], counts: Array, times: Any, lengths: Array
) -> Census:
    """The `census` with each person weighted by their stratum's rate, so that its totals are expected cases.

    The rows of `cases` have these `counts`, over periods of those `lengths` at those `times`.
    """
    sheet, pairs = census.sheet, [(census.sheet.need("strata", name), name) for name in columns]
    stratum, case_stratum = matched_strata(census, cases, counts, pairs)
    ids = [c for c in sheet.free if key(c) in ID_KEYS]
    for column in [*ids[:1], *(name for name, _ in pairs)]:
        census.refuse_gaps(column)
    exposure = census.by_group(stratum, times) @ lengths
    total = np.bincount(case_stratum, counts, len(exposure))
    problem = f"{sheet.name} has nobody in this row's stratum during the study"
    cases.refuse((counts > 0) & (exposure[case_stratum] == 0), columns[0], problem)
    return replace(
        census, weights=np.divide(total, exposure, np.zeros(len(total)), where=exposure > 0)[stratum]
    )


def people_by_stratum(sheet: Sheet, column: str, period: Array, stratum: Array, observed: Array) -> Array:
    """Periods × strata, from a `column` of the counts' own table. Each `observed` period needs every stratum."""
    shape = period.max() + 1, stratum.max() + 1
    cell = np.ravel_multi_index((period, stratum), shape)
    if shape[0] * shape[1] > 10 * len(cell):
        raise InputError(f"most periods of {sheet.name} lack most strata, so their {column!r} is unknown")
    rows = np.bincount(cell, minlength=shape[0] * shape[1]).reshape(shape)
    short = (rows < rows.max(axis=0)).any(axis=1) & observed[: shape[0]]
    problem = "this period lacks a row of a stratum that others have; add it with 0 cases"
    sheet.refuse(short[period], column, problem)
    people = np.bincount(cell, np.nan_to_num(amounts(sheet, column, True)), rows.size)
    return people.reshape(shape)


def expected_in_time(counts: Array, stratum: Array, exposure: Array) -> Array:
    """By period, from the `counts` and `stratum` of each row, and the `exposure` as periods × strata."""
    return np.asarray(standardise(np.bincount(stratum, counts, exposure.shape[1]), exposure))
