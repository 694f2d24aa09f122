"""Files joined by ids, and never by their row numbers."""

import numpy as np
import pytest
from made_up import area_model, areas, quiet, refused, said, same

import latentclusters as lc

pytestmark = quiet
TABLE = areas()
CASES, PLACES = TABLE[["fips", "cases"]][::-1], TABLE[["fips", "lon", "lat", "population"]]


def numbered(table, name, start=1):
    return table.assign(**{name: np.arange(len(table)) + start})[[name, *table]]


@pytest.mark.parametrize("name, start", [("", 0), ("X", 1), ("id", 1), ("OBJECTID", 1), ("Unnamed: 0", 0)])
@pytest.mark.parametrize("key", ["fips", "GEOID"])
def test_real_ids_come_before_row_numbers(write, name, start, key):
    places = write(numbered(PLACES.rename(columns={"fips": key}), name, start), "places.csv")
    same(lc.read_spatial(write(numbered(CASES, name, start)), coordinates=places), area_model(TABLE))


@pytest.mark.parametrize("name", ["index", "_id", "cartodb_id"])
def test_row_numbers_alone_join_only_on_request(write, name):
    path, places = write(numbered(TABLE[["cases"]], name)), write(numbered(PLACES, name), "places.csv")
    with refused("row numbers.*--id"):
        lc.read_spatial(path, coordinates=places)
    same(lc.read_spatial(path, coordinates=places, id=name), area_model(TABLE))


def test_two_keys_that_disagree_are_asked_about(write):
    names = np.array([f"Place {chr(65 + i)}" for i in range(30)])
    places = write(PLACES.assign(name=names), "places.csv")
    same(lc.read_spatial(write(CASES.assign(name=names[::-1])), coordinates=places), area_model(TABLE))
    path = write(CASES.assign(name=names))
    with refused("join the files differently.*--id"):
        lc.read_spatial(path, coordinates=places)
    same(lc.read_spatial(path, coordinates=places, id="fips"), area_model(TABLE))


def test_the_ids_of_patients_are_not_those_of_places(write):
    listed = numbered(CASES.fips.repeat(CASES.cases // 20).to_frame(), "id")
    model = lc.read_spatial(write(listed), coordinates=write(numbered(PLACES, "id"), "places.csv"))
    same(model, area_model(TABLE.assign(cases=TABLE.cases // 20)))


def test_a_file_of_the_study_that_is_not_used_is_named(write):
    write(TABLE[["fips", "lat", "lon"]], "s.geo")
    write(TABLE.assign(year=2020)[["fips", "year", "population"]], "s.pop")
    write(TABLE[["fips", "population"]], "s.ctl")
    with pytest.warns(lc.DataWarning, match="s.ctl"):
        model = lc.read_spatial(write(CASES, "s.cas"), lonlat=True)
    assert "s.ctl" in said(model)


def test_names_can_contradict_the_numbers_of_rows(write):
    names = np.array([f"Place{chr(65 + i % 26)}{'x' * (i // 26)}" for i in range(30)])
    places = write(numbered(PLACES.drop(columns="fips").assign(name=names), "id"), "places.csv")
    cases = TABLE[["cases"]].assign(county=np.char.add(names, " County"))
    same(lc.read_spatial(write(numbered(cases, "id")), coordinates=places), area_model(TABLE))
    with refused("only numbers the rows"):
        lc.read_spatial(write(numbered(cases[::-1], "id")), coordinates=places)


def test_zones_may_be_numbered_from_one(write):
    places = write(numbered(PLACES.drop(columns="fips"), "zone"), "places.csv")
    same(lc.read_spatial(write(numbered(TABLE[["cases"]], "zone")), coordinates=places), area_model(TABLE))
