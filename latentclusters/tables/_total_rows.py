"""Rows of totals that stand outside a table's grid, having no time or place of their own."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from ._dates import looks_like_date
from ._header import is_value, is_word
from ._numbers import looks_like_number

_TOTAL = r"(?:grand |sub-? ?)?(?:totals?|totale|totaal|sum|summe|gesamt|insgesamt|gesamtergebnis)"
TOTAL = re.compile(rf"{_TOTAL}(?:[ :(].*)?|.* totals?:?", re.IGNORECASE)


def total_rows(table: pd.DataFrame, spared: Collection[str]) -> np.ndarray:
    """Rows labelled as totals, and an end row with a gap in it that adds up the others.

    Labels that the user asked for are `spared`, in lower case.
    """
    grid = table.to_numpy()
    found = np.zeros(len(grid), bool)
    for j in range(min(grid.shape[1], 3)):
        texts = pd.unique(grid[:, j])
        labels = [text for text in texts if not text[:1].isdigit() or not text[-1].isdigit()]
        labels = [text for text in labels if TOTAL.fullmatch(text) and text.lower() not in spared]
        remarks = len(texts) == len(labels) + 1 and "" in texts  # a column that is there only to mark totals
        for i in np.flatnonzero(table.iloc[:, j].isin(labels)) if labels else ():
            others = [text for text in grid[i] if text and text != grid[i, j]]
            dated = any(map(looks_like_date, others))
            found[i] |= remarks or not (dated or any(is_word(text.rstrip("% ")) for text in others))
    if found.all():
        found[:] = False
    body = np.flatnonzero(~found)
    for i, rest in ((body[-1], body[:-1]), (body[0], body[1:])) if len(body) > 3 else ():
        beside = grid[rest[len(rest) // 2]]
        odd = any(is_value(usual) and not is_value(text) for text, usual in zip(grid[i], beside, strict=True))
        asked = any(text.lower() in spared for text in grid[i])
        found[i] = (
            odd and not asked and any(_adds_up(grid[i, j], grid[rest, j]) for j in range(grid.shape[1]))
        )
    return found


def _adds_up(total: str, parts: np.ndarray) -> bool:
    if not looks_like_number(total):
        return False
    codes, texts = pd.factorize(np.append(total, parts))
    plain = pd.Series(texts, dtype=object).str.replace(r"[, ]", "", regex=True)
    values = pd.to_numeric(plain, errors="coerce").to_numpy(float)[codes]
    return bool((values[1:] > 0).sum() > 2 and np.isclose(values[0], np.nansum(values[1:]), rtol=1e-6))
