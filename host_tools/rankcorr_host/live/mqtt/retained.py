"""The alarms that a broker retains for one board."""

import json
import threading

from ..events import Online
from ..link import Record
from .topics import alarm_topic


class RetainedAlarms:
    """State and not a queue, so that no outage can drop an alarm. Two threads share it."""

    def __init__(self, prefix: str) -> None:
        self._prefix = prefix
        self._lock = threading.Lock()
        self._banded: set[str] | None = None  # the topics of the board's bands, once it has said
        self._latest: dict[str, Record] = {}  # the record with which each alarm last changed
        self._at_broker: set[str] = set()
        self._unsent: set[str] = set()

    def meet(self, board: Online) -> None:
        if board.config is not None:
            with self._lock:
                self._banded = {alarm_topic(self._prefix, board.board, *xy) for xy in board.bands}
                self._latest = {t: r for t, r in self._latest.items() if t in self._banded}

    def take(self, record: Record) -> None:
        if "alarm" not in record:
            return
        topic = alarm_topic(self._prefix, record["board"], record["x"], record["y"])
        with self._lock:
            before = self._latest.get(topic, {})
            if any(record.get(key) != before.get(key) for key in ("alarm", "reason")):
                self._latest[topic] = record
                self._unsent.add(topic)

    def found(self, topic: str) -> None:
        """The broker has this one from an earlier run."""
        with self._lock:
            self._at_broker.add(topic)

    def send_all_again(self) -> None:
        """A broker that has restarted may have forgotten them."""
        with self._lock:
            self._unsent.update(self._latest)

    def due(self) -> list[tuple[str, str]]:
        """Topics and payloads to publish. An empty one deletes an alarm whose band has gone."""
        with self._lock:
            changed = self._unsent & self._latest.keys()
            kept = self._at_broker if self._banded is None else self._banded.union(self._latest)
            gone = self._at_broker - kept
            self._at_broker = self._at_broker - gone | changed
            self._unsent.clear()
            return [(topic, json.dumps(self._latest[topic])) for topic in changed] + [
                (topic, "") for topic in gone
            ]
