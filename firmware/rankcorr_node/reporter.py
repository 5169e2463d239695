"""The node's side of docs/protocol.md: which records go out when, and what commands do."""

from time import ticks_diff, ticks_ms

from micropython import const

import rankcorr
from rankcorr_formats.encoder import Encoder, encode_fields

from . import board
from .console import Console
from .errors import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .node import Node
    from .transfer import Transfer

_STATUS_MS = const(5000)
_PAIR_BYTES = const(224)  # a pair record at its longest, without the names
_RAW_BYTES = const(2048)
_PART_BYTES = const(256)


class Reporter:
    """As the backlog grows, snapshot parts wait first, then raw records go, and reports go last."""

    def __init__(self, node: "Node") -> None:
        self.console = Console()
        self.encoder = Encoder()
        self.raw = False
        self.dropped = 0
        self._node = node
        config = node.config
        names = sum(len(config.names[x]) + len(config.names[y]) for x, y in config.pairs)
        report_bytes = _PAIR_BYTES * len(config.pairs) + names
        self._raw_limit = _RAW_BYTES + report_bytes
        self._limit = self._raw_limit + report_bytes
        self._transfer: Transfer | None = None
        self._report_due = self._fault_reported = False
        self._status_at = ticks_ms()
        unchanging: dict[str, object] = {
            "channels": config.names,
            "scales": [channel.scale for channel in config.channels],
            "pairs": len(config.pairs),
            "window": config.window,
            "every": config.every,
            "rate": config.node_settings.rate,
            "config": config.identity(),
            "firmware": rankcorr.__version__,
            "micropython": board.micropython_version(),
            "board": config.node_settings.name or board.CHIP,
            "id": board.unique_id(),
            "boot": board.random_id(),
        }
        self._unchanging = encode_fields("status", unchanging)
        self._send_status()

    def poll(self) -> None:
        """Obey a command, send what is due, and move some bytes."""
        console = self.console
        command = console.receive()
        if command:
            self._obey(command)
        if not 0 <= ticks_diff(ticks_ms(), self._status_at) < _STATUS_MS:
            self._status_at = ticks_ms()
            self._status_due = True
            self._fault_reported = False
        if console.backlog < self._limit:  # answers wait for room: the host has asked for them
            self._send_due()
        if console.backlog:
            console.flush()

    def send_report(self) -> None:
        sampler = self._node.sampler
        for line in self.encoder.pairs(self._node.bank):
            self._send(line, self._limit)
            sampler.poll()
            self.console.flush()
            sampler.poll()

    def send_raw(self, sample: "list[int | None]") -> None:
        self._send(self.encoder.raw(self._node.bank.samples, sample), self._raw_limit)
        self.console.flush()

    def send_error(self, message: str) -> None:
        self._send(self.encoder.line("error", message=message, fatal=False), self._limit)

    def _send(self, line: bytes, limit: int) -> None:
        if self.console.backlog < limit:
            self.console.send(line)
        else:
            self.dropped += 1

    def _obey(self, command: bytes) -> None:
        if command == b"status":
            self._status_due = True
        elif command == b"report":
            self._report_due = True
        elif command == b"reset":
            self._node.reset()
            self._status_due = True
        elif command == b"snapshot":
            self._start_transfer()
        elif command in (b"raw on", b"raw off"):
            self.raw = command == b"raw on"

    def _send_due(self) -> None:
        sampler = self._node.sampler
        if self._status_due:
            self._send_status()
        elif self._report_due:
            self._report_due = False
            self.send_report()
        elif sampler.fault and not self._fault_reported:
            self._fault_reported = True  # a dead sensor fails at every sample
            self.send_error("the sensor failed: " + describe(sampler.fault))
            sampler.fault = None
        elif self._transfer and self.console.backlog < _PART_BYTES:
            self.console.send(self._transfer.next_part(self.encoder))
            if self._transfer.done:
                self._transfer = None

    def _send_status(self) -> None:
        self._status_due = False
        node = self._node
        line = self.encoder.line(
            "status",
            self._unchanging,
            sample=node.bank.samples,
            run=node.origins[-1],
            late=node.sampler.late,
            lost=node.sampler.lost,
            faults=node.sampler.faults,
            dropped=self.dropped,
        )
        self.console.send(line)

    def _start_transfer(self) -> None:
        if self._transfer:
            self._transfer.close()
            self._transfer = None
        try:
            from .transfer import Transfer

            self._transfer = Transfer(self._node)
        except (MemoryError, OSError) as error:
            self.send_error("there is no room for a snapshot in RAM or flash: " + describe(error))
