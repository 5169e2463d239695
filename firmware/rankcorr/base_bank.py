"""BaseBank: several sensors, with all or chosen pairs, whichever method counts them."""

from .pair import Pair
from .stream import Fed, feed
from .viper import const, micropython

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any as object  # which is what the name means to viper

    from .channel import Channel
    from .pearson import PearsonResults
    from .stream import Stream


class BankPair(Pair):
    """A Pair that knows its channels' indexes, and has a Pearson if the bank was asked for them."""

    x = 0
    y = 0
    pearson: "PearsonResults | None" = None


class BaseBank(Fed):
    def __init__(
        self,
        stream: "Stream",
        channels: "tuple[Channel, ...]",
        pairs: "Sequence[BankPair]",
        indexes: "Sequence[tuple[int, int]]",
    ) -> None:
        self._stream = stream
        self.channels = channels
        self.pairs = pairs
        self._spare: list[int | None] | None = [None] * len(channels)
        for pair, (x, y) in zip(pairs, indexes):
            pair.x, pair.y = x, y

    @micropython.viper
    def update(self, readings: object) -> object:
        """Count one sample: an integer, or None for missing, for each channel."""
        if len(readings) != len(self.channels):
            self._refuse(readings)
        feed(self._stream, False, readings, None)

    def update_units(self, values: "Sequence[float | None]") -> None:
        """Count one sample in real units, converted by each channel's scale. NaN is missing."""
        if len(values) != len(self.channels):
            self._refuse(values)
        readings = self._spare or [None] * len(values)
        self._spare = None  # so that a call from an interrupt does not share it
        try:
            for index in range(len(readings)):
                readings[index] = self.channels[index].reading(values[index])
            self.update(readings)
        finally:
            self._spare = readings

    def pair(self, x: "int | str", y: "int | str") -> BankPair:
        """The pair of two channels, given by index or by name, in either order."""
        for pair in self.pairs:
            first = (pair.x, self.channels[pair.x].name)
            second = (pair.y, self.channels[pair.y].name)
            if (x in first and y in second) or (y in first and x in second):
                return pair
        raise ValueError("this bank has no pair of %r and %r" % (x, y))

    def _add_pearsons(self, window: int, host: "object") -> None:
        """`host` is the stream, or the part of it that forgets."""
        from .pearson import PearsonResults

        for pair in self.pairs:
            pair.pearson = PearsonResults(self._stream, pair.x, pair.y, window, host)

    def _refuse(self, sample: "Sequence[object]") -> None:
        raise ValueError(
            "a sample needs %d readings, one for each channel, not %d"
            % (len(self.channels), len(sample))
        )
