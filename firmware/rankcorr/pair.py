"""Pair: the results for two channels, whichever method computes them."""

from .stream import Fed, feed, read
from .viper import const, micropython

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any, Protocol

    from .stream import Stream

    class Statistics(Protocol):
        """A method's results, each a function of what it keeps for a pair. A module will do."""

        def complete(self, __kept: Any) -> int: ...
        def spearman(self, __kept: Any) -> int | None: ...
        def kendall(self, __kept: Any) -> int | None: ...
        def unordered(self, __kept: Any) -> int: ...
        def halvings(self, __kept: Any) -> int: ...


_COARSE_PPM = const(150_000)  # the share of unordered pairs above which a value is unreliable


class Pair:
    """Results are None where undefined: with under two samples, or one side constant or in one bin.

    In an interrupt that has cut into another method they are None too, and n is 0.
    """

    def __init__(self, stream: "Stream", statistics: "Statistics", kept: "Any") -> None:
        self._stream = stream
        self._statistics = statistics
        self._kept = kept

    @property
    def n(self) -> int:
        """Complete pairs now counted."""
        return read(self._stream, self._statistics.complete, self._kept) or 0

    def spearman_ppm(self) -> "int | None":
        """Spearman's rho, from -1_000_000 to 1_000_000."""
        return read(self._stream, self._statistics.spearman, self._kept)

    def kendall_ppm(self) -> "int | None":
        """Kendall's tau-b, from -1_000_000 to 1_000_000."""
        return read(self._stream, self._statistics.kendall, self._kept)

    def spearman(self) -> "float | None":
        return from_ppm(self.spearman_ppm())

    def kendall(self) -> "float | None":
        return from_ppm(self.kendall_ppm())

    def unordered_ppm(self) -> int:
        """The share of pairs of different readings that the method cannot order."""
        return read(self._stream, self._statistics.unordered, self._kept) or 0

    @property
    def coarse(self) -> bool:
        """Whether so many pairs are unordered that the results are unreliable."""
        return self.unordered_ppm() > _COARSE_PPM

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached its limit and halved its counts."""
        return read(self._stream, self._statistics.halvings, self._kept) or 0


class BaseCorrelator(Pair, Fed):
    """A pair that has its stream to itself."""

    @micropython.viper
    def update(self, x: object, y: object) -> object:
        """Count one sample: two integers, either of which may be None for missing."""
        feed(self._stream, True, x, y)


def from_ppm(value: "int | None") -> "float | None":
    return None if value is None else value / 1_000_000
