"""`rankcorr monitor`"""

import signal
from pathlib import Path
from typing import Annotated

import typer

from ..errors import RankcorrError
from ..showing.records import Format
from ..showing.text import say
from . import run_options


def monitor(
    ports: Annotated[
        list[str],
        typer.Argument(metavar="PORT...", help="Serial ports, or URLs such as socket://host:port."),
    ],
    form: Annotated[
        Format | None,
        typer.Option("--format", help="Default: table, which on a terminal is a live one."),
    ] = None,
    count: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after this many pair records.")
    ] = None,
    mqtt: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Also publish to mqtt://HOST[:PORT][/PREFIX], or mqtts://... for TLS. Reads "
            "RANKCORR_MQTT_USERNAME, RANKCORR_MQTT_PASSWORD and RANKCORR_MQTT_CA_FILE.",
        ),
    ] = None,
    snapshot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save one board's snapshot for `merge`, and exit."),
    ] = None,
    pair: run_options.Pair = None,
    home_assistant: Annotated[
        bool,
        typer.Option("--home-assistant", help="With --mqtt, have Home Assistant find the boards."),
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
