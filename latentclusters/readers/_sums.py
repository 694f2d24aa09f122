"""Rows that are the sums of other rows, known by their values alone.

A table here has a column for each label, such as a region, and a row for each group, such as a week.
"""

import numpy as np

from ..core import Array

_LEAST = 30  # in a total, for an exact match to be more than an accident of small numbers
_MOST_LABELS = 1000  # among which any subset is tried: the cost grows with their cube


def totals_among(table: Array, labels: list[str]) -> list[int]:
    """The columns of `table` that add up others. They stand in the order of the file."""
    table = table[table.any(axis=1)]
    if table.shape[1] < 3 or not len(table) or table.min() < 0 and (table < 0).mean() > 0.1:
        return []
    return _grand_total(table, labels) or _runs(table) or _subsets(table)


def _grand_total(table: Array, labels: list[str]) -> list[int]:
    """The largest column, if it is the sum of the rest, which may hold one or two levels of subtotals."""
    from scipy.special import gammainc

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


def _subsets(table: Array) -> list[int]:
    """Columns that add up some others, wherever these stand. That shows only with more groups than labels."""
    from scipy.optimize import nnls

    used = np.flatnonzero(table.any(axis=0))
    if len(used) > _MOST_LABELS or len(table) < len(used) + 3:
        return []
    part = table[:: max(len(table) // (3 * len(used) + 100), 1), used]
    scaled = part / np.linalg.norm(part, axis=0).clip(1e-9)
    values, vectors = np.linalg.eigh(scaled.T @ scaled)
    tied = np.flatnonzero((vectors[:, values < 1e-11] ** 2).sum(axis=1) > 1e-14)
    found = []
    for j in tied[np.argsort(-part[:, tied].sum(axis=0))][:20]:
        whole, smaller = table[:, used[j]], tied[part[:, tied].sum(axis=0) < part[:, j].sum()]
        if len(smaller) > 1 and whole.sum() >= _LEAST and len(np.unique(whole)) > 4:
            chosen = used[smaller[nnls(part[:, smaller], part[:, j], maxiter=100 * len(smaller))[0] > 0.5]]
            if len(chosen) > 1 and np.allclose(table[:, chosen].sum(axis=1), whole):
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
