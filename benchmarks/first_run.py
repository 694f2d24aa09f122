"""CPU time of whole commands, children included, on the files in `data/`.

A first run starts with no compiled kernels. Its share is of the same run in the checkout of the first release that
`LATENTCLUSTERS_RELEASED` names, for the kinds which that has. A later run is the least of three, after `compile`.
Python's own byte code is compiled beforehand, as pip does when it installs.
"""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from _tools import REAL_DATA

ROOT = Path(__file__).parents[1]
YEARS = "spacetime samples/areas_by_year.csv --coordinates samples/areas.csv"
POINTS = "lc.simulate_spatial(200, [(0.4, 0.6, 0.15, 4)], seed=1).data"
EVENTS = "lc.TemporalModel(lc.simulate_temporal(120, [(0.3, 0.4, 4)], seed=1).data.time, (0, 1))"
EVERYONE = f"np.vstack([{POINTS}, np.random.default_rng(2).random((400, 2))])"
RELEASED = {
    "demo": "demo hemoptysis",
    "time": "temporal samples/weekly.csv",
    "time, exact fit": f"{EVENTS}.fit(1)",
    "time, Monte-Carlo EM": f"{EVENTS}.fit(1, 'mcem')",
    "areas": "spatial samples/areas.csv",
    "case points": f"lc.SpatialModel({POINTS}, (0, 0, 1, 1)).detect()",
    "cases and controls": f"lc.SpatialModel.from_case_control({EVERYONE}, np.arange(600) < 200).detect()",
    "space-time": YEARS,
    "scan in time": "temporal samples/line_list.csv --scan",
    "scan of areas": "spatial samples/areas.csv --scan",
    "ongoing in time": "temporal samples/weekly.csv --ongoing",
    "blocks": "blocks samples/line_list.csv",
    "screen": "screen sensors.csv --workers 1",
}
KINDS = RELEASED | {
    "time, learned": "temporal samples/five_years.csv --background learned",
    "ongoing on a map": "spacetime samples/daily_cases.csv --coordinates samples/districts.geojson --ongoing",
}


def cpu_seconds(run, kernels, checkout=ROOT):
    """`run` is a command's words, or a call in Python."""
    call = ["-c", f"import latentclusters as lc, numpy as np; {run}"]
    words = call if isinstance(run, str) and run.startswith("lc.") else ["-m", "latentclusters", *split(run)]
    variables = os.environ | {"PYTHONPATH": str(checkout), "NUMBA_CACHE_DIR": str(kernels)}
    before = os.times()
    subprocess.run(
        [sys.executable, *words], cwd=ROOT / "data", env=variables, check=True, capture_output=True
    )
    return sum(os.times()[2:4]) - sum(before[2:4])


def split(run):
    return run.split() if isinstance(run, str) else run


def first(run, checkout=ROOT):
    with tempfile.TemporaryDirectory() as kernels:
        return cpu_seconds(run, kernels, checkout)


def measure():
    released = (named := os.environ.get("LATENTCLUSTERS_RELEASED")) and Path(named).resolve()
    for checkout in filter(None, [ROOT, released]):
        compileall.compile_dir(checkout / "latentclusters", quiet=1)
    for kind, run in KINDS.items():
        yield f"first run: {kind}", (now := first(run)), "s", ""
        if released and kind in RELEASED:
            yield f"first run: {kind}, share of the release's", 100 * now / first(run, released), "%", "<= 50"
    with tempfile.TemporaryDirectory() as kernels:
        yield "compile, in one process", cpu_seconds("compile --workers 1", kernels), "s", ""
        later = {"--version": "--version"} | {
            kind: KINDS[kind] for kind in ("demo", "scan of areas", "blocks")
        }
        if (new_york := REAL_DATA / "ny_leukemia.csv").exists():
            later["New York, circles"] = ["spatial", str(new_york.resolve()), "--shape", "circle"]
        for kind, run in later.items():
            least = min(cpu_seconds(run, kernels) for _ in range(3))
            yield f"later run: {kind}", least, "s", "<= 1" * kind.startswith("New York")
