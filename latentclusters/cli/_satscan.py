"""`latentclusters satscan`."""

from typing import Any

import click

from ..core import InputError
from ..core.check import BACKGROUNDS
from ..readers.satscan._study import read_satscan
from ._executor import workers_option
from ._options import (
    deliver,
    fail_option,
    file_argument,
    given_options,
    layer_options,
    option,
    output_options,
    refuse_clashes,
    seed_option,
)


@click.command()
@file_argument
@option("--detect", "Run the latent model's analysis of the study instead.", is_flag=True)
@option(
    "--background", "With --detect: learned allows for trend, season and more.", BACKGROUNDS, default="given"
)
@option("--level", "The false-alarm rate.  [default: 0.05; 0.01 for a prospective --detect]", float)
@option("--replicates", "Simulated data sets behind each p-value.  [default: the file's]", int)
@seed_option
@workers_option
@fail_option
@output_options
@layer_options
def satscan(file: str, **options: Any) -> None:
    """Run a SaTScan parameter file as SaTScan would.

    FILE is a .prm file. A setting that would change the answer and is not supported is refused by its name. The
    file's own outputs are not written; the flags below write ours.
    """
    if "background" in given_options() and not options["detect"]:
        raise InputError("--background applies only to --detect")
    study = read_satscan(file)
    refuse_clashes(options, study._parameters.files)
    if not study._design.on_map and (options["places_path"] or options["geojson_path"]):
        raise InputError("--places and --geojson need a map, but this study is purely temporal")
    if (
        not study._design.on_map
        and study._design.prospective
        and options["detect"]
        and options["members_path"]
    ):
        raise InputError("--members does not apply to --detect in a prospective study of time alone")
    names = ("replicates", "seed", "level", "workers", *["background"] * options["detect"])
    settings = {name: options[name] for name in names if options[name] is not None}
    deliver(study.detect(**settings) if options["detect"] else study.scan(**settings), options)
