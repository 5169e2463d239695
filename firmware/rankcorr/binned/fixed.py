"""FixedAxis: cutpoints that never move, so that a window keeps only a byte for each reading."""

from ..buffers import clear, zeros
from ..limits import require
from ..stream import BIAS
from ..viper import const, micropython, ptr8, ptr32
from .axis import Axis, locate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ..channel import Channel
    from ..stream import Fill


class FixedAxis(Axis):
    """Sample k's bin is at `ring[k % window]`, as in `moves`.

    Calibration cannot know what a bin will hold, so each remembers its last reading in `levels`.
    A different one sets its `mixed` to that sample's place in the ring plus 1, until it leaves.
    """

    def __init__(self, channel: "Channel", queue: "Any", _: "Any", window: int, __: "Any") -> None:
        super().__init__(channel.size(False), queue)
        self.set_cutpoints(channel.cuts or ())
        for index, ties in enumerate(channel.ties or ()):
            self.loose[index] = ((1000 - ties) << 10) // 1000
        if not channel.ties:
            self.corrected = False
        self.levels = zeros(self.bins)
        self.mixed = zeros(self.bins)
        self.ring = bytearray(window)
        self.window = window
        self.position = 0

    @micropython.viper
    def enter(self, start: int, stop: int) -> int:
        queue = ptr32(self.queue)
        moves = ptr32(self.moves)
        ring = ptr8(self.ring)
        levels = ptr32(self.levels)
        mixed = ptr32(self.mixed)
        window = int(self.window)
        position = int(self.position)
        for slot in range(start, stop):
            moves[2 * slot] = 0
            moves[2 * slot + 1] = queue[slot]
        locate(self.cuts, self.moves, self.bins, 2 * start, 2 * stop)
        for slot in range(start, stop):
            entered = moves[2 * slot + 1]
            mark = position + 1
            if window:
                left = ring[position]
                moves[2 * slot] = left
                ring[position] = entered
                position = mark if mark < window else 0
                if left and mixed[left - 1] == mark:
                    mixed[left - 1] = 0
            if entered:
                level = levels[entered - 1]
                if level != queue[slot]:
                    levels[entered - 1] = queue[slot]
                    if level:
                        mixed[entered - 1] = mark
        self.position = position
        return stop + 1

    def recall(self, age: int, samples: int) -> None:
        """Put in `moves` so many of the window's samples, from this age on, as if they entered."""
        for slot in range(samples):
            self.moves[2 * slot] = 0
            self.moves[2 * slot + 1] = self.ring[(self.position - 1 - age - slot) % self.window]

    def reset(self) -> None:
        clear(self.levels, self.bins)
        clear(self.mixed, self.bins)
        for at in range(self.window):
            self.ring[at] = 0
        self.position = 0

    def repair(self, samples: int, start: int, stop: int) -> None:
        self.position = samples % (self.window or 1)
        self.enter(start, stop)

    def absorb(self, other: "FixedAxis") -> None:
        """A bin mixes readings if it did on either board, or if they saw different ones in it."""
        for index, level in enumerate(other.levels):
            ours = self.levels[index]
            if other.mixed[index] or (ours and level and ours != level):
                self.mixed[index] = 1
            self.levels[index] = max(ours, level)

    def save(self) -> "Iterator[Any]":
        yield self.levels
        yield self.mixed
        yield self.ring

    def load(self, samples: int, fill: "Fill") -> None:
        for buffer in self.save():
            fill(buffer)
        self.position = samples % (self.window or 1)
        for level, mixed in zip(self.levels, self.mixed):
            possible = 0 <= level < 2 * BIAS and 0 <= mixed <= (self.window or 1)
            require(possible, "a bin's description is out of range")
        for at, entry in enumerate(self.ring):
            possible = not entry or (entry <= self.bins and at < samples)
            require(possible, "its window has an impossible entry")
