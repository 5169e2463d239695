"""WindowAxis: following cutpoints over a window, whose readings make each split exact."""

from ..block import const, micropython, ptr32, uint
from .follow import FollowingAxis, grade, write

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel
    from ..stream import Stream

_AFTER = const(1)
_BIAS = const(3 << 28)
_LEAVING = const(0)
_ENTERING = const(1)
_LEAVING_BIN = const(2)
_FEW = const(16)  # members of a bin, from which its quartiles are taken

_RANK_SUMS = const(3)  # of a matrix

_TABLE = const(0)
_RING = const(1)  # sample k of the stream is at k modulo the window
_CHANNEL = const(2)
_BINS = const(3)
_CROWDED = const(6)
_SPARE = const(8)
_REST = const(12)
_THRESHOLD = const(13)  # here, a gain in pairs
_RING_LENGTH = const(14)
_NEXT = const(15)  # the next sample's place in the ring
_LAPPED = const(16)  # whether the ring has come round
_ASKED = const(17)  # whether it wants a review

_CUT = const(0)
_LEVEL = const(1)
_LOOSE = const(2)
_EQUAL = const(3)
_SIZE = const(4)
_WINDOW_FIELDS = const(5)


class WindowAxis(FollowingAxis):
    def __init__(
        self, stream: "Stream", index: int, channel: "Channel", window: int, _: object
    ) -> None:
        super().__init__(stream, index, channel, _WINDOW_FIELDS, window)
        self.window = window
        self.few = [0] * _FEW
        self.reset(0)
        stream.add(self, _enter)

    def reset(self, samples: int) -> None:
        words, window = self.words, self.window
        self.forget(len(words))
        words[_RING_LENGTH], words[_NEXT] = window, samples % window
        words[_LAPPED] = samples >= window

    def refit(self) -> None:
        """It comes after the last step, since it needs the matrices to have the sample."""
        words = self.words
        if not (words[_ASKED] and self.sides):
            return
        words[_ASKED] = 0
        seen = self.window if words[_LAPPED] else words[_NEXT] - 1
        price = 2 + (seen >> 7)  # a refit takes longer in a longer window
        if self.rested(price):
            if self.review(price, 0, -1):
                self._split()
                grade(words, 1)
            words[_THRESHOLD] = self.threshold()

    def _split(self) -> None:
        lower = self.read(self.words[_CROWDED], self.lower)
        self.merge()
        taken = _survey(self.words, self.few, lower, self.upper)
        if lower[_LEVEL] == self.upper[_LEVEL]:  # it holds one level after all
            lower[_EQUAL] = lower[_SIZE]
            write(self.words, self.words[_CROWDED], lower)
            return
        _choose_cut(self.few, taken, lower, self.upper)
        if self.words[_CROWDED] == self.words[_SPARE] + 1:  # it takes over an empty bin's range
            lower[_CUT] = self.merged[_CUT]
        for at in range(len(self.sides)):
            _count_halves(self, self.sides[at])
        lower[_SIZE] -= self.upper[_SIZE]
        self.commit()


def _choose_cut(few: "list[int]", taken: int, lower: "list[int]", upper: "list[int]") -> None:
    """Cut at the median of the few. Their quartiles replace the extremes as the halves' levels."""
    few.sort()
    cut = few[taken >> 1]
    # The median goes with the smaller side, so a heavy level is alone after two splits at most.
    if 2 * few.index(cut) + few.count(cut) <= taken and cut < upper[_LEVEL]:
        cut += 1
    upper[_CUT] = cut
    if few[taken >> 2] < cut:
        lower[_LEVEL] = few[taken >> 2]
    if few[3 * taken >> 2] >= cut:
        upper[_LEVEL] = few[3 * taken >> 2]


