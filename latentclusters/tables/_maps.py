"""GeoJSON, shapefiles, GeoPackage, FlatGeobuf and dBase, through GDAL: a table with a shape per row."""

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core import Array, InputError, Note
from ._cells import as_text, read_bytes
from ._header import column_names
from ._reading import Reading
from ._sheet import Sheet, listed
from ._size import chunks, refuse_bytes, refuse_table
from ._text import decode

_SHAPEFILE = ".shp", ".shx", ".dbf"
_MARKS = b"\x00\x00\x27\x0a", b"SQLite f", b"fgb\x03"  # how shapefiles, GeoPackage and FlatGeobuf begin


def is_geojson(path: Path, head: bytes) -> bool:
    """By its suffix. A .json file that opens with a word is some other text."""
    return path.suffix.lower() in ((".geojson",) if re.match(rb"[^{[]*\w", head) else (".geojson", ".json"))


def is_layer(path: Path, head: bytes) -> bool:
    return head.startswith(_MARKS) or (
        path.suffix.lower() == ".dbf" and head[:1] != b"" and head[2:3] < b"\r"
    )


def read_geojson(path: Path, reading: Reading) -> Sheet:
    """A FeatureCollection, a Feature or a bare geometry. Its system counts as known only if it names one."""
    if path.is_file():
        refuse_bytes(path.stat().st_size, path.name)
        with path.open("rb") as stream:
            counts = np.array(
                [(part.count(b'"Feature"'), part.count(b'":')) for part in chunks(stream)] or [(0, 0)]
            )
        features, members = counts.sum(axis=0)
        refuse_table(features, members - 6 * features, path.name)
    text, _, notes = decode(read_bytes(path), path.name, reading)
    if not re.match(r"\s*[{\[]", text):
        raise InputError(f"{path.name} is not valid JSON: it begins with {text[:20]!r}")
    if text.lstrip()[0] == "[" or not re.search(r'"(?:features|geometry|geometries|coordinates)"', text):
        raise InputError(f"{path.name} holds no GeoJSON features")
    named = re.search(r'"crs"\s*:\s*(\{(?:[^{}]|\{[^{}]*\})*\})', text)
    if named and re.search(r'"(?:link|url|href)"', named[1], re.IGNORECASE):  # which GDAL would go and fetch
        text, named = text.replace(named[1], "null"), None
    try:
        table, shapes, system, ids = _read(text.encode(), path.name, 0, DATE_AS_STRING="YES")
        whole = len(table) == text.count('"geometry"') and not pd.isna(shapes).any()
    except InputError:
        whole = False
    if not whole:
        table, shapes, system, ids = _read(_regular(text, path.name), path.name, 0, DATE_AS_STRING="YES")
    own = [name for name in table.columns if name.lower() == "id"]
    if not own and re.search(r'"id"\s*:\s*\d', text):  # GDAL keeps whole-number ids apart from the properties
        table["id"] = ids
    table = table.drop(columns="id") if len(own) > 1 and "id" in own else table
    return mapped_sheet(path.name, table, shapes, system if named else None, reading, notes)


def _regular(text: str, name: str) -> bytes:
    """The document without the slips for which GDAL silently skips a feature or its shape."""
    try:
        document = json.loads(re.sub(r'(?<=[\[,])\s*"(-?\d+(?:\.\d+)?)"(?=\s*[,\]])', r"\1", text))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}") from None
    if isinstance(features := document.get("features"), list):
        marked = [(part if isinstance(part, dict) else {}) | {"type": "Feature"} for part in features]
        document |= {"type": "FeatureCollection", "features": marked}
    return json.dumps(document).encode()


def read_layer(path: Path, reading: Reading) -> Sheet:
    """A shapefile with its sidecars, a dBase table, or one layer of a GeoPackage or FlatGeobuf file."""
    import pyogrio

    suffix, notes, options = path.suffix.lower(), list[Note](), {}
    files = [_sidecar(path, part) for part in _SHAPEFILE] if suffix in _SHAPEFILE else [path]
    if suffix in _SHAPEFILE[:2] and (absent := [file.name for file in files if not file.is_file()]):
        raise InputError(
            f"{path.name} needs {' and '.join(absent)} beside it, as parts of the same shapefile"
        )
    refuse_bytes(sum(file.stat().st_size for file in files if file.is_file()), path.name)
    if suffix in _SHAPEFILE:
        options = {"encoding": reading.use("encoding")}
    with _gdal(path.name):
        layer = _chosen(pyogrio.list_layers(source := str(path.resolve())), path.name, reading, notes)
        about = pyogrio.read_info(source, layer=layer, force_feature_count=True)
    refuse_table(about["features"], about["features"] * len(about["fields"]), path.name)
    table, shapes, system, ids = _read(source, path.name, layer, **options)
    if (key := about.get("fid_column")) and key.lower() not in (
        "fid",
        "ogc_fid",
        *map(str.lower, table.columns),
    ):
        table[key] = ids
    return mapped_sheet(path.name, table, shapes, system, reading, notes)


