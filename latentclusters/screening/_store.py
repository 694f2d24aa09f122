"""Rows in any order, dealt into buckets that each hold whole series and fit in memory."""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError
from ..tables._pieces import as_dates
from ._source import Source

BUCKET_ROWS = 400_000  # held and sorted at once: this bounds the memory, and fewer make more files
_MOST_BUCKETS = 4096  # files in one folder; beyond them, buckets grow instead
_ROW = np.dtype([("number", "i4"), ("time", "f8"), ("value", "f8")])


class Store:
    """Series are numbered as they first appear. `missing` counts each one's rows without a value."""

    def __init__(self, source: Source, folder: Path | None) -> None:
        self.folder, self.size = folder, min(source.rows // BUCKET_ROWS + 1, _MOST_BUCKETS)
        self.numbers: dict[Any, int] = {}
        self.faults: dict[int, str] = {}
        self.missing, self.rows = np.zeros(0, int), 0
        self._held: list[list[Array]] = [[] for _ in range(self.size)]
        for piece in source:
            codes, names = pd.factorize(piece.series)
            names = [name.strip() if isinstance(name, str) else name for name in names.tolist()]
            names += [""] * bool((codes < 0).any())
            number = np.array([self.numbers.setdefault(name, len(self.numbers)) for name in names], int)[
                codes
            ]
            for row in sorted(piece.faults):
                self.faults.setdefault(int(number[row]), piece.faults[row])
            usable = np.isfinite(piece.time) & np.isfinite(piece.value)
            self.missing = np.pad(self.missing, (0, len(self.numbers) - len(self.missing)))
            np.add.at(self.missing, number[~usable], 1)
            self._deal(np.rec.fromarrays([number, piece.time, piece.value], dtype=_ROW)[usable])
        if not self.numbers:
            raise InputError(f"{source.name} has no rows")
        if "" in self.numbers:
            self.faults[self.numbers[""]] = "these rows name no series"
        self.dated = bool(source.dated)

    def _deal(self, rows: Array) -> None:
        self.rows += len(rows)
        bucket = rows["number"] % self.size
        order = np.argsort(bucket, kind="stable")
        used, starts = np.unique(bucket[order], return_index=True)
        for j, part in zip(used, np.split(np.asarray(rows)[order], starts[1:]), strict=False):
            if self.folder is None:
                self._held[j].append(part)
            else:
                with (self.folder / str(j)).open("ab") as file:
                    file.write(part.tobytes())

    def series(self, only: Collection[int] | None = None) -> Iterator[tuple[int, Array, Array]]:
        """Each series' number, and its times and values in an order that does not depend on the rows'."""
        for j in range(self.size) if only is None else {number % self.size for number in only}:
            if self.folder is not None and (self.folder / str(j)).exists():
                rows = np.fromfile(self.folder / str(j), _ROW)
            else:
                rows = np.concatenate([np.empty(0, _ROW), *self._held[j]])
            rows = rows if only is None else rows[np.isin(rows["number"], list(only))]
            rows = rows[np.argsort(rows["number"], kind="stable")]
            for part in np.split(rows, np.flatnonzero(np.diff(rows["number"])) + 1) if len(rows) else ():
                order = np.lexsort((part["value"], part["time"]))
                yield int(part["number"][0]), part["time"][order], part["value"][order]

    def table(self, names: Collection[Any]) -> pd.DataFrame:
        """The rows of the named series, as the long table that a result keeps."""
        wanted = {self.numbers[name]: str(name) for name in names}
        found = sorted(self.series(wanted), key=lambda series: wanted[series[0]])
        time, value = (np.concatenate([np.empty(0), *(series[j] for series in found)]) for j in (1, 2))
        codes = np.repeat(np.arange(len(found)), [len(series[1]) for series in found])
        labels = pd.Categorical.from_codes(codes, [wanted[series[0]] for series in found])
        time = as_dates(time) if self.dated else time
        return pd.DataFrame({"series": labels, "time": time, "value": value})


@contextmanager
def stored(source: Source) -> Iterator[Store]:
    """The whole of `source`: a large file in a temporary folder, anything else in memory."""
    with ExitStack() as stack:
        try:
            spill = not source.in_memory and source.rows >= BUCKET_ROWS
            folder = spill and stack.enter_context(tempfile.TemporaryDirectory(prefix="latentclusters-"))
            store = Store(source, Path(folder) if folder else None)
        except OSError as error:
            raise InputError(
                f"cannot sort {source.name} by series: {error}. That takes {_ROW.itemsize} bytes a row in the "
                "temporary folder, which TMPDIR sets"
            ) from None
        yield store
