"""The command line. A command's module is imported only when it is needed."""

import gc
import os
import warnings
from typing import Any

import click

from .._version import __version__
from ._imports import import_command

_COMMANDS = [
    "demo",
    "temporal",
    "spatial",
    "spacetime",
    "satscan",
    "blocks",
    "screen",
    "reproduce",
    "compile",
]
_MODULES = {"spatial": "maps", "spacetime": "maps"}  # the others bear their command's name
_OBJECTS_PER_SWEEP = 100_000  # for garbage in cycles, of which analyses make little; Python's own is 700


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        """As a program of its own, which no library has been imported into yet."""
        # Analyses have their own threads. The matrices are small, and OpenBLAS's threads would spin while they wait.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", "1"))
        gc.set_threshold(_OBJECTS_PER_SWEEP)
        try:
            return super().__call__(*args, **kwargs)
        finally:
            gc.freeze()  # or the interpreter would sweep everything once more as it exits

    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            return None
        return getattr(import_command(f"._{_MODULES.get(cmd_name, cmd_name)}"), cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        from ..core import InputError

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: click.echo(f"Warning: {message}", err=True)
            try:
                return super().invoke(ctx)
            except InputError as error:
                raise _BadInput(str(error)) from None


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__)
def main() -> None:
    """Find clusters of cases in time and space: how many, where, how strong and how sure."""
