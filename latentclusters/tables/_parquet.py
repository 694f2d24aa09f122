"""Parquet files, through pyarrow."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..core import InputError
from ._maps import frame_sheet
from ._reading import Reading
from ._sheet import Sheet, Stream
from ._size import refuse_table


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
    """Plain Parquet, whose rows are counted from 0, or GeoParquet."""
    with _opened(path) as file:
        if not (rows := file.metadata.num_rows):
            raise InputError(f"{path.name} has no rows of data")
        refuse_table(rows, rows * len(file.schema_arrow), path.name)
        mapped = b"geo" in (file.schema_arrow.metadata or {})
        table = _geoparquet(path) if mapped else file.read().to_pandas()
    return frame_sheet(path.name, table, replace(reading, decimal=None))


def _geoparquet(path: Path) -> Any:
    import geopandas

    try:
        return geopandas.read_parquet(path)
    except (ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{path.name} is not valid GeoParquet ({error})") from None


def stream_parquet(path: Path, reading: Reading, _is_header: Any) -> Stream:
    def pieces(columns: list[str], size: int) -> Iterator[pd.DataFrame]:
        with _opened(path) as file:
            done = 0
            for batch in file.iter_batches(size, columns=columns, use_threads=False):
                yield batch.to_pandas(ignore_metadata=True).set_axis(range(done, done := done + len(batch)))

    with _opened(path) as file:
        sheet = Sheet(path.name, pd.DataFrame(columns=file.schema_arrow.names), True, "", reading, [])
        return Stream(sheet, file.metadata.num_rows, pieces)
