"""The public surface, and the outcome of seeded runs of every command, as plain data.

`python tests/release/recording.py surface` pins today's surface, for a release. `... runs` records today's
numbers, after a change that is meant to alter them.
"""

import dataclasses
import inspect
import io
import json
import shlex
import sys
import tempfile
import warnings
from contextlib import contextmanager
from functools import cache
from importlib.metadata import entry_points, version
from pathlib import Path
from unittest import mock

import click
import numpy as np
import pandas as pd
from click.testing import CliRunner

import latentclusters as lc
from latentclusters.core._kernels import Kernel

HERE = Path(__file__).parent
DATA = HERE.parents[1] / "data"
MAIN = next(iter(entry_points(group="console_scripts", name="latentclusters"))).load()
YEARS = "spacetime samples/areas_by_year.csv --coordinates samples/areas.csv --replicates 199"
COMMANDS = [
    "demo hemoptysis",
    "demo brucellosis --seed 1",
    "demo spatial --replicates 99 --max-k 2",
    "temporal brucellosis.csv --direction both --closed-ends",
    "temporal samples/line_list.csv --resolution 7D --dispersion 1.5 --seed 2",
    "temporal samples/line_list.csv --scan",
    "temporal samples/weekly.xlsx --ongoing",
    "temporal samples/weekly.csv --replay 2021-04-05 --dispersion auto",
    "temporal samples/notifications.csv --by disease --where disease=salmonellosis --where disease=mumps --ongoing",
    "spatial samples/areas.csv --replicates 199",
    "spatial samples/areas.csv --shape circle --dispersion auto --replicates 199 --seed 3",
    "spatial samples/areas.csv --scan --replicates 199",
    YEARS,
    f"{YEARS} --population none --seed 4",
    f"{YEARS} --scan",
    "spacetime samples/daily_cases.csv --coordinates samples/districts.geojson --replay 2024-06-23 --max-duration 21",
    "blocks samples/line_list.csv --ncp-prior calibrate --replicates 99",
    "blocks samples/weekly.csv --shape constant --shape exponential",
    "blocks samples/areas.csv --value cases --sigma 5",
    "screen sensors.csv --workers 1",
    "reproduce --data-sets 1 --workers 1 --folder {folder}",
]


def _points(n, seed):
    return lc.simulate_spatial(n, [(0.4, 0.6, 0.15, 4)], seed=seed).data


def _case_control():
    everyone = np.vstack([_points(80, 1), np.random.default_rng(2).random((160, 2))])
    return lc.SpatialModel.from_case_control(everyone, np.arange(240) < 80, "circle")


def _events(**laws):
    return lc.TemporalModel(lc.simulate_temporal(120, [(0.3, 0.4, 4)], seed=1).data.time, (0, 1), **laws)


def _sampled():
    return lc.SpatialModel(_points(150, 3), (0, 0, 1, 1), np.random.default_rng(4).random((600, 2)), "circle")


CALLS = {
    "exact selection": lambda: _events().select([1, 2]),
    "fit with gamma lengths": lambda: _events(lengths=("gamma", 2)).fit(1, start=[4], seed=1),
    "cases and controls": lambda: _case_control().detect(2, replicates=199),
    "scan of cases and controls": lambda: lc.scan(_case_control(), 199),
    "sampled population": lambda: _sampled().detect(2, replicates=199),
    "fit of a circle": lambda: lc.SpatialModel(_points(150, 5), (0, 0, 1, 1), shape="circle").fit(1),
    "blocks in space": lambda: lc.blocks.spatial_blocks(_points(300, 6), replicates=19),
    "power study": lambda: lc.studies.power_study(
        lc.studies.TemporalScenario(60, [(0.4, 0.5, 4)]), 4, replicates=39, executor=1
    ),
}
RUNS = [*COMMANDS, *CALLS]


FORMS = {}  # of each run that has been made


@contextmanager
def kernel_forms():
    """Collects each kernel that is called meanwhile, with the kinds of its arguments."""
    forms, form = set(), Kernel.form

    def noting(kernel, kinds, arguments):
        forms.add((kernel, kinds))
        return form(kernel, kinds, arguments)

    with mock.patch.object(Kernel, "form", noting):
        yield forms


@cache
def result_of(run):
    with kernel_forms() as FORMS[run]:
        return _made(run)


