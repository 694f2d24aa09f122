"""Strict JSON, CSV that is safe to open in a spreadsheet, and pictures."""

import dataclasses
import datetime
import io
import json
import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core import PathLike
from ..core._files import text_or_file

PICTURE_FORMATS = ("png", "svg", "pdf")
_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
_NUMBER = re.compile(r"-[0-9]*(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?")  # or a lone dash: neither is a formula


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """`frame` with a named index as a column, since other indexes only number the rows."""
    named = all(name is not None and name not in frame.columns for name in frame.index.names)
    return frame.reset_index(drop=not named)


def plain(value: Any) -> Any:
    """`value` in JSON's own types. NaN is null, infinity the string "Infinity", and dates are ISO 8601."""
    if isinstance(value, pd.DataFrame):
        return plain(with_index(value).to_dict("records"))
    if isinstance(value, pd.Series) and isinstance(value.index, pd.RangeIndex):
        return plain(value.tolist())
    if isinstance(value, Mapping | pd.Series):
        return {str(plain(key)): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind not in "mM":
        value = value.item() if isinstance(value, np.generic) else value.tolist()
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index):
        return [plain(item) for item in value]
    if dataclasses.is_dataclass(value):
        return {field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    return _scalar(value)


def _scalar(value: Any) -> Any:
    if pd.isna(value):
        return None
    if isinstance(value, float) and math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    if isinstance(value, datetime.date | np.datetime64):
        return pd.Timestamp(value).isoformat().removesuffix("T00:00:00")
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return pd.Timedelta(value).isoformat()
    return value if isinstance(value, bool | int | float | str) else str(value)


def json_text(value: Any, indent: int | None = 2) -> str:
    return json.dumps(plain(value), indent=indent, allow_nan=False) + "\n"


def write_csv(frame: pd.DataFrame, path: PathLike | None) -> str | None:
    """As `text_or_file`. Excel reads UTF-8 only after a byte-order mark."""
    text = csv_text(frame)
    return text_or_file(text, path, "utf-8" if text.isascii() else "utf-8-sig")


def csv_text(frame: pd.DataFrame) -> str:
    frame = with_index(frame)
    for name in frame.select_dtypes(exclude=["number", "bool", "datetime", "datetimetz"]).columns:
        frame[name] = frame[name].astype(object).map(_inert)
    return str(frame.rename(columns=_inert).to_csv(index=False, lineterminator="\r\n"))


def joined(value: Any) -> Any:
    """A list as one text, for a format that has no lists."""
    return "; ".join(map(str, value)) if isinstance(value, list | tuple | np.ndarray) else value


def _inert(value: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    value = joined(value)
    risky = isinstance(value, str) and (value.startswith(_FORMULA_MARKS) or value.lstrip().startswith("="))
    return f"'{value}" if risky and not _NUMBER.fullmatch(value) else value


def picture(plot: Callable[[], Any], kind: str) -> bytes:
    """The figure that `plot` draws, in one of `PICTURE_FORMATS`, the same bytes each time."""
    import matplotlib.pyplot as plt

    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    stream = io.BytesIO()
    with plt.ioff(), plt.rc_context({"svg.hashsalt": "latentclusters"}):
        figure = plot()
        try:
            figure.savefig(stream, format=kind, dpi=170, metadata=undated)
        finally:
            plt.close(figure)
    return stream.getvalue()
