"""FixedAxis: cutpoints that never move, so that a window keeps only a byte for each reading."""

from ..block import block, const, micropython, ptr8, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel
    from ..stream import Stream

_BIAS = const(3 << 28)
_LIMIT = const(1 << 29)
_MIXED = const(2048)
_ENTERING = const(1)
_LEAVING_BIN = const(2)
_ENTERING_BIN = const(3)

_TABLE = const(0)
_CHANNEL = const(2)
_BINS = const(3)
_RECORD = const(4)
_GUESSED = const(5)
_WINDOW = const(6)
_POSITION = const(7)  # of the next sample in the ring

_CUT = const(0)
_LEVEL = const(1)
_LOOSE = const(2)
_FIELDS = const(3)


class FixedAxis:
    """Sample k's bin, plus 1, is at `ring[k % window]`.

    Calibration cannot know what a bin will hold, so each remembers its last reading as its level.
    A different one adds to `loose` _MIXED times that sample's place in the ring plus 1, until it
    leaves.
    """

    def __init__(
        self, stream: "Stream", index: int, channel: "Channel", window: int, _: object
    ) -> None:
        self.bins = bins = channel.size(False)
        self.words = words = block(_POSITION + 1, _FIELDS * bins)
        words[_CHANNEL], words[_BINS], words[_WINDOW] = stream.place(index), bins, window
        words[_RECORD] = 4 * _FIELDS
        self.table = table = words[_POSITION + 1 :]
        for at, cut in enumerate([-_LIMIT] + (channel.cuts or [])):
            table[_FIELDS * at + _CUT] = cut + _BIAS
        for at, ties in enumerate(channel.ties or ()):
            table[_FIELDS * at + _LOOSE] = (1000 - ties << 10) // 1000
        self.ring = bytearray(window)
        stream.add(self, _enter, None, (words, self.ring))

    def reset(self, samples: int) -> None:
        for at in range(0, len(self.table), _FIELDS):
            self.table[at + _LEVEL] = 0
            self.table[at + _LOOSE] %= _MIXED
        for at in range(len(self.ring)):
            self.ring[at] = 0
        self.words[_POSITION] = samples % (len(self.ring) or 1)


@micropython.viper
def _enter(state: object, sample: ptr32) -> int:
    words, bins = state
    axis = ptr32(words)
    table = ptr32(uint(axis) + axis[_TABLE])
    channel = ptr32(uint(sample) + axis[_CHANNEL])
    reading = channel[_ENTERING]
    found = 0
    last = axis[_BINS]
    while last - found:
        probe = found + last >> 1
        if reading < table[_FIELDS * probe]:
            last = probe
        else:
            found = probe + 1
    channel[_ENTERING_BIN] = found

    position = axis[_POSITION]
    mark = position + 1 << 11
    if axis[_WINDOW]:
        ring = ptr8(bins)
        left = channel[_LEAVING_BIN] = ring[position]
        ring[position] = found
        axis[_POSITION] = (position + 1) * int(position + 1 < axis[_WINDOW])
        if left:
            bin = ptr32(uint(table) + 4 * _FIELDS * (left - 1))
            if not (bin[_LOOSE] ^ mark) >> 11:
                bin[_LOOSE] = bin[_LOOSE] ^ mark
    if found:
        bin = ptr32(uint(table) + 4 * _FIELDS * (found - 1))
        if bin[_LEVEL] and bin[_LEVEL] - reading:
            bin[_LOOSE] = bin[_LOOSE] & _MIXED - 1 | mark
        bin[_LEVEL] = reading
    return 0
