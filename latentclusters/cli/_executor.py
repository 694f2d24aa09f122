"""The options that say where a long command runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from ..core import InputError
from ._options import option, together

_CONNECT_SECONDS = 10  # enough for a busy scheduler, and a wrong address is soon reported

workers_option = option("--workers", "Cores to use.  [default: all]", "N", type=click.IntRange(min=1))
executor_options = together(
    workers_option,
    option("--scheduler", "Run on the Dask cluster with this scheduler.", "ADDRESS"),
)


@contextmanager
def chosen_executor(options: dict[str, Any]) -> Iterator[Any]:
    """What `executor_options` ask for, as `ordered_map` takes it."""
    address = options["scheduler"]
    if address is None:
        yield options["workers"]
        return
    if options["workers"] is not None:
        raise InputError("give --workers or --scheduler, not both: a Dask cluster has its own workers")
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'latentclusters[dask]'") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        if not client.nthreads():
            click.echo(f"Waiting for workers to join {address} ...", err=True)
        yield client
