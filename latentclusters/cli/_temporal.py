"""`latentclusters temporal`."""

from typing import Any

import click
from click.core import ParameterSource

from ..core import InputError
from ..readers._temporal import read_temporal
from ..readers._usual import USUAL_CHOICES
from ._columns import analyse, count_options, file_argument, read_model, scan_option, time_options
from ._options import deliver, detect_options, output_options, read_options


@click.command("temporal")
@file_argument
@time_options
@count_options
@click.option("--usual", type=click.Choice(USUAL_CHOICES), help="Take the baseline from the series' history.")
@click.option("--year-length", type=float, help="For --usual without dates: the periods in a year.")
@read_options
@detect_options
@scan_option
@click.option("--ongoing", is_flag=True, help="Ask only whether a cluster is going on now, at level 0.01.")
@click.option("--replay", metavar="START", help="Ask that in each period from START, on the data up to then.")
@click.option("--history", type=int, help="The most periods that --ongoing or --replay looks back.")
@output_options
def command(file: str, **options: Any) -> None:
    """Find clusters in time, in a list of cases or a table of counts.

    FILE is CSV, TSV, .xlsx or a SaTScan case file. Columns are found by name; the summary says which.
    """
    source = click.get_current_context().get_parameter_source
    given = {name for name in options if source(name) is not ParameterSource.DEFAULT}
    looks = sorted(given & {"ongoing", "replay"})
    if "history" in given and not looks:
        raise InputError("--history applies to --ongoing and --replay")
    if looks and (others := looks[1:] + sorted(given & {"scan", "max_k", "direction", "closed_ends"})):
        raise InputError(f"--{others[0].replace('_', '-')} does not apply to --{looks[0]}")
    model = read_model(read_temporal, file, options | {"usual_before": options["replay"]})
    settings = {
        name: options[name] for name in given & {"level", "replicates", "seed", "dispersion", "history"}
    }
    if options["ongoing"]:
        deliver(model.ongoing(**settings), options)
    elif looks:
        deliver(model.replay(start=options["replay"], **settings), options)
    else:
        deliver(analyse(model, options), options)
