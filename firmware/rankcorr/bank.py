"""Bank and ExactBank: several sensors, with all or chosen pairs."""

from .block import const, micropython
from .channel import as_channels
from .correlator import Counting, Pair
from .loading import build
from .stream import Stream, feed

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any as object  # which is what the name means to viper

    from .channel import Channel

_LISTED = const(15)  # of a stream


class Bank(Counting):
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
        half_life: "int | None" = None,
    ) -> None:
        self.channels = as_channels(channels)
        self._open(build("binned", self.channels, pairs, window, every, follow, half_life, pearson))

    def _open(self, stream: Stream) -> None:
        self._stream = stream
        self._inlet = stream.inlet
        stream.words[_LISTED] = 1
        self._spare: list[int | None] | None = [None] * len(self.channels)
        self.pairs = [Pair(stream, index) for index in range(len(stream.pairs))]
        sums = [part for part in stream.parts if hasattr(part, "pearson")]
        for pair, moments in zip(self.pairs, sums):
            pair.pearson = moments.pearson()

    @micropython.viper
    def update(self, readings: object) -> object:
        """Count one sample: an integer, or None for missing, for each channel."""
        if len(readings) != len(self.channels):
            self._refuse(readings)
        feed(self, readings, None)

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

    def pair(self, x: "int | str", y: "int | str") -> Pair:
        """The pair of two channels, given by index or by name, in either order."""
        for pair in self.pairs:
            first = (pair.x, self.channels[pair.x].name)
            second = (pair.y, self.channels[pair.y].name)
            if (x in first and y in second) or (y in first and x in second):
                return pair
        raise ValueError("this bank has no pair of %r and %r" % (x, y))

    def _refuse(self, sample: "Sequence[object]") -> None:
        raise ValueError(
            "a sample needs %d readings, one for each channel, not %d"
            % (len(self.channels), len(sample))
        )


class ExactBank(Bank):
    """Exact correlations among channels, each of which is stored and sorted once.

    `channels` holds a Channel or None for each sensor. `every` is accepted as Bank accepts it, and
    changes nothing.
    """

    def __init__(
        self,
        channels: "Sequence[Channel | None]",
        pairs: "Sequence[tuple[int, int]] | None" = None,
        window: int = 1000,
        every: int = 1,
        pearson: bool = False,
    ) -> None:
        self.channels = as_channels(channels)
        self._open(build("exact", self.channels, pairs, window, every, pearson))
