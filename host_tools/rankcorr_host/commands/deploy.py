"""`rankcorr deploy`."""

from pathlib import Path
from typing import Annotated

import typer


def deploy(
    board: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The kind of board, such as pico or esp32-s3. Default: ask the board.",
        ),
    ] = None,
    port: Annotated[
        str | None,
        typer.Option("--port", metavar="PORT", help="Default: the one board that is plugged in."),
    ] = None,
    config: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="As `calibrate` writes it. Default: two ADC pins."),
    ] = None,
) -> None:
    """Install the firmware and a config on a board, start it, and show its first report."""
    from ..configs import load_config
    from ..install import deploying
    from ..output import Format, RecordWriter
    from ..text import say

    try:
        deployed = deploying.deploy(board, port, load_config(config) if config else None)
    except KeyboardInterrupt:
        say("Stopped. The board may not start the node until you deploy again.")
        raise
    names = [record[axis] for record in deployed.report for axis in "xy"]
    writer = RecordWriter(Format.table, names=names)
    for record in deployed.report:
        writer.write(record)
    writer.flush()
    if deployed.report:
        say(f"The node is running. Watch it with `rankcorr monitor {deployed.port}`.")
