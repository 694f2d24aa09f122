"""`latentclusters temporal`."""

from typing import Any

import click
import pandas as pd

from .._errors import InputError
from ..models._temporal import TemporalModel
from ._options import deliver, detect_options, detect_settings, output_options

_NAMES = {
    "time": ("time", "date", "day", "t", "week"),
    "count": ("count", "cases"),
    "baseline": ("baseline",),
}


@click.command("temporal")
@click.argument("file", type=click.Path(exists=True, dir_okay=False))
@click.option("--time", help="The column of times or dates.")
@click.option("--count", help="The column of cases per period; without one, each row is a case.")
@click.option("--baseline", help="The column of expected cases.")
@detect_options
@output_options
def command(file: str, **options: Any) -> None:
    """Find clusters in time, in a list of cases or a table of counts."""
    table = pd.read_csv(file)
    found = {}
    for role, names in _NAMES.items():
        name = options[role] or next((name for name in names if name in table), None)
        if name not in table and (name or role == "time"):
            raise InputError(
                f"{file} has no column {name or role!r}; name one of {list(table)} with --{role}"
            )
        found[role] = table.get(name)
    if found["count"] is None:
        model = TemporalModel(found["time"])
    else:
        model = TemporalModel.from_counts(found["count"], found["time"], found["baseline"])
    deliver(model.detect(**detect_settings(options)), options)
