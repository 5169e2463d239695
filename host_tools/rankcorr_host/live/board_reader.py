"""Follows the board on one port, through restarts, silence and unplugging."""

import os
import re
import threading
from collections.abc import Callable

from ..showing.cautions import Cautions
from ..showing.durations import describe_pace
from ..showing.records import without_framing
from ..showing.shell import deploy_to, mpremote
from ..showing.text import counted, printable
from .attach import attach_to_node
from .events import Event, Names, Note, Offline, Online, PairEvent
from .health import Health
from .link import Link, NewerBoard, PortError, Record

_ID_DIGITS = 6
_RETRY_S = 0.5
_SILENT = "no records are coming. Unless the board is still starting, check the port"
_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")


class Labels:
    """Gives each board a label that is its own, whichever port it is on. Threads share it."""

    def __init__(self) -> None:
        self._by_port: dict[str, str] = {}
        self._lock = threading.Lock()

    def claim(self, port: str, status: Record) -> str:
        """The label for the board on this port: its name, and the end of its id.

        The id is always included, so that a label does not depend on the other boards.
        """
        label = "-".join(filter(None, (status["board"], status["id"][-_ID_DIGITS:]))) or port
        with self._lock:
            held = self._by_port.pop(port, None)
            if held == f"{label}@{port}" or label in self._by_port.values():
                label += f"@{port}"
            self._by_port[port] = label
        return label

    def release(self, port: str) -> None:
        """The port's board has gone, and may come back on another."""
        with self._lock:
            self._by_port.pop(port, None)


class BoardReader:
    """`run` hands events to `emit` until `stop` is set.

    `failure` says why no records can be expected: the port has never opened, or is gone for good.
    """

    def __init__(
        self, port: str, labels: Labels, emit: Callable[[Event], None], stop: threading.Event
    ) -> None:
        self.port = self.label = port
        self.failure: str | None = None
        self._labels = labels
        self._emit = emit
        self._stop = stop
        self._health = Health()
        self._in_alarm: set[Names] = set()
        self._alarms_raised = 0
        self._cautions = Cautions(None)
        self._identity = Online(port, (), None)
        self._online = False
        self._ever_opened = False
        self._problem: str | None = None  # told, and not over yet
        self._last_error: str | None = None

    def run(self) -> None:
        while not self._stop.is_set():
            try:
                with Link(self.port) as link:
                    self._ever_opened, self.failure = True, None
                    self._listen(link)
            except NewerBoard as error:
                return self._give_up(str(error))
            except PortError as error:
                # The system gives a closed pseudo-terminal's name to the next terminal window.
                if _PSEUDO_TERMINAL.fullmatch(os.path.abspath(self.port)):
                    return self._give_up(str(error))
                self._wait_for_port(str(error))

    def summary(self, received: int) -> str:
        """One line for the end."""
        phrases = [counted(received, "pair record"), *self._health.summary()]
        if self._identity.bands or self._alarms_raised:
            phrases.append(counted(self._alarms_raised, "alarm"))
        return printable(f"{self.label}: {', '.join(phrases)}.")

    def _listen(self, link: Link) -> None:
        status, records = attach_to_node(link, self._stop)
        if status:
            self._health.meet(status)
            self._identify(status)
        while not self._stop.is_set():
            for record in records:
                self._take(record, link)
            for sentence in self._health.news(link):
                self._tell(sentence)
            if link.at_repl:
                restart = mpremote(self.port, "reset")
                self._lose(f"the board is at its REPL. Restart it with {restart}.")
            elif link.fell_silent():
                self._lose(f"{_SILENT}, and install the node with {deploy_to(self.port)}.")
            records = link.read() or []

    def _take(self, record: Record, link: Link) -> None:
        knew_boot = self._health.knows_boot
        self._health.observe(record)
        if record["type"] == "error":
            return self._take_error(record)
        if record["type"] == "status":
            self._identify(record)
        elif knew_boot and not self._health.knows_boot:
            link.send("status")
        if not self._online:
            self._come_online()
        if record["type"] == "pair":
            self._take_pair(self._cautions.marked(without_framing(record)))

    def _take_pair(self, record: Record) -> None:
        for sentence in self._cautions.news(record):
            self._tell(sentence)
        pair = (record["x"], record["y"])
        if bool(record.get("alarm")) != (pair in self._in_alarm):
            self._in_alarm ^= {pair}
            self._alarms_raised += pair in self._in_alarm
            self._tell(f"At sample {record['sample']:,}, {self._identity.describe_alarm(record)}")
        self._emit(PairEvent({"time": record["time"], "board": self.label} | record))

    def _take_error(self, record: Record) -> None:
        message = record["message"]
        if record["fatal"]:
            self._lose(f"the node stopped: {message}")
        elif message != self._last_error:  # a dead sensor is reported with every status
            self._last_error = message
            self._tell(message)

    def _identify(self, status: Record) -> None:
        label = self._labels.claim(self.port, status)
        names, window, half_life = status["channels"], status["window"], status.get("half_life")
        exact = status.get("exact", False)
        bands = {(names[x], names[y]): (low, high) for x, y, low, high in status.get("bands", ())}
        pace = describe_pace(status["rate"], status["every"], window, half_life, exact)
        identity = Online(label, tuple(names), status["config"], bands, status["pairs"], pace)
        if identity != self._identity:
            self._go_offline()
            self._identity, self.label = identity, label
            self._cautions = Cautions(window, half_life)

    def _come_online(self) -> None:
        self._online, self._problem = True, None
        self._emit(self._identity)
        channels = ", ".join(self._identity.channels) or "unknown, as it has sent no status"
        pace = self._identity.pace and f" at {self._identity.pace}"
        self._tell(f"online on {self.port}{pace}. Its channels are {channels}.")

    def _go_offline(self) -> None:
        if self._online:
            self._online = False
            self._emit(Offline(self.label))

    def _lose(self, problem: str) -> None:
        self._go_offline()
        if problem != self._problem:
            self._tell(problem)
        self._problem = problem

    def _wait_for_port(self, problem: str) -> None:
        if self._ever_opened:
            self._lose(f"{problem} Trying again.")
            self._labels.release(self.port)
        else:
            self.failure = problem
        self._stop.wait(_RETRY_S)

    def _give_up(self, problem: str) -> None:
        self._go_offline()
        self._labels.release(self.port)
        self.failure = problem

    def _tell(self, sentence: str) -> None:
        self._emit(Note(printable(f"{self.label}: {sentence}")))
