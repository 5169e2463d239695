"""The serial console, used without ever waiting for the host."""

import select
import sys

from micropython import const

from . import board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CHUNK = const(32)
_CHUNKS_AT_ONCE = const(8)
_BYTES_AT_ONCE = const(16)  # of input, so that a flood of it cannot hold up sampling
_LONGEST = const(16)  # longer than any command, so a line that is cut here matches none
_CTRL_C = const(3)


class Console:
    """Lines wait here until the port has room. `backlog` is how many bytes are waiting."""

    def __init__(self) -> None:
        self.backlog = 0
        self.busy = False  # whether the last calls left work that could be done at once
        self._lines: list[bytes] = []
        self._sent = 0  # of the first line
        self._heard = b""
        self._byte = bytearray(1)
        self._input: Any = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._port: Any
        if board.PORT == "esp32":
            from .esp32_port import PacedPort

            self._port = PacedPort()
        else:
            self._port = PolledPort()
        self.send(b"\r\n")  # ends whatever the boot left unfinished

    def send(self, line: bytes) -> None:
        if board.PORT == "rp2":
            # POLLOUT promises only one free byte, and a write that does not fit blocks for 500 ms.
            # USB empties its buffer 64 bytes at a time, so if only whole chunks go in, any room at
            # all is room for a chunk.
            line = line[:-2] + b" " * (-len(line) % CHUNK) + b"\r\n"
        self._lines.append(line)
        self.backlog += len(line)

    def flush(self) -> None:
        """Write a little of what is waiting, if the port can take it now."""
        lines = self._lines
        for _ in range(_CHUNKS_AT_ONCE):
            if not lines:
                return
            chunk = lines[0][self._sent : self._sent + CHUNK]
            if not self._port.offer(chunk):
                return
            self.backlog -= len(chunk)
            self._sent += CHUNK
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
                self._port.host_spoke()
                return line
            if len(self._heard) < _LONGEST:
                self._heard += self._byte
        return None


class PolledPort:
    """Output on a port that says when it has room."""

    def __init__(self) -> None:
        self._output: Any = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)

    def offer(self, chunk: bytes) -> bool:
        """Write the chunk, or return False if that would mean waiting."""
        if not _ready(self._output):
            return False
        sys.stdout.buffer.write(chunk)
        return True

    def host_spoke(self) -> None:
        """Polling already shows when the host is back."""


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):  # any() with a generator would allocate
        return True
    return False
