"""The node's side of docs/protocol.md: which records go out when, and what commands do."""

import gc
import sys
from json import dumps
from time import sleep_ms, ticks_diff, ticks_ms

from micropython import const

from rankcorr_formats import describe
from rankcorr_formats.encoder import Encoder

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from .console import Console
    from .sampler import Sampler
    from .state import NodeState
    from .transfer import Transfer

_STATUS_MS = const(5000)
_FINISH_MS = const(1000)
_RAW_BYTES = const(2048)
_PART_BACKLOG = const(256)  # a snapshot's next part waits while so many bytes do


class Reporter:
    """As the backlog grows, snapshot parts wait. Then raw records are dropped, and last reports.

    `unchanging` is the JSON of the fields that every status record has alike, and `report_bytes`
    the most that one report takes.
    """

    def __init__(
        self,
        console: "Console",
        state: "NodeState",
        sampler: "Sampler",
        reset: "Callable[[], None]",
        unchanging: str,
        report_bytes: int,
    ) -> None:
        self.console = console
        self.encoder = Encoder()
        self.raw = False
        self.dropped = 0
        self.state = state
        self.sampler = sampler
        self.reset = reset
        spare = gc.mem_free() // 2  # so that a host that takes nothing cannot fill the heap
        self.raw_limit = min(_RAW_BYTES + report_bytes, spare // 2)
        self.limit = min(_RAW_BYTES + 2 * report_bytes, spare)
        self.transfer: Transfer | None = None
        self.report_due = self.snapshot_due = self.fault_reported = False
        self.status_at = ticks_ms()
        self.unchanging = unchanging
        self._send_status()

    def poll(self) -> None:
        """Obey a command, send what is due, and move some bytes."""
        console = self.console
        if self.snapshot_due:
            self._start_transfer()
        command = console.receive()
        if command:
            self._obey(command)
        if not 0 <= ticks_diff(ticks_ms(), self.status_at) < _STATUS_MS:
            self.status_at = ticks_ms()
            self.status_due = True
            self.fault_reported = False
        if console.backlog < self.limit:  # answers wait for room: the host has asked for them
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
        sampler = self.sampler
        for line in self.state.records(self.encoder):
            self._send(line, self.limit)
            sampler.poll()
            self.console.flush()
            sampler.poll()

    def send_raw(self, sample: "list[int | None]") -> None:
        self._send(self.encoder.raw(self.state.bank.samples, sample), self.raw_limit)
        self.console.flush()

    def send_error(self, message: str) -> None:
        self._send(self.encoder.error(message, False), self.limit)

    def _send(self, line: bytes, limit: int) -> None:
        if self.console.backlog < limit:
            self.console.send(line)
        else:
            self.dropped += 1

    def _obey(self, command: bytes) -> None:
        if command == b"status":
            self.status_due = True
        elif command == b"report":
            self.report_due = True
        elif command == b"reset":
            self.reset()
            self.status_due = True
        elif command == b"snapshot":
            self.snapshot_due = True
        elif command in (b"raw on", b"raw off"):
            self.raw = command == b"raw on"

    def _send_due(self) -> None:
        sampler = self.sampler
        if self.status_due:
            self._send_status()
        elif self.report_due:
            self.report_due = False
            self.send_report()
        elif sampler.fault and not self.fault_reported:
            self.fault_reported = True  # a dead sensor fails at every sample
            self.send_error("the sensor failed: " + describe(sampler.fault))
            sampler.fault = None
        elif (
            self.transfer and self.console.backlog < _PART_BACKLOG and not self.transfer.send_part()
        ):
            self.transfer = None

    def _send_status(self) -> None:
        self.status_due = False
        sampler, state = self.sampler, self.state
        fields = '"sample":%d,"late":%d,"lost":%d,"faults":%d,"dropped":%d,"run":%s,%s' % (
            state.bank.samples,
            sampler.late,
            sampler.lost,
            sampler.faults,
            self.dropped,
            dumps(state.origins[-1]),
            self.unchanging,
        )
        self.console.send(self.encoder.line("status", fields))

    def _start_transfer(self) -> None:
        """Loading the code takes one poll and copying the next, so the queue empties between."""
        if self.transfer:
            self.transfer.close()
            self.transfer = None
        self.snapshot_due = "rankcorr_node.transfer" not in sys.modules
        try:
            from .transfer import Transfer

            snapshot = self.state.snapshot()
            if not self.snapshot_due:
                send = self.console.send
                self.transfer = Transfer(snapshot, self.encoder, send, self.sampler.poll)
        except (MemoryError, OSError) as error:
            self.snapshot_due = False
            self.send_error("there is no room for a snapshot in RAM or flash: " + describe(error))
