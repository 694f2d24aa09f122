"""CPU time to read a CSV file of a million rows into a model, and what a file over the limits costs.

Each time is the least of three, and is set against that of 100,000 rows. Tables of counts have 1,000 areas, and the
screen is timed up to its first fit. A refusal is timed in a fresh process, imports included.
"""

import gzip
import json
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
from _tools import in_fresh_process, seconds

import latentclusters as lc


def counts(rows, rng):
    day, area = np.divmod(np.arange(rows), 1000)
    x, y = rng.random((2, 1000)).round(5)
    dates = np.datetime64("2020-01-01") + day
    table = {"date": dates, "area": 1001 + area, "x": x[area], "y": y[area], "population": 5000 + 7 * area}
    return pd.DataFrame(table | {"cases": rng.poisson(3, rows)})


def line_list(rows, rng):
    dates = np.datetime64("2020-01-01") + rng.integers(0, 1000, rows)
    return pd.DataFrame({"id": np.arange(rows), "onset": dates, "age": rng.integers(0, 95, rows)})


def moments(rows, rng):
    return pd.DataFrame({"time": np.datetime64("2020-01-01T00:00:00") + rng.integers(0, 10**8, rows)})


def points(rows, rng):
    return pd.DataFrame(rng.random((rows, 2)).round(6), columns=["x", "y"])


def measures(rows, rng):
    series, when = np.divmod(np.arange(rows), 40)  # too short to fit, so that only the reading is timed
    return pd.DataFrame({"series": series, "time": when + 0.5, "value": rng.normal(size=rows).round(4)})


READS = {
    "any table": (counts, lc.read_table),
    "a line list": (line_list, lc.read_temporal),
    "times of day": (moments, lc.read_temporal),
    "counts, in time": (counts, lc.read_temporal),
    "counts, in space": (counts, lc.read_spatial),
    "counts, in space and time": (counts, lc.read_spacetime),
    "case points": (points, lambda path: lc.read_spatial(path, region=(0, 0, 1, 1))),
    "the screen": (measures, lambda path: lc.screen(path, executor=1)),
}


def oversized(folder):
    """Files just over a limit, each written when its turn comes."""
    rows = b"date,area,cases\n" + b"2020-01-01,01001,3\n" * 5_000_100
    days = np.datetime64("2020-01-01") + np.arange(2000)
    feature = json.dumps({"type": "Feature", "properties": {}, "geometry": None}).encode()
    contents = {
        "rows.csv": lambda: rows,
        "values.csv": lambda: b'"a, b",' + (b"1234.567," * 49 + b"1\n") * 1_000_100,
        "rows.csv.gz": lambda: gzip.compress(rows, 1),
        "bytes.csv.gz": lambda: gzip.compress(rows * 6, 1),
        "rows.geojson": lambda: (
            b'{"type":"FeatureCollection","features":[%b]}' % b",".join([feature] * 5_000_100)
        ),
        "cells.csv": lambda: (
            counts(5_002_000, np.random.default_rng(0)).query("cases > 1").to_csv(index=False).encode()
        ),
        "dates.csv": lambda: (
            f"x,y,{','.join(map(str, days))}\n" + f"0.5,0.5{',12' * 2000}\n" * 3000
        ).encode(),
        "rows.parquet": lambda: pd.DataFrame({"cases": np.zeros(5_000_100)}).to_parquet(),
    }
    for name, content in contents.items():
        (path := folder / name).write_bytes(content())
        yield path
    with zipfile.ZipFile(path := folder / "values.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("[Content_Types].xml", "<Types/>")
        book.writestr("xl/worksheets/sheet1.xml", (b"<row>%b</row>" % (b"<c><v>1</v></c>" * 50)) * 1_000_100)
    yield path


def refusal(path):
    try:
        lc.read_spacetime(path)
    except lc.InputError as error:
        return time.process_time() if "limit" in str(error) else np.inf
    return np.inf


def measure():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for name, (make, read) in READS.items():
            times = []
            for rows in (100_000, 1_000_000):
                make(rows, np.random.default_rng(0)).to_csv(path := Path(folder, "f.csv"), index=False)
                runs = (
                    seconds(lambda read=read, path=path: read(path), 1, time.process_time) for _ in range(3)
                )
                times.append(min(runs))
            yield f"A million rows, {name}", times[1], "s", ""
            yield f"Ten times the rows, {name}", times[1] / times[0], "times the time", "<= 12"
        for path in oversized(Path(folder)):
            spent, memory = in_fresh_process(refusal, path)
            what = "Refusing too many {} in .{}".format(*path.name.split(".", 1))
            yield what, spent, "s", "<= 5"
            yield f"{what}, peak memory", memory, "GB", "<= 1"
            path.unlink()
