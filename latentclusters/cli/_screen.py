"""`latentclusters screen`."""

from dataclasses import replace
from typing import Any

import click

from ..screening import screen
from ._executor import chosen_executor, executor_options
from ._options import deliver, output_options, read_options, seed_option

_SETTINGS = (
    "series time value fdr method trend components classifier day_first decimal weeks timezone encoding sheet"
)


@click.command("screen")
@click.argument("file", type=click.Path(exists=True, dir_okay=False))
@click.option("--series", help="The column that names each row's series.")
@click.option("--time", help="The column of times or dates.")
@click.option("--value", help="The column of measurements.")
@click.option("--fdr", default=0.01, help="The false-discovery rate.")
@click.option(
    "--method",
    type=click.Choice(["bh", "by"]),
    default="bh",
    help="Benjamini-Hochberg or Benjamini-Yekutieli.",
)
@click.option("--trend", default=8, help="Components of the trend.")
@click.option("--components", default=128, help="The most components in all.")
@click.option(
    "--classifier",
    type=click.Path(exists=True, dir_okay=False),
    metavar="FILE.json",
    help="Your own classifier.",
)
@click.option(
    "--show", multiple=True, metavar="SERIES", help="Plot this series, not the first six. May be repeated."
)
@read_options
@executor_options
@seed_option
@output_options
def command(file: str, show: tuple[str, ...], **options: Any) -> None:
    """Screen many series for isolated events.

    FILE is a CSV or Parquet table of any size, with a row per observation: series, time and value. The screen
    draws no random numbers, so --seed changes nothing.
    """
    with chosen_executor(options) as executor:
        settings = {name: options[name] for name in _SETTINGS.split()}
        result = screen(file, keep=show, executor=executor, **settings)
    deliver(replace(result, _drawn=show), options)
