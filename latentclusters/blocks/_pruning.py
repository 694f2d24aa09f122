"""Exact searches for constant blocks in near-linear time.

Both take running totals `y` and `w` over the cells, and return for each t the first cell of the last block
in the best partition of the first t cells.
"""

import math

import numpy as np

from ..core import Array
from ..core._kernels import borrowing_kernel, kernel
from ._fitness import BERNOULLI, GAUSS, constant_fitness, cumulant

# A piece of the envelope is a row: where it begins (η, A(η) and the mean there), and the candidate that
# is best on it (its first cell, the best score before that cell, and the running totals there).
_ETA, _A, _MEAN, _START, _SCORE, _Y, _W = range(7)
_FAR = 40.0  # a rate of exp(-40) times the least possible is zero to rounding error


@kernel
def functional_pruning(family: int, y: Array, w: Array, penalty: float, min_size: int) -> Array:
    """Keep, for each level η of the last block, the best last change point (Maidstone et al. 2017).

    The candidates' scores are concave in η, and further cells add the same function to all of them. So one
    that is nowhere on their upper envelope never returns. A candidate joins `min_size` cells late.
    """
    n = len(y) - 1
    last = np.zeros(n + 1, np.int32)
    recent = np.full(min_size, -np.inf)  # the best scores of the last `min_size` prefixes
    pieces, spare = np.zeros((64, 7)), np.zeros((64, 7))
    for j, eta in enumerate(_levels(family, y, w)):
        pieces[j, _ETA] = eta
        pieces[j, _A], pieces[j, _MEAN] = cumulant(family, eta)
    pieces[0, _Y], pieces[0, _W] = y[0], w[0]
    size = 1
    for t in range(min_size, n + 1):
        s, slot = t - min_size, t % min_size
        if s >= min_size:
            if len(spare) < 2 * size + 3:
                spare = np.zeros((4 * size + 6, 7))
            size = _admit(family, pieces, size, spare, s, recent[slot], y[s], w[s])
            pieces, spare = spare, pieces
        top, start = -np.inf, 0.0
        for j in range(size):
            dy, dw = y[t] - pieces[j, _Y], w[t] - pieces[j, _W]
            if dy < dw * pieces[j, _MEAN]:
                value = dy * pieces[j, _ETA] - dw * pieces[j, _A]
            elif dy > dw * pieces[j + 1, _MEAN]:
                value = dy * pieces[j + 1, _ETA] - dw * pieces[j + 1, _A]
            else:
                value = constant_fitness(family, dy, dw)
            if value + pieces[j, _SCORE] > top:
                top, start = value + pieces[j, _SCORE], pieces[j, _START]
        recent[slot], last[t] = top - penalty, int(start)
    return last


@borrowing_kernel
def _levels(family: int, y: Array, w: Array) -> tuple[float, float]:
    """Bounds on any block's best η."""
    if family == BERNOULLI:
        reach = math.log(w[-1] - w[0] + 1.0) + _FAR
        return -reach, reach
    low, high = np.inf, -np.inf
    for i in range(len(y) - 1):
        if w[i + 1] > w[i]:
            mean = (y[i + 1] - y[i]) / (w[i + 1] - w[i])
            low, high = min(low, mean), max(high, mean)
    if low > high:
        return -1.0, 1.0
    if family == GAUSS:
        return low - 1.0, high + 1.0
    floor = math.log(low) - 1.0 if low > 0.0 else -math.log(w[-1] - w[0]) - _FAR
    return floor, max(math.log(high), floor) + 1.0


@borrowing_kernel
def _admit(family: int, old: Array, size: int, new: Array, s: int, score: float, y: float, w: float) -> int:
    """Write to `new` the envelope with candidate `s`, whose score is the same at every η. Returns its size."""
    count, covering = 0, False  # whether the piece last written is the newcomer's
    for j in range(size):
        dy, dw, lead = y - old[j, _Y], w - old[j, _W], old[j, _SCORE] - score
        left = lead + dy * old[j, _ETA] - dw * old[j, _A] >= 0.0
        right = lead + dy * old[j + 1, _ETA] - dw * old[j + 1, _A] >= 0.0
        survives = left or right
        if not survives and dw * old[j, _MEAN] < dy < dw * old[j + 1, _MEAN]:
            survives = lead + constant_fitness(family, dy, dw) > 0.0
        if not left and not covering:
            new[count, _ETA], new[count, _A], new[count, _MEAN] = old[j, _ETA], old[j, _A], old[j, _MEAN]
            new[count, _START], new[count, _SCORE], new[count, _Y], new[count, _W] = s, score, y, w
            count, covering = count + 1, True
        if not survives:
            continue
        for column in range(7):
            new[count, column] = old[j, column]
        if not left:
            _cross(family, lead, dy, dw, old[j], old[j + 1, _ETA], new[count])
        count, covering = count + 1, not right
        if not right:
            _cross(family, lead, dy, dw, old[j + 1], new[count - 1, _ETA], new[count])
            new[count, _START], new[count, _SCORE], new[count, _Y], new[count, _W] = s, score, y, w
            count += 1
    for column in range(3):
        new[count, column] = old[size, column]
    return count


@borrowing_kernel
def _cross(family: int, lead: float, y: float, w: float, start: Array, limit: float, piece: Array) -> None:
    """Begin `piece` at the root of lead + y η - w A(η) between `start` and `limit`. Newton's steps never pass it."""
    eta, a, mean = start[_ETA], start[_A], start[_MEAN]
    for _ in range(2000):
        value = lead + y * eta - w * a
        moved = eta - value / (y - w * mean)
        if value > -1e-10 or not (eta < moved <= limit or limit <= moved < eta):
            break
        eta = moved
        a, mean = cumulant(family, eta)
    piece[_ETA], piece[_A], piece[_MEAN] = eta, a, mean


@kernel
def sorted_partition(family: int, y: Array, w: Array, penalty: float) -> Array:
    """For cells in order of density, where functional pruning would keep every candidate.

    There a later candidate that has overtaken an earlier one stays ahead (the quadrangle inequality), so
    each reigns over one run of prefixes, whose beginning bisection finds.
    """
    n = len(y) - 1
    best, last = np.zeros(n + 1), np.zeros(n + 1, np.int32)
    queue, reign = np.zeros(n + 1, np.int64), np.zeros(n + 1, np.int64)
    head = tail = 0
    for t in range(1, n + 1):
        while head < tail and reign[head + 1] <= t:
            head += 1
        s = last[t] = queue[head]
        best[t] = best[s] + constant_fitness(family, y[t] - y[s], w[t] - w[s]) - penalty
        while True:
            rival, first = queue[tail], max(reign[tail], t + 1)
            low, high, probe = first, n + 1, first
            while low < high:
                mine = best[t] + constant_fitness(family, y[probe] - y[t], w[probe] - w[t])
                if mine > best[rival] + constant_fitness(family, y[probe] - y[rival], w[probe] - w[rival]):
                    high = probe
                else:
                    low = probe + 1
                probe = (low + high) // 2
            if low > first or tail == head or low > n:
                break
            tail -= 1
        if low <= n:
            tail += 1
            queue[tail], reign[tail] = t, low
    return last


def cuts_of(last: Array) -> Array:
    """The blocks' boundaries, from 0 to the number of cells."""
    cuts = [len(last) - 1]
    while cuts[-1]:
        cuts.append(int(last[cuts[-1]]))
    return np.array(cuts[::-1])
