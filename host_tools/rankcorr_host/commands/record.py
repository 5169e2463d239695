"""`rankcorr record`"""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import RankcorrError
from ..showing.text import say


def record(
    port: Annotated[
        str,
        typer.Argument(metavar="PORT", help="A serial port, or a URL such as socket://host:port."),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="LOG", help="The CSV file to write.")
    ],
    count: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Stop after this many rows. Default: at Ctrl-C."),
    ] = None,
) -> None:
    """Capture a running board's raw readings as a log to calibrate from."""
    from threading import Event

    from ..live import capture, signals
    from ..showing.progress import row_counter

    stop = Event()
    signals.on_stop(lambda *_: stop.set())  # an exception could strike while the log is being saved
    with row_counter(count) as progress:
        captured = capture.capture(port, output, count, stop, progress)
    for sentence in capture.describe(captured, output):
        say(sentence)
    if captured.failure:
        raise RankcorrError(f"{captured.failure} The rows up to then are kept.")
