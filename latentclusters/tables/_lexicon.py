"""What the texts of a table mean, decided once on all its rows.

A few rows may not show whether 01/02 is in February, or 1.234 is a fraction. A sheet that has the `lexicon` of the
whole table reads them as that does, and is refused only for bad values of its own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core import Array, Note
from ..core.check import RowError, refuse_rows
from ._numbers import MISSING
from ._sheet import Sheet


class _Entries(NamedTuple):
    values: pd.Series  # by text
    problems: dict[str, str]  # of the texts that have none
    notes: list[Note]


class Lexicon:
    """The texts of `sheet`, each column parsed when it is first asked for."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self._known: dict[tuple[str, str], _Entries] = {}

    def look_up(self, column: str, kind: str, texts: list[str], notes: list[Note]) -> pd.Series | None:
        """As `Sheet.parse`; or None if the table does not have all these `texts`, which were then rewritten."""
        if column not in self.sheet.cells:
            return None
        entries = self._entries(column, kind)
        problems = [entries.problems.get(text) for text in texts]
        if first := next(filter(None, problems), None):
            refuse_rows(np.array([problem == first for problem in problems]), "", first, texts)
        if ((at := entries.values.index.get_indexer(texts)) < 0).any():
            return None
        notes += entries.notes
        return entries.values.iloc[at].reset_index(drop=True)

    def readable(self, column: str, kind: str) -> Array:
        """The rows whose text in `column` can be parsed."""
        (codes, texts), problems = self.sheet.distinct(column), self._entries(column, kind).problems
        return np.array([text not in problems for text in texts], bool)[codes]

    def _entries(self, column: str, kind: str) -> _Entries:
        if (column, kind) not in self._known:
            self._known[column, kind] = self._parsed(column, kind)
        return self._known[column, kind]

    def _parsed(self, column: str, kind: str) -> _Entries:
        texts, problems = list(dict.fromkeys(self.sheet.distinct(column)[1])), dict[str, str]()
        while any(text.lower() not in MISSING for text in texts):
            sheet = replace(self.sheet, notes=[])
            try:
                values = pd.Series(sheet.parse(column, kind, texts))
                return _Entries(values.set_axis(pd.Index(texts, object)), problems, sheet.notes)
            except RowError as error:
                problems |= {texts[i]: error.problem for i in error.rows}
                texts = [text for text in texts if text not in problems]
        return _Entries(pd.Series(dtype=float), problems, [])
