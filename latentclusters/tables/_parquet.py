"""Parquet files, through pyarrow."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..core import InputError
from ._cells import MAX_ROWS, MAX_VALUES
from ._layout import column_names
from ._reading import Reading
from ._sheet import Sheet, Stream


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        from pyarrow import ArrowException, parquet
    except ImportError:
        raise InputError("Parquet files need pyarrow: pip install 'latentclusters[parquet]'") from None
    try:
        with parquet.ParquetFile(path, buffer_size=2**20, pre_buffer=False) as file:
            yield file
    except (ArrowException, OSError) as error:
        raise InputError(f"{path.name} is damaged, or is not a Parquet file ({error})") from None


def read_parquet(path: Path, reading: Reading) -> Sheet:
    with _opened(path) as file:
        if not 0 < (rows := file.metadata.num_rows) <= min(MAX_ROWS, MAX_VALUES / len(file.schema_arrow)):
            raise InputError(
                f"{path.name} must have 1 to {MAX_ROWS:,} rows, and at most {MAX_VALUES:,} values"
            )
        table = file.read().to_pandas()
    table = table.reset_index(drop=not any(table.index.names), allow_duplicates=True).set_axis(range(rows))
    names = column_names(tuple(map(str, table.columns)), range(table.shape[1]))
    cells = table.astype(object).map(lambda value: str(value).strip()).mask(table.isna(), "").astype(object)
    return Sheet(path.name, cells.set_axis(names, axis=1), True, "", replace(reading, decimal="."), [])


def stream_parquet(path: Path, reading: Reading, _is_header: Any) -> Stream:
    def pieces(columns: list[str], size: int) -> Iterator[pd.DataFrame]:
        with _opened(path) as file:
            done = 0
            for batch in file.iter_batches(size, columns=columns, use_threads=False):
                yield batch.to_pandas(ignore_metadata=True).set_axis(range(done, done := done + len(batch)))

    with _opened(path) as file:
        sheet = Sheet(path.name, pd.DataFrame(columns=file.schema_arrow.names), True, "", reading, [])
        return Stream(sheet, file.metadata.num_rows, pieces)
