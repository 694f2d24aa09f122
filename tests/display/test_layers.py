"""Outlines and members as a GIS reads them."""

import json
from dataclasses import replace

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from click.testing import CliRunner
from grid import RAISED, by_month, districts, layer, model
from hypothesis import given, settings
from hypothesis import strategies as st

import latentclusters as lc
from latentclusters.cli import main
from latentclusters.geometry._frame import Frame

TABLE = districts()
OWN_GRID = "+proj=tmerc +lat_0=59 +lon_0=10.3 +k=1 +x_0=1234 +y_0=0 +ellps=GRS80 +units=us-ft"


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
@pytest.mark.parametrize("crs", [4326, 4258, 25832, 3035, OWN_GRID])
def test_layers_land_on_the_map(crs, suffix, tmp_path):
    shapes = layer(TABLE, crs)
    result = lc.scan(model(TABLE, shapes), 19)
    for table in ("clusters", "members"):
        result.to_file(tmp_path / f"{table}{suffix}", table)
    outlines, members = (
        geopandas.read_file(tmp_path / f"{name}{suffix}").to_crs(25832) for name in ("clusters", "members")
    )
    truth = layer(TABLE, 25832)
    assert set(truth.code[truth.centroid.within(outlines.geometry[0].buffer(20))]) == RAISED
    assert members.centroid.distance(truth.centroid).max() < 2
    assert members[["id", "name"]].values.tolist() == TABLE[["code", "name"]].values.tolist()
    assert set(members.id[members.cluster == 1]) == RAISED and outlines.cluster[0] == 1
    assert result.to_geopandas().crs.equals(shapes.crs)
    assert ("crs" in json.loads(result.to_geojson())) == (crs != 4326)
    assert result.membership_at(truth.centroid).tolist() == result.membership.tolist()


def test_places_and_outlines_agree_across_the_date_line():
    table = TABLE.assign(lon=TABLE.lon + 169.55)
    result = lc.scan(model(table, layer(table)), 19)
    places, outline = result.to_geopandas("places"), result.geometries[0]
    assert np.abs(places.total_bounds[::2]).max() == 180
    assert (
        set(places.id[shapely.area(shapely.intersection(places.geometry.to_numpy(), outline)) > 0.006])
        == RAISED
    )


def test_sizes_have_the_unit_of_the_system():
    assert " m of (" in lc.scan(model(TABLE, layer(TABLE, 25832), ids=None, names=None), 19).summary()


def test_the_commands_write_layers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shapes = layer(TABLE, 25832)
    shapes.to_file("map.shp")
    shapes.drop(columns="geometry").assign(x=shapes.centroid.x, y=shapes.centroid.y).to_csv(
        "flat.csv", index=False
    )

    def run(line):
        return CliRunner().invoke(
            main, ["spatial", *line.split(), "--scan", "--replicates", "19", "--shape", "circle"]
        )

    assert run("map.shp --outlines a.gpkg --members b.shp --places c.geojson").exit_code == 0
    assert run("flat.csv --crs 25832 --geojson d.json").exit_code == 0
    assert {
        geopandas.read_file(name).crs.to_epsg() for name in ("a.gpkg", "b.shp", "c.geojson", "d.json")
    } == {25832}
    assert "--crs" in run("flat.csv --members b.shp").stderr and geopandas.read_file("b.shp").crs is None
    assert "would overwrite map.dbf" in run("map.shp --csv map.dbf").stderr
    assert "must end in .csv, .geojson" in run("map.shp --members m.xlsx").stderr


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
def test_dates_infinite_risks_and_no_cluster(suffix, tmp_path):
    result = lc.scan(by_month()[0], 19, max_k=1)
    replace(result, clusters=result.clusters.assign(risk_high=np.inf)).to_file(
        path := tmp_path / f"a{suffix}"
    )
    (row,) = geopandas.read_file(path).itertuples()
    assert (
        pd.Timestamp(row.start) == pd.Timestamp("2017-07-01") and row.observed == result.clusters.observed[0]
    )
    assert set(row.ids if suffix == ".geojson" else row.ids.split("; ")) == RAISED
    replace(result, k=0, clusters=result.clusters[:0]).to_file(path)
    assert geopandas.read_file(path).empty


def test_what_a_format_cannot_hold_is_renamed_or_told(tmp_path):
    points = pd.DataFrame(np.random.default_rng(0).random((40, 2)), columns=["lon", "lat"])
    rows = points.assign(fid="a", geom="b", Cluster="c", a_long_name_1="d", a_long_name_2="e", note="é" * 200)
    result = lc.scan(lc.SpatialModel(rows, (0, 0, 1, 1), shape="circle", lonlat=True), 19)
    result.to_file(tmp_path / "a.gpkg", "members")
    with pytest.warns(lc.DataWarning, match="'note' was cut"):
        result.to_file(tmp_path / "a.shp", "members")
    for name in ("a.gpkg", "a.shp"):
        read = geopandas.read_file(tmp_path / name)
        assert read.iloc[0, 3:8].tolist() == list("abcde") and read.cluster.dtype.kind == "i"
        np.testing.assert_array_equal(shapely.get_coordinates(read.geometry), points)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.floats(-180, 180),
    st.sampled_from([-90, -88.5, -70, 0, 84, 89.9]),
    st.tuples(st.floats(-400, 400), st.floats(-400, 400)),
    st.floats(100, 1500),
    st.floats(0.2, 1),
)
def test_an_outline_holds_the_same_points_in_degrees(longitude, latitude, centre, radius, thin):
    """Also across the date line, and around or beside a pole."""
    frame = Frame(longitude, latitude, True)
    shape = shapely.affinity.scale(shapely.Point(centre).buffer(radius, 64), 1, thin)
    points = np.random.default_rng(0).uniform(-1.3, 1.3, (400, 2)) * radius + centre
    points = points[shapely.distance(shape.exterior, shapely.points(points)) > 0.01 * radius]
    x, y = frame.outward(points).T
    outline = frame.shape_outward(shape)
    assert outline.is_valid and shapely.box(-180, -90, 180, 90).covers(outline)
    assert (
        shapely.contains_xy(outline, (x + 180) % 360 - 180, y).tolist()
        == shapely.contains_xy(shape, *points.T).tolist()
    )
