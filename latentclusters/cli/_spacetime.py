"""`latentclusters spacetime`."""

from typing import Any

import click

from ..readers._spacetime import read_spacetime
from . import _columns, _options


@click.command("spacetime")
@_columns.file_argument
@_columns.place_options
@_columns.time_options
@_columns.count_options
@_options.read_options
@_options.detect_options
@_columns.scan_option
@_options.output_options
@_options.geojson_option
def command(file: str, **options: Any) -> None:
    """Find clusters in space and time, among cases or counts by place and period.

    FILE is CSV, TSV, .xlsx, GeoJSON or a SaTScan case file. Columns are found by name; the summary says which.
    """
    _options.deliver(_columns.analyse(_columns.read_model(read_spacetime, file, options), options), options)
