"""WindowAxis: following cutpoints over a window. It keeps the readings, so each split is exact.

    block    | slots | table: | cut | level | loose | equal | size | for each bin | the ring |

A split takes a few evenly spaced members of the crowded bin, cuts at their median, and counts the
bin's members again. following_axis.py explains refits, lines and lanes.
"""

from ..engine.block import const, micropython, ptr32, uint
from .following_axis import FollowingAxis, estimate_ties, write_bin

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel
    from ..engine.stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
# Readings and counts:
_BIAS = const(3 << 28)  # memory holds a reading plus this, so 0 means missing
# Fixed point: a number in Qk is stored times 2^k:
_Q10 = const(10)  # the fraction bits of a bin's chances and shares
_ONE_Q10 = const(1 << 10)  # 1 in Q10
# A channel's words in `sample`, each 0 if missing:
_LEAVING = const(0)  # the reading that leaves the window, plus _BIAS
_ENTERING = const(1)  # the new reading, plus _BIAS
_LEAVING_BIN = const(2)  # the leaving reading's bin, plus 1
# What a step's kernel returns, if not 0:
_ASK_AFTER = const(1)  # done, but let the axes refit after the last step
# A bin's record, whose readings have _BIAS:
_CUT = const(0)  # where its range starts. Above any reading if it is not in use
_LEVEL = const(1)  # one reading that has been in it, to measure ties by
_LOOSE = const(2)  # 1 − t in Q10: the chance that two of its readings differ
_EQUAL = const(3)  # readings known, or in a histogram guessed, to equal _LEVEL
_SIZE = const(4)  # how many readings it holds, or their weight
_WINDOW_FIELDS = const(5)  # the words in a WindowAxis's record
# Every axis's block:
_TABLE = const(0)  # array: a record for each bin
_CHANNEL = const(2)  # the byte offset of its channel in `sample`
_BINS = const(3)  # how many bins
# A FollowingAxis's block goes on:
_CROWDED = const(6)  # found by a review: the bin to split
_SPARE = const(8)  # found by a review: the bin to merge with the next
_REST = const(12)  # samples until the next routine review
# A WindowAxis's block goes on:
_WINDOW = const(14)  # the window, which is the length of _RING
_NEXT = const(15)  # where the next reading goes in the ring
_LAPPED = const(16)  # flag: the ring has been filled once
_REVIEW_ASKED = const(17)  # flag: the latest sample calls for a review
# What each following axis calls the slots that they share:
_RING = const(1)  # array: sample k's reading is at k modulo the window
_GAIN_TO_ASK = const(13)  # a bin with a larger gain asks for a review
# A side: a tuple that shows a matrix to one of its axes:
_SIDE_MATRIX = const(0)  # the matrix's block
_SIDE_OTHER_AXIS = const(2)  # the other axis's block
# A matrix's block:
_RANK_SUMS = const(3)  # array: rank_sums, a wide number for each row
# ---- End of the written lines.

_FEW = const(16)  # the most members of a bin that its quartiles are taken from
_BASE_PRICE = const(2)  # samples of rest for a refit,
_PRICE_SHIFT = const(7)  # and 1 more for each 2^7 in the window, since a refit goes through them

# The two turns of `_bin_reading`, each named by what it adds to a bin's size.
_TAKE_OUT = const(-1)
_PUT_IN = const(1)
_NEXT_TURN = const(_PUT_IN - _TAKE_OUT)
_BOTH_DONE = const(_PUT_IN + _NEXT_TURN)
_TURN_READING = const(_LEAVING)  # where a turn finds its reading,
_TURN_BIN = const(_LEAVING_BIN)  # and puts its bin


