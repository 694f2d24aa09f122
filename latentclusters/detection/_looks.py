"""What replays in time and on a map share."""

from typing import Any

import numpy as np

from ..cases.time._axis import TimeAxis
from ..cases.time._values import clock_of_axis
from ..core import InputError

OF_REPLAYS = ["outbreak", "new"]  # columns that one look alone cannot fill


def first_look(axis: TimeAxis, start: Any, fewest: int) -> int:
    """The period that `start` names: a label, None for the first that has the `fewest` periods, or ... for the last."""
    labels, earliest = axis.labels, fewest - 1
    if labels is None:
        raise InputError("looks are taken period by period; set resolution= to the length of a period")
    if len(labels) < fewest:
        raise InputError(f"a look needs at least {fewest} periods of data, not {len(labels)}")
    if start is None or start is ...:
        return earliest if start is None else len(labels) - 1
    if axis.kind == "label":
        first = int(labels.get_indexer([start])[0])
    else:
        clock = clock_of_axis(axis)
        asked = clock.read([start], "start")[0]
        first = int(np.searchsorted(clock.read(labels, "times"), asked))
        first -= first == len(labels) and asked < axis.low + axis.span  # it lies within the last period
    if not earliest <= first < len(labels):
        span = f"from {axis.text(labels[earliest])} to {axis.text(labels[-1])}"
        raise InputError(f"start must be a period {span}, since a look needs history, not {start!r}")
    return first
