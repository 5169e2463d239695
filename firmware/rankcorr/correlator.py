"""Correlator, and the two classes whose members it has: Pair and Counting."""

from .engine import build, load
from .engine.block import const
from .engine.stream import drain, from_ppm, take_sample

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .channel import Channel
    from .engine.stream import Stream
    from .pearson import PearsonResults

# ---- Written by firmware/layout.py. Make changes there.
# A stream's block:
_REFUSED = const(10)  # samples that could not be queued, since the last reset
# ---- End of the written lines.

_COARSE_PPM = const(150_000)  # the share of unordered pairs above which a value is unreliable


class Pair:
    """The results for two channels, whose indexes are `x` and `y`. A Bank has one for each pair.

    A result is None with under two complete samples, or if one side is constant or all in one bin.
    In an interrupt that has cut into another method it is None too, and n is 0. Only the results
    that are floats allocate.

    >>> from rankcorr import Bank
    >>> bank = Bank([[10, 20], [10, 20]])  # two channels, each with three fixed bins
    >>> for sample in [(5, 5), (15, 25), (25, 15), (None, 7)]:
    ...     bank.update(sample)
    >>> pair = bank.pairs[0]
    >>> print(pair.n, pair.counts())
    3 [[1, 0, 0], [0, 0, 1], [0, 1, 0]]
    >>> print(pair.spearman(), pair.spearman_ppm(), round(pair.kendall(), 2), pair.kendall_ppm())
    0.5 500000 0.33 333333
    >>> print(pair.coarse, pair.unordered_ppm(), pair.halvings)
    False 0 0
    """

    pearson: "PearsonResults | None" = None  # there if the bank was built with `pearson=True`

    def __init__(self, stream: "Stream", index: int) -> None:
        self._context = stream.context
        self._counts = counts = stream.pairs[index]  # a Matrix or a Sweep
        kind = type(
            counts
        )  # `drain` gets a function and its subject: a bound method would allocate
        self._spearman, self._kendall = kind.spearman, kind.kendall
        self.x: int = counts.x
        self.y: int = counts.y

    @property
    def n(self) -> int:
        """How many complete samples are counted now. With a half-life, it is their total weight."""
        return drain(self._context, self._counts.__class__.n, self._counts) or 0

    def spearman_ppm(self) -> "int | None":
        """Spearman's rho in millionths, from -1_000_000 to 1_000_000, or None."""
        return drain(self._context, self._spearman, self._counts)

    def kendall_ppm(self) -> "int | None":
        """Kendall's tau-b in millionths, from -1_000_000 to 1_000_000, or None."""
        return drain(self._context, self._kendall, self._counts)

    def spearman(self) -> "float | None":
        """Spearman's rho, from -1 to 1, or None."""
        return from_ppm(self.spearman_ppm())

    def kendall(self) -> "float | None":
        """Kendall's tau-b, from -1 to 1, or None."""
        return from_ppm(self.kendall_ppm())

    def unordered_ppm(self) -> int:
        """The share of pairs of different readings that the bins cannot order, in millionths."""
        return drain(self._context, self._counts.__class__.unordered, self._counts) or 0

    @property
    def coarse(self) -> bool:
        """Whether over 15% of the pairs are unordered, which makes the results unreliable."""
        return self.unordered_ppm() > _COARSE_PPM

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached 2^29 samples and halved its counts."""
        return drain(self._context, self._counts.__class__.halvings, self._counts) or 0

    def counts(self) -> "list[list[int]]":
        """A copy of the count matrix, with a row for each bin of x. An exact window has none."""
        return load("engine.views").counts(self._counts)

    def alarm(self, low: float = -1, high: float = 1, **settings: "Any") -> "Any":
        """Make an alarm for when Spearman's rho is below `low` or above `high`.

        Its `check()` returns whether it is raised. BandAlarm describes the other `settings`.

        >>> from rankcorr import Correlator
        >>> c = Correlator(window=10)
        >>> alarm = c.alarm(low=0.5)
        >>> for step in range(20):
        ...     c.update(step, -step)
        ...     raised = alarm.check()
        >>> print(raised, alarm.reason)
        True low
        """
        return load("alarm", "band_alarm").BandAlarm(self, low, high, **settings)


class Counting:
    """The members that a correlator and a bank have in common.

    >>> from rankcorr import Correlator
    >>> c = Correlator([10, 20], [5], window=100)
    >>> c.update(1, 2)
    >>> c.update(None, 3)
    >>> print(c.samples, c.n, c.refused, c.refits, c.cuts(0))
    2 1 0 0 [10, 20]
    >>> c.save("state.bin")
    >>> c.reset()
    >>> print(c.samples, c.restore("state.bin"), c.samples)
    0 True 2
    """

    _stream: "Stream"
    _context: "Any"

    def reset(self) -> None:
        """Forget every sample, as if newly built."""
        self._stream.reset()

    @property
    def samples(self) -> int:
        """How many samples have been taken so far, complete or not."""
        return self._stream.samples()

    @property
    def refused(self) -> int:
        """How many samples came in an interrupt and found no room to wait."""
        return self._stream.words[_REFUSED]

    @property
    def refits(self) -> int:
        """How many times a cutpoint has moved to follow the signal."""
        return drain(self._context, self._stream.__class__.refits, self._stream) or 0

    def cuts(self, channel: int) -> "list[int]":
        """The cutpoints that a channel has now, given its index. A correlator's x is 0."""
        return load("engine.views").cuts(self._stream, channel)

    def save(self, path: str) -> None:
        """Write a snapshot of the state to a file. A power cut leaves the old file or the new."""
        load("snapshots.save").save(self, path)

    def restore(self, path: str) -> bool:
        """Take up the state that `save` wrote. Return True, or False if there is no such file.

        For a damaged file, or one of another setting, it raises ValueError and changes nothing.
        Call it before the first `update`: later it needs extra RAM, for a copy of the state.
        """
        return load("snapshots.save").restore(self, path)


