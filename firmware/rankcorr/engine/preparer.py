"""Preparer: what happens to a channel's readings before they are ranked. Channel describes it.

block    | slots | error codes ... | 0 |
"""

from .block import block, const, micropython, ptr32, uint
from .ring import Ring

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..channel import Channel
    from .stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
# Readings and counts:
_BIAS = const(3 << 28)  # memory holds a reading plus this, so 0 means missing
_MAX_READING = const(1 << 29)  # a reading is within plus or minus this
# A channel's words in `sample`, each 0 if missing:
_LEAVING = const(0)  # the reading that leaves the window, plus _BIAS
_ENTERING = const(1)  # the new reading, plus _BIAS
# A preparer's block, whose readings have _BIAS:
_PREP_CODES = const(0)  # array: the readings that stand for none, and a 0
_PREP_PREVIOUS = const(1)  # the last reading, before its change was taken
_PREP_CHANNEL = const(2)  # the byte offset of its channel in `sample`
_PREP_DELAYED = const(3)  # not 0 if a ring delays the channel
_PREP_LOWEST = const(4)  # the lowest valid reading
_PREP_HIGHEST = const(5)  # the highest valid reading
_PREP_CHANGE = const(6)  # flag: rank the change from the previous reading
_PREP_WRAP = const(7)  # the period of a counter or an angle, or 0
_PREP_SLOTS = const(8)  # how many slots
# ---- End of the written lines.


class Preparer:
    """A delay is a Ring in the step before: the delayed reading is the one that leaves the ring.

    Delaying first gives the same as delaying last, which is how Channel puts it.
    """

    def __init__(self, stream: "Stream", index: int, channel: "Channel") -> None:
        self.delay = Ring(stream, index, channel.delay) if channel.delay else None
        self.words = words = block(_PREP_SLOTS, len(channel.missing) + 1)
        for at, code in enumerate(channel.missing, _PREP_SLOTS):
            words[at] = code + _BIAS
        lowest, highest = channel.valid or (-_MAX_READING, _MAX_READING)
        words[_PREP_CHANNEL], words[_PREP_DELAYED] = stream.offset_of(index), channel.delay
        words[_PREP_LOWEST], words[_PREP_HIGHEST] = lowest + _BIAS, highest + _BIAS
        words[_PREP_CHANGE], words[_PREP_WRAP] = channel.change, channel.wrap or 0
        stream.add_step(self, _prepare)

    def reset(self, _: int) -> None:
        self.words[_PREP_PREVIOUS] = 0

    def previous(self) -> "memoryview":
        """The slot of the previous reading, which a snapshot saves as a ring of one."""
        return self.words[_PREP_PREVIOUS : _PREP_PREVIOUS + 1]


@micropython.viper
def _prepare(preparer: ptr32, sample: ptr32) -> int:
    """The step: replace the channel's entering reading by the one to rank. Both have _BIAS.

    the reading is ...               and the previous one    the one to rank is ...
    an error code, or not valid      -                       missing
    valid, with no `change`          -                       the reading
    valid, with `change`             was not valid           missing
    valid, with `change`             was valid               reading − previous

    A change is kept within ±_MAX_READING. With `wrap`, it is taken modulo wrap into ±wrap/2.
    """
    channel = ptr32(uint(sample) + preparer[_PREP_CHANNEL])
    previous = preparer[_PREP_PREVIOUS]
    reading = channel[_LEAVING] if preparer[_PREP_DELAYED] else channel[_ENTERING]
    code = ptr32(uint(preparer) + preparer[_PREP_CODES])
    while code[0]:
        reading *= int(reading != code[0])  # 0 is missing, and below every valid reading
        code = ptr32(uint(code) + _WORD)
    preparer[_PREP_PREVIOUS] = reading
    channel[_LEAVING] = channel[_ENTERING] = 0
    if not preparer[_PREP_LOWEST] <= reading <= preparer[_PREP_HIGHEST]:
        return 0
    if preparer[_PREP_CHANGE]:
        if not preparer[_PREP_LOWEST] <= previous <= preparer[_PREP_HIGHEST]:
            return 0
        change = reading - previous
        wrap = preparer[_PREP_WRAP]
        if wrap:
            change = (change + (wrap >> 1)) % wrap - (wrap >> 1)
        most = _MAX_READING
        reading = _BIAS + (most if change > most else change if change + most > 0 else 0 - most)
    channel[_ENTERING] = reading
    return 0
