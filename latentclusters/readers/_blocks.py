"""A file of cases, counts, values, points or DNA, in Bayesian blocks."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..blocks import bayesian_blocks, spatial_blocks
from ..cases.time._cases import TimeCases
from ..cases.time._totals import NewCases
from ..core import InputError, Note
from ..display._notes import worded
from ..results._blocks import Blocks, SpatialBlocks
from ..tables._reading import READING_OPTIONS, Reading
from ..tables._sheet import Sheet
from ..tables._where import refuse_unapplied
from . import _rows
from ._count_column import count_column
from ._handling import Handling
from ._locations import box_beside, locate, located_by
from ._measures import refuse_measures_as_cases, value_blocks
from ._not_cases import refuse_areas_as_cases
from ._periods import read_window
from ._temporal import columns_of, model_of
from ._time_column import time_column
from .satscan._files import open_role, unused_beside


def blocks_of_file(
    file: str, form: str, options: dict[str, Any], settings: dict[str, Any]
) -> Blocks | SpatialBlocks:
    """`options` say how to read a file of that `form`, by the command's flags, and `settings` go to the search."""
    reading = Reading(**{name: options[name] for name in READING_OPTIONS})
    if form == "a sequence":
        if reading.where:
            raise InputError("--where does not apply to a sequence")
        result: Any = bayesian_blocks(None, _fasta(file), fitness="binary", **settings)
        return replace(result, notes=(*worded(reading.unused()), *result.notes))
    handling = Handling(**{option.name: options[option.name] for option in fields(Handling)})
    sheet = open_role(file, "cases", reading, joined=False)
    if options["population"] is None:
        refuse_unapplied(sheet)
    result = {"points": _points, "values": value_blocks}.get(form, _cases)(sheet, options, handling, settings)
    sheet.notes += unused_beside(file)
    return replace(result, notes=tuple(dict.fromkeys([*worded(_rows.all_notes(sheet)), *result.notes])))


def _fasta(file: str) -> bytes:
    header, _, body = Path(file).read_bytes().lstrip().partition(b"\n")
    if not header.startswith(b">") or b">" in body:
        raise InputError(f"{Path(file).name} must hold one sequence, after a line that begins with >")
    return body.translate(None, b" \t\r\n")


def _cases(sheet: Sheet, options: dict[str, Any], handling: Handling, settings: dict[str, Any]) -> Blocks:
    if "spill" in settings:
        time = str(time_column(sheet, options["time"]))
        sheet = _rows.complete(sheet, [time], handling.drop_incomplete)
    else:
        if options["count"] is None:
            refuse_measures_as_cases(sheet)
        roles = {role: options[role] for role in ("time", "count", "baseline", "population")}
        sheet, columns = columns_of(sheet, **roles, handling=handling)
        if any(columns[1:]) or options["weeks"] == "52":
            # Whoever fits curves expects counts that rise, and is only warned that they may be running totals.
            doubt = handling.cumulative is None and bool(set(settings.get("shape", ())) - {"constant"})
            handling = replace(handling, cumulative=False) if doubt and columns.cases else handling
            model = model_of(sheet, columns, options["window"], options["resolution"], handling)
            sheet.notes += columns.census.sheet.notes if columns.census else []
            return _counts(model._cases, sheet.notes, settings, doubt)
        time = columns.time
    _rows.say_read(sheet, "times of spills" if "spill" in settings else "a list of cases", times=time)
    window, times = read_window(options["window"], sheet, time), sheet.times(time, zoned=True)
    sheet.notes += handling.unused(False, window is not None)
    return _rows.inside(
        lambda rows: bayesian_blocks(
            times.take(rows), window=window, resolution=options["resolution"], **settings
        ),
        np.arange(len(times)),
        lambda rows: sheet.restating(rows, t=time, times=time),
        sheet,
        handling.drop_outside,
    )[0]


def _counts(cases: TimeCases, notes: list[Note], settings: dict[str, Any], doubt: bool) -> Blocks:
    """The periods of a temporal model, so that gaps, strata and populations are read as `temporal` reads them."""
    axis, cells = cases.axis, cases.timeline
    if not axis.discrete:
        raise InputError("with a population, times must be counted in periods; give --resolution")
    notes += cases.notes
    exposure = None
    if not np.allclose(cells.mass, np.diff(cells.edges), rtol=1e-9, atol=0):
        exposure = cells.mass * cells.count.sum()
        notes.append(Note("relative exposure"))
    counts = cells.count if doubt else cells.count.view(NewCases)
    return bayesian_blocks(axis.labels, counts, exposure=exposure, **settings)


def _points(
    sheet: Sheet, options: dict[str, Any], handling: Handling, settings: dict[str, Any]
) -> SpatialBlocks:
    x, y, lonlat = options["x"], options["y"], options["lonlat"]
    z = None if options["z"] is None else sheet.claim("z", sheet.find("z", options["z"]))
    sheet = _rows.complete(sheet, [*located_by(sheet, x, y, lonlat), z], handling.drop_incomplete)
    if count := count_column(sheet, options["count"]):
        raise InputError(f"{sheet.name} has counts in {count!r}, but blocks in space need one row per point")
    if (places := locate(sheet, x, y, lonlat)) is None:
        stray = "--cells does not apply without points: " * (x is None and y is None and z is None)
        raise InputError(f"{stray}{sheet.lacks('x')} and --y")
    if places.where.ndim == 1:
        raise InputError(f"{sheet.name} holds polygons, but blocks in space need one row per point")
    if options["count"] is None:
        refuse_areas_as_cases(sheet, np.arange(len(places.where)), places, False)
    _rows.say_read(sheet, "points", **dict(zip("xyz", [*places.columns, z], strict=False)))
    if settings.get("ncp_prior") == "calibrate":
        del settings["ncp_prior"]
    settings |= {"lonlat": places.lonlat, "region": box_beside(settings.get("region"), places)}
    sheet.notes += handling.unused(False, settings["region"] is not None)
    points = places.where if z is None else np.column_stack([places.where, sheet.numbers(z)])
    rows, drop = np.arange(len(points)), handling.drop_outside
    return _rows.inside(
        lambda rows: spatial_blocks(points[rows], **settings), rows, places.restating, sheet, drop
    )[0]
