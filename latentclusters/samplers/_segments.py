"""The single best placing of k clusters on a timeline: where fits start from."""

import numpy as np

from ..cases.time._timeline import Timeline
from ..core import Array
from ..core._kernels import kernel
from ._prevalence import cost


def best_segments(
    timeline: Timeline, k: int, direction: str, background: float, prevalence: float = 0.0
) -> Array:
    """Piece boundaries (start 1, end 1, ...) of the k most telling stretches.

    `background` is a first guess at the rate outside clusters, as a share of the mean rate. Each risk
    of a grid pays for the number of places it could be tried, which keeps chance pairs of close
    events from winning. Among controls, at that `prevalence`, the risks are odds ratios.
    """
    n, q = timeline.n, 1 - prevalence
    sizes = np.exp(np.arange(np.log(min(1 / np.sqrt(n * q), 0.3)), np.log(np.log(20 * n)), 0.35))
    log_risk = {"high": sizes, "low": -sizes, "both": np.append(sizes, -sizes)}[direction]
    risk = np.exp(log_risk)
    penalty = np.log1p(n * (log_risk * risk / (q + prevalence * risk) - cost(risk, prevalence, 1.0)))
    count, mass = (np.append(0.0, np.cumsum(values)) for values in (timeline.count, timeline.mass))
    cuts = np.empty(0, int)
    for _ in range(4):
        previous = cuts
        background = min(background, (1 - q / 10) / prevalence) if prevalence else background
        excess = cost(risk, prevalence * background, 1.0)
        cuts = _viterbi(timeline.count, timeline.mass * n * background, log_risk, excess, penalty, k)
        outside = 1 - np.diff(mass[cuts])[::2].sum()
        if outside < 1e-9 or np.array_equal(cuts, previous):
            break
        background = max(n - np.diff(count[cuts])[::2].sum(), 0.5) / (n * outside)
    return cuts


@kernel
def _viterbi(count: Array, expected: Array, log_risk: Array, excess: Array, penalty: Array, k: int) -> Array:
    inside, since = np.empty((k, len(log_risk))), np.zeros((k, len(log_risk)), np.int64)
    done = np.empty(k + 1)  # the best score with so many clusters finished
    inside.fill(-np.inf)
    done.fill(-np.inf)
    done[0] = 0.0
    cuts = np.zeros((k + 1, 2 * k), np.int64)
    entry = np.zeros((k, len(log_risk), 2 * k), np.int64)  # the earlier clusters of each open path
    version, seen = np.zeros(k + 1, np.int64), np.zeros((k, len(log_risk)), np.int64)
    for i in range(len(count)):
        for j in range(k - 1, -1, -1):
            for r in range(len(log_risk)):
                if done[j] - penalty[r] > inside[j, r]:
                    inside[j, r], since[j, r] = done[j] - penalty[r], i
                    if seen[j, r] != version[j]:
                        seen[j, r] = version[j]
                        for c in range(2 * j):
                            entry[j, r, c] = cuts[j, c]
                inside[j, r] += count[i] * log_risk[r] - expected[i] * excess[r]
                if inside[j, r] > done[j + 1]:
                    done[j + 1] = inside[j, r]
                    version[j + 1] += 1
                    for c in range(2 * j):
                        cuts[j + 1, c] = entry[j, r, c]
                    cuts[j + 1, 2 * j], cuts[j + 1, 2 * j + 1] = since[j, r], i + 1
    return cuts[k]
