"""Steps that every reader of models takes: counts, repeated rows, incomplete rows, and the notes."""

import re
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note
from ..core.check import FRACTIONAL, refuse_rows
from ..display._notes import announce
from ..tables._cells import MAX_ROWS
from ..tables._layout import TOTAL
from ..tables._names import NAMES, key, words
from ..tables._numbers import looks_like_number
from ..tables._sheet import Sheet
from .satscan._files import stratum_names

_COUNT_WORDS = {"count", "counts", "cases", "deaths", "admissions", "visits", "falle", "casos"}
_NOT_COUNTS = {"cumulative", "cum", "rate", "per", "expected", "mean", "average", "percent"}
_SERIALS = ("n", "obs", "cas")  # these also head the row numbers of a line list
_ALL = re.compile(r"[Aa]lle?|(?i:all ages|both|both sexes|overall)")  # ALL in capitals is a leukaemia


def count_column(sheet: Sheet, given: str | None) -> str | None:
    """The column of cases per row. "none" says that there is none, so that each row is a case."""
    if given == "none" and given not in sheet.columns:
        return None
    found = sheet.find("count", given, names=[name for name in NAMES["count"] if name not in _SERIALS])
    if found and (given or not set(words(found)) & _NOT_COUNTS):
        return found
    likely = [c for c in sheet.columns if set(words(c)) & _COUNT_WORDS and not set(words(c)) & _NOT_COUNTS]
    likely = likely or [c for c in sheet.columns if key(c) in _SERIALS and not _is_serial(sheet, c)]
    likely = [column for column in likely if sheet.holds(column, looks_like_number)]
    if len(likely) > 1:
        raise InputError(
            f"{sheet.name} has counts in {', '.join(map(repr, likely))}; choose one with --count"
        )
    return likely[0] if likely else None


def _is_serial(sheet: Sheet, column: str) -> bool:
    return set(sheet.cells[column]) == set(map(str, range(1, len(sheet.cells) + 1)))


def amounts(sheet: Sheet, column: str | None, missing: bool = False) -> Array:
    """Numbers that are not negative, or 1 per row without a `column`."""
    if column is None:
        return np.ones(len(sheet.cells))
    values = np.array(sheet.numbers(column, missing), float)
    sheet.refuse(values < 0, column, "negative value")
    return values


def complete(sheet: Sheet, columns: list[str | None], drop: bool) -> Sheet:
    """The rows with a value in each of `columns`. The others are refused, unless they may be dropped."""
    blank = np.zeros(len(sheet.cells), bool)
    for column in filter(None, columns):
        blank |= sheet.blank(column)
        if not drop:
            sheet.refuse(blank, column, "missing value; --drop-incomplete leaves such rows out")
    if blank.all():
        raise InputError(f"{sheet.name} has no complete row")
    if blank.any():
        lines = sheet.cells.index[blank].tolist()
        sheet.notes.append(Note("incomplete rows", file=sheet.name, lines=lines, unit=sheet.unit))
        announce(sheet.notes[-1:])
    return sheet.rows(~blank)


def first_rows(group: Array) -> Array:
    """The first row of each of the groups 0, 1, ..."""
    return np.unique(group, return_index=True)[1]


def check_repeats(sheet: Sheet, group: Array, column: str, what: str) -> None:
    """Note that the rows of a `group` add up, and refuse those that would count cases twice."""
    sizes = np.bincount(group)
    if sizes.max() == 1:
        return
    if np.mean(sizes > 1) < 0.25 and not sheet.satscan:
        problem = f"the same {what} more than once; add up its counts in one row, or remove a copy"
        sheet.refuse(sizes[group] > 1, column, problem)
    refuse_totals(sheet)
    sheet.notes.append(Note("rows added", unit=what))


def refuse_totals(sheet: Sheet) -> None:
    """Refuse a stratum such as "All ages" beside the others, in a table whose rows will be added up."""
    for name in sheet.columns:
        labels = pd.unique(sheet.cells[name])
        totals = [text for text in labels[:10_000] if TOTAL.fullmatch(text) or _ALL.fullmatch(text)]
        if totals and len(labels) > 1:
            sheet.refuse(sheet.cells[name].isin(totals), name, "a total among its parts; remove these rows")


def group_baseline(sheet: Sheet, column: str, values: Array, group: Array, what: str) -> Array:
    """One value per group: the sum over its rows, unless these merely repeat the group's value."""
    sizes, first = np.bincount(group), values[first_rows(group)]
    if np.ptp(sizes) == 0:
        return np.bincount(group, values)
    if not np.array_equal(first[group], values, equal_nan=True):
        problem = "has fewer rows than others, so its total is unknown; add its rows with 0 cases"
        sheet.refuse(sizes[group] < sizes.max(), column, f"this {what} {problem}")
    return first


def each_case(sheet: Sheet, column: str | None) -> Array:
    """The row of each case."""
    counts = amounts(sheet, column)
    with sheet.restating(counts=column):
        refuse_rows(counts % 1 > 0, "counts", FRACTIONAL, counts)
    if counts.sum() > MAX_ROWS:
        raise InputError(f"{sheet.name} lists {counts.sum():,.0f} people; the limit is {MAX_ROWS:,}")
    return np.repeat(np.arange(len(counts)), counts.astype(int))


def say_read(sheet: Sheet, what: str, **roles: str | None) -> None:
    """Put first among the notes what the file was taken for, and which columns served."""
    sheet.notes.insert(0, Note("read", file=sheet.name, rows=len(sheet.cells), form=what, columns=roles))


def is_adjusted(sheet: Sheet) -> bool:
    """Whether the expected cases that were worked out for `sheet` allow for strata."""
    return any(note.kind == "adjusted" for note in sheet.notes)


def noted(model: Any, cases: Sheet, *others: Sheet | None) -> Any:
    """`model`, with what was read and assumed ahead of its own notes."""
    notes = [note for sheet in (cases, *others) if sheet is not None for note in sheet.notes]
    if cases.satscan and stratum_names(1)[0] in cases.columns and not is_adjusted(cases):
        notes.append(Note("strata added", file=cases.name))
    return model._with_notes(notes)
