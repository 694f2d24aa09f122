"""Models of the real spatial data sets (see docs/benchmarks.md for where to get them)."""

import numpy as np
import pandas as pd
import shapely
from _tools import REAL_DATA

import latentclusters as lc


def table(name):
    return pd.read_csv(REAL_DATA / f"{name}.csv")


def montpellier(shape):
    region = shapely.from_geojson((REAL_DATA / "montpellier_window.geojson").read_text())
    return lc.SpatialModel(table("montpellier_pharmacies"), region, table("montpellier_population"), shape)


def new_york(shape, whole=np.asarray):
    tracts = table("ny_leukemia")
    return lc.SpatialModel.from_counts(tracts, whole(tracts.cases), tracts.population, shape)


def chorley(shape):
    people = table("chorley")
    return lc.SpatialModel.from_case_control(people, people.mark == "larynx", shape)


def new_mexico(shape):
    files = {
        "population": REAL_DATA / "nm_brain_population.csv",
        "coordinates": REAL_DATA / "nm_brain_coords.csv",
    }
    return lc.read_spacetime(REAL_DATA / "nm_brain_cases.csv", shape=shape, **files)
