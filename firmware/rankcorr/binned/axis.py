"""Axis: one channel's bins. fixed.py, window.py and histogram.py are its three kinds."""

from ..buffers import zeros
from ..stream import BIAS, QUEUE
from ..viper import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

UNUSED = 2 * BIAS  # the cut of a bin that is not in use yet: above any reading
MIXED = const(2048)  # from this up, `loose` says that a fixed bin has been seen to mix readings


class Axis:
    """`cuts` has each bin's lowest reading. `loose` is the chance in 1,024 that two in it differ.

    `enter(start, stop)` turns those slots of the queue into `moves`, two for each: the bin of the
    reading that leaves the window, and of the one that enters. A bin is stored plus 1, and 0 is
    none. It returns the slot before which it wants a `refit`, or else a number past `stop`.
    """

    FOLLOWS = False
    SCRATCH = 0  # the words that it needs of the shared scratch
    SAVED: "tuple[str, ...]" = ()  # the numbers that a snapshot holds, after the arrays in per_bin
    per_bin: "tuple[Any, ...]"
    refits = 0

    def __init__(self, bins: int, queue: "Any") -> None:
        self.bins = bins
        self.queue = queue
        self.cuts = zeros(bins)
        self.loose = zeros(bins)
        self.moves = zeros(2 * QUEUE)
        self.guessed = 0  # pairs that are ordered only by a guess, in 65,536ths of all pairs

    def set_cutpoints(self, cutpoints: "Sequence[int]") -> None:
        self.cuts[0] = 1
        for index in range(1, self.bins):
            self.cuts[index] = cutpoints[index - 1] + BIAS if index <= len(cutpoints) else UNUSED

    def cutpoints(self) -> "list[int]":
        return [cut - BIAS for cut in self.cuts[1:] if cut != UNUSED]


@micropython.viper
def locate(cuts: ptr32, values: ptr32, bins: int, start: int, stop: int) -> object:
    """Replace each reading from `start` to `stop` by its bin plus 1. A missing one stays 0."""
    for at in range(start, stop):
        reading = values[at]
        if reading:
            found = 1
            last = bins
            while last - found:
                probe = (found + last) >> 1
                if reading < cuts[probe]:
                    last = probe
                else:
                    found = probe + 1
            values[at] = found
