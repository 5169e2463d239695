"""`rankcorr deploy`."""

from typing import Annotated

from ..errors import RankcorrError
from .flags import File, Text, flag


def deploy(
    board: Annotated[Text, flag("--board NAME", "Such as pico. Default: ask the board.")] = None,
    port: Annotated[Text, flag("--port PORT", "Default: the one board that is plugged in.")] = None,
    config: Annotated[
        File, flag("--config FILE", "From `calibrate`. Default: the board's.")
    ] = None,
    fresh: Annotated[bool, flag("--fresh", "Keep nothing of the board's config.")] = False,
    trust_sensor: Annotated[bool, flag("--trust-sensor", "Do not try the sensor first.")] = False,
    library: Annotated[bool, flag("--library", "Install only the core, for your program.")] = False,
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
