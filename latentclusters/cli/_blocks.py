"""`latentclusters blocks`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from ..blocks import Blocks, SpatialBlocks, bayesian_blocks, spatial_blocks
from ..blocks._penalty import CRITERIA
from ..blocks._search import SEARCHES
from ..blocks._shapes import SHAPES
from ..core import InputError
from ..readers import _rows
from ..readers._periods import read_window, time_column
from ..readers._population import split_population
from ..readers._temporal import Columns, read_temporal, refuse_hidden_counts
from ..readers.satscan._files import open_role
from ..tables._names import NAMES, key
from ..tables._sheet import Sheet
from ._columns import count_options, file_argument, read_model, time_options
from ._options import deliver, number_or_word, output_options, read_options, read_settings, seed_option

_FASTA = (".fa", ".fasta", ".fna")
_SERIES = {"search", "min_size"}
_CASES = _SERIES | {"time", "drop_incomplete", "shape", "criterion"}
_APPLIES = {  # beyond the options that apply to all
    "a sequence": _SERIES,
    "values": _SERIES | {"time", "drop_incomplete", "window", "value", "sigma"},
    "time-to-spill data": _CASES | {"spill"},
    "cases": _CASES | {"window", "resolution", "missing", "count", "baseline", "population"},
    "points": {"x", "y", "z", "cells", "region", "lonlat", "drop_incomplete"},
}


@click.command("blocks")
@file_argument
@time_options
@count_options
@click.option("--value", metavar="COLUMN", help="Zeros and ones; or, with --sigma, measures.")
@click.option("--sigma", metavar="COLUMN|NUMBER", help="The measures' standard errors.")
@click.option("--spill", type=int, help="For time-to-spill data: the events between consecutive times.")
@click.option("--x", metavar="COLUMN", help="With --y, and perhaps --z: find levels of density in space.")
@click.option("--y", metavar="COLUMN", help="Northings or latitudes.")
@click.option("--z", metavar="COLUMN", help="A third coordinate.")
@click.option(
    "--lonlat/--planar", default=None, help="Whether coordinates are degrees; by default, as named."
)
@click.option("--cells", type=click.Choice(["auto", "voronoi", "delaunay"]), default="auto", help="In space.")
@click.option("--region", nargs=4, type=float, metavar="XMIN YMIN XMAX YMAX", help="The area observed.")
@read_options
@click.option("--shape", type=click.Choice(SHAPES), multiple=True, help="Repeat it to let each block choose.")
@click.option(
    "--criterion", type=click.Choice(CRITERIA), default="bic", help="How a block chooses its shape."
)
@click.option(
    "--search", type=click.Choice(["auto", *SEARCHES]), default="auto", help="binary is approximate."
)
@click.option("--min-size", default=1, help="The fewest periods, or distinct times, in a block.")
@click.option(
    "--ncp-prior",
    metavar="NUMBER|calibrate|cv",
    callback=number_or_word,
    help="The penalty per block. By default it follows from --p0.",
)
@click.option("--p0", default=0.05, help="The false-alarm rate.")
@click.option("--replicates", type=int, help="Simulated data sets behind a calibrated penalty.")
@seed_option
@output_options
def command(file: str, **options: Any) -> None:
    """Divide a series into Bayesian blocks, or space into levels of density.

    FILE is a list of cases or a table of counts, as for `temporal`; a table of values or of points; or a
    DNA sequence in FASTA format (.fa, .fasta, .fna), which is divided by its GC content.
    """
    source = click.get_current_context().get_parameter_source
    given = {name for name in options if source(name) is not ParameterSource.DEFAULT}
    signs = {"points": {"x", "y", "z"}, "values": {"value", "sigma"}, "time-to-spill data": {"spill"}}
    form = next((form for form, names in signs.items() if names & given), "cases")
    form = "a sequence" if Path(file).suffix.lower() in _FASTA else form
    if stray := sorted(given & set().union(*_APPLIES.values()) - _APPLIES[form]):
        raise InputError(f"--{stray[0].replace('_', '-')} does not apply to {form}")
    names = {
        "ncp_prior",
        "p0",
        "replicates",
        "seed",
        "shape",
        "criterion",
        "spill",
        "cells",
        "region",
        *_SERIES,
    }
    settings = {name: options[name] for name in given & names}
    result: Blocks | SpatialBlocks
    if form == "a sequence":
        result, notes = bayesian_blocks(None, _fasta(file), fitness="binary", **settings), []
    else:
        sheet = open_role(file, "cases", read_settings(options), joined=False)
        notes = sheet.notes
        if form == "points":
            result = _points(sheet, options, settings)
        elif form == "values":
            result = _values(sheet, options, settings)
        else:
            result = _cases(file, sheet, options, settings)
    deliver(replace(result, notes=tuple(dict.fromkeys([*notes, *result.notes]))), options)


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
            return _counts(read_model(read_temporal, file, options), sheet.notes, settings)
    sheet = _rows.complete(sheet, [time], options["drop_incomplete"])
    if "spill" not in settings and options["count"] is None:
        refuse_hidden_counts(sheet, Columns(time, None, None, None))
    _rows.say_read(sheet, "times of spills" if "spill" in settings else "a list of cases", times=time)
    window = read_window(options["window"], sheet, time)
    with sheet.restating(t=time, times=time):
        return bayesian_blocks(sheet.times(time), window=window, resolution=options["resolution"], **settings)


def _counts(model: Any, notes: list[str], settings: dict[str, Any]) -> Blocks:
    """The periods of a temporal model, so that gaps, strata and populations are read as `temporal` reads them."""
    axis, cells = model._data.axis, model._data.timeline
    if not axis.discrete:
        raise InputError("with a population, times must be counted in periods; give --resolution")
    notes[:] = model._notes
    exposure = None
    if not np.allclose(cells.mass, np.diff(cells.edges), rtol=1e-9, atol=0):
        exposure = cells.mass * cells.count.sum()
        notes.append("The exposure is the cases expected without a change, so a rate of 1 is the average.")
    return bayesian_blocks(axis.labels, cells.count, exposure=exposure, **settings)


def _values(sheet: Sheet, options: dict[str, Any], settings: dict[str, Any]) -> Blocks:
    value = str(sheet.find("value", options["value"], required=True))
    time, sigma = (
        time_column(sheet, options["time"], required=False),
        number_or_word(None, None, options["sigma"]),
    )
    errors = sheet.find("sigma", sigma) if isinstance(sigma, str) else None
    sheet = _rows.complete(sheet, [time, value, errors], options["drop_incomplete"])
    what = "zeros and ones" if sigma is None else "measures"
    _rows.say_read(sheet, what, times=time, values=value, errors=errors)
    x = sheet.numbers(value)
    if sigma is None:
        sheet.refuse(~x.isin([0, 1]), value, "neither 0 nor 1; for measures, give --sigma")
    window = options["window"] if time is None else read_window(options["window"], sheet, time)
    with sheet.restating(t=time, x=value, sigma=errors):
        return bayesian_blocks(
            None if time is None else sheet.times(time),
            x,
            sigma if errors is None else sheet.numbers(errors),
            "binary" if sigma is None else "measures",
            window=window,
            **settings,
        )


def _points(sheet: Sheet, options: dict[str, Any], settings: dict[str, Any]) -> SpatialBlocks:
    roles = "xyz" if options["z"] else "xy"
    columns = [str(sheet.find(role, options[role], required=True)) for role in roles]
    if count := _rows.count_column(sheet, None):
        raise InputError(f"{sheet.name} has counts in {count!r}, but blocks in space need one row per point")
    sheet = _rows.complete(sheet, [*columns], options["drop_incomplete"])
    _rows.say_read(sheet, "points", **dict(zip(roles, columns, strict=True)))
    lonlat = key(columns[0]) in NAMES["longitude"] if options["lonlat"] is None else options["lonlat"]
    if settings.get("ncp_prior") == "calibrate":
        del settings["ncp_prior"]
    with sheet.restating(points=" and ".join(columns)):
        return spatial_blocks(np.column_stack([sheet.numbers(c) for c in columns]), lonlat=lonlat, **settings)
