"""Each published figure beside ours and that of `detect`, all in percent."""

import math
from functools import partial
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array
from ..display._published_tables import QUOTED
from ._accuracy import share_error

LEVEL = 0.05  # the dissertation's
_ERRORS_APART = 3.0  # among hundreds of cells, two standard errors would often be chance
_RESAMPLES = 400  # a bootstrap error is then good to 4% of itself
_STATISTICS: dict[str, Any] = {"min": np.min, "median": np.median, "max": np.max, "mean": np.mean}
_STATISTICS |= {"q1": partial(np.quantile, q=0.25), "q3": partial(np.quantile, q=0.75), "sd": np.std}
_NONE = np.empty(0)


def published() -> pd.DataFrame:
    """Tables 2.2-2.7 and 3.1-3.3 of Sun (2008), a row per cell."""
    with resources.files(__package__).joinpath("published.csv").open() as file:
        return pd.read_csv(file, dtype={"table": str})


def compare(cell: Any, rows: dict[str, pd.DataFrame], published_data_sets: int) -> dict[str, Any]:
    """A row of `published`, completed from the rows of its design's arms."""
    ours, detect = (_NONE, _NONE) if cell.method == QUOTED else _samples(cell, rows)
    (value, error), (rival, rival_error) = _figure(ours, cell.statistic), _figure(detect, cell.statistic)
    if cell.statistic == "share":
        theirs, slack = 100 * share_error(cell.published / 100, published_data_sets), 0.0
    else:  # a quantile moves in steps of one case, about a point, which resampling can miss
        theirs = error * math.sqrt(len(ours) / published_data_sets)
        slack = float(cell.statistic not in ("mean", "sd"))
    differs = bool(abs(value - cell.published) > _ERRORS_APART * math.hypot(error, theirs) + slack)
    figures = {"ours": value, "ours_error": error, "detect": rival, "detect_error": rival_error}
    return figures | {"differs": differs, "quoted": cell.method == QUOTED}


def _samples(cell: Any, rows: dict[str, pd.DataFrame]) -> tuple[Any, Any]:
    """Per data set, what the cell summarises: by the dissertation's procedure, and by `detect`."""
    ours, detect, column = rows["ours"], rows["detect"], cell.method.lower().replace(" ", "_")
    if cell.measure == "type I error":
        return rows["ours null"][column] <= LEVEL, rows["detect null"].p_value <= LEVEL
    if cell.measure == "power":
        each = cell.k > 1 and column != "lrt"
        return ours[column] <= LEVEL, detect[column.replace("wald", "found")] if each else detect.k > 0
    if cell.measure.startswith("chooses"):
        chosen = int(cell.measure.split()[1])
        return ours[column] == chosen, detect.k == chosen
    return ours[f"{column}_{cell.measure}"].dropna(), detect[cell.measure].dropna()


def _figure(sample: Any, statistic: str) -> tuple[float, float]:
    """The statistic and its standard error, which an extreme does not have."""
    values: Array = np.asarray(sample, float)
    if not len(values):
        return math.nan, math.nan
    if statistic == "share":
        return 100 * values.mean(), 100 * share_error(values.mean(), len(values))
    function = _STATISTICS[statistic]
    if statistic in ("min", "max") or len(values) < 10:
        return 100 * function(values), math.nan
    resampled = np.random.default_rng(0).choice(values, (_RESAMPLES, len(values)))
    return 100 * function(values), 100 * function(resampled, axis=1).std()
