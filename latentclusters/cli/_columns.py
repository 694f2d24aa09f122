"""The options that say how files become a model. Their names are the readers' keywords."""

from collections.abc import Callable
from inspect import signature
from typing import Any

import click

from ..core import InputError
from ..readers._periods import MISSING_CHOICES
from ._options import detect_settings, number_or_word, read_settings, together

_FILE = click.Path(exists=True, dir_okay=False)
file_argument = click.argument("file", type=_FILE)


def _column(name: str, text: str, **settings: Any) -> Any:
    return click.option(f"--{name}", metavar="COLUMN", help=text, **settings)


count_options = together(
    _column("count", "Cases per row. With none, each row is a case."),
    _column("baseline", "Expected cases."),
    click.option(
        "--population", metavar="COLUMN|FILE", help="The people at risk; none ignores such a column."
    ),
    click.option("--drop-incomplete", is_flag=True, help="Leave out rows without a time or a place."),
)
time_options = together(
    _column("time", "Times or dates; or several columns, such as year,week."),
    click.option("--window", nargs=2, metavar="START END", help="The period of observation."),
    click.option(
        "--resolution",
        default="auto",
        callback=number_or_word,
        metavar="WIDTH",
        help="The periods to count in: a number or, for dates, a duration such as 7D. 0 is continuous time.",
    ),
    click.option(
        "--missing",
        type=click.Choice(MISSING_CHOICES),
        default="refuse",
        help="What a period without a count means.",
    ),
)
place_options = together(
    _column("x", "Eastings or longitudes."),
    _column("y", "Northings or latitudes."),
    click.option(
        "--lonlat/--planar", default=None, help="Whether coordinates are degrees; by default, as named."
    ),
    click.option("--coordinates", type=_FILE, help="A table, GeoJSON or SaTScan file that places each id."),
    _column("id", "The ids that join the files."),
    _column(
        "strata",
        "A column to adjust for, such as age; repeat it for more. none adjusts for nothing.",
        multiple=True,
    ),
    click.option("--shape", type=click.Choice(["ellipse", "circle"]), help="The clusters' shape."),
    click.option(
        "--max-share", type=float, help="The largest share of the baseline in a cluster.  [default: 0.5]"
    ),
)
scan_option = click.option("--scan", is_flag=True, help="Run Kulldorff's scan statistic instead.")


def read_model(reader: Callable[..., Any], file: str, options: dict[str, Any]) -> Any:
    settings = {name: options[name] for name in signature(reader).parameters if name in options}
    if "strata" in settings:
        names = [name.strip() for names in settings["strata"] for name in names.split(",")]
        settings["strata"] = [] if names == ["none"] else names or None
    return reader(file, **settings, **read_settings(options))


def analyse(model: Any, options: dict[str, Any]) -> Any:
    """The detection, or with `--scan` the scan statistic."""
    settings = detect_settings(options)
    if not options["scan"]:
        return model.detect(**settings)
    from ..detection._scan import scan

    if "dispersion" in settings or "open_ends" in settings:
        raise InputError("--dispersion and --closed-ends do not apply to --scan")
    return scan(model, **settings)
