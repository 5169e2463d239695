"""Follower: sets up what kernels/follow.py works on. Loaded only when cutpoints follow."""

from .kernels import const, follow
from .kernels.matrix import clear
from .stream import channel_starts, table_entries, write_table

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from .channel import Channel

_END = const(4)  # from kernels/bins.py
_BINS = const(1)
_TALLY = const(4)
_LOOSE = const(2)
_SLIDES = const(1)  # from kernels/follow.py and split.py
_SHARED_WORDS = const(150)
_REST = const(0)
_SIZES = const(4)


class Follower:
    def __init__(self, channels: "Sequence[Channel]", slides: bool) -> None:
        self.first_cuts = [channel.cuts or () for channel in channels]
        self.slides = slides
        self.slide = follow.slide
        self.refit = follow.refit

    @staticmethod
    def words(bins: "Sequence[int]") -> int:
        """The words that it adds to the channels' own."""
        return _SHARED_WORDS + _SIZES * len(bins) + 2 * sum(bins)

    def reset(self, w: "array[int]", rings: "array[int]") -> None:
        end = w[_END]
        clear(rings, 0, len(rings))
        clear(w, end, len(w))
        w[end + _SLIDES] = self.slides
        tally = end + _SHARED_WORDS
        for channel, cuts in zip(channel_starts(w), self.first_cuts):
            write_table(w, channel, cuts, ())
            for at in table_entries(w, channel):
                w[at + _LOOSE] = 0
            w[channel + _TALLY] = tally
            w[tally + _REST] = 1
            tally += _SIZES + 2 * w[channel + _BINS]
