"""The monitor: hands each board's events to the screen or a pipe, and to a broker."""

import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import Protocol

from ..errors import RankcorrError
from ..showing.records import Format
from ..showing.text import say
from .choosing import Choice, Names
from .events import Event, Note, Online, Pair
from .fleet import Fleet
from .mqtt.broker import Broker
from .rows import Rows


class Output(Protocol):
    def take(self, event: Event) -> None:
        """Called with every event."""

    def refresh(self) -> None:
        """Called several times a second, events or none."""


def monitor(
    ports: Sequence[str],
    form: Format,
    count: int | None = None,
    broker: Broker | None = None,
    pairs: Sequence[Names] = (),
) -> None:
    """Run until `count` pair records have been shown, or until KeyboardInterrupt.

    `pairs` are the ones to show, by default all. The broker gets every pair.
    """
    fleet = Fleet(ports)
    many = len(ports) > 1
    # Among many boards, or with a broker to serve, a board that lacks a pair must not end the run.
    choice = Choice(pairs, form is Format.table, say if many or broker else _refuse)
    with suppress(KeyboardInterrupt), ExitStack() as running:
        publishers: list[Output] = []
        if broker:
            from .mqtt.publisher import Publisher

            publishers.append(running.enter_context(Publisher(broker)))
        running.callback(_sum_up, fleet)
        running.enter_context(fleet)
        _forward(fleet, publishers, running.enter_context(_view(form, many)), choice, count)


def _refuse(problem: str) -> None:
    raise RankcorrError(problem)


def _view(form: Format, many: bool) -> AbstractContextManager[Output]:
    if form is Format.table and sys.stdout.isatty():
        from rich.console import Console

        from .table import LiveTable

        if (console := Console()).is_interactive:
            return LiveTable(console)
    return Rows(form, many)


def _forward(
    fleet: Fleet, publishers: Sequence[Output], view: Output, choice: Choice, count: int | None
) -> None:
    shown = 0
    while True:
        for event in fleet.poll():
            if isinstance(event, Note):
                say(event.text)
            elif isinstance(event, Online):
                choice.meet(event)
            for publisher in publishers:
                publisher.take(event)
            if not isinstance(event, Pair) or choice.shows(event.record):
                view.take(event)
                shown += isinstance(event, Pair)
            if shown == count:
                return
        for output in (*publishers, view):
            output.refresh()


def _sum_up(fleet: Fleet) -> None:
    for line in fleet.summary():
        say(line)
