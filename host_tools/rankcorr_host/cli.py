"""The `rankcorr` command."""

import errno
import functools
import io
import sys
from collections.abc import Callable
from typing import Annotated, Any

import typer

import rankcorr
from rankcorr_formats import FormatError

from .commands import (
    calibrate,
    demo,
    deploy,
    explore,
    merge,
    monitor,
    record,
    replay,
    simulate,
    validate,
)
from .commands.flags import Command
from .errors import RankcorrError
from .showing.records import abandon_stdout
from .showing.text import say

_CLOSED_PIPE = 141  # as a shell reports SIGPIPE
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

app = typer.Typer(
    help="Spearman and Kendall correlation over sensor streams, computed on a microcontroller.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,  # importing Rich would double the time that --help takes
    pretty_exceptions_enable=False,
)


def _stopping_quietly(command: Callable[..., None]) -> Callable[..., None]:
    """Typer would answer a closed pipe with status 1, which here means "past the tolerance"."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            command(**options)
            sys.stdout.flush()
        except BrokenPipeError:
            abandon_stdout()
            for path in filter(None, map(options.get, ("snapshot", "report", "plot"))):
                say(f"The output was closed early, so {path} may not have been written.")
            raise typer.Exit(_CLOSED_PIPE) from None
        except OSError as error:
            if error.errno not in _NO_ROOM or error.filename:
                raise
            abandon_stdout()
            raise RankcorrError(
                f"Cannot write the output: {error.strerror}. Make room, or send it elsewhere."
            ) from None

    return run


def _show_version(asked: bool) -> None:
    if asked:
        print(f"rankcorr {rankcorr.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Typer takes the flags that belong to no command from here."""


for command in (
    demo.demo,
    explore.explore,
    calibrate.calibrate,
    replay.replay,
    validate.validate,
    deploy.deploy,
    record.record,
    monitor.monitor,
    simulate.simulate,
    merge.merge,
):
    app.command(cls=Command)(_stopping_quietly(command))


def main() -> None:
    """Run a command. Exit status 2 means that it could not do its work."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # a code page may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="rankcorr")
    except (RankcorrError, FormatError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2)