def mapped_sheet(
    name: str, table: pd.DataFrame, shapes: Array | None, system: Any, reading: Reading, notes: list[Note]
) -> Sheet:
    """The sheet of a typed `table`, whose rows may have `shapes` in a coordinate `system`."""
    if not len(table):
        raise InputError(f"{name} holds no features")
    lines = pd.RangeIndex(1, len(table) + 1)
    names = column_names(tuple(map(str, table.columns)), range(table.shape[1]))
    cells = as_text(table).set_axis(names, axis=1).set_axis(lines)
    reading = reading if reading.decimal else replace(reading, decimal=reading.use("decimal") or ".")
    sheet = Sheet(name, cells, True, "", reading, notes)
    if shapes is None:
        return sheet
    return replace(sheet, shapes=pd.Series(_mended(shapes, name, notes), lines, object), crs=system)


def frame_sheet(name: str, table: pd.DataFrame, reading: Reading) -> Sheet:
    """The sheet of a DataFrame, whose rows are counted from 0, or of a GeoDataFrame. A named index is a column."""
    if not len(table):
        raise InputError(f"{name} has no rows of data")
    table = table.reset_index(drop=not any(table.index.names), allow_duplicates=True)
    if hasattr(type(table), "to_crs"):
        plain = pd.DataFrame(table).select_dtypes(exclude="geometry")
        return mapped_sheet(name, plain, np.array(table.geometry.array, object), table.crs, reading, [])
    sheet = mapped_sheet(name, table, None, None, reading, [])
    return replace(sheet, cells=sheet.cells.reset_index(drop=True))


def _sidecar(path: Path, suffix: str) -> Path:
    upper = path.with_suffix(suffix.upper())
    return upper if upper.is_file() else path.with_suffix(suffix)


def _chosen(layers: Array, name: str, reading: Reading, notes: list[Note]) -> str:
    """The layer asked for, or else the only one, or the only one with shapes."""
    names = [str(layer) for layer, _ in layers if layer != "layer_styles"]
    asked = [layer for layer in names if layer.casefold() == str(reading.layer).casefold()]
    if asked:
        reading.use("layer")
    elif reading.layer is not None and len(names) > 1:
        raise InputError(f"{name} has no layer {reading.layer!r}; choose one of {listed(names)} with --layer")
    found = asked or [str(layer) for layer, shape in layers if shape is not None] or names
    if len(found) != 1:
        raise InputError(f"{name} has the layers {listed(names) or 'none'}; choose one with --layer")
    if len(names) > 1:
        notes.append(Note("unused parts", file=name, kind="layer", names=[n for n in names if n != found[0]]))
    return found[0]


@contextmanager
def _gdal(name: str) -> Iterator[None]:
    from pyogrio import errors

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about rings and ids; an unreadable shape comes as missing
            yield
    except (errors.DataSourceError, errors.DataLayerError, UnicodeError, LookupError) as error:
        cause = re.sub(r"'?/\S+/|;? It might help.*", "", str(error))
        hint = "; set --encoding" * isinstance(error, UnicodeError | LookupError)
        raise InputError(f"{name} is damaged, or holds no map ({cause}){hint}") from None


def _read(source: Any, name: str, layer: Any, **options: Any) -> tuple[pd.DataFrame, Any, Any, Array]:
    """The attributes, the shapes, their system and the features' numbers."""
    import pyogrio.raw
    import shapely

    with _gdal(name):
        settings = {"force_2d": True, "return_fids": True, "datetime_as_string": True}
        about, ids, geometry, columns = pyogrio.raw.read(source, layer=layer, **settings, **options)
    table = pd.DataFrame(dict(enumerate(columns)), pd.RangeIndex(len(ids))).set_axis(
        list(about["fields"]), axis=1
    )
    with np.errstate(invalid="ignore"):
        shapes = None if geometry is None else shapely.from_wkb(geometry, on_invalid="fix")
    return table, shapes, about["crs"], ids


def _mended(shapes: Array, name: str, notes: list[Note]) -> Array:
    """Flat and valid shapes, collections merged, and None for those that lie nowhere."""
    import shapely

    shapes, kinds = shapely.force_2d(shapes), shapely.get_type_id(shapes)
    corners, owner = shapely.get_coordinates(shapes, return_index=True)
    shapes[owner[~np.isfinite(corners).all(axis=1)]] = None
    if (broken := ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)).any():
        shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
        notes.append(Note("mended outlines", file=name, count=broken.sum()))
    single = (kinds == shapely.GeometryType.MULTIPOINT) & (shapely.get_num_geometries(shapes) == 1)
    shapes[single] = shapely.get_geometry(shapes[single], 0)
    for i in np.flatnonzero(kinds == shapely.GeometryType.GEOMETRYCOLLECTION):
        shapes[i] = shapely.union_all(shapely.get_parts(shapes[i]))
    shapes[shapely.is_empty(shapes)] = None
    return shapes
