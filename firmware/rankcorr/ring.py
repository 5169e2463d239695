"""Ring: a channel's latest readings.

It is a queue's length longer than its window, so writing a batch destroys no reading that counting
the batch still needs. A batch that was cut short can therefore be written again.
"""

from .buffers import clear, zeros
from .limits import require
from .stream import BIAS, QUEUE
from .viper import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .stream import Fill


class Ring:
    """Sample k of the stream is at `readings[k % length]`, as the queue held it."""

    def __init__(self, window: int, queue: "Any", spare: int = QUEUE) -> None:
        self.window = window
        self.length = window + spare
        self.readings = zeros(self.length)
        self.queue = queue
        self.position = 0  # of the next sample to be counted

    def reset(self) -> None:
        clear(self.readings, self.length)
        self.position = 0

    def repair(self, samples: int, start: int, stop: int) -> None:
        """Make it hold these slots of the queue, as the samples after the first `samples`."""
        for slot in range(start, stop):
            self.readings[(samples + slot - start) % self.length] = self.queue[slot]
        self.position = (samples + stop - start) % self.length

    def reading(self, age: int) -> int:
        """The newest has age 0."""
        return self.readings[(self.position - 1 - age) % self.length]

    def save(self) -> "list[Any]":
        """The window, oldest first."""
        view = memoryview(self.readings)
        oldest = self.position - self.window
        return (
            [view[oldest : self.position]]
            if oldest >= 0
            else [view[oldest:], view[: self.position]]
        )

    def load(self, samples: int, fill: "Fill") -> None:
        self.position = samples % self.length
        for view in self.save():
            fill(view)
        for age in range(self.window):
            reading = self.reading(age)
            possible = not reading or (0 < reading < 2 * BIAS and age < samples)
            require(possible, "its window has an impossible entry")
