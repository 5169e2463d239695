"""`rankcorr deploy`."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import RankcorrError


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
        typer.Option(
            metavar="FILE",
            help="As `calibrate` writes it. The board keeps its rate, name, checkpoints, pins, "
            "sensor and alarms where this has none. Default: the board's config, or two ADC pins.",
        ),
    ] = None,
    fresh: Annotated[
        bool, typer.Option("--fresh", help="Keep nothing of the config that is on the board.")
    ] = False,
    trust_sensor: Annotated[
        bool, typer.Option("--trust-sensor", help="Do not call and time the sensor function first.")
    ] = False,
    library: Annotated[
        bool, typer.Option("--library", help="Install only the core, for your own program.")
    ] = False,
) -> None:
    """Install the firmware and a config on a board, start it, and show its first report."""
    from ..install import deploying
    from ..settings.configs import load_config
    from ..showing.records import Format, RecordWriter
    from ..showing.shell import in_prose
    from ..showing.text import say

    if library:
        if config or fresh or trust_sensor:
            raise RankcorrError(
                "--library installs no node, so it takes no --config, --fresh or --trust-sensor."
            )
        return deploying.deploy_library(board, port)
    given = load_config(config) if config else None
    try:
        deployed = deploying.deploy(board, port, given, fresh=fresh, trust_sensor=trust_sensor)
    except KeyboardInterrupt:
        say("Stopped. The board may not start the node until you deploy again.")
        raise
    names = [record[axis] for record in deployed.report for axis in "xy"]
    writer = RecordWriter(Format.table, names=names)
    for record in deployed.report:
        writer.write(record)
    writer.flush()
    if deployed.report:
        watch = in_prose("rankcorr", "monitor", deployed.port)
        say(f"The node is running. Watch it with {watch}.")