class WindowAxis(FollowingAxis):
    def __init__(
        self, stream: "Stream", index: int, channel: "Channel", window: int, _: object
    ) -> None:
        super().__init__(stream, index, channel, _WINDOW_FIELDS, window)
        self.window = window
        self.few = [0] * _FEW
        self.reset(0)
        stream.add_step(self, _bin_reading)

    def reset(self, samples: int) -> None:
        words, window = self.words, self.window
        self.restart(len(words))
        words[_WINDOW], words[_NEXT] = window, samples % window
        words[_LAPPED] = samples >= window

    def refit(self) -> None:
        """Review the bins if the latest sample asked for that, and refit if it pays.

        It runs after the last step, because the matrices must agree with the ring.
        """
        words = self.words
        if not (words[_REVIEW_ASKED] and self.sides):
            return
        words[_REVIEW_ASKED] = 0
        seen = self.window if words[_LAPPED] else words[_NEXT] - 1
        price = _BASE_PRICE + (seen >> _PRICE_SHIFT)
        if self.rested(price):
            if self.review(price, 0, -1):
                self._split()
                estimate_ties(words, 1)
            words[_GAIN_TO_ASK] = self.threshold()

    def _split(self) -> None:
        lower = self.read_bin(self.words[_CROWDED], self.lower)
        self.merge()
        taken = _pick_members(self.words, self.few, lower, self.upper)
        if lower[_LEVEL] == self.upper[_LEVEL]:  # least = greatest: it holds one level after all
            lower[_EQUAL] = lower[_SIZE]
            write_bin(self.words, self.words[_CROWDED], lower)
            return
        _choose_cut(self.few, taken, lower, self.upper)
        if self.words[_CROWDED] == self.words[_SPARE] + 1:  # it takes over an empty bin's range
            lower[_CUT] = self.merged[_CUT]
        for at in range(len(self.sides)):
            _count_halves(self, self.sides[at])
        lower[_SIZE] -= self.upper[_SIZE]
        self.commit()


def _choose_cut(few: "list[int]", taken: int, lower: "list[int]", upper: "list[int]") -> None:
    """Cut at the median of the first `taken` of `few`.

    The halves' levels come as the bin's least and greatest readings. A quartile replaces each, if
    it lies in that half.
    """
    few.sort()
    cut = few[taken >> 1]
    # The median goes with the smaller side, so a heavy level is alone after two splits at most.
    if 2 * few.index(cut) + few.count(cut) <= taken and cut < upper[_LEVEL]:
        cut += 1
    upper[_CUT] = cut
    if few[taken >> 2] < cut:
        lower[_LEVEL] = few[taken >> 2]
    if few[(3 * taken) >> 2] >= cut:
        upper[_LEVEL] = few[(3 * taken) >> 2]


@micropython.viper
def _bin_reading(axis: ptr32, sample: ptr32) -> int:
    """The step: swap the new reading for the oldest, and give `sample` the bins of both.

    For each of the two, with step −1 and then +1, its bin has size += step. If the reading is the
    bin's level, equal += step too. If its level has no readings, the new one becomes its level.

    It returns _ASK_AFTER, for a review, if the new reading's bin has a gain above _GAIN_TO_ASK or
    if _REST has run out. `_compare_bins` in following_axis.py defines the gain.
    """
    # 1. The ring. `sample` is in a register, so it is reused to point at this channel's words.
    sample = ptr32(uint(sample) + axis[_CHANNEL])
    table = ptr32(uint(axis) + axis[_TABLE])
    oldest = ptr32(uint(axis) + (axis[_RING] + _WORD * axis[_NEXT]))
    sample[_LEAVING] = oldest[0]
    oldest[0] = sample[_ENTERING]
    axis[_NEXT] = axis[_NEXT] + 1
    if axis[_NEXT] == axis[_WINDOW]:
        axis[_NEXT] = 0
        axis[_LAPPED] = 1

    # 2. The bins, in two turns. Each entering word follows its leaving word, so after the first
    #    turn `sample` moves on by a word. The same two indexes then reach the entering words.
    step = _TAKE_OUT
    while step != _BOTH_DONE:
        reading = sample[_TURN_READING]
        gain = found = 0
        last = axis[_BINS]
        while found != last:  # found = the bins with cut ≤ reading: its bin plus 1, or 0 if missing
            probe = (found + last) >> 1
            if reading < table[_WINDOW_FIELDS * probe]:
                last = probe
            else:
                found = probe + 1
        sample[_TURN_BIN] = found
        if found:
            bin = ptr32(uint(table) + _WORD * _WINDOW_FIELDS * (found - 1))
            size = bin[_SIZE] = bin[_SIZE] + step
            equal = bin[_EQUAL]
            if (reading == bin[_LEVEL]) if equal else (step > 0):
                bin[_LEVEL] = reading
                equal = bin[_EQUAL] = equal + step
            # 1 − t, as `estimate_ties` has it, except that a lone reading gets 1. It is in no pair.
            bin[_LOOSE] = ((size - equal) << _Q10) // (size - 1) if (equal >> 1) else _ONE_Q10
            k = (size >> 1) if equal + equal < size else equal  # a split would leave k and size − k
            gain = k * (size - k)
        sample = ptr32(uint(sample) + _WORD)
        step += _NEXT_TURN

    # 3. Whether to ask for a review. `gain` is that of the last turn.
    axis[_REST] = axis[_REST] - int(axis[_REST] > 0)
    axis[_REVIEW_ASKED] = int(gain > axis[_GAIN_TO_ASK]) | int(axis[_REST] == 0)
    return _ASK_AFTER * axis[_REVIEW_ASKED]


