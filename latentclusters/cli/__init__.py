"""The command line. Each command is the `command` of the module that bears its name."""

import gc
import importlib
import warnings
from typing import Any

import click

from .._version import __version__
from ..core import InputError

_COMMANDS = ["demo", "temporal", "spatial", "spacetime", "blocks", "screen", "reproduce"]


class _BadInput(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return _COMMANDS

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        if cmd_name not in _COMMANDS:
            return None
        gc.disable()  # the libraries' objects live to the end, and sweeping them costs a third of the start-up
        try:
            return importlib.import_module(f"._{cmd_name}", __name__).command
        finally:
            gc.freeze()
            gc.enable()

    def invoke(self, ctx: click.Context) -> Any:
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
