"""What words and pictures need of one group of a batch."""

from typing import NamedTuple

import pandas as pd

from ._cluster_words import PlotData


class Leading(NamedTuple):
    """A group's `row` of the table, its strongest `cluster` if it has any, and its `data`."""

    row: pd.Series
    cluster: pd.Series | None
    data: PlotData