@micropython.viper
def _pick_members(axis: ptr32, few: object, lower: object, upper: object) -> int:
    """Put every (size // _FEW + 1)th member of the crowded bin in the list `few`. Return how many.

    The rest of `few` is filled so as to sort last. The bin's least reading becomes the level of
    `lower`, and its greatest the level of `upper`. None of these has _BIAS. The search goes from
    new readings to old, because drift crowds a bin with recent ones.
    """
    ring = ptr32(uint(axis) + axis[_RING])
    bin = ptr32(uint(axis) + (axis[_TABLE] + _WORD * _WINDOW_FIELDS * axis[_CROWDED]))
    low = greatest = bin[_CUT]
    next_cut = least = bin[_WINDOW_FIELDS + _CUT]
    remaining = bin[_SIZE]
    gap = remaining // _FEW + 1
    wait = gap >> 1
    taken = 0
    position = axis[_NEXT]
    while remaining:
        position = (position or axis[_WINDOW]) - 1
        reading = ring[position]
        if ((reading - low) | (next_cut - 1 - reading)) >= 0:  # low ≤ reading < next_cut
            if reading < least:
                least = reading
            if reading > greatest:
                greatest = reading
            if not wait:
                few[taken] = reading - _BIAS
                taken += 1
                wait = gap
            wait -= 1
            remaining -= 1
    lower[_LEVEL] = least - _BIAS
    upper[_LEVEL] = greatest - _BIAS
    unused = taken
    while unused != _FEW:
        few[unused] = _BIAS  # above any reading
        unused += 1
    return taken


@micropython.viper
def _count_halves(owner: object, side: object) -> object:
    """Count the crowded bin's members again, for one matrix. `owner` is the WindowAxis.

    Expects the cut of `owner.upper`, the levels of both halves, and `moved` at 0. It sets:

        moved[lane]     members ≥ the cut whose partner reading is in the other axis's bin `lane`
        upper[_SIZE]    members ≥ the cut, with or without a partner
        each _EQUAL     members that equal that half's level
    """
    axis = ptr32(owner.words)
    lower, upper = owner.lower, owner.upper
    matrix = ptr32(side[_SIDE_MATRIX])
    other = ptr32(side[_SIDE_OTHER_AXIS])
    moved = ptr32(uint(matrix) + matrix[_RANK_SUMS])
    ring = ptr32(uint(axis) + axis[_RING])
    other_ring = ptr32(uint(other) + other[_RING])
    other_table = ptr32(uint(other) + other[_TABLE])
    bin = ptr32(uint(axis) + (axis[_TABLE] + _WORD * _WINDOW_FIELDS * axis[_CROWDED]))
    low = bin[_CUT]
    high = bin[_WINDOW_FIELDS + _CUT] - 1
    remaining = bin[_SIZE]
    cut = int(upper[_CUT]) + _BIAS
    low_level = int(lower[_LEVEL]) + _BIAS
    high_level = int(upper[_LEVEL]) + _BIAS
    upper_size = low_equal = high_equal = lane = 0
    position = axis[_NEXT]
    while remaining:
        position = (position or axis[_WINDOW]) - 1
        reading = ring[position]
        if ((reading - low) | (high - reading)) >= 0:  # low ≤ reading ≤ high
            remaining -= 1
            low_equal += int(reading == low_level)
            high_equal += int(reading == high_level)
            upper_size += int(reading >= cut)
            if reading >= cut and other_ring[position]:
                # Walk to the partner's lane from the last one, which is usually near.
                partner = other_ring[position]
                while partner < other_table[_WINDOW_FIELDS * lane]:
                    lane -= 1
                while partner >= other_table[_WINDOW_FIELDS * lane + _WINDOW_FIELDS]:
                    lane += 1
                moved[lane] = moved[lane] + 1
    upper[_SIZE] = upper_size
    lower[_EQUAL] = low_equal
    upper[_EQUAL] = high_equal
