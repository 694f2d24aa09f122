"""`latentclusters temporal`."""

from inspect import signature
from typing import Any

import click

from ..core import InputError, warn
from ..readers._temporal import read_temporal
from ..readers._usual import USUAL_CHOICES
from ._columns import (
    analyse,
    control_options,
    count_options,
    read_model,
    scan_option,
    strata_option,
    time_options,
)
from ._options import (
    deliver,
    detect_options,
    fail_option,
    file_argument,
    given_options,
    members_option,
    option,
    output_options,
    read_options,
)


@click.command()
@file_argument
@time_options
@count_options
@control_options
@strata_option
@option("--usual", "Take the baseline from the series' history.", USUAL_CHOICES)
@option("--year-length", "Without dates: the periods in a year, for a season.", float)
@read_options
@detect_options
@scan_option
@option("--ongoing", "Ask only whether a cluster is going on now, at level 0.01.", is_flag=True)
@option("--replay", "Ask that in each period from START, on the data up to then.", "START")
@option("--history", "The most periods that --ongoing or --replay looks back.", int)
@fail_option
@output_options
@members_option
def temporal(file: str, **options: Any) -> None:
    """Find clusters in time, in a list of cases or a table of counts.

    FILE is a table or a SaTScan case file. Columns are found by name; the summary says which.
    """
    given = given_options()
    looks = sorted(given & {"ongoing", "replay"})
    if "history" in given and not looks:
        raise InputError("--history applies to --ongoing and --replay")
    if looks and (
        others := looks[1:] + sorted(given & {"scan", "max_k", "direction", "closed_ends", "members_path"})
    ):
        raise InputError(
            f"--{others[0].removesuffix('_path').replace('_', '-')} does not apply to --{looks[0]}"
        )
    if {"year_length", "scan"} <= given and options["usual"] is None:
        warn("--year-length was not used, because the scan learns no season.")
    model = read_model(read_temporal, file, options | {"usual_before": options["replay"]})
    settings = {name: options[name] for name in given & {*signature(model.ongoing).parameters}}
    if options["ongoing"]:
        deliver(model.ongoing(**settings), options)
    elif looks:
        deliver(model.replay(start=options["replay"], **settings), options)
    else:
        deliver(analyse(model, options), options)
