"""What every result offers: words, a picture, a table, and ways to send them on."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from .._version import __version__
from ..core import PathLike


class Result(ABC):
    """Subclasses are frozen dataclasses of plain data, so that they can be saved without pickle."""

    _version = __version__  # of the package that computed the result; `load` restores it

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

    def to_json(self, path: PathLike | None = None) -> str | None:
        """Write strict JSON to `path`, or return it. NaN is null, and infinity the string "Infinity"."""
        from ..core import _files
        from ..display import _export

        return _files.text_or_file(_export.json_text(self._record() | {"version": self._version}), path)

    def to_csv(self, path: PathLike | None = None) -> str | None:
        """Write the main table as CSV to `path`, or return it."""
        from ..core import _files
        from ..display import _export

        text = _export.csv_text(self._table())
        # Excel reads UTF-8 only after a byte-order mark.
        return _files.text_or_file(text, path, "utf-8" if text.isascii() else "utf-8-sig")

    def report(self, path: PathLike | None = None) -> str | None:
        """Write one self-contained HTML page to `path`, or return it."""
        from ..core import _files
        from ..display import _report

        return _files.text_or_file(_report.page(self), path)

    def save(self, path: PathLike) -> None:
        """Write the whole result to `path`, for `latentclusters.load`."""
        from ._saving import save

        save(self, path)

    def _repr_html_(self) -> str:
        from ..display._report import fragment

        return fragment(self)

    def __repr__(self) -> str:
        return str(self.summary())
