"""`latentclusters reproduce`."""

from typing import Any

import click

from ..studies._reproduce import PARTS, reproduce
from ._executor import chosen_executor, executor_options
from ._options import deliver, output_options, seed_option


@click.command("reproduce")
@click.option("--quick", is_flag=True, help="A few data sets per scenario, for a taste.")
@click.option("--part", type=click.Choice(PARTS), default="all", help="The temporal or the spatial studies.")
@click.option(
    "--data-sets", type=int, metavar="N", help="Per scenario.  [default: the published 300 and 600]"
)
@click.option(
    "--folder",
    type=click.Path(file_okay=False),
    default="latentclusters-studies",
    help="Where finished data sets are kept, so that the same command resumes.",
)
@executor_options
@seed_option
@output_options
def command(part: str, data_sets: int | None, quick: bool, folder: str, seed: int, **options: Any) -> None:
    """Rerun the dissertation's simulation studies.

    Prints Tables 2.2-2.7 and 3.1-3.3 of Sun (2008) as Markdown, each figure beside ours and that of detect.
    --plot draws the box plots of Figures 2.2, 2.3 and 3.2.
    """
    with chosen_executor(options) as executor:
        click.echo(f"Progress is kept in {folder}; if interrupted, run the same command again.", err=True)
        result = reproduce(part, data_sets, quick=quick, seed=seed, executor=executor, folder=folder)
    deliver(result, options)
