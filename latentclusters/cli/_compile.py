"""`latentclusters compile`."""

import io
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path

import click

from ..core._kernels import keep_all
from ..core._parallel import ordered_map
from ..core._threads import cores
from ._executor import workers_option
from ._small_analyses import ANALYSES


def _kept_after(analyses: Callable[[], None]) -> list[Path]:
    with warnings.catch_warnings(action="ignore"), redirect_stderr(io.StringIO()):
        analyses()
    return keep_all()


@click.command()
@workers_option
def compile(workers: int | None) -> None:
    """Compile all kernels now, so that no later run has to.

    For servers and container images. The kernels go to your cache folder, or to the one that NUMBA_CACHE_DIR names.
    """
    click.echo("Compiling kernels for this machine, which takes about a minute ...", err=True)
    files: set[Path] = set()
    try:
        for kept in ordered_map(_kept_after, ANALYSES, workers or min(cores(), len(ANALYSES))):
            files.update(kept)
    except OSError as error:
        raise click.ClickException(
            f"the kernels could not be kept: {error}. NUMBA_CACHE_DIR can name another folder for them."
        ) from None
    click.echo(f"{len(files)} compiled kernels are in {min(files).parent}")
