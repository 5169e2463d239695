"""`rankcorr monitor`"""

import signal
from typing import Annotated

import typer

from ..errors import RankcorrError
from ..showing.records import Format
from ..showing.text import say
from . import run_options
from .flags import File, Text, flag

_MQTT = (
    "Also publish to mqtt://HOST[:PORT][/PREFIX], or mqtts://... for TLS. Reads "
    "RANKCORR_MQTT_USERNAME, RANKCORR_MQTT_PASSWORD and RANKCORR_MQTT_CA_FILE."
)


def monitor(
    ports: Annotated[list[str], typer.Argument(metavar="PORT", help="Serial ports, or URLs.")],
    form: Annotated[
        Format | None, flag("--format", "Default: a table, live on a terminal.")
    ] = None,
    count: Annotated[int | None, flag("--count N", "Stop after so many records.", min=1)] = None,
    mqtt: Annotated[Text, flag("--mqtt URL", _MQTT)] = None,
    snapshot: Annotated[File, flag("--snapshot FILE", "Save a board's state for `merge`.")] = None,
    pair: run_options.Pair = None,
    home_assistant: Annotated[
        bool, flag("--home-assistant", "With --mqtt, have Home Assistant find the boards.")
    ] = False,
) -> None:
    """Show or forward the correlations that running boards report."""
    from ..live import monitoring, signals
    from ..live.mqtt.broker import parse_broker

    if home_assistant and mqtt is None:
        raise RankcorrError(
            "--home-assistant needs the broker that Home Assistant uses. Add --mqtt mqtt://HOST."
        )
    signals.on_stop(signal.default_int_handler)
    if not snapshot:
        broker = None if mqtt is None else parse_broker(mqtt)
        form = form or Format.table
        return monitoring.monitor(ports, form, count, broker, pair or (), home_assistant)
    if len(ports) > 1 or form or count or mqtt or pair:
        raise RankcorrError(
            "--snapshot takes one port and no other option. Run it once for each board."
        )
    from ..live.snapshots import save_snapshot

    saved = save_snapshot(ports[0], snapshot)
    say(f"Saved the board's state at sample {saved.bank.samples:,} to {snapshot}.")
