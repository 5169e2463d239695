"""Preparer: what happens to a channel's readings before they are ranked. See Channel."""

from .block import block, const, micropython, ptr32, uint
from .ring import Ring

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .channel import Channel
    from .stream import Stream

_BIAS = const(3 << 28)
_LIMIT = const(1 << 29)
_LEAVING = const(0)
_ENTERING = const(1)

_CODES = const(0)  # the readings that stand for none, and then a 0
_PREVIOUS = const(1)  # the last reading, as it came
_CHANNEL = const(2)
_DELAYED = const(3)
_LOWEST = const(4)
_HIGHEST = const(5)
_CHANGE = const(6)
_WRAP = const(7)


class Preparer:
    """A delayed reading is the one that leaves a ring."""

    def __init__(self, stream: "Stream", index: int, channel: "Channel") -> None:
        self.delay = Ring(stream, index, channel.delay) if channel.delay else None
        self.words = words = block(_WRAP + 1, len(channel.missing) + 1)
        for at, code in enumerate(channel.missing, _WRAP + 1):
            words[at] = code + _BIAS
        lowest, highest = channel.valid or (-_LIMIT, _LIMIT)
        words[_CHANNEL], words[_DELAYED] = stream.place(index), channel.delay
        words[_LOWEST], words[_HIGHEST] = lowest + _BIAS, highest + _BIAS
        words[_CHANGE], words[_WRAP] = channel.change, channel.wrap or 0
        stream.add(self, _prepare)

    def reset(self, _: int) -> None:
        self.words[_PREVIOUS] = 0

    def previous(self) -> "memoryview":
        return self.words[_PREVIOUS : _PREVIOUS + 1]


@micropython.viper
def _prepare(preparer: ptr32, sample: ptr32) -> int:
    channel = ptr32(uint(sample) + preparer[_CHANNEL])
    previous = preparer[_PREVIOUS]
    reading = channel[_LEAVING] if preparer[_DELAYED] else channel[_ENTERING]
    code = ptr32(uint(preparer) + preparer[_CODES])
    while code[0]:
        reading *= int(reading != code[0])
        code = ptr32(uint(code) + 4)
    preparer[_PREVIOUS] = reading
    channel[_LEAVING] = channel[_ENTERING] = 0
    if not preparer[_LOWEST] <= reading <= preparer[_HIGHEST]:
        return 0
    if preparer[_CHANGE]:
        if not preparer[_LOWEST] <= previous <= preparer[_HIGHEST]:
            return 0
        change = reading - previous
        wrap = preparer[_WRAP]
        if wrap:
            change = (change + (wrap >> 1)) % wrap - (wrap >> 1)
        most = _LIMIT
        reading = _BIAS + (most if change > most else change if change + most > 0 else 0 - most)
    channel[_ENTERING] = reading
    return 0
