"""Pair: the results for two channels. Correlator: a pair on its own."""

from .block import const
from .loading import build, load
from .stream import Stream, feed, from_ppm, read

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .channel import Channel
    from .pearson import PearsonResults

_REFUSED = const(10)  # of a stream
_COARSE_PPM = const(150_000)  # the share of unordered pairs above which a value is unreliable


class Pair:
    """Results are None where undefined: with under two samples, or one side constant or in one bin.

    In an interrupt that has cut into another method they are None too, and n is 0. They come from a
    Matrix or a Sweep, which have the same methods.
    """

    pearson: "PearsonResults | None" = None

    def __init__(self, stream: Stream, index: int) -> None:
        self._inlet = stream.inlet
        self._counts = counts = stream.pairs[index]
        kind = type(counts)  # a bound method would be allocated
        self._spearman, self._kendall = kind.spearman, kind.kendall
        self.x: int = counts.x
        self.y: int = counts.y

    @property
    def n(self) -> int:
        """Complete pairs now counted."""
        return read(self._inlet, self._counts.__class__.complete, self._counts) or 0

    def spearman_ppm(self) -> "int | None":
        """Spearman's rho, from -1_000_000 to 1_000_000."""
        return read(self._inlet, self._spearman, self._counts)

    def kendall_ppm(self) -> "int | None":
        """Kendall's tau-b, from -1_000_000 to 1_000_000."""
        return read(self._inlet, self._kendall, self._counts)

    def spearman(self) -> "float | None":
        return from_ppm(self.spearman_ppm())

    def kendall(self) -> "float | None":
        return from_ppm(self.kendall_ppm())

    def unordered_ppm(self) -> int:
        """The share of pairs of different readings that the method cannot order."""
        return read(self._inlet, self._counts.__class__.unordered, self._counts) or 0

    @property
    def coarse(self) -> bool:
        """Whether so many pairs are unordered that the results are unreliable."""
        return self.unordered_ppm() > _COARSE_PPM

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached its limit and halved its counts."""
        return read(self._inlet, self._counts.__class__.halvings, self._counts) or 0

    def counts(self) -> "list[list[int]]":
        """A copy of the count matrix: one row for each bin of x. An exact window has none."""
        return load("looking").counts(self._counts)

    def alarm(self, low: float = -1, high: float = 1, **settings: "Any") -> "Any":
        """A BandAlarm, for when Spearman's rho leaves this band."""
        return load("alarm", "band").BandAlarm(self, low, high, **settings)


class Counting:
    """What a correlator and a bank have in common."""

    _stream: Stream
    _inlet: "Any"

    def reset(self) -> None:
        """Forget every sample, as if newly built."""
        self._stream.reset()

    @property
    def samples(self) -> int:
        """Samples taken so far, complete or not."""
        return self._stream.samples()

    @property
    def refused(self) -> int:
        """Samples that came in an interrupt and found no room to wait."""
        return self._stream.words[_REFUSED]

    @property
    def refits(self) -> int:
        """How many times a cutpoint has moved to follow the signal."""
        return read(self._inlet, Stream.refits, self._stream) or 0

    def cuts(self, channel: int) -> "list[int]":
        """The cutpoints that a channel has now, given its index."""
        return load("looking").cuts(self._stream, channel)

    def save(self, path: str) -> None:
        """Write a snapshot of the state. A power cut leaves the old file or the new one."""
        load("persist").save(self, path)

    def restore(self, path: str) -> bool:
        """Take up a saved state, or return False if there is none. An error changes nothing."""
        return load("persist").restore(self, path)


class Correlator(Pair, Counting):
    """Spearman and Kendall correlation of x and y.

    It counts the last `window` samples, or all of them. With a `half_life`, a sample's weight
    halves every so many samples. Each axis takes a list of cutpoints or a Channel. With none, or
    with `follow=True`, cutpoints follow the signal. `every` says how often results will be read,
    and changes only the speed.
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

    update = feed  # update(x, y) counts one sample: two integers, or None for a missing one
    spearman_ppm, kendall_ppm = Pair.spearman_ppm, Pair.kendall_ppm  # inherited ones are slower

    def update_units(self, x: "float | None", y: "float | None") -> None:
        """Count one sample in real units, converted by each Channel's scale. NaN is missing."""
        first, second = self._stream.channels
        if not (first and second):
            first, second = load("looking").channels(self._stream)
        self.update(first.reading(x), second.reading(y))
