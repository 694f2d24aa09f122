"""The options that say how files become a model. Their names are the readers' keywords."""

from collections.abc import Callable
from inspect import signature
from typing import Any

from ..core import InputError
from ..detection._scan import scan
from ..readers._handling import MISSING_CHOICES, NEGATIVE_CHOICES
from ..tables._reading import READING_OPTIONS
from ._options import detect_settings, number_or_word, option, together

_NEGATIVE = "Take a negative count off the latest earlier periods, or ignore it."
_ADD_UP = "Its labels are separate parts, although they look like measures or totals."
count_options = together(
    option("--count", "Cases per row. With none, each row is a case.", "COLUMN"),
    option("--baseline", "Expected cases.", "COLUMN"),
    option("--population", "The people at risk; none ignores such a column.", "COLUMN|FILE"),
    option("--cumulative/--no-cumulative", "Whether counts are running totals.", default=None),
    option("--negative", _NEGATIVE, NEGATIVE_CHOICES, default="refuse"),
    option("--missing", "What a missing or suppressed count means.", MISSING_CHOICES, default="refuse"),
    option("--add-up", _ADD_UP, "COLUMN", multiple=True),
    option("--drop-incomplete", "Leave out rows without a time or a place.", is_flag=True),
    option("--drop-outside", "Leave out cases outside the window, the region or the places.", is_flag=True),
)
_RESOLUTION = (
    "The periods to count in: a number or, for dates, such as 7D, 1M, 1Q or 1Y. 0 is continuous time."
)
time_options = together(
    option("--time", "Times or dates; or several columns, such as year,week.", "COLUMN"),
    option("--window", "The period of observation.", "START END", nargs=2),
    option("--resolution", _RESOLUTION, "WIDTH", default="auto", callback=number_or_word),
)
control_options = together(
    option("--case", "What tells cases from controls; none ignores such a column.", "COLUMN"),
    option("--case-value", "The value of that column that marks a case.", "VALUE"),
    option("--controls", "Controls per row, or a file of them.", "COLUMN|FILE"),
)
_STRATA = "A column to adjust for, such as age; repeat it for more. none adjusts for nothing."
strata_option = option("--strata", _STRATA, "COLUMN", multiple=True)
lonlat_option = option(
    "--lonlat/--planar", "Whether coordinates are degrees; by default, as named.", default=None
)
scan_option = option("--scan", "Run Kulldorff's scan statistic instead.", is_flag=True)


def read_model(reader: Callable[..., Any], file: str, options: dict[str, Any]) -> Any:
    keywords = {*signature(reader).parameters, *READING_OPTIONS}
    settings = {name: value for name, value in options.items() if name in keywords}
    if "strata" in settings:
        names = [name.strip() for names in settings["strata"] for name in names.split(",")]
        settings["strata"] = [] if names == ["none"] else names or None
    return reader(file, **settings)


def analyse(model: Any, options: dict[str, Any]) -> Any:
    """The detection, or with `--scan` the scan statistic."""
    settings = detect_settings(options)
    if not options["scan"]:
        return model.detect(**settings)
    if {"background", "dispersion", "open_ends"} & set(settings):
        raise InputError("--background learned, --dispersion and --closed-ends do not apply to --scan")
    settings.pop("year_length", None)  # it served the reader
    return scan(model, **settings)
