"""Correlator: two sensors, one pair."""

from .channel import Channel
from .kernels import micropython
from .kernels.bins import feed
from .pair import Pair
from .stream import Stream


class Correlator(Pair, Stream):
    """Spearman and Kendall correlation of x and y, over the last `window` samples or all of them.

    Each axis takes a list of cutpoints or a Channel. With none, or with `follow=True`, cutpoints
    follow the signal. `every` says how often results will be read, and changes only the speed.
    """

    def __init__(
        self,
        x_cuts: "list[int] | Channel | None" = None,
        y_cuts: "list[int] | Channel | None" = None,
        window: "int | None" = None,
        every: int = 1,
        follow: "bool | None" = None,
    ) -> None:
        x, y = [axis if isinstance(axis, Channel) else Channel(axis) for axis in (x_cuts, y_cuts)]
        Stream.__init__(self, (x, y), ((0, 1),), window, every, follow)
        words, _, matrices, follower, _, _ = self._buffers
        Pair.__init__(self, matrices[0], words, follower or x.ties or y.ties)
        self._feed = feed  # a viper function that names no global starts faster

    @micropython.viper
    def update(self, x: object, y: object) -> object:
        """Count one sample: two integers, either of which may be None for missing."""
        words, rings, matrices, follower, readings, kit = self._buffers
        readings[0] = x
        readings[1] = y
        self._feed(words, rings, matrices, follower, readings, kit)