class Correlator(Pair, Counting):
    """Spearman and Kendall correlation of two sensors, x and y, in fixed memory.

    >>> from rankcorr import Correlator
    >>> c = Correlator(window=1000)
    >>> for x, y in [(1, 10), (2, 30), (3, 20), (4, 40)]:
    ...     c.update(x, y)
    >>> print(c.n, c.spearman(), round(c.kendall(), 3))
    4 0.8 0.667

    window            how many of the latest samples count. With None, all past samples do
    half_life         instead of a window: a sample's weight halves every so many samples
    x_cuts, y_cuts    a Channel, a list of ascending integer cutpoints, or None
    follow            whether cutpoints follow the signal. By default they do if an axis has none
    every             how often you will read results. It changes the speed, and never a result
    """

    def __init__(
        self,
        x_cuts: "list[int] | Channel | None" = None,
        y_cuts: "list[int] | Channel | None" = None,
        window: "int | None" = None,
        every: int = 1,
        follow: "bool | None" = None,
        half_life: "int | None" = None,
    ) -> None:
        channels = (x_cuts, y_cuts)
        self._stream = build("binned", channels, None, window, every, follow, half_life, False)
        Pair.__init__(self, self._stream, 0)

    update = take_sample  # update(x, y)
    spearman_ppm, kendall_ppm = Pair.spearman_ppm, Pair.kendall_ppm  # inherited ones are slower

    def update_units(self, x: "float | None", y: "float | None") -> None:
        """Count one sample in real units, times each Channel's scale. None and NaN are missing.

        >>> from rankcorr import Channel, Correlator
        >>> c = Correlator(Channel(scale=100), Channel(scale=10), window=1000)
        >>> c.update_units(21.51, 40.2)
        >>> c.update_units(21.52, 40.1)
        >>> print(c.spearman())
        -1.0
        """
        first, second = self._stream.channels
        if not (first and second):
            first, second = load("engine.views").channels(self._stream)
        self.update(first.reading(x), second.reading(y))
