"""Saved results: a zip archive of `result.json` and NumPy arrays, with no pickle.

In the JSON, scalars and lists stand for themselves, and every other value is an object whose "$" is a tag.
Loading builds only the types that are listed here; it never imports a name that the file holds.
"""

import dataclasses
import datetime
import importlib
import io
import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import InputError, PathLike
from ..core._files import write_whole
from ._result import Result

FORMAT, FORMAT_VERSION = "latentclusters", 1
MAX_BYTES = 4_000_000_000

# A tag is for ever. A class may move, and may gain a field that has a default; for anything more, raise
# FORMAT_VERSION and convert older files.
CLASSES = {
    "detection": "results._fits.Detection",
    "fit": "results._fits.Fit",
    "selection": "results._fits.Selection",
    "time-axis": "cases.time._axis.TimeAxis",
    "time-scene": "display._time_plot_data.TimeScene",
    "scan": "detection._scan.Scan",
    "monitoring": "detection.time._ongoing.Monitoring",
    "space-scene": "display._map_plot_data.SpaceScene",
    "frame-of-map": "geometry._frame.Frame",
    "blocks": "results._blocks.Blocks",
    "spatial-blocks": "blocks._spatial.SpatialBlocks",
    "screening": "screening._result.Screening",
    "power-study": "studies._power.PowerStudy",
    "reproduction": "studies._reproduce.Reproduction",
}
_TAGS = {f"latentclusters.{place}": tag for tag, place in CLASSES.items()}
_HEAD = "result.json"


def tag_of(kind: type) -> str | None:
    return _TAGS.get(f"{kind.__module__}.{kind.__qualname__}")


def save(result: Result, path: PathLike) -> None:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        writer = _Writer(archive)
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "package_version": result._version}
        writer.put(_HEAD, json.dumps(head | {"result": writer.encode(result)}, allow_nan=False).encode())
    write_whole(path, stream.getvalue())


