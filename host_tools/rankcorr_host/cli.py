"""The `rankcorr` command."""

import importlib
import importlib.util
import os
import sys

import typer

from rankcorr_formats import FormatError

from .errors import RankcorrError
from .text import say

COMMANDS = (
    "demo", "calibrate", "replay", "validate", "deploy", "record", "monitor", "simulate", "merge",
)  # fmt: skip

app = typer.Typer(
    help="Spearman and Kendall correlation over sensor streams, computed on a microcontroller.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # importing Rich would double the time that --help takes
    pretty_exceptions_enable=False,
)
app.callback()(lambda: None)
for name in COMMANDS:
    if importlib.util.find_spec(f"rankcorr_host.commands.{name}"):
        app.command(name)(getattr(importlib.import_module(f"rankcorr_host.commands.{name}"), name))


def main() -> None:
    """Run a command. Exit status 2 means that it could not do its work."""
    try:
        app(prog_name="rankcorr")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (RankcorrError, FormatError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2)
