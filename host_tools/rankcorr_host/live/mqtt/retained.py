"""What a broker retains for one board: its alarms, and all that Home Assistant reads."""

import json
import threading

from ..events import Names, Online
from ..link import Record
from .topics import BIRTH, Message, Topics


class Retained:
    """State and not a queue, so that no outage can drop an alarm. Two threads share it.

    `filters` are the topics to listen to, for what earlier runs have left and for Home Assistant.
    """

    def __init__(self, topics: Topics, home_assistant: bool) -> None:
        self.filters = [topics.state(alarm=True)]
        if home_assistant:
            self.filters += [topics.state(False), topics.config(False), topics.config(True), BIRTH]
        self._topics = topics
        self._home_assistant = home_assistant
        self._lock = threading.Lock()
        self._board = Online("", (), None)
        self._pairs: set[Names] = set()  # heard under this config: a status gives only their number
        self._alarms: dict[Names, object] = {}  # each one's state and reason
        self._payloads: dict[str, str] = {}  # by topic. An empty one deletes it
        self._unsent: set[str] = set()
        self._found: set[str] = set()  # at the broker from before
        self._review_due = False

    def meet(self, board: Online) -> None:
        with self._lock:
            if board.config is not None and board != self._board:
                self._board, self._pairs, self._review_due = board, set(), True
                self._alarms = {xy: was for xy, was in self._alarms.items() if xy in board.bands}

    def take(self, record: Record) -> None:
        pair, alarm = (record["x"], record["y"]), (record.get("alarm"), record.get("reason"))
        with self._lock:
            if "alarm" in record and alarm != self._alarms.get(pair):
                self._alarms[pair] = alarm
                self._put(self._topics.state(True, pair), json.dumps(record))
            if self._home_assistant and set(pair) <= set(self._board.channels):
                self._put(self._topics.state(False, pair), json.dumps(record))
                if pair not in self._pairs:
                    self._pairs.add(pair)
                    self._review_due |= len(self._pairs) == self._board.pairs
                    self._put(*self._topics.discovery(False, pair))
                    if pair in self._board.bands:
                        self._put(*self._topics.discovery(True, pair))

    def found(self, topic: str) -> None:
        with self._lock:
            self._found.add(topic)
            self._review_due = True

    def send_all_again(self) -> None:
        """Mark every message as due, even deletions, which an absent Home Assistant has missed."""
        with self._lock:
            self._unsent.update(self._payloads)

    def due(self) -> list[Message]:
        """Configs come first, so that an entity is removed before its state is."""
        with self._lock:
            if self._review_due and self._board.config is not None:
                self._delete_what_has_left()
            topics = sorted(self._unsent, key=lambda topic: not topic.endswith("/config"))
            self._unsent.clear()
            return [(topic, self._payloads[topic]) for topic in topics]

    def _put(self, topic: str, payload: str) -> None:
        self._payloads[topic] = payload
        self._unsent.add(topic)

    def _delete_what_has_left(self) -> None:
        """A status names the alarms, but it takes a whole report to name the pairs."""
        self._review_due = False
        left = self._found.union(topic for topic, payload in self._payloads.items() if payload)
        for alarm, pairs in ((True, {*self._board.bands, *self._alarms}), (False, self._pairs)):
            for pair in pairs:
                left -= {self._topics.state(alarm, pair), self._topics.config(alarm, pair)}
        for topic in left:
            of_alarm = topic.endswith("/alarm") or topic.startswith("homeassistant/binary_sensor/")
            if of_alarm or len(self._pairs) >= self._board.pairs:
                self._found.discard(topic)
                self._put(topic, "")
