"""What every result offers: words, a picture, a table, and ways to send them on."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd


class Result(ABC):
    """Subclasses are frozen dataclasses of plain data, so that they can be saved without pickle."""

    @abstractmethod
    def summary(self) -> str:
        """The result in words. Its first line is the verdict."""

    @abstractmethod
    def plot(self) -> Any:
        """A matplotlib figure."""

    @abstractmethod
    def _table(self) -> pd.DataFrame:
        """The main table, as CSV output holds it."""

    @abstractmethod
    def _record(self) -> dict[str, Any]:
        """The keys of JSON output. Values may be tables, arrays and dates."""

    def __repr__(self) -> str:
        return str(self.summary())
