"""Output on an ESP32, whose console always claims to have room. Loaded only there."""

import sys
from time import ticks_diff, ticks_us

from micropython import const

from .console import CHUNK, Console

_BYTE_US = const(87)  # at 115,200 baud
_FIFO_BYTES = const(128)
_TEST_BYTES = const(224)  # more than a UART's FIFO holds, and less than native USB's


class PacedConsole(Console):
    """Writes no faster than a UART sends, so that its FIFO never fills and a write never waits.

    Whether there is a UART depends on the build and not on the chip: MicroPython's generic S3 and
    C3 builds write everything to one as well as to native USB. So `open` times a write.
    """

    def __init__(self) -> None:
        super().__init__()
        self.uart = True
        self.then = ticks_us()
        self.owed_us = 0  # until all that was written has gone

    def open(self) -> None:
        start = ticks_us()
        sys.stdout.buffer.write(b" " * _TEST_BYTES)
        self.then = ticks_us()
        self.uart = ticks_diff(self.then, start) > (_TEST_BYTES - _FIFO_BYTES) * _BYTE_US // 2
        self.owed_us = _FIFO_BYTES * _BYTE_US

    def room(self) -> int:
        if self.uart:
            now = ticks_us()
            passed = ticks_diff(now, self.then)
            self.then = now
            self.owed_us = self.owed_us - passed if 0 <= passed < self.owed_us else 0
            if self.owed_us > (_FIFO_BYTES - CHUNK) * _BYTE_US:
                return 0
            self.owed_us += CHUNK * _BYTE_US
        return CHUNK
