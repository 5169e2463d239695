"""The monitor: hands each board's events to the screen or a pipe, and to a broker."""

import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress

from ..errors import RankcorrError
from ..showing.records import Format
from ..showing.text import chosen_name, say
from .events import Names, Note, Online, Output, PairEvent
from .fleet import Fleet
from .link import Record
from .mqtt.broker import Broker
from .rows import Rows


def monitor(
    ports: Sequence[str],
    form: Format,
    count: int | None = None,
    broker: Broker | None = None,
    pairs: Sequence[Names] = (),
    home_assistant: bool = False,
) -> None:
    """Run until `count` pair records have been shown, or until KeyboardInterrupt.

    `pairs` are the ones to show, by default all. The broker gets every pair, and with
    `home_assistant` their discovery too.
    """
    fleet = Fleet(ports)
    many = len(ports) > 1
    # Among many boards, or with a broker to serve, a board that lacks a pair must not end the run.
    choice = Choice(pairs, form is Format.table, say if many or broker else _refuse)
    with suppress(KeyboardInterrupt), ExitStack() as running:
        publishers = []
        if broker:
            from .mqtt.publisher import Publisher

            publishers.append(running.enter_context(Publisher(broker, home_assistant)))
        running.enter_context(fleet)
        view = running.enter_context(_view(form, many))
        shown = 0
        while True:
            for event in fleet.poll():
                if isinstance(event, Note):
                    say(event.text)
                elif isinstance(event, Online):
                    choice.meet(event)
                for publisher in publishers:
                    publisher.take(event)
                if not isinstance(event, PairEvent) or choice.shows(event.record):
                    view.take(event)
                    shown += isinstance(event, PairEvent)
                if shown == count:
                    return
            for output in (*publishers, view):
                output.refresh()


def _refuse(problem: str) -> None:
    raise RankcorrError(problem)


def _view(form: Format, many: bool) -> Output:
    if form is Format.table and sys.stdout.isatty():
        from rich.console import Console

        from .table import LiveTable

        if (console := Console()).is_interactive:
            return LiveTable(console)
    return Rows(form, many)


class Choice:
    """Shows the `wanted` pairs, or all if none are. `complain` hears of one that a board lacks.

    With `alarms`, any other pair joins them when it goes into alarm, and stays.
    """

    def __init__(
        self, wanted: Sequence[Names], alarms: bool, complain: Callable[[str], None]
    ) -> None:
        self._wanted = wanted
        self._alarms = alarms
        self._complain = complain
        self._chosen: dict[str, set[frozenset[str]]] = {}
        self._heard: dict[str, set[frozenset[str]]] = defaultdict(set)
        self._boards: dict[str, Online] = {}

    def meet(self, board: Online) -> None:
        """Find the wanted pairs among a board's channels."""
        if self._boards.get(board.board) == board:
            return
        self._boards[board.board] = board
        self._chosen[board.board] = chosen = set()
        self._heard[board.board].clear()
        for pair in self._wanted:
            known = board.channels or pair
            try:
                chosen.add(frozenset(chosen_name(name, known, "--pair") for name in pair))
            except RankcorrError as error:
                self._complain(f"{board.board}: {error}")

    def shows(self, record: Record) -> bool:
        if not self._wanted:
            return True
        board, pair = record["board"], frozenset((record["x"], record["y"]))
        chosen, heard = self._chosen[board], self._heard[board]
        if pair not in heard:
            heard.add(pair)
            for absent in chosen - heard if len(heard) == self._boards[board].pairs else ():
                self._complain(
                    f"{board} does not report the pair {' and '.join(sorted(absent))}. Run "
                    "`monitor` without --pair to see those that it does."
                )
        if self._alarms and record.get("alarm"):
            chosen.add(pair)
        return pair in chosen
