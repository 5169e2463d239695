"""Bank: several sensors, with all or chosen pairs. Loaded only when used."""

from .channel import Channel
from .kernels import micropython
from .kernels.bins import feed
from .limits import choose_pairs
from .pair import Pair
from .stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any as object  # which is what the name means to viper

    from .pearson import Pearson


class BankPair(Pair):
    """A Pair that knows its channels' indexes, and has a Pearson if the bank was asked for them."""

    x = 0
    y = 0
    pearson: "Pearson | None" = None


class Bank(Stream):
    """Correlations among channels, each of which is binned and stored once.

    `channels` holds a Channel, a list of cutpoints or None for each sensor. `pairs` holds (x, y)
    indexes, and defaults to all pairs. The other arguments are those of Correlator.
    """

    def __init__(
        self,
        channels: "Sequence[Channel | list[int] | None]",
        pairs: "Sequence[tuple[int, int]] | None" = None,
        window: "int | None" = None,
        every: int = 1,
        follow: "bool | None" = None,
        pearson: bool = False,
    ) -> None:
        self.channels = tuple(c if isinstance(c, Channel) else Channel(c) for c in channels)
        self.pairs: list[BankPair] = []
        self._pearsons: list[object] = []
        chosen = choose_pairs(len(self.channels), pairs)
        super().__init__(self.channels, chosen, window, every, follow)
        words, _, matrices, follower, _, _ = self._buffers
        for (x, y), matrix in zip(chosen, matrices):
            corrected = follower or self.channels[x].ties or self.channels[y].ties
            pair = BankPair(matrix, words, corrected)
            pair.x, pair.y = x, y
            self.pairs.append(pair)
            if pearson:
                from .pearson import Pearson

                pair.pearson = Pearson(window)
                self._pearsons.append(pair)

    @micropython.viper  # as bytecode its frame would be too large for the stack, and be allocated
    def update(self, readings: object) -> object:
        """Count one sample: an integer, or None for missing, for each channel."""
        words, rings, matrices, follower, spare, kit = self._buffers
        if len(readings) != len(spare):
            self._refuse(readings)
        feed(words, rings, matrices, follower, readings, kit)
        for pair in self._pearsons:
            pair.pearson.update(readings[pair.x], readings[pair.y])

    def update_units(self, values: "Sequence[float | None]") -> None:
        """Count one sample in real units, converted by each channel's scale. NaN is missing."""
        readings = self._buffers[4]
        if len(values) != len(readings):
            self._refuse(values)
        for index in range(len(readings)):
            readings[index] = self.channels[index].reading(values[index])
        self.update(readings)

    def pair(self, x: "int | str", y: "int | str") -> BankPair:
        """The pair of two channels, given by index or by name, in either order."""
        for pair in self.pairs:
            first = (pair.x, self.channels[pair.x].name)
            second = (pair.y, self.channels[pair.y].name)
            if (x in first and y in second) or (y in first and x in second):
                return pair
        raise ValueError("this bank has no pair of %r and %r" % (x, y))

    def reset(self) -> None:
        """Forget every sample, as if newly built."""
        super().reset()
        for pair in self._pearsons:
            pair.pearson.reset()

    def _refuse(self, sample: "Sequence[object]") -> None:
        raise ValueError(
            "a sample needs %d readings, one for each channel, not %d"
            % (len(self.channels), len(sample))
        )
