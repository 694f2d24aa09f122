"""`latentclusters temporal`."""

from typing import Any

import click

from .._readers import read_temporal
from ._columns import analyse, count_options, file_argument, read_model, scan_option, time_options
from ._options import deliver, detect_options, output_options, read_options


@click.command("temporal")
@file_argument
@time_options
@count_options
@read_options
@detect_options
@scan_option
@output_options
def command(file: str, **options: Any) -> None:
    """Find clusters in time, in a list of cases or a table of counts.

    FILE is CSV, TSV, .xlsx or a SaTScan case file. Columns are found by name; the summary says which.
    """
    deliver(analyse(read_model(read_temporal, file, options), options), options)
