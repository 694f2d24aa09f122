"""The limits on a table's size, checked without parsing the table or holding it."""

import itertools
import zipfile
from collections.abc import Iterator
from typing import IO

import numpy as np

from ..core import InputError

# A whole table is held as Python strings, of some 60 bytes each: these keep it within about 3 GB.
MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_VALUES = 50_000_000
_CHUNK = 2**22  # bytes: they fit a processor's cache, and the calls do not count


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: stream.read(_CHUNK), b"")


def refuse_bytes(size: int, name: str, verb: str = "is larger than") -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} {verb} the limit of {MAX_BYTES // 10**6} MB")


def refuse_table(rows: int, values: int, name: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(f"{name} is over the limit of {MAX_ROWS:,} rows; count the cases by period or area")
    if values > MAX_VALUES:
        raise InputError(f"{name} is over the limit of {MAX_VALUES:,} values; leave out some columns")


def refuse_text(stream: IO[bytes], delimiter: str, name: str) -> int:
    """The values, within the limits: by the `delimiter` outside quotation marks, or as words if that is " "."""
    tally = np.zeros(3, np.int64)  # line feeds, carriage returns and delimiters
    quoted, values = np.False_, 0
    for chunk in chunks(stream):
        codes = np.frombuffer(chunk, np.uint8)
        codes = codes[codes != 0] if 0 in chunk else codes  # UTF-16
        found = (
            codes == ord(delimiter)
            if delimiter != " "
            else np.append((codes[1:] > 32) & (codes[:-1] <= 32), False)
        )
        if quoted or b'"' in chunk:
            inside = np.logical_xor.accumulate(codes == 34) ^ quoted
            found, quoted = found & ~inside, inside[-1]
        tally += [np.count_nonzero(marks) for marks in (codes == 10, codes == 13, found)]
        lines = int(tally[:2].max()) - 1
        refuse_table(lines, values := int(tally[2]) + lines * (delimiter != " "), name)
    return values


def refuse_workbook(archive: zipfile.ZipFile, name: str) -> None:
    if sum(part.file_size for part in archive.infolist()) > 2 * MAX_BYTES:
        raise InputError(f"{name} unpacks to more than the limit of {2 * MAX_BYTES // 10**6:,} MB")
    for part in archive.infolist():
        if "worksheets/" in part.filename and part.file_size > MAX_VALUES:
            with archive.open(part) as stream:
                for values in itertools.accumulate(chunk.count(b"</c>") for chunk in chunks(stream)):
                    refuse_table(0, values, name)
