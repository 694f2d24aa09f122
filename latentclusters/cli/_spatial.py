"""`latentclusters spatial`."""

from typing import Any

import click

from ..readers._spatial import read_spatial
from . import _columns, _options


def _region(value: str | None) -> Any:
    """A box as numbers, or else the name of a file."""
    try:
        return value and tuple(map(float, value.split(",")))
    except ValueError:
        return value


@click.command("spatial")
@_columns.file_argument
@_columns.place_options
@_columns.count_options
@click.option("--case", metavar="COLUMN", help="What tells cases from controls; none ignores such a column.")
@click.option("--case-value", metavar="VALUE", help="The value of that column that marks a case.")
@click.option("--controls", metavar="COLUMN|FILE", help="Controls per row, or a file of them.")
@click.option("--region", metavar="FILE|BOX", help="The study region: GeoJSON, or xmin,ymin,xmax,ymax.")
@_options.read_options
@_options.detect_options
@_columns.scan_option
@_options.output_options
@_options.geojson_option
def command(file: str, **options: Any) -> None:
    """Find clusters in space, among case points, cases and controls, or counts per area.

    FILE is CSV, TSV, .xlsx, GeoJSON or a SaTScan case file. Columns are found by name; the summary says which.
    """
    model = _columns.read_model(read_spatial, file, options | {"region": _region(options["region"])})
    _options.deliver(_columns.analyse(model, options), options)