def load(path: PathLike) -> Any:
    """The result that `save` wrote to `path`. Nothing in the file is run as code."""
    try:
        stream = Path(path).expanduser().open("rb")  # noqa: SIM115
    except (OSError, TypeError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from None
    with stream:
        if stream.read(2) != b"PK":
            raise InputError(f"{path} is not a saved latentclusters result")
        try:
            with zipfile.ZipFile(stream) as archive:
                return _load(archive, path)
        except InputError:
            raise
        except Exception as error:  # zlib, json, numpy and pandas each object to damage in their own way
            raise InputError(f"{path} is damaged or cut short, and cannot be loaded ({error})") from None


def _load(archive: zipfile.ZipFile, path: PathLike) -> Result:
    if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {MAX_BYTES // 10**9} GB")
    head = json.loads(archive.read(_HEAD)) if _HEAD in archive.namelist() else None
    if not isinstance(head, dict) or head.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved latentclusters result")
    version = str(head.get("package_version"))
    newer = InputError(f"{path} was saved by a newer latentclusters ({version}); upgrade to load it")
    if head["format_version"] > FORMAT_VERSION:
        raise newer
    result = _Reader(archive, version, newer).decode(head["result"])
    if not isinstance(result, Result):
        raise ValueError("it holds no result")
    return result


@dataclasses.dataclass
class _Writer:
    archive: zipfile.ZipFile

    def put(self, name: str, content: bytes) -> None:
        self.archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # undated, so repeatable

    def node(self, tag: str, /, **parts: Any) -> dict[str, Any]:
        return {"$": tag} | {name: self.encode(part) for name, part in parts.items()}

    def encode(self, value: Any) -> Any:
        if tag := tag_of(type(value)):
            names = getattr(value, "_fields", None) or [f.name for f in dataclasses.fields(value) if f.init]
            return self.node(tag, **{name: getattr(value, name) for name in names})
        if isinstance(value, np.ndarray):
            return self._array(value)
        if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
            return self._pandas(value)
        if isinstance(value, list):
            return [self.encode(item) for item in value]
        if type(value) is tuple:
            return self.node("tuple", items=list(value))
        if isinstance(value, dict):
            return self.node("dict", keys=list(value), values=list(value.values()))
        return self._scalar(value)

    def _scalar(self, value: Any) -> Any:
        if value is pd.NaT or value is pd.NA:
            return self.node("nat" if value is pd.NaT else "na")
        if isinstance(value, datetime.date | np.datetime64):
            return self.node("timestamp", value=pd.Series([pd.Timestamp(value)]))
        if isinstance(value, datetime.timedelta | np.timedelta64):
            return self.node("timestamp", value=pd.Series([pd.Timedelta(value)]))
        if isinstance(value, pd.Period):
            return self.node("timestamp", value=pd.Series([value]))
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isfinite(value):
            return self.node("float", text=repr(value))
        if value is None or isinstance(value, bool | int | float | str):
            return value
        raise InputError(f"this result cannot be saved, because it holds a {type(value).__name__}")

    def _array(self, array: np.ndarray) -> Any:
        if array.dtype.hasobject:
            return self.node("objects", shape=list(array.shape), items=list(array.ravel()))
        stream, name = io.BytesIO(), f"{len(self.archive.filelist)}.npy"
        np.save(stream, array, allow_pickle=False)
        self.put(name, stream.getvalue())
        return self.node("array", file=name)

    def _pandas(self, value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            data = [self._values(column) for _, column in value.items()]
            return self.node("frame", index=value.index, columns=value.columns) | {"data": data}
        if isinstance(value, pd.Series):
            return self.node("series", index=value.index, name=value.name) | {"data": self._values(value)}
        if isinstance(value, pd.RangeIndex):
            return self.node("range", bounds=[value.start, value.stop, value.step], name=value.name)
        if isinstance(value, pd.MultiIndex):
            return self.node("levels", levels=[value.get_level_values(i) for i in range(value.nlevels)])
        return self.node("index", name=value.name) | {"data": self._values(value)}

    def _values(self, values: Any) -> Any:
        dtype = values.dtype
        if isinstance(dtype, np.dtype):
            return self._array(values.to_numpy())
        if isinstance(dtype, pd.CategoricalDtype):
            codes = np.asarray(values.array.codes)
            return self.node("categorical", codes=codes, categories=dtype.categories, ordered=dtype.ordered)
        if isinstance(dtype, pd.DatetimeTZDtype):
            return self.node("zoned", utc=np.asarray(values.array.tz_convert(None)), zone=str(dtype.tz))
        if isinstance(dtype, pd.PeriodDtype):
            return self.node("periods", ordinals=values.array.asi8, freq=values.array.freqstr)
        return self.node("extension", items=values.to_numpy(object, na_value=None), dtype=str(dtype))


@dataclasses.dataclass
class _Reader:
    archive: zipfile.ZipFile
    version: str
    newer: InputError

    def decode(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.decode(item) for item in node]
        if not isinstance(node, dict):
            return node
        tag, parts = node["$"], {name: self.decode(part) for name, part in node.items() if name != "$"}
        if tag == "array":
            return np.load(io.BytesIO(self.archive.read(parts["file"])), allow_pickle=False)
        if tag in _BUILDERS:
            return _BUILDERS[tag](**parts)
        if tag not in CLASSES:
            raise self.newer
        module, name = CLASSES[tag].rsplit(".", 1)
        kind = getattr(importlib.import_module(f"latentclusters.{module}"), name)
        if set(parts) - set(getattr(kind, "_fields", None) or kind.__dataclass_fields__):
            raise self.newer
        value = kind(**parts)
        if isinstance(value, Result):
            object.__setattr__(value, "_version", self.version)
        return value


def _frame(index: pd.Index, columns: pd.Index, data: list[Any]) -> pd.DataFrame:
    series = {j: pd.Series(values, dtype=values.dtype) for j, values in enumerate(data)}
    return pd.DataFrame(series, pd.RangeIndex(len(index))).set_axis(index).set_axis(columns, axis=1)


def _extension(items: np.ndarray, dtype: str) -> Any:
    # Before pandas 3 the dtype "str" means NumPy's fixed-width text, which has no missing value.
    return items if dtype == "str" and pd.__version__.startswith("2.") else pd.array(items, dtype=dtype)


_BUILDERS: dict[str, Any] = {
    "tuple": lambda items: tuple(items),
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "float": lambda text: float(text),
    "nat": lambda: pd.NaT,
    "na": lambda: pd.NA,
    "timestamp": lambda value: value.iloc[0],
    "objects": lambda shape, items: np.fromiter(items, object, len(items)).reshape(shape),
    "frame": _frame,
    "series": lambda index, name, data: pd.Series(data, index, data.dtype, name),
    "range": lambda bounds, name: pd.RangeIndex(*bounds, name=name),
    "levels": lambda levels: pd.MultiIndex.from_arrays(levels),
    "index": lambda name, data: pd.Index(data, data.dtype, name=name, tupleize_cols=False),
    "categorical": lambda codes, categories, ordered: pd.Categorical.from_codes(codes, categories, ordered),
    "zoned": lambda utc, zone: pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).array,
    "periods": lambda ordinals, freq: pd.PeriodIndex.from_ordinals(ordinals, freq=freq).array,
    "extension": _extension,
}
