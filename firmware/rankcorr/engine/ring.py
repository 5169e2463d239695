"""Ring: a channel's latest readings. It tells the later steps which reading leaves the window.

    block    | slots | readings: sample k's is at k modulo the length, and 0 if missing |

An exact window, Pearson's window and a channel's `delay` are all rings.
"""

from .block import block, clear, const, micropython, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
# A channel's words in `sample`, each 0 if missing:
_LEAVING = const(0)  # the reading that leaves the window, plus _BIAS
_ENTERING = const(1)  # the new reading, plus _BIAS
# A ring's block:
_RING_READINGS = const(0)  # array: sample k's reading is at k modulo the length
_RING_CHANNEL = const(1)  # the byte offset of its channel in `sample`
_RING_LENGTH = const(2)  # how many readings it holds
_RING_NEXT = const(3)  # where the next reading goes
_RING_FRESH = const(4)  # readings since `take_fresh`, up to the length
_RING_SLOTS = const(5)  # how many slots
# ---- End of the written lines.


class Ring:
    """A reading is *fresh* until `take_fresh` is called. So an exact window sorts only those."""

    def __init__(self, stream: "Stream", channel: int, window: int) -> None:
        self.window = window
        self.words = words = block(_RING_SLOTS, window)
        self.readings = words[_RING_SLOTS:]
        words[_RING_CHANNEL] = stream.offset_of(channel)
        words[_RING_LENGTH] = words[_RING_FRESH] = window
        stream.add_step(self, _slide)

    def reset(self, samples: int) -> None:
        clear(self.readings, 0, self.window)
        self.words[_RING_NEXT], self.words[_RING_FRESH] = samples % self.window, self.window

    def fresh(self) -> int:
        """How many readings are fresh."""
        return self.words[_RING_FRESH]

    def take_fresh(self) -> int:
        """Return where the fresh readings start. From now on they are not fresh."""
        first: int = (self.words[_RING_NEXT] - self.words[_RING_FRESH]) % self.window
        self.words[_RING_FRESH] = 0
        return first


@micropython.viper
def _slide(ring: ptr32, sample: ptr32) -> int:
    """The step: leaving = readings[next], readings[next] = entering, next = (next + 1) mod length.

    Readings keep their _BIAS.
    """
    channel = ptr32(uint(sample) + ring[_RING_CHANNEL])
    oldest = ptr32(uint(ring) + (ring[_RING_READINGS] + _WORD * ring[_RING_NEXT]))
    channel[_LEAVING] = oldest[0]
    oldest[0] = channel[_ENTERING]
    ring[_RING_NEXT] = (ring[_RING_NEXT] + 1) * int(ring[_RING_NEXT] + 1 < ring[_RING_LENGTH])
    ring[_RING_FRESH] = ring[_RING_FRESH] + int(ring[_RING_FRESH] < ring[_RING_LENGTH])
    return 0
