"""Follower: sets up what kernels/follow.py works on. Loaded only when cutpoints follow."""

from .kernels import bins, follow, matrix
from .stream import write_table

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from .channel import Channel
    from .stream import Stream


class Follower:
    def __init__(self, channels: "Sequence[Channel]", slides: bool) -> None:
        self.first_cuts = [channel.cuts or () for channel in channels]
        self.slides = slides
        self.slide = follow.slide

    @staticmethod
    def words(sizes: "Sequence[int]") -> int:
        """The words that it adds to the channels' own."""
        return follow.SHARED_WORDS + follow.SIZES * len(sizes) + 2 * sum(sizes)

    @staticmethod
    def refits(w: "array[int]") -> int:
        return w[w[bins.END] + follow.REFITS]

    def reset(self, stream: "Stream") -> None:
        w = stream._words
        end = w[bins.END]
        matrix.clear(stream._ring, 0, len(stream._ring))
        matrix.clear(w, end, len(w))
        w[end + follow.SLIDES] = self.slides
        tally = end + follow.SHARED_WORDS
        for at, cuts in zip(stream._starts(), self.first_cuts):
            write_table(w, at, cuts, ())
            w[at + bins.TALLY] = tally
            w[tally + follow.REST] = 1
            tally += follow.SIZES + 2 * w[at + bins.BINS]
