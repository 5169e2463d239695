"""The `rankcorr` command."""

import os
import sys

import typer

from rankcorr_formats import FormatError

from .commands import calibrate, demo, deploy, merge, monitor, record, replay, simulate, validate
from .errors import RankcorrError
from .text import say

app = typer.Typer(
    help="Spearman and Kendall correlation over sensor streams, computed on a microcontroller.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # importing Rich would double the time that --help takes
    pretty_exceptions_enable=False,
)
for command in (
    demo.demo,
    calibrate.calibrate,
    replay.replay,
    validate.validate,
    deploy.deploy,
    record.record,
    monitor.monitor,
    simulate.simulate,
    merge.merge,
):
    app.command()(command)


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
