"""`latentclusters screen`."""

from dataclasses import replace
from typing import Any

import click

from .. import screening
from ..tables._reading import READING_OPTIONS
from ._executor import chosen_executor, executor_options
from ._options import FILE, deliver, option, output_options, read_options, seed_option

_SETTINGS = "series", "time", "value", "fdr", "method", "trend", "components", "classifier", *READING_OPTIONS


@click.command()
@click.argument("file", type=click.Path(exists=True))
@click.argument("more", type=click.Path(exists=True), nargs=-1, metavar="[FILE]...")
@option("--series", "The column that names each row's series; none for a series per file.")
@option("--time", "The column of times or dates.")
@option("--value", "The column of measurements.")
@option("--fdr", "The false-discovery rate.", default=0.01)
@option("--method", "Benjamini-Hochberg or Benjamini-Yekutieli.", ["bh", "by"], default="bh")
@option("--trend", "Components of the trend.", default=8)
@option("--components", "The most components in all.", default=128)
@option("--classifier", "Your own classifier.", FILE, metavar="FILE.json")
@option("--show", "Plot this series, not the first six. May be repeated.", "SERIES", multiple=True)
@read_options
@executor_options
@seed_option
@output_options
def screen(file: str, more: tuple[str, ...], show: tuple[str, ...], **options: Any) -> None:
    """Screen many series for isolated events.

    FILE is a CSV or Parquet table of any size, with a row per observation: series, time and value. Or give
    several files, or a folder, with a file per series. The screen draws no random numbers, so --seed changes nothing.
    """
    with chosen_executor(options) as executor:
        settings = {name: options[name] for name in _SETTINGS}
        result = screening.screen([file, *more], keep=show, executor=executor, **settings)
    deliver(replace(result, _drawn=show), options)
