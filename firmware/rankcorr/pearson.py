"""Pearson: the ordinary correlation, to compare the ranks against."""

from .limits import horizon
from .moments import Moments
from .pair import from_ppm
from .stream import Fed, Stream, feed, read
from .viper import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any


class PearsonResults:
    """Reading a result uses long integers, which allocate."""

    def __init__(self, stream: Stream, x: int, y: int, window: int, host: "Any") -> None:
        self._stream = stream
        self._moments = Moments(stream.queues[x], stream.queues[y], stream.weights, window)
        host.add(self._moments)

    @property
    def n(self) -> int:
        """Complete pairs now counted."""
        return read(self._stream, Moments.complete, self._moments) or 0

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached its limit and halved its sums."""
        return read(self._stream, Moments.halvings, self._moments) or 0

    def pearson_ppm(self) -> "int | None":
        """Pearson's r from -1_000_000 to 1_000_000, or None where it is undefined."""
        sums = read(self._stream, Moments.totals, self._moments)
        return sums and from_sums(sums[0], sums[1:])

    def pearson(self) -> "float | None":
        return from_ppm(self.pearson_ppm())


class Pearson(PearsonResults, Fed):
    """Pearson's r over the last `window` samples, or all of them. It keeps 8 bytes a sample."""

    def __init__(self, window: "int | None" = None) -> None:
        stream = Stream(2)
        super().__init__(stream, 0, 1, horizon(window)[0], stream)

    def update(self, x: "int | None", y: "int | None") -> None:
        """Count one sample: two integers, either of which may be None for missing."""
        feed(self._stream, True, x, y)


def from_sums(n: int, sums: "list[int]") -> "int | None":
    """Pearson's r in ppm, from the sums of x, y, x², y² and x·y."""
    x, y, xx, yy, xy = sums
    spread_x = n * xx - x * x
    spread_y = n * yy - y * y
    if spread_x <= 0 or spread_y <= 0:
        return None
    together = n * xy - x * y
    square = (2_000_000 * together) ** 2 // (spread_x * spread_y)
    twice = 2_000_000
    while twice * twice > square:
        twice = (twice + square // twice) >> 1
    size = (twice + 1) >> 1
    return size if together > 0 else -size
