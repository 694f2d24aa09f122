"""Maps in each format, written by geopandas, and layers in different coordinate systems."""

import zipfile

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
from made_up import area_model, areas, quiet, refused, said, same

import latentclusters as lc

pytestmark = [quiet, pytest.mark.filterwarnings("ignore:'crs' was not provided")]
TABLE = areas()
BOXES = shapely.box(*(TABLE[["lon", "lat"] * 2] + [-0.05, -0.03, 0.05, 0.03]).round(3).to_numpy().T)
LAYER = geopandas.GeoDataFrame(TABLE.drop(columns=["lon", "lat"]), geometry=BOXES, crs=4326)
MODEL = lc.SpatialModel.from_counts(BOXES, TABLE.cases, TABLE.population, lonlat=True)
METRES = np.random.default_rng(0).uniform(0, 9000, (80, 2)) + (500_000, 6_600_000)
POINTS = geopandas.GeoDataFrame(geometry=shapely.points(METRES), crs=25832)
REGION = geopandas.GeoDataFrame(geometry=[shapely.box(499_900, 6_599_900, 509_100, 6_609_100)], crs=25832)


@pytest.fixture
def save(tmp_path):
    def save(frame, name, **options):
        (frame.to_parquet if name.endswith("parquet") else frame.to_file)(tmp_path / name, **options)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", ["f.geojson", "f.shp", "f.shp.zip", "f.gpkg", "f.fgb", "f.parquet"])
def test_each_format(save, write, name):
    same(lc.read_spatial(path := save(LAYER, name)), MODEL, within=1e-9)
    assert sorted(lc.read_table(path).fips) == TABLE.fips.tolist()
    places = save(LAYER.drop(columns="cases"), name.replace("f.", "g.", 1))
    same(lc.read_spatial(write(TABLE[["fips", "cases"]]), coordinates=places), MODEL, within=1e-9)


def test_a_dbase_table(save, tmp_path):
    save(geopandas.GeoDataFrame(TABLE, geometry=BOXES), "f.shp")
    same(lc.read_spatial((tmp_path / "f.dbf").rename(tmp_path / "alone.dbf")), area_model(TABLE))
    with refused("needs f.dbf beside it"):
        lc.read_spatial(tmp_path / "f.shp")


def test_a_shapefile_in_a_folder_of_a_zip_file(save, tmp_path):
    save(LAYER, "f.shp")
    with zipfile.ZipFile(path := tmp_path / "download.zip", "w") as archive:
        archive.writestr("README.txt", "About these data")
        for part in tmp_path.glob("f.*"):
            archive.write(part, f"data/{part.name}")
    same(lc.read_spatial(path), MODEL)


def test_layers_are_chosen_by_name(save):
    save(POINTS, "f.gpkg", layer="cases")
    path = save(REGION, "f.gpkg", layer="town")
    with refused("'cases', 'town'; choose one with --layer"):
        lc.read_spatial(path)
    model = lc.read_spatial(path, layer="cases", region=f"{path}:town")
    same(model, lc.SpatialModel(METRES, REGION.geometry[0]))


@pytest.mark.parametrize("name", ["f.geojson", "f.shp", "f.gpkg"])
def test_polygons_are_not_cases(save, name):
    path = save(LAYER.rename(columns={"cases": "SID74", "population": "BIR74"}), name)
    with refused("'SID74' with --count"):
        lc.read_spatial(path)
    same(lc.read_spatial(path, count="SID74", population="BIR74"), MODEL)


@pytest.mark.parametrize("name", ["f.geojson", "f.shp", "f.parquet"])
def test_a_feature_without_a_shape(save, name):
    path = save(LAYER.set_geometry([None, *BOXES[1:]]), name)
    with refused("--drop-incomplete"):
        lc.read_spatial(path)
    rest = lc.SpatialModel.from_counts(BOXES[1:], TABLE.cases[1:], TABLE.population[1:], lonlat=True)
    same(lc.read_spatial(path, drop_incomplete=True), rest)


@pytest.mark.parametrize("system", [4326, 3035, 3857])
def test_a_region_is_brought_into_the_system_of_the_cases(save, system):
    expected = lc.SpatialModel(METRES, REGION.geometry[0])._cases
    read = lc.read_spatial(save(POINTS, "f.gpkg"), region=save(REGION.to_crs(system), "region.shp"))
    for model in (read, lc.SpatialModel(POINTS, REGION.to_crs(system))):
        np.testing.assert_allclose(model._cases.rows, expected.rows, atol=1e-6)
        assert "converted" in said(model)


def test_a_table_names_its_system_with_crs(save, write):
    path, region = write(pd.DataFrame(METRES, columns=["x", "y"])), save(REGION.to_crs(4326), "region.gpkg")
    with refused("--crs"):
        lc.read_spatial(path, region=region)
    found = lc.read_spatial(path, region=region, crs="EPSG:25832")._cases.rows
    np.testing.assert_allclose(found, lc.SpatialModel(METRES, REGION.geometry[0])._cases.rows, atol=1e-6)
    with refused("no known coordinate system"):
        lc.read_spatial(path, crs="EPSG:1")


def test_geopandas_degrees_are_degrees():
    same(lc.SpatialModel.from_counts(LAYER, LAYER.cases, LAYER.population), MODEL)
    flat = lc.SpatialModel.from_counts(LAYER.to_crs(25832), LAYER.cases, LAYER.population)
    assert not flat._cases.frame.lonlat


def test_a_projection_that_distorts_the_map_is_not_worked_in(save):
    tall = TABLE.assign(lat=30 + 60 * (TABLE.lat - 59))
    layer = LAYER.set_geometry(shapely.points(tall[["lon", "lat"]]), crs=4326)
    same(lc.read_spatial(save(layer.to_crs(3857), "f.gpkg")), area_model(tall), within=1e-9)


@pytest.mark.parametrize("name", ["f.shp", "f.gpkg", "f.parquet", "f.shp.zip"])
def test_a_file_that_was_cut_short(save, name):
    path = save(LAYER, name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with refused("f\\.(shp|gpkg|parquet)"):
        lc.read_spatial(path)


def test_islands_do_not_repeat_their_areas_cases(save):
    shapes = [shapely.MultiPolygon([BOXES[0], shapely.box(9.8, 58.9, 9.82, 58.92)]), *BOXES[1:]]
    model = lc.read_spatial(save(LAYER.set_geometry(shapes, crs=4326).explode(), "f.gpkg"))
    same(model, lc.SpatialModel.from_counts(shapes, TABLE.cases, TABLE.population, lonlat=True), within=1e-9)
