"""Output on the native USB of an RP2040 or RP2350. Loaded only there."""

from time import ticks_diff, ticks_ms

import machine
from micropython import const

from .console import CHUNK, Console

_ENDPOINT = const(0x50100090)  # EP2_IN_BUFFER_CONTROL, the console's. Each packet changes it.
_WAITING = const(1 << 10)  # its AVAILABLE bit: the host has yet to collect the packet
_FRAME = const(0x50110048)  # SOF_RD, which a host that is awake advances every millisecond
_FRAMES = const(2048)  # after which it starts again
_PROBE_MS = const(1000)
_PROBES = const(150)  # bytes, which must fit in what is left of USB's buffer of 256


class UsbConsole(Console):
    """Holds output back while the PC sleeps, or is unplugged, with the port open.

    POLLOUT then says yes although nothing leaves USB's buffer, and a write that does not fit
    blocks for 500 ms, or for ever on MicroPython 1.24.0 to 1.26.0. Python cannot ask whether the
    bus is suspended, but the controller's registers show it.
    """

    def __init__(self) -> None:
        super().__init__()
        self.registers = getattr(machine, "mem32", {_ENDPOINT: 0, _FRAME: 0})
        self.endpoint = self.frame = self.probes = 0
        self.asked_at = ticks_ms()

    def send(self, line: bytes) -> None:
        # POLLOUT promises only one free byte. USB empties its buffer 64 bytes at a time, so if
        # only whole chunks go in, any room at all is room for a chunk.
        super().send(line[:-2] + b" " * (-len(line) % CHUNK) + b"\r\n")

    def room(self) -> int:
        endpoint, frame = self.registers[_ENDPOINT], self.registers[_FRAME]
        now = ticks_ms()
        # Awake since the last call. A bus is suspended once it has missed three frames.
        awake = (frame - self.frame) % _FRAMES >= max(1, ticks_diff(now, self.asked_at) - 1)
        self.frame, self.asked_at = frame, now
        room = CHUNK
        if endpoint & _WAITING:
            if frame and not awake:  # the packet may never be collected
                return 0
        elif endpoint and endpoint == self.endpoint:
            # The last write made no packet. Only another can show that the bus is back, so spend
            # one byte when there are frames again, and now and then in case they are not counted.
            due = self.probes < _PROBES and ticks_diff(now, self.wrote_at) >= _PROBE_MS
            if not (awake or due):
                return 0
            self.probes += 1
            room = 1
        else:
            self.probes = 0
        self.endpoint = endpoint
        return room
