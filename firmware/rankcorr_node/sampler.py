"""Takes samples on time and queues them, so that slow work on the bank delays none."""

from time import ticks_diff, ticks_us

import machine
from micropython import const

from . import board

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .pins import Pins
    from .sensors import Function

_TICKS_MASK = const(0x3FFFFFFF)
_MOST = const(1 << 29)  # counters stop here: an interrupt cannot allocate a long integer
_MIN_TIMER_US = const(500)  # any faster and the interrupt would starve the console and Ctrl-C
_MAX_TIMER_US = const(1_000_000)


class Sampler:
    """One writer (`_take`) moves `head` and one reader moves `tail`, so the queue needs no lock.

    The source's `fill(sample)` stores an integer or None for each channel. If it raises, the
    sample is still fit to count, with None for whatever could not be read.
    """

    def __init__(self, source: "Pins | Function", channels: int, rate: float, slots: int) -> None:
        self.source = source
        self._period_us = round(1_000_000 / rate)
        self.queue: list[list[int | None]] = [[None] * channels for _ in range(slots)]
        self.head = self.tail = 0
        self.late = self.lost = self.faults = 0
        self.fault: Exception | None = None  # the latest, until someone has reported it
        self._timer: Any = None
        self._interrupted = False
        self._wait_us = 0
        self._then = ticks_us()

    def start(self) -> None:
        """The first sample is due one period from now."""
        self._wait_us = self._period_us
        self._then = ticks_us()
        hard_timer = board.PORT == "rp2" and self.source.interrupt_safe
        if hard_timer and _MIN_TIMER_US <= self._period_us <= _MAX_TIMER_US:
            timer: Any = machine.Timer
            try:
                self._timer = timer(
                    -1, period=self._period_us, tick_hz=1_000_000, callback=self._tick, hard=True
                )
            except TypeError:  # MicroPython before 1.26 has no `hard`
                pass

    def stop(self) -> None:
        if self._timer:
            self._timer.deinit()
            self._timer = None

    def poll(self) -> None:
        """Take a sample if one is due and no timer does that. Call it between slow steps."""
        if not self._timer:
            self._take()
        elif self._interrupted:
            self._interrupted = False
            raise KeyboardInterrupt

    def idle_us(self) -> int:
        """How long the caller may do something else."""
        if self._timer:
            return self._period_us
        return max(0, self._wait_us - ticks_diff(ticks_us(), self._then))

    def _tick(self, _: object) -> None:
        try:
            return self._take()  # leaving by a jump would let Ctrl-C in, outside the `try`
        except KeyboardInterrupt:  # the port would swallow it, and cancel the timer
            self._interrupted = True

    def _take(self) -> None:
        """Go by the clock even under a timer, whose ticks come in a burst after a flash write."""
        now = ticks_us()
        self._wait_us = wait = self._wait_us - (ticks_diff(now, self._then) & _TICKS_MASK)
        self._then = now
        if wait > 0:
            return
        period = self._period_us
        if wait <= -period:
            self.lost = min(_MOST, self.lost + -wait // period)
            wait = -(-wait % period)
        self._wait_us = wait + period  # from when it was due and not from now, so nothing drifts

        following = (self.head + 1) % len(self.queue)
        if following == self.tail:
            self.lost = min(_MOST, self.lost + 1)
            return
        if -wait > period >> 1:
            self.late = min(_MOST, self.late + 1)
        try:
            self.source.fill(self.queue[self.head])
        except Exception as error:
            self.faults += 1
            self.fault = error
        self.head = following
