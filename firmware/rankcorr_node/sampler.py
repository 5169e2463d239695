"""Takes samples on time and queues them, so that slow work on the bank delays none."""

import sys
from time import ticks_diff, ticks_us

import machine
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from .sensors import SensorFunction

_TICKS_MASK = const(0x3FFFFFFF)
_MAX_COUNTER = const(1 << 29)  # counters stop here: an interrupt cannot allocate a long int
_MIN_TIMER_US = const(500)  # any faster and the interrupt would starve the console and Ctrl-C
_MAX_TIMER_US = const(1_000_000)
_UNUSED_BITS = const(4)  # read_u16 stretches a 12-bit conversion


class Pins:
    """ADC counts times whole scales. It allocates nothing, so a hard interrupt may call it."""

    def __init__(self, reads: "Sequence[Callable[[], int]]", scales: "Sequence[int]") -> None:
        self.reads = reads
        self.scales = scales

    def fill(self, queue: "list[int | None]", start: int) -> None:
        for index in range(len(self.reads)):
            queue[start + index] = (self.reads[index]() >> _UNUSED_BITS) * self.scales[index]


class Sampler:
    """One writer (`_take`) moves `head` and one reader (`pop`) moves `tail`, so there is no lock.

    The source's `fill(queue, start)` stores an integer or None for each channel. If it raises, the
    sample is still fit to count, with None for whatever could not be read.

    `_tick` and all that it calls run in a hard interrupt: they must neither import nor allocate.
    """

    def __init__(
        self, source: "Pins | SensorFunction", channels: int, rate: float, slots: int
    ) -> None:
        self.source = source
        self.period_us = round(1_000_000 / rate)
        self.sample: list[int | None] = [None] * channels
        self.queue = self.sample * slots  # one sample after another
        self.head = self.tail = 0
        self.late = self.lost = self.faults = 0
        self.fault: Exception | None = None  # the latest, until someone has reported it
        self.timer: Any = None
        self.interrupted = False
        self.wait_us = 0
        self.then = ticks_us()

    def start(self) -> None:
        """The first sample is due one period from now."""
        self.wait_us = self.period_us
        self.then = ticks_us()
        hard_timer = sys.platform == "rp2" and isinstance(self.source, Pins)
        if hard_timer and _MIN_TIMER_US <= self.period_us <= _MAX_TIMER_US:
            timer: Any = machine.Timer
            try:
                self.timer = timer(
                    -1, period=self.period_us, tick_hz=1_000_000, callback=self._tick, hard=True
                )
            except TypeError:  # MicroPython before 1.26 has no `hard`
                pass

    def stop(self) -> None:
        if self.timer:
            self.timer.deinit()
            self.timer = None

    def poll(self) -> None:
        """Take a sample if one is due and no timer does that. Call it between slow steps."""
        if not self.timer:
            self._take()
        elif self.interrupted:
            self.interrupted = False
            raise KeyboardInterrupt

    def pop(self) -> "list[int | None]":
        """Take the oldest sample out of the queue. The next call uses the same list."""
        sample, queue, tail = self.sample, self.queue, self.tail
        for index in range(len(sample)):
            sample[index] = queue[tail + index]
        self.tail = (tail + len(sample)) % len(queue)
        return sample

    def idle_us(self) -> int:
        """How long the caller may do something else."""
        if self.timer:
            return self.period_us
        return max(0, self.wait_us - ticks_diff(ticks_us(), self.then))

    def _tick(self, _: object) -> None:
        try:
            return self._take()  # leaving by a jump would let Ctrl-C in, outside the `try`
        except KeyboardInterrupt:  # the port would swallow it, and cancel the timer
            self.interrupted = True

    def _take(self) -> None:
        """Go by the clock even under a timer, whose ticks come in a burst after a flash write."""
        now = ticks_us()
        self.wait_us = wait = self.wait_us - (ticks_diff(now, self.then) & _TICKS_MASK)
        self.then = now
        if wait > 0:
            return
        period = self.period_us
        if wait <= -period:
            self.lost = min(_MAX_COUNTER, self.lost + -wait // period)
            wait = -(-wait % period)
        self.wait_us = wait + period  # from when it was due and not from now, so nothing drifts

        following = (self.head + len(self.sample)) % len(self.queue)
        if following == self.tail:
            self.lost = min(_MAX_COUNTER, self.lost + 1)
            return
        if -wait > (period >> 1):
            self.late = min(_MAX_COUNTER, self.late + 1)
        self._read()
        self.head = following

    def _read(self) -> None:
        try:
            self.source.fill(self.queue, self.head)
        except Exception as error:
            self.faults = min(_MAX_COUNTER, self.faults + 1)
            self.fault = error
            if isinstance(self.source, Pins):  # an ESP32's ADC2 fails while Wi-Fi is on
                for index in range(len(self.sample)):
                    self.queue[self.head + index] = None
