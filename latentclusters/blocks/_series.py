"""`bayesian_blocks`: read the data, settle the penalty, search, and describe the blocks."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import between, one_of
from .._errors import InputError
from . import _read
from ._pruning import cuts_of, functional_pruning
from ._result import Blocks


def bayesian_blocks(
    t: Any,
    x: Any = None,
    sigma: Any = None,
    fitness: str = "events",
    ncp_prior: Any = None,
    p0: float = 0.05,
    *,
    window: Any = None,
    exposure: Any = None,
    resolution: Any = "auto",
) -> Blocks:
    """The best partition of event times `t`, or of counts `x`, into blocks of constant rate."""
    one_of(fitness, "fitness", ("events",))
    if sigma is not None:
        raise InputError("sigma does not apply to events")
    series = _read.events(t, window, exposure, resolution) if x is None else _read.counts(t, x, exposure)
    cells = series.cells
    if ncp_prior is None:
        ncp_prior = 4 - np.log(73.53 * between(p0, "p0", 0, 1) * len(cells) ** -0.478)
    cuts = cuts_of(functional_pruning(cells.family, cells.y, cells.w, between(ncp_prior, "ncp_prior", 0), 1))
    edges, y, w = series.clock.show(cells.edges[cuts]), np.diff(cells.y[cuts]), np.diff(cells.w[cuts])
    start, end = (
        (edges[:-1], edges[1:])
        if series.names is None
        else (series.names[cuts[:-1]], series.names[cuts[1:] - 1])
    )
    blocks = pd.DataFrame({"start": start, "end": end, "count": y.astype(int), "exposure": w, "rate": y / w})
    return Blocks(edges.to_numpy(), blocks, series.labels(cuts), ncp_prior)
