"""The node's side of docs/protocol.md: which records go out when, and what commands do."""

import gc
import sys
from time import sleep_ms, ticks_diff, ticks_ms

from micropython import const

from rankcorr_formats.encoder import Encoder, encode_fields

from .errors import describe

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from .console import Console
    from .sampler import Sampler
    from .tally import Tally
    from .transfer import Transfer

_STATUS_MS = const(5000)
_FINISH_MS = const(1000)
_PAIR_BYTES = const(224)  # a long pair record, without the names
_RAW_BYTES = const(2048)
_PART_BYTES = const(256)


class Reporter:
    """As the backlog grows, snapshot parts wait first, then raw records go, and reports go last."""

    def __init__(
        self,
        console: "Console",
        tally: "Tally",
        sampler: "Sampler",
        reset: "Callable[[], None]",
        unchanging: "dict[str, object]",
    ) -> None:
        self.console = console
        self.encoder = Encoder()
        self.raw = False
        self.dropped = 0
        self._tally = tally
        self._sampler = sampler
        self._reset = reset
        config = tally.config
        names = sum(len(config.names[x]) + len(config.names[y]) for x, y in config.pairs)
        report_bytes = _PAIR_BYTES * len(config.pairs) + names
        spare = gc.mem_free() // 2  # so that a host that takes nothing cannot fill the heap
        self._raw_limit = min(_RAW_BYTES + report_bytes, spare // 2)
        self._limit = min(_RAW_BYTES + 2 * report_bytes, spare)
        self._transfer: Transfer | None = None
        self._report_due = self._snapshot_due = self._fault_reported = False
        self._status_at = ticks_ms()
        self._unchanging = encode_fields("status", unchanging)
        self._send_status()

    def poll(self) -> None:
        """Obey a command, send what is due, and move some bytes."""
        console = self.console
        if self._snapshot_due:
            self._start_transfer()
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

    def finish(self) -> None:
        """Give the host a moment to take what is waiting. Call it once sampling has stopped."""
        for _ in range(_FINISH_MS):
            if not self.console.backlog:
                return
            self.console.flush()
            sleep_ms(1)

    def send_report(self) -> None:
        sampler = self._sampler
        for line in self._tally.records(self.encoder):
            self._send(line, self._limit)
            sampler.poll()
            self.console.flush()
            sampler.poll()

    def send_raw(self, sample: "list[int | None]") -> None:
        self._send(self.encoder.raw(self._tally.bank.samples, sample), self._raw_limit)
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
            self._reset()
            self._status_due = True
        elif command == b"snapshot":
            self._snapshot_due = True
        elif command in (b"raw on", b"raw off"):
            self.raw = command == b"raw on"

    def _send_due(self) -> None:
        sampler = self._sampler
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
            self._transfer.send_part()
            if self._transfer.done():
                self._end_transfer()

    def _send_status(self) -> None:
        self._status_due = False
        line = self.encoder.line(
            "status",
            self._unchanging,
            sample=self._tally.bank.samples,
            run=self._tally.origins[-1],
            late=self._sampler.late,
            lost=self._sampler.lost,
            faults=self._sampler.faults,
            dropped=self.dropped,
        )
        self.console.send(line)

    def _start_transfer(self) -> None:
        """Loading the code takes one poll and copying the next, so the queue empties between."""
        self._end_transfer()
        self._snapshot_due = "rankcorr_node.transfer" not in sys.modules
        try:
            from .transfer import Transfer

            snapshot = self._tally.snapshot()
            if not self._snapshot_due:
                send = self.console.send
                self._transfer = Transfer(snapshot, self.encoder, send, self._sampler.poll)
        except (MemoryError, OSError) as error:
            self._snapshot_due = False
            self.send_error("there is no room for a snapshot in RAM or flash: " + describe(error))

    def _end_transfer(self) -> None:
        if self._transfer:
            self._transfer.close()
            self._transfer = None
