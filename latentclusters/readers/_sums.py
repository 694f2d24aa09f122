"""Rows that are the sums of other rows, known by their values alone.

A table here has a column for each label, such as a region, and a row for each group, such as a week.
"""

import numpy as np
from scipy.special import gammainc

from ..core import Array

_LEAST = 30  # in a total, for an exact match to be more than an accident of small numbers
# Subsets are sought among so many labels, for so many of the largest, in so many counts: these bound the cost.
_MOST_LABELS, _MOST_TOTALS, _MOST_TRIED = 1000, 60, 50_000


def totals_among(table: Array, labels: list[str], keen: bool) -> list[int]:
    """The columns of `table` that add up others. They stand in the order of the file.

    Less evidence will do once one total is known, or if the search is `keen` from the start.
    """
    table = table[table.any(axis=1)]
    if table.shape[1] < 3 or not len(table) or table.min() < 0 and (table < 0).mean() > 0.1:
        return []
    found = [*_grand_total(table, labels), *_runs(table)]
    return list(dict.fromkeys([*found, *_subsets(table, keen or bool(found))]))


def _grand_total(table: Array, labels: list[str]) -> list[int]:
    """The largest column, if it is the sum of the rest, which may hold one or two levels of subtotals."""
    sums = table.sum(axis=0)
    top = int(np.argmax(sums))
    whole, rest = table[:, top], table.sum(axis=1) - table[:, top]
    others = np.delete(table, top, axis=1)
    if np.count_nonzero(sums >= sums[top]) > 1 or len(np.unique(others[:1000])) < 3:
        return []
    for levels in (1, 2, 3):
        exact = np.isclose(levels * whole, rest, rtol=1e-9)
        evidence = np.log1p(np.abs(whole[exact])).sum() - np.log(levels)
        if exact.mean() > 0.8 and evidence > np.log(_LEAST if table.shape[1] >= 8 and levels == 1 else 500):
            return [top]
    # A total may hold cases of unknown place too, but still follows its parts more closely than a part could.
    ratio = whole.sum() / rest.sum()
    if len(table) < 8 or any(map(str.isdigit, labels[top])) or not 0.95 < ratio < 1.25:
        return []
    scatter = np.sum((whole - ratio * rest) ** 2 / np.abs(whole + ratio**2 * rest).clip(1))
    close = (whole >= 0.99 * rest) & (whole <= 1.05 * rest) & (whole >= _LEAST)
    return [top] * bool(gammainc((len(table) - 1) / 2, scatter / 2) < 1e-5 or close.mean() > 0.8)


def _runs(table: Array) -> list[int]:
    """Columns that add up the run just before or after them, as a state does its counties."""
    weights = np.random.default_rng(0).integers(1, 2**63, len(table), np.uint64)  # a hash of each column
    own = weights @ np.round(table * 1000).astype(np.int64).astype(np.uint64)
    running = np.append(np.uint64(0), np.cumsum(own, dtype=np.uint64))
    sums = table.sum(axis=0)
    seen = np.append(0, np.cumsum(sums > 0))
    position = dict(zip(running.tolist(), seen.tolist(), strict=True))
    before = np.array([position.get(value, np.inf) for value in (running[:-1] - own).tolist()])
    after = np.array([position.get(value, -np.inf) for value in (running[1:] + own).tolist()])
    found = np.flatnonzero(((seen[:-1] - before > 1) | (after - seen[1:] > 1)) & (sums >= _LEAST))
    share = sums[found].sum() / sums.sum()
    rich = len(table) > 2 and (np.count_nonzero(table[:, found], axis=0) > 2).all()
    sure = (rich and share > 0.1) or (len(found) > 1 and share > (0.2 if len(table) > 1 else 0.45))
    return found.tolist() if sure and len(np.unique(table[:1000])) > 4 else []


def _subsets(table: Array, keen: bool) -> list[int]:
    """Columns that add up some others, wherever these stand. That shows only over several groups."""
    used = np.flatnonzero(table.any(axis=0))
    if len(used) > _MOST_LABELS or len(table) < 5:
        return []
    part = table[:: max(len(table) // (len(used) + 100), 1), used]
    sums, found = part.sum(axis=0), []
    for j in np.argsort(-sums)[:_MOST_TOTALS]:
        whole = table[:, used[j]]
        if whole.sum() < (_LEAST // 3 if keen else _LEAST) or len(np.unique(whole)) < (2 if keen else 4):
            continue
        smaller = np.flatnonzero((part <= part[:, [j]]).all(axis=0) & (sums < sums[j]) & (sums > 0))
        if len(smaller) < 2 or part[:, smaller].sum() < sums[j] or part[:, smaller].size > _MOST_TRIED:
            continue
        from scipy.optimize import nnls  # slow to import, and seldom reached

        shares = nnls(part[:, smaller], part[:, j], maxiter=100 * len(smaller))[0]
        parts = np.count_nonzero(shares > 1e-9)
        exact = np.allclose(table[:, used[smaller]] @ shares, whole) and shares.max() < 1 + 1e-6
        if exact and 1 < parts <= np.count_nonzero(whole) - (2 if keen else 3 + parts // 2):
            found.append(int(used[j]))
    return found


def copies_among(table: Array) -> list[int]:
    """The first two columns that mostly hold the same counts, where both have any (NaN where they have none)."""
    for j in range(1, min(table.shape[1], 50)):
        for i in range(max(j - 5, 0), j):
            telling = np.fmin(table[:, i], table[:, j]) > 2
            telling &= ~np.isnan(table[:, i] + table[:, j])
            same = telling & (table[:, i] == table[:, j])
            varied = len(np.unique(table[same, i])) >= min(3, len(table))
            if varied and same.sum() > 0.7 * telling.sum() and np.log(table[same, i]).sum() > np.log(10_000):
                return [i, j]
    return []
