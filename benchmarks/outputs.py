"""What a report on 3,000 polygons costs, and how the excess's interval and the sentences fare.

The polygons tile a map in degrees, and have wavy borders of about 400 corners each. A report is timed by the clock,
after the analysis, in a process that has drawn nothing yet. In space-time it has ten years, and four clusters in
different ones. The intervals are those of `detect` on 300 data sets each: 60 periods, or 100 areas, with 8 cases
expected in each. The true excess is the mean of the planted one.
"""

import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import shapely
from _tools import in_fresh_process, percent

import latentclusters as lc


def tiles(count=3000):
    box = shapely.box(0, 45, 12, 53)
    seeds = shapely.multipoints(np.random.default_rng(0).uniform(*np.reshape(box.bounds, (2, 2)), (count, 2)))
    cells = shapely.intersection(shapely.get_parts(shapely.voronoi_polygons(seeds, extend_to=box)), box)
    return shapely.transform(
        shapely.segmentize(cells, 0.0018), lambda xy: xy + 0.004 * np.sin(150 * xy[:, ::-1])
    )


def analysed(path, years):
    rng, shapes = np.random.default_rng(1), tiles()
    at, people = shapely.get_coordinates(shapely.centroid(shapes)), rng.uniform(5, 15, len(shapes))
    mean = np.outer(people, np.ones(years))
    for j, centre in enumerate([(2, 47), (9, 46), (4, 51), (10, 51)]):
        mean[np.hypot(*(at - centre).T) < 0.4, 2 * j % years] *= 2.5
    counts, labels = (
        rng.poisson(mean),
        {"ids": np.arange(len(at)), "names": [f"District {i}" for i in range(len(at))]},
    )
    if years == 1:
        model = lc.SpatialModel.from_counts(shapes, counts[:, 0], people, "circle", True, **labels)
    else:
        model = lc.SpaceTimeModel.from_counts(shapes, counts, None, people, lonlat=True, **labels)
    model.detect(replicates=99).save(path)


def reported(path):
    result, start = lc.load(path), time.perf_counter()
    result.report(page := path.with_suffix(".html"))
    return time.perf_counter() - start, page.stat().st_size / 1e6


def trial(seed, on_map, risk):
    """Whether a cluster is found; and if so, whether its interval covers, and its ratio is near its risk."""
    rng = np.random.default_rng([seed, on_map])
    at = np.column_stack(np.divmod(np.arange(100), 10))
    raised = np.hypot(*(at - 4).T) < 1.5 if on_map else np.arange(60) // 5 == 6
    counts = rng.poisson(8 * np.where(raised, risk, 1))
    model = (
        lc.SpatialModel.from_counts(at, counts, np.ones(100), "circle")
        if on_map
        else lc.TemporalModel.from_counts(counts)
    )
    with warnings.catch_warnings(action="ignore"):
        found = model.detect(1, replicates=99, seed=seed, dispersion=1).clusters
    if found.empty:
        return False, False, False
    row, truth = found.iloc[0], 8 * (risk - 1) * raised.sum()
    agrees = abs(row.observed / row.expected_background / row.relative_risk - 1) < 0.1
    return True, bool(row.excess_low <= truth <= row.excess_high), bool(agrees)


def measure(count=300):
    with tempfile.TemporaryDirectory() as folder:
        for name, years in ("space", 1), ("space-time", 10):
            in_fresh_process(analysed, path := Path(folder, "result.lc"), years)
            (seconds, size), _ = in_fresh_process(reported, path)
            yield f"report on 3,000 polygons in {name}: time", seconds, "s", "< 5"
            yield f"report on 3,000 polygons in {name}: size", size, "MB", "< 5"
    for name, on_map in ("time", False), ("space", True):
        for risk in 2, 4:
            found, covers, agrees = percent(trial, count, on_map, risk)
            yield f"{name}, risk {risk}: the excess's 95% interval covers", 100 * covers / found, "%", ""
            yield (
                f"{name}, risk {risk}: cases over expected within 10% of the risk",
                100 * agrees / found,
                "%",
                "",
            )
