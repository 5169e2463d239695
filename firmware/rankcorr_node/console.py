"""The serial console, used without ever waiting for the host."""

import select
import sys
from time import ticks_diff, ticks_ms

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

CHUNK = const(32)
_CHUNKS_AT_ONCE = const(8)
_BYTES_AT_ONCE = const(16)  # of input, so that a flood of it cannot hold up sampling
_LONGEST = const(16)  # longer than any command, so a line that is cut here matches none
_CTRL_C = const(3)
_STALL_MS = const(100)
_FIRST_REST_MS = const(2000)
_LONGEST_REST_MS = const(64_000)


class Port:
    """Output whose POLLOUT can be trusted. `rp2_port` and `esp32_port` make up for theirs."""

    def open(self) -> None:
        """Called before sampling starts, so it may wait."""

    def frame(self, line: bytes) -> bytes:
        return line

    def room(self) -> int:
        """How many bytes may be written now, given POLLOUT. The caller then writes them."""
        return CHUNK


class Console:
    """Lines wait here until the port has room. `backlog` is how many bytes are waiting.

    If a write blocks all the same, the console rests, for twice as long each time.
    """

    def __init__(self, port: Port) -> None:
        self.port = port
        self.backlog = 0
        self.busy = False  # whether the last calls left work that could be done at once
        self._lines: list[bytes] = []
        self._sent = 0  # of the first line
        self._wrote_at = ticks_ms()
        self._rest_ms = 0
        self._heard = b""
        self._byte = bytearray(1)
        self._input: Any = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output: Any = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)
        self.send(b"\r\n")  # ends whatever the boot left unfinished

    def send(self, line: bytes) -> None:
        line = self.port.frame(line)
        self._lines.append(line)
        self.backlog += len(line)

    def flush(self) -> None:
        """Write a little of what is waiting, if the port can take it now."""
        lines = self._lines
        for _ in range(_CHUNKS_AT_ONCE):
            now = ticks_ms()
            if not lines or 0 <= ticks_diff(now, self._wrote_at) < self._rest_ms:
                return
            room = _ready(self._output) and self.port.room()
            if not room:
                return
            chunk = lines[0][self._sent : self._sent + room]
            sys.stdout.buffer.write(chunk)
            self._wrote_at = ticks_ms()
            if ticks_diff(self._wrote_at, now) > _STALL_MS:
                self._rest_ms = min(2 * self._rest_ms or _FIRST_REST_MS, _LONGEST_REST_MS)
            else:
                self._rest_ms = 0
            self.backlog -= len(chunk)
            self._sent += room
            if self._sent >= len(lines[0]):
                self._sent = 0
                lines.pop(0)
        self.busy = True

    def receive(self) -> "bytes | None":
        """A line from the host, if one has just ended."""
        self.busy = False
        for _ in range(_BYTES_AT_ONCE):
            if not _ready(self._input):
                break
            if not sys.stdin.buffer.readinto(self._byte):  # only a PC's input can end
                self._input.unregister(sys.stdin)
                break
            self.busy = True
            byte = self._byte[0]
            if byte == _CTRL_C:  # where the port has not already turned it into an exception
                raise KeyboardInterrupt
            if byte == 10 or byte == 13:
                line, self._heard = self._heard, b""
                self._rest_ms = 0  # a host that speaks is probably reading again
                return line
            if len(self._heard) < _LONGEST:
                self._heard += self._byte
        return None


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):  # any() with a generator would allocate
        return True
    return False
