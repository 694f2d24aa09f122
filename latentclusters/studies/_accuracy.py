"""How well estimated clusters sort the cases (Sun 2008, table 2.1), and the error of a study's figures."""

import math
from typing import Any

import numpy as np

from ..core import Array, InputError
from ..core.check import finite, refuse_rows

MEASURES = ("sensitivity", "specificity", "ppv", "npv")


def accuracy(inside: Any, estimated: Any) -> dict[str, float]:
    """How well estimated clusters match the true ones, case by case.

    Parameters
    ----------
    inside, estimated : array_like of bool
        Whether each case lies in a true cluster, and in an estimated one.

    Returns
    -------
    dict
        Sensitivity, specificity, PPV and NPV, as shares of the cases; NaN where no case is in the
        denominator.

    Examples
    --------
    >>> lc.studies.accuracy([True, True, False], [True, False, False])["sensitivity"]
    0.5
    """
    true, said = _flags(inside, "inside"), _flags(estimated, "estimated")
    if len(true) != len(said):
        raise InputError(f"inside has {len(true)} cases, but estimated has {len(said)}")
    hits = said[true], ~said[~true], true[said], ~true[~said]
    return {name: float(x.mean()) if len(x) else math.nan for name, x in zip(MEASURES, hits, strict=True)}


def _flags(values: Any, name: str) -> Array:
    flags = finite(values, name)
    refuse_rows((flags != 0) & (flags != 1), name, "not true or false; try membership > 0.5", flags)
    return flags == 1


def share_error(share: Any, count: Any) -> Any:
    """The standard error of a share of `count` data sets, after Agresti and Coull (1998): never 0."""
    adjusted = (share * count + 2) / (count + 4)
    return np.sqrt(adjusted * (1 - adjusted) / (count + 4))
