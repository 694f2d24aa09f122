"""`--by`: a command's analysis of each group of its file."""

from collections.abc import Callable
from typing import Any

import click

from ..core import InputError
from ._columns import asked_analysis, reader_settings
from ._executor import chosen_executor, executor_options
from ._options import deliver, given_options, option, refuse_clashes, together

FAILED_STATUS = 4  # some groups could not be analysed, and the others' results were written
_BY = "Analyse and rank each label of this column; may be repeated. `columns` takes each column of counts."
_FDR = "With --by: the false-discovery rate.  [default: 0.05; 0.01 for --ongoing]"
_ALONE = "does not go with --by; run it for one group, chosen with --where"
_REFUSED = {
    "replay": f"--replay {_ALONE}",
    "members_path": f"--members {_ALONE}",
    "places_path": f"--places {_ALONE}",
    "geojson_path": f"--geojson {_ALONE}",
    "level": "--level does not go with --by, which controls the false-discovery rate; set --fdr",
}

batch_options = together(
    option("--by", _BY, "COLUMN", multiple=True), option("--fdr", _FDR, float), executor_options
)


def run_batch(reader: Callable[..., Any], kind: Any, file: str, options: dict[str, Any]) -> None:
    """For the command in hand, whose `reader` makes that `kind` of model."""
    from ..batches._batch import batch

    context = click.get_current_context()
    if refused := given_options() & {*_REFUSED}:
        raise InputError(_REFUSED[min(refused)])
    refuse_clashes(options)
    analysis, settings = asked_analysis(kind, options)
    settings = {name: value for name, value in settings.items() if name not in ("level", "workers")}
    settings |= {name: value for name, value in reader_settings(reader, options).items() if value is not None}
    settings["fdr"] = options["fdr"]
    with chosen_executor(options) as executor:
        result = batch(file, options["by"], context.command.name, analysis, executor=executor, **settings)
    deliver(result, options)
    if len(result.failures):
        context.exit(FAILED_STATUS)
