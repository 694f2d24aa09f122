"""Outbreaks beyond doubt in a series of counts, found without a fit, so that a background can leave them out."""

import numpy as np

from ..cases.time._timeline import Timeline
from ..core import Array
from ..samplers._segments import best_segments
from ._dispersion import surprise

_MOST_CELLS = 0.2  # share of a series that can be outbreaks; milder stretches beyond it are its swings


def suspects(counts: Array, mass: Array, most: int) -> Array:
    """For each cell, which of up to `most` stretches of raised counts holds it, or -1.

    Each stretch is far beyond Poisson noise. `_dispersion.background` tells which are beyond the series' own.
    """
    label = np.full(len(counts), -1)
    most = min(most, len(counts) // 4)
    if not most or not counts.any():
        return label
    cells = Timeline.of_cells(np.linspace(0, 1, len(counts) + 1), counts, mass)
    label = cells.cluster_of(cells.edges[best_segments(cells, most, "high", 1.0)])
    cases, share = (np.bincount(label + 1, values)[1:] for values in (counts, mass))
    clear = surprise(counts, mass, label) <= 1
    order = np.argsort(-cases / np.maximum(share, 1e-300), kind="stable")
    sizes = np.bincount(label + 1)[1:]
    room = _MOST_CELLS * len(counts)
    for j in order:
        clear[j] &= sizes[j] <= room
        room -= sizes[j] * clear[j]
    return np.where(np.append(clear, False)[label], label, -1)
