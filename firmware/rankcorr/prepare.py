"""Preparer: what happens to a channel's readings before they are ranked. See Channel."""

from .buffers import zeros
from .limits import MAX_READING
from .ring import Ring
from .stream import BIAS, QUEUE
from .viper import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .channel import Channel


class Preparer(Ring):
    """A part of a stream. It keeps the readings as they came, for as long as it needs them."""

    def __init__(self, channel: "Channel", queue: "Any") -> None:
        super().__init__(channel.delay + 1, queue)
        self.prepared = zeros(QUEUE)
        self.lowest, self.highest = channel.valid or (-MAX_READING, MAX_READING)
        self.change = channel.change
        self.wrap = channel.wrap or 0

    @micropython.viper
    def count(self, start: int, stop: int) -> object:
        queue = ptr32(self.queue)
        readings = ptr32(self.readings)
        prepared = ptr32(self.prepared)
        bias = int(BIAS)
        lowest = int(self.lowest) + bias
        highest = int(self.highest) + bias
        change = int(self.change)
        wrap = int(self.wrap)
        delay = int(self.window) - 1
        length = int(self.length)
        position = int(self.position)
        for slot in range(start, stop):
            readings[position] = queue[slot]
            reading = readings[(position - delay) % length]
            if reading < lowest or reading > highest:
                reading = 0
            elif change:
                previous = readings[(position - delay - 1) % length]
                step = reading - previous
                if wrap:
                    step = (step + (wrap >> 1)) % wrap - (wrap >> 1)
                if previous < lowest or previous > highest:
                    reading = 0
                elif step >= bias:
                    reading = 2 * bias - 1
                else:
                    reading = step + bias if step + bias > 0 else 1
            prepared[slot] = reading
            position = (position + 1) % length
        self.position = position

    def repair(self, samples: int, start: int, stop: int) -> None:
        self.position = samples % self.length
        self.count(start, stop)
