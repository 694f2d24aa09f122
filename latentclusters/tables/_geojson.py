"""GeoJSON as a table of properties, with a shape per row."""

import json
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import InputError, Note
from ._cells import read_bytes
from ._reading import Reading
from ._sheet import Sheet
from ._text import decode


def is_geojson(path: Path, head: bytes) -> bool:
    """By its suffix. A .json file that opens with a word is some other text."""
    return path.suffix.lower() in ((".geojson",) if re.match(rb"[^{[]*\w", head) else (".geojson", ".json"))


def read_geojson(file: Path, reading: Reading) -> Sheet:
    """A FeatureCollection, a Feature or a bare geometry. Invalid polygons are mended, with a note."""
    import shapely

    text, _, notes = decode(read_bytes(file), file.name, reading.encoding)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.name} is not valid JSON: {error}") from None
    kind = document.get("type") if isinstance(document, dict) else None
    features = [document if kind == "Feature" else {"geometry": document}]
    if kind == "FeatureCollection":
        features = document.get("features")  # type: ignore[assignment]
    if kind in (None, "Topology") or not isinstance(features, list) or not features:
        raise InputError(f"{file.name} holds no GeoJSON features")
    lines = range(1, len(features) + 1)
    shapes = np.array([_shape(feature, f"{file.name}, feature {i}") for i, feature in enumerate(features, 1)])
    if (broken := ~shapely.is_valid(shapes)).any():
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
        notes.append(Note("mended outlines", file=file.name, count=broken.sum()))
    cells = pd.DataFrame(list(map(_properties, features)), lines, dtype=object).fillna("")
    reading = replace(reading, decimal=reading.decimal or ".")
    return Sheet(file.name, cells, True, "", reading, notes, shapes=pd.Series(shapes, lines, object))


def _shape(feature: Any, name: str) -> Any:
    import shapely

    try:
        shape = shapely.force_2d(shapely.geometry.shape(feature["geometry"]))
    except Exception:  # shapely lets malformed input fail wherever it happens to
        raise InputError(f"{name} has no valid geometry") from None
    if shape.geom_type == "GeometryCollection" or (shape.geom_type == "MultiPoint" and len(shape.geoms) == 1):
        shape = shapely.union_all(shape.geoms)
    if shape.is_empty or not np.isfinite(shapely.get_coordinates(shape)).all():
        raise InputError(f"{name} has no valid geometry")
    if shape.geom_type not in ("Point", "Polygon", "MultiPolygon"):
        raise InputError(f"{name} is a {shape.geom_type}, but points or polygons are needed")
    return shape


def _properties(feature: dict[str, Any]) -> dict[str, str]:
    values = feature["properties"] if isinstance(feature.get("properties"), dict) else {}
    if "id" in feature and "id" not in map(str.lower, values):
        values = values | {"id": feature["id"]}
    return {name.strip(): "" if value is None else str(value).strip() for name, value in values.items()}
