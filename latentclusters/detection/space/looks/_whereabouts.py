"""Where an ongoing cluster lies and when it began: a posterior over the windows near the best one, and every start.

The likelihood is at each window's best risk. The prior is even over log sizes and log lengths. Of windows with
equally many sites it favours the compact ones, since among scattered addresses empty land would cost nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from ....core import TAILS, Array, Rng
from ....core._logs import softmax
from ....geometry._cylinders import rows_of
from ....geometry.shapes import share_covering
from .._windows import nearest, size_weights
from ._odds import Reach
from ._seen import Seen

# Centres at sites and along each side of a lattice, and the step in size: more cost time, and change little.
_CENTRES, _LATTICE, _GROWTH = 32, 9, 1.12
_DRAWS = 400  # of the posterior: a probability then errs by under 0.03


class Counted(NamedTuple):
    """Sites × periods: the `cases` and those `expected`, both divided by any dispersion.

    With `margins`, they were fitted to the totals by site and by period. With `people`, the rest are controls.
    """

    cases: Array
    expected: Array
    margins: bool = False
    people: float = 0.0


class Whereabouts(NamedTuple):
    """The most probable cylinder `row` and the `sites` in it; its start, with an interval, and posterior `draws`."""

    row: Array
    sites: Array
    starts: tuple[int, int, int]  # as periods of the look: the median, the earliest and the latest
    draws: Array
    llr: float  # of the best window near it


def whereabouts(
    seen: Seen, counted: Counted, reach: Reach, near: Array, size: float, rng: Rng
) -> Whereabouts:
    """For a cluster that is thought to have about that `size`, in sites, and to lie `near` a point."""
    sites, periods = seen.places.sites, len(seen.period)
    around = np.argsort(np.hypot(*(sites - near).T), kind="stable")[: int(max(2 * size, 12))]
    half = np.hypot(*(sites[around[min(int(size), len(around) - 1)]] - near))  # to the first site beyond it
    lattice = near + half * np.stack(np.meshgrid(*[np.linspace(-1, 1, _LATTICE)] * 2), axis=-1).reshape(-1, 2)
    centres = np.vstack([sites[around[:: -(-len(around) // _CENTRES)]], lattice])
    largest = int(min(max(6 * size, 30), len(sites)))
    lengths, prior = np.arange(1, reach.periods + 1), size_weights(1, largest, _GROWTH)
    since = [np.cumsum(table[:, ::-1], axis=1)[:, np.append(lengths - 1, -1)] for table in counted[:2]]
    poses, logs, llr, level = [], [], 0.0, seen.shares(reach.periods)
    for ratio, angles, chance in reach.shape.aspects(scan=False):
        for angle in np.arange(angles) * math.pi / angles:
            member, distance = nearest(reach.shape, sites, centres, ratio, angle, largest)
            limit, inner, outer = reach.radius * math.sqrt(ratio), distance[:, :-1], distance[:, 1:]
            radius = np.minimum((inner + outer) / 2, limit * (1 + 1e-9))
            whole = (outer - inner > 1e-9 * outer) & (inner < radius)
            allowed = whole & (
                (level[member].cumsum(axis=1).min(axis=2) <= reach.share + 1e-9) | (np.arange(largest) == 0)
            )
            # A size that a tie or a limit rules out hands its weight to the next that is allowed, or to the last.
            wanted = allowed & ((prior > 0) | ~np.pad(allowed[:, 1:] & allowed[:, :-1], ((0, 0), (0, 1))))
            centre, step = np.nonzero(wanted)
            held, usual = (
                np.vstack(
                    [table[own].cumsum(axis=0)[sizes] for own, sizes in zip(member, wanted, strict=True)]
                )
                for table in since
            )
            ratios = _log_ratios(counted, held, usual, since[0].sum(axis=0))
            weight, llr = np.maximum(prior[step], 1 / (step + 1)) * chance / angles, ratios.max(initial=llr)
            weight *= (radius.min(axis=0)[step] / radius[centre, step]) ** 2
            logs.append(ratios + np.log(weight[:, None] / lengths))
            axes = radius[centre, step] * math.sqrt(ratio), radius[centre, step] / math.sqrt(ratio)
            poses.append(np.column_stack([centres[centre], *axes, np.full(len(step), angle)]))
    posterior, pose = softmax(np.concatenate(logs)), np.concatenate(poses)
    median, *bounds = np.searchsorted(np.cumsum(posterior.sum(axis=0)), (0.5, *TAILS[::-1])).clip(
        0, len(lengths) - 1
    )
    # Periods in which no case could have come say nothing, and are no start to report.
    median = np.flatnonzero(counted.expected.sum(axis=0)[::-1][: median + 1]).max(initial=0)
    bounds[1] = min(bounds[1], median)
    drawn = np.unravel_index(rng.choice(posterior.size, _DRAWS, p=posterior.ravel()), posterior.shape)
    window, length = np.append(np.argmax(posterior[:, median]), drawn[0]), np.append(median, drawn[1])
    edges = seen.places.edges[seen.period[periods - 1 - length]], seen.places.edges[seen.period[-1] + 1]
    rows = rows_of(pose[window, :2], pose[window, 2], pose[window, 3], pose[window, 4], *edges)
    start, low, high = (int(periods - 1 - back) for back in (median, *bounds))
    return Whereabouts(
        rows[0], share_covering(reach.shape, rows[:1], sites) > 0, (start, low, high), rows[1:], llr
    )


def _log_ratios(counted: Counted, held: Array, usual: Array, everywhere: Array) -> Array:
    """Of windows × lengths. The arguments have one more column, for all periods."""
    n, cases, expected = everywhere[-1], held[:, :-1], np.maximum(usual[:, :-1], 1e-300)
    if counted.margins:  # a table of the window and the rest, now and before, with the totals that it expects
        own = np.maximum(held[:, -1:], 1e-300)
        now = expected * n / own
        others = [(own - expected, -1), (now - expected, -1), (n - own - now + expected, 1)]
    elif counted.people:
        controls = expected * (counted.people / n - 1)
        others = [(n - expected, -1), (controls, -1), (counted.people - n - controls, 1)]
    else:
        others = [(n - expected, -1)]
    excess, ratio = np.maximum(cases - expected, 0.0), np.zeros(cases.shape)
    for mean, sign in [(expected, 1), *others]:
        count = np.maximum(mean + sign * excess, 0.0)
        ratio += xlogy(count, count / np.maximum(mean, 1e-9)) - count + mean
    return np.where(excess > 0, ratio, -20.0)
