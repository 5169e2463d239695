"""Many boards as one stream of events, in which none can hold up another."""

import os
import queue
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..errors import RankcorrError
from ..showing.text import say
from .board_reader import BoardReader, Labels
from .events import Event, Note, PairEvent

MAX_PORTS = 100  # pyserial and paho-mqtt use select(), which ends at 1,024 open files
_WAITING = 1000  # events a port. Past this it is not read, and its board drops and counts records
_TURN = 10  # events from one port before the next has its turn
_IDLE_S = 0.1
_CLOSING_S = 3.0


class Fleet:
    """Reads each port in a thread of its own, inside a `with` block that ends with the totals."""

    def __init__(self, ports: Sequence[str]) -> None:
        _check(ports)
        self._stop = threading.Event()
        self._news = threading.Event()
        labels = Labels()
        self._lanes = [_Lane(port, labels, self._news, self._stop) for port in ports]
        self._failures_told: set[str] = set()

    def __enter__(self) -> "Fleet":
        for lane in self._lanes:
            lane.thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        deadline = time.monotonic() + _CLOSING_S
        for lane in self._lanes:
            lane.thread.join(max(0, deadline - time.monotonic()))
            if lane.received or not lane.board.failure:
                say(lane.board.summary(lane.received))

    def poll(self) -> Iterator[Event]:
        """Give each port one turn, after a short wait if none has anything.

        Raises an error once every port has failed.
        """
        self._news.wait(_IDLE_S)
        self._news.clear()
        failures = [lane.failure() for lane in self._lanes]
        if all(failures):
            raise RankcorrError("\n".join(dict.fromkeys(filter(None, failures))))
        for failure in filter(None, failures):
            if failure not in self._failures_told:
                self._failures_told.add(failure)
                yield Note(f"{failure} Going on with the other ports.")
        for lane in self._lanes:
            for _ in range(min(_TURN, lane.events.qsize())):
                event = lane.events.get()
                lane.received += isinstance(event, PairEvent)
                yield event
            if not lane.events.empty():
                self._news.set()


class _Lane:
    """One port's thread, and the events that wait for its turn."""

    def __init__(
        self, port: str, labels: Labels, news: threading.Event, stop: threading.Event
    ) -> None:
        self.events: queue.Queue[Event] = queue.Queue(_WAITING)
        self.received = 0  # pair records
        self.board = BoardReader(port, labels, self._put, stop)
        self.thread = threading.Thread(target=self.board.run, daemon=True)
        self._news = news
        self._stop = stop

    def failure(self) -> str | None:
        """The board's failure, once all its earlier events have been taken from the queue."""
        failure = self.board.failure
        return failure if self.events.empty() else None

    def _put(self, event: Event) -> None:
        while not self._stop.is_set():
            with suppress(queue.Full):
                self.events.put(event, timeout=_IDLE_S)
                return self._news.set()


def _check(ports: Sequence[str]) -> None:
    if len(ports) > MAX_PORTS:
        raise RankcorrError(
            f"One monitor takes up to {MAX_PORTS} ports, not {len(ports)}. Start several."
        )
    # On Windows realpath opens what it is given, and opening a port may reset its board.
    devices = [port.upper() if os.name == "nt" else os.path.realpath(port) for port in ports]
    for port, device in zip(ports, devices, strict=True):
        if devices.count(device) > 1:
            raise RankcorrError(f"The port {port} is given twice. Name each port once.")
