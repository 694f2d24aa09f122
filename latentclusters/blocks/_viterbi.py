"""The two-state hidden Markov model against which CAMCOS (2017, ch. 5) compares blocks of GC content."""

import math
from typing import Any

import numpy as np

from ..core import Array, InputError, Note
from ..core._kernels import kernel
from ..core.check import finite, refuse_rows
from ..display._notes import worded
from ..results._blocks import Blocks
from . import _read
from ._describe import block_table, plot_data_of


def viterbi(x: Any, shares: Any = (0.5, 0.7), switch: Any = (0.15, 0.25)) -> Blocks:
    """The likeliest path of a two-state Markov chain behind zeros and ones.

    Parameters
    ----------
    x : array_like or str
        Zeros and ones, or a DNA string whose G and C are the ones.
    shares : (float, float)
        The probability of a one in state 0 and in state 1.
    switch : (float, float)
        The probability of leaving each state at a step. Either state is as likely to come first. The defaults
        are those of the paper, and give very short runs.

    Returns
    -------
    Blocks
        A block per run, with its `state`.

    References
    ----------
    CAMCOS (2017). Bayesian blocks: applications in big data and segmentation. San José State University,
    chapter 5.
    """
    shares, switch = _pair(shares, "shares"), _pair(switch, "switch")
    series = _read.binary(None, x, None)
    path = _path(series.cells.y, series.cells.w, shares, switch)
    cuts = np.concatenate([[0], np.flatnonzero(np.diff(path)) + 1, [len(path)]])
    blocks, plot_data = block_table(series, cuts).assign(state=path[cuts[:-1]]), plot_data_of(series, cuts)
    labels, notes = series.labels(cuts), worded([*series.notes, Note("Viterbi")])
    return Blocks(plot_data["edges"], blocks, labels, math.nan, "viterbi", True, notes, plot_data)


def _pair(values: Any, name: str) -> Array:
    pair = finite(values, name)
    if len(pair) != 2:
        raise InputError(f"{name} must be two probabilities, one for each state")
    refuse_rows((pair <= 0) | (pair >= 1), name, "not between 0 and 1", pair)
    return pair


@kernel
def _path(y: Array, w: Array, shares: Array, switch: Array) -> Array:
    """With two states only the lead of state 1 over state 0 need be carried."""
    n = len(y) - 1
    one, zero = math.log(shares[1] / shares[0]), math.log((1 - shares[1]) / (1 - shares[0]))
    leave0, leave1 = math.log(switch[0]), math.log(switch[1])
    stay0, stay1 = math.log1p(-switch[0]), math.log1p(-switch[1])
    path, lead = np.zeros(n, np.int8), 0.0
    for i in range(n):
        if i:  # bit k says that state k is best reached from state 1
            path[i] = (lead + leave1 > stay0) + 2 * (lead + stay1 > leave0)
            lead = max(lead + stay1, leave0) - max(lead + leave1, stay0)
        lead += (y[i + 1] - y[i]) * (one - zero) + (w[i + 1] - w[i]) * zero
    state = int(lead > 0.0)
    for i in range(n - 1, -1, -1):
        path[i], state = state, (path[i] >> state) & 1
    return path
