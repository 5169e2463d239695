"""Output on an ESP32, whose console always claims to have room. Loaded only there."""

import sys
from time import ticks_diff, ticks_us

from micropython import const

_BYTE_US = const(87)  # at 115,200 baud
_FIFO_US = const(128 * _BYTE_US)
_STALL_US = const(100_000)
_FIRST_REST_US = const(2_000_000)
_LONGEST_REST_US = const(64_000_000)


class PacedPort:
    """Writes no faster than the UART sends, so its FIFO never fills and a write never waits.

    Native USB still blocks when the host holds the port open and does not read. That shows only
    after the event, so the port then rests, for twice as long each time.
    """

    def __init__(self) -> None:
        self._then = ticks_us()
        self._owed_us = 0  # until all that was written has gone, or the rest is over
        self._rest_us = _FIRST_REST_US

    def offer(self, chunk: bytes) -> bool:
        """Write the chunk, or return False if that would mean waiting."""
        now = ticks_us()
        passed = ticks_diff(now, self._then)
        self._then = now
        self._owed_us = self._owed_us - passed if 0 <= passed < self._owed_us else 0
        cost = len(chunk) * _BYTE_US
        if self._owed_us + cost > _FIFO_US:
            return False
        sys.stdout.buffer.write(chunk)
        self._owed_us += cost
        if ticks_diff(ticks_us(), now) > _STALL_US:
            self._owed_us = self._rest_us
            self._rest_us = min(2 * self._rest_us, _LONGEST_REST_US)
        else:
            self._rest_us = _FIRST_REST_US
        return True

    def host_spoke(self) -> None:
        """A host that sends a command is probably reading again."""
        self._owed_us = min(self._owed_us, _FIFO_US)
