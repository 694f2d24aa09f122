"""Fractional counts, as come from sharing out cases of unknown address, made whole without losing any."""

import numpy as np

from ...core import Array, InputError, Note, check
from ...geometry._tree import nearby_order

_GOLDEN = 0.6180339887498949


def whole_counts(counts: Array, rows: Array, notes: list[Note]) -> Array:
    """`counts` (places × periods) at the points `rows`, each rounded up or down.

    What one place gains or loses is carried to its neighbour, so the total is kept, and very nearly that of every
    compact group of places. Each period starts elsewhere on the map, so that no place is always rounded up.
    """
    whole = np.floor(counts + 1e-9)
    rest = np.where(counts - whole > 1e-9, counts - whole, 0.0)
    if fractional := np.count_nonzero(rest):
        order = np.lexsort((counts.sum(axis=1), *rows.T))  # so that the order of the rows does not matter
        order, period = order[nearby_order(rows[order])], np.arange(counts.shape[1])[:, None]
        place = order[(np.arange(len(rows)) + (period * _GOLDEN * len(rows)).astype(int)) % len(rows)]
        carried = np.floor(np.cumsum(rest[place, period]) + 0.5)
        whole[place, period] += np.diff(carried, prepend=0).reshape(place.shape)
        notes.append(Note("rounded counts", count=fractional, before=counts.sum(), after=whole.sum()))
    if not whole.any():
        raise InputError("counts holds no cases, so there is nothing to analyse")
    return check.case_counts(whole.ravel()).reshape(whole.shape)
