"""FixedAxis: the paper's cutpoints, which never move. So a window keeps a byte for each reading.

    block    | slots | table: | cut | level | loose | for each bin |
    ring     a bytearray beside the block: sample k's bin, plus 1, is at k modulo the window

Calibration cannot know what a bin will hold. So each bin remembers its last reading as its level,
and a different reading gives it the *mixed mark*, which counts towards `coarse`. The mark is kept
in the upper bits of _LOOSE, and goes when the sample that last set it leaves the window:

    _LOOSE   | mark: 0, or that sample's place in the ring plus 1 | 1 − t as calibrated, in Q10 |
                                                      _MARK_SHIFT ↑
"""

from ..engine.block import block, const, micropython, ptr8, ptr32, uint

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
_MAX_READING = const(1 << 29)  # a reading is within plus or minus this
# Fixed point: a number in Qk is stored times 2^k:
_Q10 = const(10)  # the fraction bits of a bin's chances and shares
# A channel's words in `sample`, each 0 if missing:
_ENTERING = const(1)  # the new reading, plus _BIAS
_LEAVING_BIN = const(2)  # the leaving reading's bin, plus 1
_ENTERING_BIN = const(3)  # the new reading's bin, plus 1
# A bin's record, whose readings have _BIAS:
_CUT = const(0)  # where its range starts. Above any reading if it is not in use
_LEVEL = const(1)  # one reading that has been in it, to measure ties by
_LOOSE = const(2)  # 1 − t in Q10: the chance that two of its readings differ
_FIXED_FIELDS = const(3)  # the words in a FixedAxis's record
# More about a bin's record:
_MARK_SHIFT = const(11)  # a fixed bin's _LOOSE has its mixed mark from this bit up
_MARK = const(1 << 11)  # the lowest bit of a fixed bin's mixed mark
# Every axis's block:
_TABLE = const(0)  # array: a record for each bin
_CHANNEL = const(2)  # the byte offset of its channel in `sample`
_BINS = const(3)  # how many bins
_RECORD_BYTES = const(4)  # the bytes in a bin's record
# A FixedAxis's block goes on:
_FIXED_WINDOW = const(6)  # the window, or 0 if there is none
_FIXED_NEXT = const(7)  # where the next sample's bin goes in the ring
_FIXED_SLOTS = const(8)  # how many slots
# ---- End of the written lines.

_ALL_TIED = const(1000)  # Channel.ties are in thousandths


class FixedAxis:
    def __init__(
        self, stream: "Stream", index: int, channel: "Channel", window: int, _: object
    ) -> None:
        self.bins = bins = channel.size(False)
        self.words = words = block(_FIXED_SLOTS, _FIXED_FIELDS * bins)
        words[_CHANNEL], words[_BINS], words[_FIXED_WINDOW] = stream.offset_of(index), bins, window
        words[_RECORD_BYTES] = _WORD * _FIXED_FIELDS
        self.table = table = words[_FIXED_SLOTS:]
        for at, cut in enumerate([-_MAX_READING] + (channel.cuts or [])):
            table[_FIXED_FIELDS * at + _CUT] = cut + _BIAS
        for at, ties in enumerate(channel.ties or ()):
            table[_FIXED_FIELDS * at + _LOOSE] = ((_ALL_TIED - ties) << _Q10) // _ALL_TIED
        self.ring = bytearray(window)
        stream.add_step(self, _bin_reading, None, (words, self.ring))

    def reset(self, samples: int) -> None:
        for at in range(0, len(self.table), _FIXED_FIELDS):
            self.table[at + _LEVEL] = 0
            self.table[at + _LOOSE] %= _MARK
        for at in range(len(self.ring)):
            self.ring[at] = 0
        self.words[_FIXED_NEXT] = samples % (len(self.ring) or 1)


@micropython.viper
def _bin_reading(state: object, sample: ptr32) -> int:
    """The step: Algorithm 1's search for the bin, and the window. `state` is (block, ring).

    _ENTERING_BIN = how many bins have cut ≤ reading. That is the reading's bin plus 1, and 0 for a
    missing reading, which is below every cut. _LEAVING_BIN = what that replaces in the ring.
    """
    words, ring_bytes = state
    axis = ptr32(words)
    table = ptr32(uint(axis) + axis[_TABLE])
    channel = ptr32(uint(sample) + axis[_CHANNEL])

    # 1. Binary search. A record starts with its cut.
    reading = channel[_ENTERING]
    found = 0
    last = axis[_BINS]
    while found != last:
        probe = (found + last) >> 1
        if reading < table[_FIXED_FIELDS * probe]:
            last = probe
        else:
            found = probe + 1
    channel[_ENTERING_BIN] = found

    # 2. Swap it for the oldest sample's bin. If that sample had set its bin's mark, clear the mark.
    position = axis[_FIXED_NEXT]
    mark = (position + 1) << _MARK_SHIFT
    if axis[_FIXED_WINDOW]:
        ring = ptr8(ring_bytes)
        leaving = channel[_LEAVING_BIN] = ring[position]
        ring[position] = found
        axis[_FIXED_NEXT] = (position + 1) * int(position + 1 < axis[_FIXED_WINDOW])
        if leaving:
            bin = ptr32(uint(table) + _WORD * _FIXED_FIELDS * (leaving - 1))
            if not ((bin[_LOOSE] ^ mark) >> _MARK_SHIFT):  # the two marks are the same
                bin[_LOOSE] = bin[_LOOSE] ^ mark

    # 3. Mark the new reading's bin, if its last reading was a different one.
    if found:
        bin = ptr32(uint(table) + _WORD * _FIXED_FIELDS * (found - 1))
        if bin[_LEVEL] and bin[_LEVEL] != reading:
            bin[_LOOSE] = (bin[_LOOSE] & (_MARK - 1)) | mark
        bin[_LEVEL] = reading
    return 0
