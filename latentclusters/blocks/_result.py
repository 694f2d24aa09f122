"""The result of dividing a series into blocks."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._result import Result
from .._types import Array
from ..inference._text import Text, plural, table


@dataclass(frozen=True, eq=False, repr=False)
class Blocks(Result):
    """`edges` bound the blocks, `blocks` has a row for each, and `labels` is each input row's block."""

    edges: Array
    blocks: pd.DataFrame
    labels: Array
    ncp_prior: float

    def summary(self) -> str:
        return Text(f"{plural(len(self.blocks), 'block')}\n{table(self.blocks)}")

    def plot(self) -> Any:
        return self.blocks.plot(x="start", y="rate", drawstyle="steps-post").figure

    def _table(self) -> pd.DataFrame:
        return self.blocks

    def _record(self) -> dict[str, Any]:
        return {"edges": self.edges, "blocks": self.blocks}