@micropython.viper
def _enter(axis: ptr32, sample: ptr32) -> int:
    """Put the reading in the ring and its bin, and take out the one that leaves."""
    sample = ptr32(uint(sample) + axis[_CHANNEL])
    table = ptr32(uint(axis) + axis[_TABLE])
    oldest = ptr32(uint(axis) + (axis[_RING] + 4 * axis[_NEXT]))
    sample[_LEAVING] = oldest[0]
    oldest[0] = sample[_ENTERING]
    axis[_NEXT] = axis[_NEXT] + 1
    if not axis[_RING_LENGTH] - axis[_NEXT]:
        axis[_NEXT] = 0
        axis[_LAPPED] = 1
    step = -1
    while step - 3:
        reading = sample[_LEAVING]
        gain = found = 0
        last = axis[_BINS]
        while last - found:
            probe = found + last >> 1
            if reading < table[_WINDOW_FIELDS * probe]:
                last = probe
            else:
                found = probe + 1
        sample[_LEAVING_BIN] = found
        if found:
            bin = ptr32(uint(table) + 4 * _WINDOW_FIELDS * (found - 1))
            size = bin[_SIZE] = bin[_SIZE] + step
            equal = bin[_EQUAL]
            if reading == bin[_LEVEL] if equal else step > 0:
                bin[_LEVEL] = reading
                equal = bin[_EQUAL] = equal + step
            bin[_LOOSE] = (size - equal << 10) // (size - 1) if equal >> 1 else 1 << 10
            if equal + equal < size:
                equal = size >> 1
            gain = equal * (size - equal)
        sample = ptr32(uint(sample) + 4)  # and now the same for the one that enters
        step += 2
    axis[_REST] = axis[_REST] - int(axis[_REST] > 0)
    axis[_ASKED] = int(gain > axis[_THRESHOLD]) | int(axis[_REST] == 0)
    return _AFTER * axis[_ASKED]


@micropython.viper
def _survey(axis: ptr32, few: object, lower: object, upper: object) -> int:
    """Put evenly spaced members of the crowded bin in `few`, and return how many.

    Its least and greatest become the halves' levels. A search goes from new readings to old,
    because drift crowds a bin with recent ones.
    """
    ring = ptr32(uint(axis) + axis[_RING])
    bin = ptr32(uint(axis) + (axis[_TABLE] + 4 * _WINDOW_FIELDS * axis[_CROWDED]))
    low = most = bin[_CUT]
    high = least = bin[_WINDOW_FIELDS + _CUT]
    left = bin[_SIZE]
    gap = left // _FEW + 1
    wait = gap >> 1
    taken = 0
    position = axis[_NEXT]
    while left:
        position = (position or axis[_RING_LENGTH]) - 1
        reading = ring[position]
        if reading - low | high - 1 - reading >= 0:  # it is in the bin
            if reading < least:
                least = reading
            if reading > most:
                most = reading
            if not wait:
                few[taken] = reading - _BIAS
                taken += 1
                wait = gap
            wait -= 1
            left -= 1
    lower[_LEVEL] = least - _BIAS
    upper[_LEVEL] = most - _BIAS
    left = taken
    while _FEW - left:
        few[left] = _BIAS  # above any
        left += 1
    return taken


@micropython.viper
def _count_halves(owner: object, side: object) -> object:
    """Count the crowded bin's members again, and the upper ones by their lanes in one matrix."""
    axis = ptr32(owner.words)
    lower, upper = owner.lower, owner.upper
    matrix = ptr32(side[0])
    other = ptr32(side[2])
    moved = ptr32(uint(matrix) + matrix[_RANK_SUMS])
    ring = ptr32(uint(axis) + axis[_RING])
    other_ring = ptr32(uint(other) + other[_RING])
    other_table = ptr32(uint(other) + other[_TABLE])
    bin = ptr32(uint(axis) + (axis[_TABLE] + 4 * _WINDOW_FIELDS * axis[_CROWDED]))
    low = bin[_CUT]
    high = bin[_WINDOW_FIELDS + _CUT] - 1
    left = bin[_SIZE]
    cut = int(upper[_CUT]) + _BIAS
    low_level = int(lower[_LEVEL]) + _BIAS
    high_level = int(upper[_LEVEL]) + _BIAS
    above = low_equal = high_equal = lane = 0
    position = axis[_NEXT]
    while left:
        position = (position or axis[_RING_LENGTH]) - 1
        reading = ring[position]
        if reading - low | high - reading >= 0:  # it is in the bin
            left -= 1
            low_equal += int(reading == low_level)
            high_equal += int(reading == high_level)
            above += int(reading >= cut)
            if reading >= cut and other_ring[position]:
                reading = other_ring[position]
                while reading < other_table[_WINDOW_FIELDS * lane]:
                    lane -= 1
                while reading >= other_table[_WINDOW_FIELDS * lane + _WINDOW_FIELDS]:
                    lane += 1
                moved[lane] = moved[lane] + 1
    upper[_SIZE] = above
    lower[_EQUAL] = low_equal
    upper[_EQUAL] = high_equal
