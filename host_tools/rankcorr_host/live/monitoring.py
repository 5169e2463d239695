"""The monitor: hands each board's events to the screen or a pipe, and to a broker."""

import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import Protocol

from ..output import Format
from ..text import say
from .events import Event, Note, Pair
from .fleet import Fleet
from .mqtt.broker import Broker
from .rows import Rows


class Output(Protocol):
    def take(self, event: Event) -> None:
        """Called with every event."""

    def refresh(self) -> None:
        """Called several times a second, events or none."""


def monitor(
    ports: Sequence[str], form: Format, count: int | None = None, broker: Broker | None = None
) -> None:
    """Run until `count` pair records have come, or until KeyboardInterrupt."""
    fleet = Fleet(ports)
    with suppress(KeyboardInterrupt), ExitStack() as running:
        outputs: list[Output] = []
        if broker:
            from .mqtt.publisher import Publisher

            outputs.append(running.enter_context(Publisher(broker)))
        running.callback(_sum_up, fleet)
        running.enter_context(fleet)
        outputs.append(running.enter_context(_view(form)))
        _forward(fleet, outputs, count)


def _view(form: Format) -> AbstractContextManager[Output]:
    if form is Format.table and sys.stdout.isatty():
        from rich.console import Console

        from .table import LiveTable

        if (console := Console()).is_interactive:
            return LiveTable(console)
    return Rows(form)


def _forward(fleet: Fleet, outputs: Sequence[Output], count: int | None) -> None:
    pairs = 0
    while True:
        for event in fleet.poll():
            if isinstance(event, Note):
                say(event.text)
            for output in outputs:
                output.take(event)
            pairs += isinstance(event, Pair)
            if pairs == count:
                return
        for output in outputs:
            output.refresh()


def _sum_up(fleet: Fleet) -> None:
    for line in fleet.summary():
        say(line)
