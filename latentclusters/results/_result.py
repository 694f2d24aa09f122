"""What every result offers: words, a picture, a table, and ways to send them on."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import pandas as pd

from .._version import __version__
from ..core import PathLike
from ..core._files import text_or_file, write_whole
from ..display._export import json_text, write_csv
from ..display._html import Html
from ..display._report import Parts, fragment, image, page, plain_parts
from ..display._text import Text
from ._saving import archived


class Result(ABC):
    """Subclasses are frozen dataclasses of plain data, so that they can be saved without pickle."""

    _tag: ClassVar[str]  # names the class in saved files, for ever
    _main: ClassVar[str]  # the attribute that holds the main table
    _keys: ClassVar[str]  # the attributes that JSON output holds
    _version = __version__  # of the package that computed the result; `load` restores it

    @abstractmethod
    def _verdict(self) -> list[str]:
        """The lines with which a summary opens. The first is the title."""

    @abstractmethod
    def _details(self) -> list[str]:
        """The rest of the summary."""

    @abstractmethod
    def plot(self) -> Any: ...

    def summary(self) -> str:
        """The result in words.

        Returns
        -------
        str
            Its first line is the verdict.
        """
        return Text("\n".join([*self._verdict(), "", *self._details()]))

    def to_json(self, path: PathLike | None = None) -> str | None:
        """The result as strict JSON. NaN is null, and infinity the string "Infinity".

        Parameters
        ----------
        path : path-like, optional
            The file to write.

        Returns
        -------
        str or None
            The text, if there is no `path`.
        """
        return text_or_file(json_text(self._record() | {"version": self._version}), path)

    def to_csv(self, path: PathLike | None = None) -> str | None:
        """The main table as CSV that is safe to open in a spreadsheet.

        Parameters
        ----------
        path : path-like, optional
            The file to write.

        Returns
        -------
        str or None
            The text, if there is no `path`.
        """
        return write_csv(self._table(), path)

    def report(self, path: PathLike | None = None) -> str | None:
        """One self-contained HTML page, for a reader who is not a statistician.

        Parameters
        ----------
        path : path-like, optional
            The file to write.

        Returns
        -------
        str or None
            The page, if there is no `path`.
        """
        return text_or_file(self._page(), path)

    def save(self, path: PathLike) -> None:
        """Write the whole result, for `latentclusters.load`.

        Parameters
        ----------
        path : path-like
            The file to write. One that exists is replaced only once the new one is whole.
        """
        write_whole(path, archived(self, self._version))

    def _table(self) -> pd.DataFrame:
        return getattr(self, self._main)

    def _record(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._keys.split()}

    def _parts(self) -> Parts:
        notes, settings = getattr(self, "notes", ()), getattr(self, "settings", {})
        return plain_parts(self._verdict(), self.summary(), self._table(), notes, settings)

    def _figures(self) -> tuple[Html, list[Html]]:
        """A report's main picture, and the sections with pictures that follow its table."""
        return image(self.plot, self._verdict()[0]), []

    def _page(self, command: str | None = None, source: str | None = None) -> str:
        return page(self._parts(), *self._figures(), self._version, command, source)

    def _repr_html_(self) -> str:
        return fragment(self._parts())

    def __repr__(self) -> str:
        return str(self.summary())
