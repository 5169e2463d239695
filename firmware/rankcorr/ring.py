"""Ring: a channel's latest readings. It tells the later steps which one leaves."""

from .block import block, clear, const, micropython, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .stream import Stream

_LEAVING = const(0)
_ENTERING = const(1)

_READINGS = const(0)  # sample k of the stream is at k modulo the window
_CHANNEL = const(1)
_WINDOW = const(2)
_POSITION = const(3)  # of the next sample
_FRESH = const(4)  # how many have come since `take_fresh`, up to a window


class Ring:
    def __init__(self, stream: "Stream", channel: int, window: int) -> None:
        self.window = window
        self.words = words = block(_FRESH + 1, window)
        self.readings = words[_FRESH + 1 :]
        words[_CHANNEL], words[_WINDOW], words[_FRESH] = stream.place(channel), window, window
        stream.add(self, _slide)

    def reset(self, samples: int) -> None:
        clear(self.readings, 0, self.window)
        self.words[_POSITION], self.words[_FRESH] = samples % self.window, self.window

    def fresh(self) -> int:
        return self.words[_FRESH]

    def take_fresh(self) -> int:
        """Return where the fresh readings start. From now on they are not fresh."""
        first: int = (self.words[_POSITION] - self.words[_FRESH]) % self.window
        self.words[_FRESH] = 0
        return first


@micropython.viper
def _slide(ring: ptr32, sample: ptr32) -> int:
    channel = ptr32(uint(sample) + ring[_CHANNEL])
    oldest = ptr32(uint(ring) + (ring[_READINGS] + 4 * ring[_POSITION]))
    channel[_LEAVING] = oldest[0]
    oldest[0] = channel[_ENTERING]
    ring[_POSITION] = (ring[_POSITION] + 1) * int(ring[_POSITION] + 1 < ring[_WINDOW])
    ring[_FRESH] = ring[_FRESH] + int(ring[_FRESH] < ring[_WINDOW])
    return 0
