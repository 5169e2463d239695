"""`rankcorr record`"""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import RankcorrError
from ..showing.text import say
from .flags import flag


def record(
    port: Annotated[str, typer.Argument(metavar="PORT", help="A serial port, or a URL.")],
    output: Annotated[Path, flag("--output -o LOG", "The CSV file to write.")],
    count: Annotated[int | None, flag("--count N", "Stop after so many rows.", min=1)] = None,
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
