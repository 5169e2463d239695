"""`rankcorr simulate`"""

import signal
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import RankcorrError
from ..showing.text import say
from . import log_options
from .flags import File, flag, with_groups

if TYPE_CHECKING:
    from ..logs import LogOptions

_LOG = "A log to play over and over. Default: built-in sensors."


@with_groups(options=log_options.from_flags)
def simulate(
    log: Annotated[list[Path] | None, typer.Argument(metavar="LOG", help=_LOG)] = None,
    config: Annotated[File, flag("--config FILE", "The board's config. Default: built in.")] = None,
    rate: Annotated[
        float | None, flag("--rate HZ", "Samples a second, if not the config's.")
    ] = None,
    *,
    options: "LogOptions",
) -> None:
    """Run a virtual board on a pseudo-terminal, and print its path."""
    from ..live.signals import on_stop
    from ..running.virtual_board import VirtualBoard
    from ..settings.configs import load_config

    if not log and options.flags():
        raise RankcorrError("--column and the flags after it describe a log. Name the LOG too.")
    board = VirtualBoard(load_config(config) if config else None, log, rate, log_options=options)
    on_stop(signal.default_int_handler)
    with suppress(KeyboardInterrupt), board:
        print(board.port, flush=True)
        for note in board.notes:
            say(note)
        if (hertz := board.config.node_settings.rate) < 10 and not rate:
            say(f"It samples at {hertz:g} Hz. To see its results sooner, give --rate 100.")
        say(f"The board is running. Try `rankcorr monitor {board.port}`. Ctrl-C stops it.")
        while (status := board.wait()) == 0:  # Ctrl-D at the REPL
            board.restart()
        raise RankcorrError(
            f"The virtual board's MicroPython ended with status {status}. Start `rankcorr "
            "simulate` again."
        )
