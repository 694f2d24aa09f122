"""What `batch` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..core import InputError
from ..display import _batch_words as words
from ..display._batch_plot_data import Leading
from ..display._html import Html, section
from ..display._report import Parts, image
from ..display._text import settings_line
from ._result import Result

_PICTURED = 8  # discoveries whose own picture a report shows; each adds about 100 kB


def group_name(key: Any) -> str:
    """The labels of several columns are joined."""
    return " / ".join(map(str, key)) if isinstance(key, tuple) else str(key)


def verdict_of(result: Any) -> Any:
    """What a group is ranked by: its result or, if its counts contradict the background of that, the learned one."""
    return getattr(result, "learned", None) or result


def leading_cluster(result: Any) -> pd.Series | None:
    """The strongest cluster, significant or not, if there was anything to test."""
    rows = result._told if hasattr(result, "_told") else result.looks.assign(end=result.looks.time)
    return rows.iloc[0] if len(rows) and np.isfinite(rows.expected_background.iloc[0]) else None


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Result):
    """Many groups, ranked. ``batch[name]`` is the full result of one of them.

    Attributes
    ----------
    table : pandas.DataFrame
        A row per group, the discoveries first. A group is a `discovery` if its Benjamini-Hochberg `q_value` is within
        the false-discovery rate. `start`, `end`, `where`, `observed` and the rest are those of its strongest cluster
        or best candidate. `replicates` and `seed` repeat its analysis. A group that was not tested has no `p_value`,
        and its `error` or its `cautions` say why.
    results : dict
        The result of each group that was tested, by name, in the table's order. Its own verdict takes no account of the
        other groups.
    settings : dict
        The arguments that were used.
    notes : tuple of str
        What was assumed for all groups, and any doubts that they share.
    """

    table: pd.DataFrame
    results: dict[str, Any]
    settings: dict[str, Any]
    notes: tuple[str, ...]
    _doubtful: tuple[str, ...] = ()  # groups whose p-value rests on a background that their counts contradict
    _tag, _main, _keys = "batch", "table", "k table settings notes"
    __iter__ = None  # it is no sequence, although it has items

    @property
    def discoveries(self) -> pd.DataFrame:
        """The rows of the groups that have a cluster, at the false-discovery rate."""
        return self.table[self.table.discovery]

    @property
    def failures(self) -> pd.Series:
        """The error of each group that could not be analysed."""
        return self.table.error[self.table.error != ""]

    @property
    def k(self) -> int:
        """The number of discoveries."""
        return len(self.discoveries)

    def __getitem__(self, name: Any) -> Any:
        if (name := group_name(name)) in self.results:
            return self.results[name]
        if name in self.table.index:
            row = self.table.loc[name]
            raise InputError(f"the group {name!r} has no result: {row.error or row.cautions}")
        raise InputError(f"there is no group {name!r}; one of them is {self.table.index[0]!r}")

    def _leading(self, names: Any) -> list[Leading]:
        verdicts = {name: verdict_of(self.results[name]) for name in names}
        return [
            Leading(self.table.loc[name], leading_cluster(verdict), verdict._plot_data)
            for name, verdict in verdicts.items()
        ]

    def _verdict(self) -> list[str]:
        first = self._leading(list(self.results)[: words.TOLD])
        return words.verdict_lines(self.table, first, self.settings, self._doubtful)

    def _details(self) -> list[str]:
        return [*words.listing(self.table), *self.notes, settings_line(self.settings)]

    def _record(self) -> dict[str, Any]:
        return super()._record() | {"results": {name: one._record() for name, one in self.results.items()}}

    def _parts(self) -> Parts:
        leading = self._leading(list(self.results)[: words.TABULATED])
        return words.parts(self.table, leading, self.settings, self.notes, self._doubtful)

    def _figures(self) -> tuple[Html, list[Html]]:
        names = self.discoveries.index[:_PICTURED]
        own = [section(name, verdict_of(self.results[name])._figures()[0]) for name in names]
        return image(self.plot, self._verdict()[0]), own

    def plot(self) -> Any:
        """Draw the first 20 groups.

        Returns
        -------
        matplotlib.figure.Figure
            A row for each: a series' cases, the relative risk of its strongest cluster, and its q-value.
        """
        from ..display.plots._batch import MOST_DRAWN, draw

        groups, looks = self._leading(list(self.results)[:MOST_DRAWN]), self.settings["analysis"] == "ongoing"
        return draw(groups, self.settings["fdr"], self._verdict()[0], looks)
