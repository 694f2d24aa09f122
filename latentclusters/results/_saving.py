"""Saved results: a zip archive of `result.json` and NumPy arrays, with no pickle.

In the JSON, scalars and lists stand for themselves, and every other value is an object whose "$" is a tag.
A class is saved under its `_tag`, which is for ever. It may move, and may gain a field that has a default; for
anything more, raise `FORMAT_VERSION` and convert older files.
"""

import dataclasses
import datetime
import io
import json
import math
import zipfile
from typing import Any

import numpy as np
import pandas as pd
import shapely

from ..core import InputError

FORMAT, FORMAT_VERSION, HEAD = "latentclusters", 1, "result.json"
SAVED_NAMES = {"_plot_data": "_scene"}  # fields that files know by another name


def archived(result: Any, version: str) -> bytes:
    """Notes are saved as their sentences, and the head lists the cautions among them."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        writer = _Writer(archive, set())
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "package_version": version}
        content = head | {"result": writer.encode(result), "cautions": sorted(writer.cautions)}
        writer.put(HEAD, json.dumps(content, allow_nan=False).encode())
    return stream.getvalue()


@dataclasses.dataclass
class _Writer:
    archive: zipfile.ZipFile
    cautions: set[str]

    def put(self, name: str, content: bytes) -> None:
        self.archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # undated, so repeatable

    def node(self, tag: str, /, **parts: Any) -> dict[str, Any]:
        return {"$": tag} | {name: self.encode(part) for name, part in parts.items()}

    def encode(self, value: Any) -> Any:
        if tag := getattr(type(value), "_tag", None):
            names = [f.name for f in dataclasses.fields(value) if getattr(value, f.name) is not f.default]
            parts = {SAVED_NAMES.get(name, name): getattr(value, name) for name in names}
            self.cautions.update(parts.pop("_cautions", ()))
            return self.node(tag, **parts)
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
            items = array.ravel().tolist()
            if items and isinstance(items[0], shapely.Geometry):
                parts = shapely.to_wkb(items).tolist()
                ends = np.cumsum([len(part) for part in parts])
                return self.node("shapes", wkb=np.frombuffer(b"".join(parts), np.uint8), ends=ends)
            texts = pd.api.types.infer_dtype(array.ravel(), skipna=False) == "string"
            return self.node("objects", shape=list(array.shape)) | {
                "items": items if texts else self.encode(items)
            }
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
