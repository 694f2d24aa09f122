"""A file over a limit is refused before it is parsed."""

import gzip
import itertools

import geopandas
import pandas as pd
import pytest
import shapely

import latentclusters as lc
from latentclusters.tables import _maps, _parquet, _size, _text, _workbook

TABLE = pd.DataFrame({"note": "one, two", "day": range(20_000), "cases": 1})
LAYER = geopandas.GeoDataFrame(TABLE[:2000], geometry=shapely.points(range(2000), 0), crs=25832)
FORMS = {  # how each is written, and the step that parses it whole
    "f.csv": (lambda path: TABLE.to_csv(path, index=False), _text, "arrange"),
    "f.txt": (lambda path: TABLE.to_csv(path, sep=" ", encoding="utf-16"), _text, "arrange"),
    "f.csv.gz": (TABLE.to_csv, _text, "arrange"),
    "f.parquet": (TABLE.to_parquet, _parquet, "frame_sheet"),
    "f.geojson": (LAYER.to_file, _maps, "_read"),
    "f.shp": (LAYER.to_file, _maps, "_read"),
    "f.xlsx": (TABLE[:2000].to_excel, _workbook, "collect"),
}


LIMITS = {"MAX_ROWS": "rows", "MAX_VALUES": "values", "MAX_BYTES": "MB"}
UNLIMITED = ("f.parquet", "MAX_BYTES"), ("f.xlsx", "MAX_ROWS")  # a worksheet cannot have so many


@pytest.mark.parametrize("name, limit", sorted(set(itertools.product(FORMS, LIMITS)) - set(UNLIMITED)))
def test_limits_come_before_parsing(tmp_path, monkeypatch, name, limit):
    save, module, step = FORMS[name]
    save(tmp_path / name)
    monkeypatch.setattr(_size, limit, 1000)
    monkeypatch.setattr(module, step, lambda *_, **__: pytest.fail("the file was parsed"))
    with pytest.raises(lc.InputError, match=f"limit of [\\d,]+ {LIMITS[limit]}"):
        lc.read_table(tmp_path / name)


def test_delimiters_in_quotation_marks_do_not_count(tmp_path, monkeypatch):
    TABLE.to_csv(tmp_path / "f.csv", index=False)
    monkeypatch.setattr(_size, "MAX_VALUES", TABLE.size + 3)
    assert lc.read_table(tmp_path / "f.csv").shape == TABLE.shape


def test_an_archive_is_not_unpacked_beyond_the_limit(tmp_path, monkeypatch):
    (tmp_path / "f.csv.gz").write_bytes(gzip.compress(b"1\n" * 10**6))
    monkeypatch.setattr(_size, "MAX_BYTES", 10**6)
    with pytest.raises(lc.InputError, match="unpacks to more than the limit of 1 MB"):
        lc.read_table(tmp_path / "f.csv.gz")


@pytest.mark.parametrize("wide", [False, True])
def test_too_many_places_by_periods_are_found_before_parsing(tmp_path, monkeypatch, wide):
    days = pd.date_range("2020-01-01", periods=2500).astype(str)
    table = pd.DataFrame({"x": range(2500), "y": 0.5, "date": days, "cases": 2})
    across = table[["x", "y"]].join(pd.DataFrame(1, table.index, days[:2001]))
    (across if wide else pd.concat([table] * 5)).to_csv(tmp_path / "f.csv", index=False)
    monkeypatch.setattr(_text, "_LARGE", 1000)
    monkeypatch.setattr(_text, "arrange", lambda *_: pytest.fail("the file was parsed"))
    with pytest.raises(lc.InputError, match="2,500 places by 2,[05]0[01] periods exceed the limit"):
        lc.read_spacetime(tmp_path / "f.csv")
