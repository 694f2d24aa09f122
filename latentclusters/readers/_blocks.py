"""A file of cases, counts, values, points or DNA, in Bayesian blocks."""

from dataclasses import replace
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from ..blocks import bayesian_blocks, spatial_blocks
from ..cases.time._cases import TimeCases
from ..core import InputError, Note
from ..display._notes import worded
from ..results._blocks import Blocks, SpatialBlocks
from ..tables._names import NAMES, key
from ..tables._reading import READING_OPTIONS, Reading
from ..tables._sheet import Sheet
from . import _rows
from ._periods import read_window, time_column
from ._population import split_population
from ._temporal import Columns, read_temporal, refuse_hidden_counts
from .satscan._files import open_role


def blocks_of_file(
    file: str, form: str, options: dict[str, Any], settings: dict[str, Any]
) -> Blocks | SpatialBlocks:
    """`options` say how to read a file of that `form`, by the command's flags, and `settings` go to the search."""
    if form == "a sequence":
        return bayesian_blocks(None, _fasta(file), fitness="binary", **settings)
    sheet = open_role(file, "cases", Reading(*(options[name] for name in READING_OPTIONS)), joined=False)
    reader = {"points": _points, "values": _values}.get(form, partial(_cases, file))
    result: Any = reader(sheet, options, settings)
    return replace(result, notes=tuple(dict.fromkeys([*worded(sheet.notes), *result.notes])))


def _fasta(file: str) -> bytes:
    header, _, body = Path(file).read_bytes().lstrip().partition(b"\n")
    if not header.startswith(b">") or b">" in body:
        raise InputError(f"{Path(file).name} must hold one sequence, after a line that begins with >")
    return body.translate(None, b" \t\r\n")


def _cases(file: str, sheet: Sheet, options: dict[str, Any], settings: dict[str, Any]) -> Blocks:
    time = str(time_column(sheet, options["time"]))
    if "spill" not in settings:
        baseline, population, census = split_population(sheet, options["baseline"], options["population"])
        count = _rows.count_column(sheet, options["count"])
        if count or baseline or population or census or options["weeks"] == "52":
            names = set(signature(read_temporal).parameters) & set(options)
            model = read_temporal(file, **{name: options[name] for name in {*names, *READING_OPTIONS}})
            return _counts(model._cases, sheet.notes, settings)
    sheet = _rows.complete(sheet, [time], options["drop_incomplete"])
    if "spill" not in settings and options["count"] is None:
        refuse_hidden_counts(sheet, Columns(time, None, None, None))
    _rows.say_read(sheet, "times of spills" if "spill" in settings else "a list of cases", times=time)
    window = read_window(options["window"], sheet, time)
    with sheet.restating(t=time, times=time):
        return bayesian_blocks(sheet.times(time), window=window, resolution=options["resolution"], **settings)


def _counts(cases: TimeCases, notes: list[Note], settings: dict[str, Any]) -> Blocks:
    """The periods of a temporal model, so that gaps, strata and populations are read as `temporal` reads them."""
    axis, cells = cases.axis, cases.timeline
    if not axis.discrete:
        raise InputError("with a population, times must be counted in periods; give --resolution")
    notes[:] = cases.notes
    exposure = None
    if not np.allclose(cells.mass, np.diff(cells.edges), rtol=1e-9, atol=0):
        exposure = cells.mass * cells.count.sum()
        notes.append(Note("relative exposure"))
    return bayesian_blocks(axis.labels, cells.count, exposure=exposure, **settings)


def _values(sheet: Sheet, options: dict[str, Any], settings: dict[str, Any]) -> Blocks:
    value = sheet.need("value", options["value"])
    time, sigma = time_column(sheet, options["time"], required=False), options["sigma"]
    errors = sheet.find("sigma", sigma) if isinstance(sigma, str) else None
    sheet = _rows.complete(sheet, [time, value, errors], options["drop_incomplete"])
    what = "zeros and ones" if sigma is None else "measures"
    _rows.say_read(sheet, what, times=time, values=value, errors=errors)
    x = sheet.numbers(value)
    if sigma is None:
        sheet.refuse(~x.isin([0, 1]), value, "neither 0 nor 1; for measures, give --sigma")
    window = options["window"] if time is None else read_window(options["window"], sheet, time)
    with sheet.restating(t=time, x=value, sigma=errors):
        t = None if time is None else sheet.times(time)
        sigma = sigma if errors is None else sheet.numbers(errors)
        fitness = "binary" if sigma is None else "measures"
        return bayesian_blocks(t, x, sigma, fitness, window=window, **settings)


def _points(sheet: Sheet, options: dict[str, Any], settings: dict[str, Any]) -> SpatialBlocks:
    roles = "xyz" if options["z"] else "xy"
    columns = [sheet.need(role, options[role]) for role in roles]
    if count := _rows.count_column(sheet, None):
        raise InputError(f"{sheet.name} has counts in {count!r}, but blocks in space need one row per point")
    sheet = _rows.complete(sheet, [*columns], options["drop_incomplete"])
    _rows.say_read(sheet, "points", **dict(zip(roles, columns, strict=True)))
    lonlat = key(columns[0]) in NAMES["longitude"] if options["lonlat"] is None else options["lonlat"]
    if settings.get("ncp_prior") == "calibrate":
        del settings["ncp_prior"]
    with sheet.restating(points=" and ".join(columns)):
        return spatial_blocks(np.column_stack([sheet.numbers(c) for c in columns]), lonlat=lonlat, **settings)
