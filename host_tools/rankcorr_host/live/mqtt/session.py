"""One board's connection to the broker. Each has its own, since a connection has one last will."""

import secrets
import ssl
import threading
from collections import deque

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from .broker import CA_FILE, PASSWORD, USERNAME, Broker
from .retained import RetainedAlarms
from .topics import any_alarm_topic, status_topic

QUEUE = 10_000  # records that wait for the broker, after which the oldest are dropped
_IN_FLIGHT = 100
_KEEPALIVE_S = 20
_POLL_S = 0.05
_RETRY_S = (0.25, 0.5, 1.0, 2.0, 5.0)
_BAD_LOGIN = (134, 135)  # MQTT 5's reason codes, into which paho-mqtt turns those of 3.1.1

Message = tuple[str, str]


class _Refused(Exception):
    """Something that trying again is unlikely to change."""


class Session:
    """Only its thread touches paho-mqtt's client, whose own thread hides why a connection failed.

    `problem` is why it is not connected, and `refused` whether that is the user's to put right.
    """

    def __init__(self, broker: Broker, board: str) -> None:
        self.online = True
        self.problem: str | None = None
        self.refused = self.ever_connected = False
        self.delivered = self.dropped = 0
        self.alarms = RetainedAlarms(broker.prefix)
        self._broker = broker
        self._alarm_topics = any_alarm_topic(broker.prefix, board)
        self._status_topic = status_topic(broker.prefix, board)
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

    def publish(self, topic: str, payload: str) -> None:
        with self._lock:
            self._waiting.append((topic, payload))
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
        if not self.ever_connected:  # only once: some brokers hang up on a client that may not read
            client.subscribe(self._alarm_topics)
        self.alarms.send_all_again()
        self.problem, self.refused, self.ever_connected, self._failures = None, False, True, 0
        announced: bool | None = None
        while True:
            finishing = self._finishing.is_set()
            for topic, payload in self.alarms.due():
                client.publish(topic, payload, qos=1, retain=True)
            online = self.online or (bool(announced) and self.undelivered > 0)
            if online != announced:
                announced = online
                word = "online" if online else "offline"
                status = client.publish(self._status_topic, word, qos=1, retain=True)
            self._send(client)
            _exchange(client)
            if finishing and not announced and not self.undelivered and status.is_published():
                client.disconnect()
                return

    def _connect(self) -> Client:
        """A new client each time, so that it holds nothing from the last connection."""
        broker = self._broker
        client = Client(CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False)
        answers: list[ReasonCode] = []
        client.on_connect = lambda _client, _data, _flags, answer, _more: answers.append(answer)
        client.on_publish = lambda _client, _data, mid, _code, _more: self._acknowledged(mid)
        client.on_message = lambda _client, _data, message: self._heard(message)
        client.max_inflight_messages = 0  # `_send` sets the limit
        client.will_set(self._status_topic, "offline", qos=1, retain=True)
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
        if message.retain:  # the others are our own, coming back
            self.alarms.found(message.topic)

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
