"""A made-up map of 8 by 8 districts, in which one and its four neighbours are raised."""

import geopandas
import numpy as np
import pandas as pd
import shapely

import latentclusters as lc

RAISED = {"01021", "01035", "01037", "01039", "01053"}


def districts(seed=5):
    rng, (i, j) = np.random.default_rng(seed), np.divmod(np.arange(64), 8)
    table = pd.DataFrame({"code": [f"{1001 + 2 * n:05}" for n in range(64)]})
    table["name"] = [f"{'ABCDEFGH'[a]}{'aeiouyäö'[b]}by" for a, b in zip(i, j, strict=True)]
    table = table.assign(lon=10 + 0.2 * i, lat=59 + 0.1 * j, population=rng.integers(5000, 20000, 64))
    return table.assign(cases=rng.poisson(table.population * np.where(table.code.isin(RAISED), 4, 1) / 1000))


def layer(table, crs=4326):
    boxes = shapely.box(table.lon - 0.1, table.lat - 0.05, table.lon + 0.1, table.lat + 0.05)
    return geopandas.GeoDataFrame(table.drop(columns=["lon", "lat"]), geometry=boxes, crs=4326).to_crs(crs)


def model(table, shapes=None, **labels):
    where = table[["lon", "lat"]] if shapes is None else shapes
    labels = {"ids": table.code, "names": table.name} | labels
    return lc.SpatialModel.from_counts(
        where, table.cases, table.population, "circle", shapes is None, **labels
    )


def by_month(seed=3):
    """The raised districts in July and August 2017, and the middle one again, less so, in January 2018."""
    table, months = districts(), pd.date_range("2017-03-01", periods=12, freq="MS")
    risk = np.ones((64, 12))
    risk[table.code.isin(RAISED), 4:6], risk[table.code == "01037", 10] = 5, 12
    counts = np.random.default_rng(seed).poisson(risk * table.population.to_numpy()[:, None] / 2000)
    labels = {"ids": table.code, "names": table.name}
    return lc.SpaceTimeModel.from_counts(layer(table), counts, months, table.population, **labels), counts
