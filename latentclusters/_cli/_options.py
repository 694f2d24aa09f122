"""Options that several commands share, and how a result leaves the program."""

import json
from collections.abc import Callable
from typing import Any

import click

from .._checks import DIRECTIONS

Decorator = Callable[[Any], Any]


def together(*options: Decorator) -> Decorator:
    def decorate(function: Any) -> Any:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


seed_option = click.option("--seed", default=0, help="Equal seeds give equal results.")
detect_options = together(
    click.option("--max-k", default=4, help="The most clusters to report."),
    click.option(
        "--direction", type=click.Choice(DIRECTIONS), default="high", help="Raised or lowered risk."
    ),
    click.option("--level", default=0.05, help="The false-alarm rate."),
    click.option("--replicates", default=999, help="Simulated data sets behind each p-value."),
    seed_option,
)
output_options = together(click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."))


def detect_settings(options: dict[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in ("max_k", "direction", "level", "replicates", "seed")}


def deliver(result: Any, options: dict[str, Any]) -> None:
    """Hand over `result` as the `output_options` ask."""
    if options["as_json"]:
        clusters = json.loads(result.clusters.to_json(orient="records", date_format="iso"))
        click.echo(json.dumps({"p_value": result.p_value, "k": result.k, "clusters": clusters}, indent=2))
    else:
        click.echo(result.summary())
