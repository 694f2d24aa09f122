"""The rows that `--where` keeps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note
from ._names import loosely, period_named
from ._reading import Condition
from ._sheet import Sheet, Stream, listed


def selected(sheet: Sheet, companion: bool = False) -> Sheet:
    """The rows that meet each condition on one of the sheet's columns. Its `whole` then has them all.

    The file of a population or of places is a `companion`. It is spared a condition that the cases have met, if it
    has no such value, or if that is a time, since censuses on either side are needed.
    """
    keep, applied, first = np.ones(len(sheet.cells), bool), list[str](), sheet.reading.unapplied()
    for condition in sheet.reading.where:
        if (column := column_of(sheet, condition)) is None:
            continue
        absent = _absent(condition, sheet.distinct(column)[1])
        if companion and condition not in first and (absent or period_named(column)):
            continue
        if absent:
            raise _no_such(sheet, column, absent[0], sheet.distinct(column)[1])
        sheet.reading.apply(condition)
        keep, applied = keep & meets(sheet, condition), [*applied, str(condition)]
    if not keep.any():
        raise InputError(f"{sheet.name} has no row with {' and '.join(applied)}")
    if not applied:
        return sheet
    sheet.notes.append(Note("selected", file=sheet.name, kept=keep.sum(), rows=len(keep), conditions=applied))
    return replace(sheet.rows(keep), whole=sheet)


def selected_pieces(stream: Stream) -> Stream:
    """The same for a table in pieces, each of whose columns it must have."""
    sheet = stream.sheet
    columns = {condition: sheet.need("where", condition.column) for condition in sheet.reading.where}

    def pieces(wanted: list[str], size: int) -> Iterator[pd.DataFrame]:
        kept = rows = 0
        for piece in stream.pieces(list(dict.fromkeys([*wanted, *columns.values()])), size):
            rows += len(piece)
            for condition, column in columns.items():
                codes, distinct = pd.factorize(piece[column])
                texts = [*(str(value).strip() for value in distinct), ""]
                piece = piece[_listed(condition, texts)[codes] == condition.keep]
            kept += len(piece)
            yield piece
        sheet.notes.append(
            Note("selected", file=sheet.name, kept=kept, rows=rows, conditions=[*map(str, columns)])
        )

    return stream._replace(pieces=pieces) if columns else stream


def column_of(sheet: Sheet, condition: Condition) -> str | None:
    return sheet.named("where", condition.column)


def meets(sheet: Sheet, condition: Condition) -> Array:
    codes, texts = sheet.distinct(str(column_of(sheet, condition)))
    return _listed(condition, texts)[codes] == condition.keep


def refuse_unapplied(sheet: Sheet) -> None:
    """Refuse a condition on a column that none of the files has."""
    for condition in sheet.reading.unapplied():
        raise sheet.lacks("where", condition.column)


def _listed(condition: Condition, texts: list[str]) -> Array:
    """Which of the distinct `texts` are the condition's values, letter case, accents and leading zeros aside."""
    wanted = {loosely(value, signs=True) for value in condition.values}
    return np.array([loosely(text, signs=True) in wanted for text in texts], bool)


def _absent(condition: Condition, texts: list[str]) -> list[str]:
    there = {loosely(text, signs=True) for text in texts}
    return [value for value in condition.values if loosely(value, signs=True) not in there]


def _no_such(sheet: Sheet, column: str, value: str, texts: list[str]) -> InputError:
    return InputError(
        f"{sheet.name}, column {column!r} never holds {value!r} (--where); it holds {listed(texts)}"
    )
