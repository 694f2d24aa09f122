"""The tables from which a path takes in its members: a row of running sums for each site and group."""

import numpy as np

from ...core import Array
from ...core._kernels import borrowing_kernel, inline_borrowing_kernel


def cumulative(values: Array, parent: Array, dtype: type, lanes: int = 0) -> Array:
    """Sums over the periods so far, for the sites and then their groups. Periods and data sets share an axis.

    With `lanes`, empty data sets are added to make so many.
    """
    (sites, periods, size), lanes = values.shape, lanes or values.shape[2]
    table = np.zeros((max(parent.max(initial=0) + 1, sites), periods * lanes), dtype)
    table[:sites].reshape(sites, periods, lanes)[..., :size] = values
    _accumulate(table, parent, sites, lanes)
    return table


@borrowing_kernel
def _accumulate(table: Array, parent: Array, sites: int, lanes: int) -> None:
    for site in range(sites):
        row = table[site]
        for i in range(np.uint64(lanes), np.uint64(len(row))):
            row[i] += row[i - np.uint64(lanes)]
    for child in range(len(parent)):
        add_row(table[parent[child]], 0, table, child)


@inline_borrowing_kernel
def add_row(held: Array, start: int, table: Array, row: int) -> None:
    for i in range(np.uint64(table.shape[1])):
        held[np.uint64(start) + i] += table[np.uint64(row), i]
