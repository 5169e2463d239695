"""Publishes each board's records, and tells the user how that goes."""

import json
import time

from ...errors import RankcorrError
from ...showing.text import counted, say
from ..events import Event, Offline, Online, Pair
from .broker import Broker
from .session import QUEUE, Session
from .topics import pair_topic

_CLOSING_S = 10.0


class Publisher:
    """Use it in a `with` block, at whose end it delivers what it still can."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._sessions: dict[str, Session] = {}
        self._down = self._overflowing = False
        self._dropped_told = 0

    def __enter__(self) -> "Publisher":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        sessions = self._sessions.values()
        for session in sessions:
            session.finish()
        deadline = time.monotonic() + _CLOSING_S
        for session in sessions:
            session.thread.join(max(0, deadline - time.monotonic()))
        delivered = sum(session.delivered for session in sessions)
        lost = self._dropped() + sum(session.undelivered for session in sessions)
        if self._ever_connected():
            say(f"MQTT: {counted(delivered, 'record')} published, {lost:,} dropped.")
        elif lost and kind in (None, KeyboardInterrupt):
            raise self._unusable()

    def take(self, event: Event) -> None:
        if isinstance(event, Online):
            if event.board not in self._sessions:
                self._sessions[event.board] = Session(self._broker, event.board)
            self._sessions[event.board].online = True
            self._sessions[event.board].alarms.meet(event)
        elif isinstance(event, Offline):
            self._sessions[event.board].online = False
        elif isinstance(event, Pair):
            record = event.record
            topic = pair_topic(self._broker.prefix, record["board"], record["x"], record["y"])
            session = self._sessions[record["board"]]
            session.alarms.take(record)
            session.publish(topic, json.dumps(record))

    def refresh(self) -> None:
        """Tell of an outage once, however many boards it affects."""
        if not self._ever_connected() and any(each.refused for each in self._sessions.values()):
            raise self._unusable()
        problem = self._problem()
        dropped = self._dropped() - self._dropped_told
        if problem and not self._down:
            say(
                f"MQTT: no connection to {self._broker}: {problem}. Trying again, and keeping each "
                f"board's latest {QUEUE:,} records."
            )
        if dropped and not self._overflowing:
            self._overflowing = True
            say("MQTT: a board's queue is full, so its oldest records are being dropped.")
        if self._down and not problem:
            say(f"MQTT: connected to {self._broker}, with {counted(dropped, 'record')} dropped.")
            self._dropped_told += dropped
            self._overflowing = False
        self._down = bool(problem)

    def _problem(self) -> str | None:
        return next(filter(None, (each.problem for each in self._sessions.values())), None)

    def _ever_connected(self) -> bool:
        return any(session.ever_connected for session in self._sessions.values())

    def _dropped(self) -> int:
        return sum(session.dropped for session in self._sessions.values())

    def _unusable(self) -> RankcorrError:
        problem = self._problem() or "it does not answer"
        return RankcorrError(f"Nothing was published to the broker at {self._broker}: {problem}.")
