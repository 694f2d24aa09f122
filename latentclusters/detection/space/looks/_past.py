"""Outbreaks on a map that are beyond doubt, and over."""

import numpy as np

from ....core import Array
from ...learned._windows import log_ratio

# A past outbreak's log-likelihood ratio, beyond the log of the blocks searched: less would thin chance swings.
_CLEAR = 6.0
# The log-likelihood by which the periods after it must reject its rate, and may not reject the usual one; and how many
# they must be. The latest periods are seldom complete, and an alarm that lingers costs less than one that is withheld.
_OVER, QUIET = 3.0, 3


def in_groups(*tables: Array) -> list[tuple[Array, ...]]:
    """The `tables` by site, and summed over each 4, 16, ... neighbouring sites."""
    levels = [tables]
    while len(levels[-1][0]) > 4:
        levels.append(tuple(np.add.reduceat(table, np.arange(0, len(table), 4)) for table in levels[-1]))
    return levels


def is_over(held: Array, usual: Array, after: Array, due: Array) -> Array:
    """Whether the cases `after` an outbreak, of which so many were `due`, reject its rate and not the usual one."""
    going_on = due * held / usual
    return (log_ratio(after - due, due, "high") < _OVER) & (
        log_ratio(after - going_on, going_on, "low") > _OVER
    )


def clearest_past(count: Array, expected: Array) -> tuple[Array, slice] | None:
    """The sites and the periods of the clearest, among groups of sites over runs of periods."""
    periods, found = count.shape[1], None
    best = np.log(3 * count.size) + _CLEAR
    running = (np.pad(table.cumsum(axis=1), ((0, 0), (1, 0))) for table in (count, expected))
    for level, (cases, mean) in enumerate(in_groups(*running)):
        busy = np.flatnonzero(cases[:, -1] > 4)
        cases, mean = cases[busy], mean[busy]
        for length in (2**j for j in range((periods // 2).bit_length())):
            start = np.arange(0, periods - length - QUIET + 1, max(length // 4, 1))
            held, usual = (table[:, start + length] - table[:, start] for table in (cases, mean))
            group, run = np.nonzero((held > 4) & (held > usual + np.sqrt(2 * best * usual)))
            held, usual, end = held[group, run], usual[group, run], start[run] + length
            after, due = (
                table[group, np.minimum(end + max(length, QUIET), periods)] - table[group, end]
                for table in (cases, mean)
            )
            over = is_over(held, usual, after, due)
            ratio = np.where(over, log_ratio(held - usual, usual, "high"), 0.0)
            if ratio.max(initial=0.0) > best:
                best, i = ratio.max(), np.argmax(ratio)
                sites = busy[group[i]] * 4**level + np.arange(4**level)
                found = sites[sites < len(count)], slice(end[i] - length, end[i])
    return found
