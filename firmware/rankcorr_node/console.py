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


class Console:
    """Lines wait here until the port has room. `backlog` is how many bytes are waiting.

    If a write blocks all the same, the console rests, for twice as long each time. This class
    trusts POLLOUT. `rp2_port` and `esp32_port` make up for theirs.
    """

    def __init__(self) -> None:
        self.backlog = 0
        self.busy = False  # whether the last calls left work that could be done at once
        self.lines: list[bytes] = []
        self.sent = 0  # of the first line
        self.wrote_at = ticks_ms()
        self.rest_ms = 0
        self.heard = b""
        self.byte = bytearray(1)
        self.input: Any = select.poll()
        self.input.register(sys.stdin, select.POLLIN)
        self.output: Any = select.poll()
        self.output.register(sys.stdout, select.POLLOUT)
        self.send(b"\r\n")  # ends whatever the boot left unfinished

    def open(self) -> None:
        """Called before sampling starts, so it may wait."""

    def room(self) -> int:
        """How many bytes may be written now, given POLLOUT. The caller then writes them."""
        return CHUNK

    def send(self, line: bytes) -> None:
        self.lines.append(line)
        self.backlog += len(line)

    def flush(self) -> None:
        """Write a little of what is waiting, if the port can take it now."""
        lines = self.lines
        for _ in range(_CHUNKS_AT_ONCE):
            now = ticks_ms()
            if not lines or 0 <= ticks_diff(now, self.wrote_at) < self.rest_ms:
                return
            room = _ready(self.output) and self.room()
            if not room:
                return
            chunk = lines[0][self.sent : self.sent + room]
            sys.stdout.buffer.write(chunk)
            self.wrote_at = ticks_ms()
            if ticks_diff(self.wrote_at, now) > _STALL_MS:
                self.rest_ms = min(2 * self.rest_ms or _FIRST_REST_MS, _LONGEST_REST_MS)
            else:
                self.rest_ms = 0
            self.backlog -= len(chunk)
            self.sent += room
            if self.sent >= len(lines[0]):
                self.sent = 0
                lines.pop(0)
        self.busy = True

    def receive(self) -> "bytes | None":
        """A line from the host, if one has just ended."""
        self.busy = False
        for _ in range(_BYTES_AT_ONCE):
            if not _ready(self.input):
                break
            if not sys.stdin.buffer.readinto(self.byte):  # only a PC's input can end
                self.input.unregister(sys.stdin)
                break
            self.busy = True
            byte = self.byte[0]
            if byte == _CTRL_C:  # where the port has not already turned it into an exception
                raise KeyboardInterrupt
            if byte == 10 or byte == 13:
                line, self.heard = self.heard, b""
                self.rest_ms = 0  # a host that speaks is probably reading again
                return line
            if len(self.heard) < _LONGEST:
                self.heard += self.byte
        return None


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):  # any() with a generator would allocate
        return True
    return False
