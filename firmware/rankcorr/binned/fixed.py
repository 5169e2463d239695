"""FixedAxis: cutpoints that never move, so that a window keeps only a byte for each reading."""

from ..buffers import clear, zeros
from ..viper import const, micropython, ptr8, ptr32
from .axis import MIXED, Axis, locate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..channel import Channel


class FixedAxis(Axis):
    """Sample k's bin is at `ring[k % window]`, as in `moves`.

    Calibration cannot know what a bin will hold, so each remembers its last reading in `levels`.
    A different one adds to `loose` MIXED times that sample's place in the ring plus 1, until it
    leaves.
    """

    def __init__(self, channel: "Channel", queue: "Any", _: "Any", window: int, __: "Any") -> None:
        super().__init__(channel.size(False), queue)
        self.set_cutpoints(channel.cuts or ())
        for index, ties in enumerate(channel.ties or ()):
            self.loose[index] = ((1000 - ties) << 10) // 1000
        self.levels = zeros(self.bins)
        self.per_bin = (self.levels, self.loose)
        self.ring = bytearray(window)
        self.buffers = self.per_bin + (self.cuts, self.ring, queue, self.moves, self.bins, window)
        self.position = 0

    def reset(self) -> None:
        clear(self.levels, self.bins)
        for at in range(self.bins):
            self.loose[at] %= MIXED
        for at in range(len(self.ring)):
            self.ring[at] = 0
        self.position = 0

    @micropython.viper
    def enter(self, start: int, stop: int) -> int:
        _levels, _loose, cuts, _ring, _queue, _moves, bins, _window = self.buffers
        queue = ptr32(_queue)
        moves = ptr32(_moves)
        levels = ptr32(_levels)
        loose = ptr32(_loose)
        ring = ptr8(_ring)
        window = int(_window)
        mixed = int(MIXED)
        position = int(self.position)
        for slot in range(start, stop):
            moves[2 * slot] = 0
            moves[2 * slot + 1] = queue[slot]
        locate(cuts, _moves, bins, 2 * start, 2 * stop)
        for slot in range(start, stop):
            index = moves[2 * slot + 1] - 1
            mark = (position + 1) * mixed
            if window:
                left = moves[2 * slot] = ring[position]
                ring[position] = index + 1
                position = position + 1 if position + 1 < window else 0
                if left and loose[left - 1] ^ mark < mixed:
                    loose[left - 1] ^= mark
            if index >= 0 and levels[index] != queue[slot]:
                if levels[index]:
                    loose[index] = loose[index] & mixed - 1 | mark
                levels[index] = queue[slot]
        self.position = position
        return stop + 1
