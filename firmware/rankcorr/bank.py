"""Bank and ExactBank: several sensors, with all or chosen pairs."""

from .channel import as_channels
from .correlator import Counting, Pair
from .engine import build
from .engine.block import const, micropython
from .engine.stream import Stream, take_sample

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any as object  # which is what the name means to viper

    from .channel import Channel

# ---- Written by firmware/layout.py. Make changes there.
# A stream's block:
_TAKES_LIST = const(15)  # flag: `update` gets a list, as a bank's does
# ---- End of the written lines.


class Bank(Counting):
    """Correlations among several sensors. Each is binned and stored once, however many its pairs.

    channels    a Channel, a list of cutpoints or None for each sensor
    pairs       the (x, y) indexes of the channels to correlate. By default, all pairs
    pearson     whether each pair also keeps Pearson's r, as `pair.pearson`

    The other arguments are those of Correlator. The attribute `pairs` has a Pair for each.

    >>> from rankcorr import Bank, Channel
    >>> bank = Bank([Channel(name="temp", scale=100), Channel(name="rh"), None], window=500)
    >>> bank.update([2150, 60, 310])
    >>> bank.update_units([21.9, 58, 280])
    >>> print(len(bank.pairs), bank.pair("temp", "rh").spearman(), bank.pair(1, 2).spearman())
    3 -1.0 1.0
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
        self._context = stream.context
        stream.words[_TAKES_LIST] = 1
        self._spare: list[int | None] | None = [None] * len(self.channels)
        self.pairs = [Pair(stream, index) for index in range(len(stream.pairs))]
        # Pearson's parts are told by a member, because naming their class would load its code.
        all_moments = [part for part in stream.parts if hasattr(part, "pearson")]
        for pair, moments in zip(self.pairs, all_moments):
            pair.pearson = moments.pearson()

    @micropython.viper
    def update(self, readings: object) -> object:
        """Count one sample: a list or tuple with an integer for each channel. None is missing."""
        if len(readings) != len(self.channels):
            self._refuse(readings)
        take_sample(self, readings, None)

    def update_units(self, values: "Sequence[float | None]") -> None:
        """Count one sample in real units, times each Channel's scale. None and NaN are missing."""
        if len(values) != len(self.channels):
            self._refuse(values)
        readings = self._spare or [None] * len(values)
        self._spare = None  # so that a call from an interrupt does not share the list
        try:
            for index in range(len(readings)):
                readings[index] = self.channels[index].reading(values[index])
            self.update(readings)
        finally:
            self._spare = readings

    def pair(self, x: "int | str", y: "int | str") -> Pair:
        """The Pair of two channels, given by index or by name, in either order."""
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
    """A Bank whose pairs are exact, as an ExactCorrelator is. Each channel is sorted once.

    `channels` has a Channel or None for each sensor. `every` is accepted as Bank accepts it, and
    changes nothing.

    >>> from rankcorr import ExactBank
    >>> bank = ExactBank([None] * 3, pairs=[(0, 1), (0, 2)], window=100)
    >>> for sample in [(1, 10, 9), (2, 30, 8), (3, 20, 7)]:
    ...     bank.update(sample)
    >>> print([pair.spearman() for pair in bank.pairs])
    [0.5, -1.0]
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