def _made(run):
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        if run in CALLS:
            return CALLS[run]()
        words = [str(DATA / word) if (DATA / word).is_file() else word for word in shlex.split(run)]
        saved = f"{folder}/result.lc"
        done = CliRunner().invoke(
            MAIN, [*(w.format(folder=folder) for w in words), "--json", "--save", saved]
        )
        assert done.exit_code == 0, done.output
        assert json.loads(done.stdout) == json.loads((result := lc.load(saved)).to_json())
        return result


def _leaves(value, path=""):
    if isinstance(value, dict):
        return [leaf for key, item in value.items() for leaf in _leaves(item, f"{path}/{key}")]
    if isinstance(value, list):
        return [(path, None), *(leaf for item in value for leaf in _leaves(item, path))]
    return [(path, value)]


def numbers(run):
    """The JSON's values under each key, but for sentences; and the total membership."""
    result, found = result_of(run), {}
    for path, value in _leaves(json.loads(result.to_json())):
        if value is not None and not path.endswith(("/notes", "/version")):
            found.setdefault(path, []).append(float(f"{value:.9g}") if isinstance(value, float) else value)
    if hasattr(result, "membership"):
        found["membership"] = [float(f"{result.membership.sum():.9g}")]
    return found


def libraries():
    """The versions to suspect when numbers move and the package has not."""
    return {name: version(name) for name in ("numba", "numpy", "scipy", "shapely")}


def outputs(run):
    """The run's JSON keys, and the columns of its tables."""
    result = result_of(run)
    tables = {
        name: getattr(result, name, None) for name in dir(result) if name[0] != "_" and name != "geometries"
    }
    tables["to_csv"] = pd.read_csv(io.StringIO(result.to_csv()))
    tables["wald"] = result.wald() if isinstance(result, lc.Fit) else None
    found = {name: list(table) for name, table in tables.items() if isinstance(table, pd.DataFrame | dict)}
    found["to_json"] = list(dict(_leaves(json.loads(result.to_json()))))
    if "x" in getattr(result, "clusters", ()):
        found["to_geojson"] = list(dict(_leaves(json.loads(result.to_geojson()))))
    return found


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        str(p.replace(annotation=p.empty)) + " (keyword)" * (p.kind is p.KEYWORD_ONLY) for p in parameters
    ]


def _members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in [*dir(kind), *fields] if name[0] != "_" and not hasattr(Exception, name)]


def names(module=lc, prefix=""):
    """Each public name, with its arguments if it can be called. Only results are not built by users."""
    found = {}
    for name in module.__all__:
        value, path = getattr(module, name), prefix + name
        built = callable(value) and not hasattr(value, "to_json") and not hasattr(value, "with_traceback")
        found[path] = _signature(value) if built else []
        if inspect.ismodule(value):
            found |= names(value, f"{path}.")
        for member in _members(value) if inspect.isclass(value) else ():
            method = getattr(value, member, None)
            written = inspect.isfunction(method) or inspect.ismethod(method)
            found[f"{path}.{member}"] = _signature(method) if written else []
    return found


def flags():
    """Each command's arguments and flags: default, number of values, whether repeated, and choices."""
    found, context = {}, click.Context(MAIN)
    for name in MAIN.list_commands(context):
        for option in MAIN.get_command(context, name).params:
            info = option.to_info_dict()
            default = info["default"] if isinstance(info["default"], str | int | float) else None
            for flag in option.opts + option.secondary_opts:
                form = [
                    default,
                    info["nargs"],
                    info["multiple"],
                    info["required"],
                    info.get("is_flag", False),
                ]
                found[f"{name} {flag}"] = [form, list(info["type"].get("choices", ()))]
    return found


def _write(name, parts):
    """A line per entry, so that a change shows plainly."""
    blocks = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in entries.items())
        + "\n}"
        for part, entries in parts.items()
    ]
    (HERE / f"{name}.json").write_text("{\n" + ",\n".join(blocks) + "\n}\n")


if __name__ == "__main__":
    if sys.argv[1:] == ["surface"]:
        _write(
            "surface", {"names": names(), "flags": flags(), "outputs": {run: outputs(run) for run in RUNS}}
        )
    elif sys.argv[1:] == ["runs"]:
        _write("runs", {"libraries": libraries(), "runs": {run: numbers(run) for run in RUNS}})
    else:
        sys.exit(__doc__)
