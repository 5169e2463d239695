"""Publishes each board's records, and tells the user how that goes."""

import json
import secrets
import ssl
import threading
import time
from collections import deque

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from ...errors import RankcorrError
from ...showing.text import counted, say
from ..events import Event, Offline, Online, Output, PairEvent
from ..link import Record
from .broker import CA_FILE, PASSWORD, USERNAME, Broker
from .retained import Retained
from .topics import BIRTH, Message, Topics

QUEUE = 10_000  # records that wait for the broker, after which the oldest are dropped
_IN_FLIGHT = 100
_KEEPALIVE_S = 20
_POLL_S = 0.05
_CLOSING_S = 10.0
_RETRY_S = (0.25, 0.5, 1.0, 2.0, 5.0)
_BAD_LOGIN = (134, 135)  # MQTT 5's reason codes, into which paho-mqtt turns those of 3.1.1


class Publisher(Output):
    """Sends events to a broker. At the end of its `with` block it delivers what it still can."""

    def __init__(self, broker: Broker, home_assistant: bool = False) -> None:
        self._broker = broker
        self._home_assistant = home_assistant
        self._sessions: dict[str, Session] = {}
        self._down = self._overflowing = False
        self._dropped_told = 0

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
            board = event.board
            if board not in self._sessions:
                self._sessions[board] = Session(self._broker, board, self._home_assistant)
            self._sessions[board].online = True
            self._sessions[board].retained.meet(event)
        elif isinstance(event, Offline):
            self._sessions[event.board].online = False
        elif isinstance(event, PairEvent):
            self._sessions[event.record["board"]].publish(event.record)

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


class _Refused(Exception):
    """A failure to connect that trying again is unlikely to cure."""


class Session:
    """One board's connection. Each has its own, since a connection has one last will.

    `problem` is why it is not connected, and `refused` whether that is the user's to put right.
    Only its thread touches paho-mqtt's client, whose own thread hides why a connection failed.
    """

    def __init__(self, broker: Broker, board: str, home_assistant: bool = False) -> None:
        self.online = True
        self.problem: str | None = None
        self.refused = self.ever_connected = False
        self.delivered = self.dropped = 0
        self._broker = broker
        self._topics = Topics(broker.prefix, board)
        self.retained = Retained(self._topics, home_assistant)
        self._announced: bool | None = None  # what the status topic was last told
        self._awaits_subscription = False
        self._client_id = f"rankcorr{secrets.token_hex(7)}"  # brokers need allow only 23 characters
        self._waiting: deque[Message] = deque()
        self._sent: dict[int, Message] = {}  # by message id, until the broker acknowledges them
        self._lock = threading.Lock()
        self._finishing = threading.Event()
        self._failures = 0
        self.thread = threading.Thread(target=self._run, daemon=True)
        self.thread.start()

    @property
    def undelivered(self) -> int:
        with self._lock:
            return len(self._waiting) + len(self._sent)

    def publish(self, record: Record) -> None:
        self.retained.take(record)
        topic = self._topics.pair((record["x"], record["y"]))
        with self._lock:
            self._waiting.append((topic, json.dumps(record)))
            if len(self._waiting) + len(self._sent) > QUEUE:
                self._waiting.popleft()
                self.dropped += 1

    def finish(self) -> None:
        """Have the thread deliver what it can with at most one more connection, and end."""
        self.online = False
        self._finishing.set()

    def _run(self) -> None:
        while True:
            last = self._finishing.is_set()
            try:
                return self._serve()
            except (_Refused, OSError) as error:
                self.problem, self.refused = _explain(error)
            with self._lock:
                self._waiting.extendleft(reversed(self._sent.values()))
                self._sent.clear()
            if last:
                return
            self._finishing.wait(_RETRY_S[min(self._failures, len(_RETRY_S) - 1)])
            self._failures += 1

    def _serve(self) -> None:
        client = self._connect()
        # Some brokers hang up on a client that may not read. The next connection then does not ask.
        self._awaits_subscription = not self._awaits_subscription
        if self._awaits_subscription:
            client.subscribe([(topic, 0) for topic in self.retained.filters])
        self._start_afresh()
        self.problem, self.refused, self.ever_connected, self._failures = None, False, True, 0
        last = None  # of the retained messages. Until the broker has it, newer ones replace older
        while True:
            finishing = self._finishing.is_set()
            if last is None or last.is_published():
                due = self.retained.due()
                online = self.online or (bool(self._announced) and self.undelivered > 0)
                if online != self._announced:
                    self._announced = online
                    due.append((self._topics.status, "online" if online else "offline"))
                if finishing and not (due or online or self.undelivered):
                    client.disconnect()
                    return
                for message in due:
                    last = client.publish(*message, qos=1, retain=True)
            self._send(client)
            _exchange(client)

    def _start_afresh(self) -> None:
        """A broker or a Home Assistant that has restarted may have forgotten everything."""
        self.retained.send_all_again()
        self._announced = None

    def _connect(self) -> Client:
        """A new client each time, so that it holds nothing from the last connection."""
        broker = self._broker
        client = Client(CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False)
        answers: list[ReasonCode] = []
        client.on_connect = lambda _client, _data, _flags, answer, _more: answers.append(answer)
        client.on_publish = lambda _client, _data, mid, _code, _more: self._acknowledged(mid)
        client.on_message = lambda _client, _data, message: self._heard(message)
        client.on_subscribe = lambda *_: setattr(self, "_awaits_subscription", False)
        client.max_inflight_messages = 0  # `_send` sets the limit
        client.will_set(self._topics.status, "offline", qos=1, retain=True)
        client.username_pw_set(broker.username, broker.password)  # type: ignore[arg-type]
        if broker.tls:
            client.tls_set_context(broker.tls)
        client.connect(broker.host, broker.port, _KEEPALIVE_S)
        try:
            while not client.is_connected():
                _exchange(client)
        except OSError:
            raise _turned_away(broker, answers) from None
        return client

    def _send(self, client: Client) -> None:
        with self._lock:
            while self._waiting and len(self._sent) < _IN_FLIGHT:
                message = self._waiting.popleft()
                self._sent[client.publish(*message, qos=1).mid] = message

    def _heard(self, message: MQTTMessage) -> None:
        if message.topic == BIRTH:
            if message.payload == b"online":
                self._start_afresh()
        elif message.retain:  # the others are our own, coming back
            self.retained.found(message.topic)

    def _acknowledged(self, message_id: int) -> None:
        with self._lock:
            self.delivered += self._sent.pop(message_id, None) is not None


def _exchange(client: Client) -> None:
    if code := client.loop(_POLL_S):
        raise ConnectionError(error_string(code).rstrip("."))


def _turned_away(broker: Broker, answers: list[ReasonCode]) -> Exception:
    if not answers:
        hint = "" if broker.tls else ", so this port may need mqtts://"
        return ConnectionError(f"it gave no MQTT answer{hint}")
    if answers[0].value in _BAD_LOGIN:
        return _Refused(f"it refuses the login. Check {USERNAME} and {PASSWORD}")
    return ConnectionError(f'it answers "{answers[0]}"')


def _explain(error: Exception) -> tuple[str, bool]:
    if isinstance(error, ssl.SSLCertVerificationError):
        return (
            f"its certificate is not trusted ({error.verify_message.rstrip('.')}). Use the host "
            f"name that it is for, and set {CA_FILE} if its authority is a private one"
        ), True
    return getattr(error, "strerror", None) or str(error), isinstance(error, _Refused)
