"""A table with a shape per row, as a file that a GIS opens in the right place."""

import tempfile
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..core import Array, InputError, PathLike, warn
from ..core._files import write_whole
from ._export import joined, json_text, plain

LAYER_FORMATS = {".geojson": "GeoJSON", ".json": "GeoJSON", ".gpkg": "GPKG", ".shp": "ESRI Shapefile"}
FILE_SUFFIXES = (".csv", *LAYER_FORMATS)
_SIDECARS = ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx"  # the last three are a GIS's own indexes
_LONGEST_NAME, _LONGEST_TEXT = 10, 254  # bytes, in a shapefile
_SHORT = {
    "relative_risk": "rel_risk",
    "expected_background": "exp_backgr",
    "excess_high": "excess_hi",
    "probability": "prob",
    "observed_during": "obs_during",
    "expected_during": "exp_during",
    "significant": "signif",
}


class Layer(NamedTuple):
    """The rows of `table` at their `shapes`, which are in the system `crs` if that is known."""

    table: pd.DataFrame
    shapes: Array
    crs: Any

    def to_geopandas(self) -> Any:
        import geopandas

        table = self.table.rename(columns={"geometry": "geometry_given"})
        return geopandas.GeoDataFrame(table, geometry=geopandas.array.from_shapely(self.shapes, self.crs))

    def geojson(self) -> str:
        """A system other than WGS 84 is named as in the GeoJSON of 2008, which GDAL reads."""
        import shapely

        head: dict[str, Any] = {"type": "FeatureCollection"}
        if self.crs is not None and (code := self.crs.to_authority()) != ("EPSG", "4326"):
            name = "urn:ogc:def:crs:{}::{}".format(*code) if code else self.crs.to_wkt()
            head["crs"] = {"type": "name", "properties": {"name": name}}
        shapes = shapely.to_geojson(shapely.orient_polygons(self.shapes))
        rows = (json_text(row, None).rstrip() for row in plain(self.table))
        features = [
            f'{{"type": "Feature", "properties": {row}, "geometry": {shape}}}'
            for row, shape in zip(rows, shapes, strict=True)
        ]
        return f'{json_text(head, None).rstrip()[:-1]}, "features": [{", ".join(features)}]}}\n'

    def write(self, path: PathLike, name: str, driver: str) -> None:
        """As a layer of that `name`. Each file is made elsewhere first, and put in place whole."""
        if self.crs is None:
            warn(
                f"{Path(path).name} names no coordinate system, because the data have none; give it with --crs."
            )
        if driver == "GeoJSON":
            return write_whole(path, self.geojson().encode())
        import pyogrio

        shapefile = driver != "GPKG"
        layer = self._replace(table=_fields(self.table, Path(path).name, shapefile)).to_geopandas()
        kind = {"geometry_type": "Polygon"} if layer.empty else {}
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
            draft = Path(folder, name).with_suffix(".shp" if shapefile else ".gpkg")
            try:
                pyogrio.write_dataframe(layer, draft, name, driver, encoding="UTF-8", **kind)
            except RuntimeError as error:
                raise InputError(f"cannot write {path}: {error}") from None
            for part in reversed(files_of(path)):
                if (made := draft.with_suffix(part.suffix.lower())).exists():
                    write_whole(part, made.read_bytes())
                else:
                    part.unlink(missing_ok=True)  # that of an earlier shapefile would misplace this one


def files_of(path: PathLike) -> list[Path]:
    """The file at `path` and, of a shapefile, those that go with it."""
    suffix = (path := Path(path).expanduser()).suffix
    sidecars = _SIDECARS if suffix.lower() == ".shp" else ()
    return [path, *(path.with_suffix(part.upper() if suffix.isupper() else part) for part in sidecars)]


def _fields(table: pd.DataFrame, file: str, shapefile: bool) -> pd.DataFrame:
    """`table` in the types that the format has, under names that differ in more than their letter case."""
    fields, taken = {}, {"geometry"} if shapefile else {"geometry", "geom", "fid"}
    ours = sorted(table.columns, key=lambda name: name not in ("cluster", "probability"))
    for name in ours:
        field = stem = _cut(_SHORT.get(name, name), _LONGEST_NAME) if shapefile else name
        for number in range(2, len(ours) + 5):
            if field.casefold() not in taken:
                break
            field = f"{_cut(stem, _LONGEST_NAME - 1 - len(str(number))) if shapefile else stem}_{number}"
        taken.add(field.casefold())
        fields[name] = _values(table[name], f"{file}, field {field!r}", shapefile).rename(field)
    return pd.concat([fields[name] for name in table.columns], axis=1)


def _values(values: pd.Series, where: str, shapefile: bool) -> pd.Series:
    if values.dtype.kind in "biuf":
        return values.replace([np.inf, -np.inf], np.nan) if shapefile else values
    if values.dtype.kind == "M" and not shapefile:
        return values
    texts = [value if value is None else str(joined(value)) for value in plain(values.tolist())]
    long = [i for i, text in enumerate(texts) if shapefile and text and len(text.encode()) > _LONGEST_TEXT]
    if long:
        warn(f"{where} was cut at a shapefile's {_LONGEST_TEXT} bytes; a .gpkg file holds it whole.")
    for i in long:
        texts[i] = f"{_cut(str(texts[i]), _LONGEST_TEXT - 3).rsplit('; ', 1)[0]}..."
    return pd.Series(texts, values.index, object)


def _cut(text: str, size: int) -> str:
    return text.encode()[:size].decode(errors="ignore")
