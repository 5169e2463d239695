"""Pearson: the ordinary correlation, to compare the ranks against.

Its sums are exact, so that a window leaves no residue.
"""

from .block import block, const, micropython, ptr32, uint
from .loading import build
from .ring import Ring
from .stream import Stream, feed, from_ppm, read
from .wide import add_product

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any as object  # which is what the name means to viper

_BIAS = const(3 << 28)
_WEIGHT = const(0)
_REFUSED = const(10)
_TOP = const(1 << 29)
_MAX_COUNT = const(1 << 29)

_TOTAL_WEIGHT = const(0)
_HALVED = const(1)
_SUMS = const(2)  # five wide numbers: the sums of x, y, x², y² and x·y
_PRODUCT = const(17)  # scratch, a wide number
_X_CHANNEL = const(20)
_Y_CHANNEL = const(21)


class PearsonResults:
    """Reading a result uses long integers, which allocate."""

    def __init__(self, moments: "Moments") -> None:
        self._stream = moments.stream
        self._inlet = moments.stream.inlet
        self._moments = moments

    @property
    def n(self) -> int:
        """Complete pairs now counted."""
        return read(self._inlet, Moments.complete, self._moments) or 0

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached its limit and halved its sums."""
        return read(self._inlet, Moments.halvings, self._moments) or 0

    def pearson_ppm(self) -> "int | None":
        """Pearson's r from -1_000_000 to 1_000_000, or None where it is undefined."""
        totals = read(self._inlet, Moments.totals, self._moments)
        return totals and _correlation(*totals)

    def pearson(self) -> "float | None":
        return from_ppm(self.pearson_ppm())


class Pearson(PearsonResults):
    """Pearson's r over the last `window` samples, or all of them. It keeps 8 bytes a sample."""

    def __init__(self, window: "int | None" = None) -> None:
        super().__init__(build("pearson", window).parts[-1])

    update = feed  # update(x, y), as a Correlator's

    def reset(self) -> None:
        self._stream.reset()

    @property
    def samples(self) -> int:
        return self._stream.samples()

    @property
    def refused(self) -> int:
        return self._stream.words[_REFUSED]


class Moments:
    """One pair's sums, and with a window its readings."""

    def __init__(self, stream: Stream, x: int, y: int, window: int) -> None:
        self.stream = stream
        self.rings = (Ring(stream, x, window), Ring(stream, y, window)) if window else ()
        self.words = words = block(_Y_CHANNEL + 1)
        words[_X_CHANNEL], words[_Y_CHANNEL] = stream.place(x), stream.place(y)
        self.reset(0)
        stream.add(self, _count)
        stream.fading.append((_halve, words))

    def pearson(self) -> PearsonResults:
        return PearsonResults(self)

    def reset(self, _: int) -> None:
        for at in range(_PRODUCT):
            self.words[at] = _TOP if at > _SUMS and (at - _SUMS) % 3 == 2 else 0

    def complete(self) -> int:
        return self.stream.in_samples(self.words[_TOTAL_WEIGHT])

    def halvings(self) -> int:
        return self.words[_HALVED]

    def sums(self) -> "memoryview":
        """As a snapshot holds them."""
        return self.words[:_PRODUCT]

    def totals(self) -> "list[int]":
        """The total weight, and the sums of x, y, x², y² and x·y."""
        words = self.words
        return [words[_TOTAL_WEIGHT]] + [
            (words[at + 2] - _TOP << 60) + (words[at + 1] << 30) + words[at]
            for at in range(_SUMS, _PRODUCT, 3)
        ]

    def absorb(self, more: "Sequence[int]") -> None:
        """Add another's `totals`."""
        words = self.words
        totals = [ours + theirs for ours, theirs in zip(self.totals(), more)]
        words[_TOTAL_WEIGHT] = totals[0]
        for at, total in zip(range(_SUMS, _PRODUCT, 3), totals[1:]):
            words[at], words[at + 1] = total % (1 << 30), (total >> 30) % (1 << 30)
            words[at + 2] = (total >> 60) + _TOP

    def recount(self) -> None:
        """Count the samples of a window that has been loaded."""
        for x, y in zip(*[ring.readings for ring in self.rings]):
            if x and y:
                _add(self.words, 1, x - _BIAS, y - _BIAS)


@micropython.viper
def _halve(moments: ptr32, fading: int) -> object:
    moments[_TOTAL_WEIGHT] = moments[_TOTAL_WEIGHT] >> 1
    moments[_HALVED] = moments[_HALVED] + 1 - fading
    for at in range(_SUMS, _PRODUCT, 3):
        total = ptr32(uint(moments) + 4 * at)
        total[0] = total[0] >> 1 | (total[1] & 1) << 29
        total[1] = total[1] >> 1 | (total[2] & 1) << 29
        total[2] = total[2] + _TOP >> 1


@micropython.viper
def _count(words: object, sample: ptr32) -> int:
    """Take out the sample that leaves the window, and put in the one that enters."""
    moments = ptr32(words)
    x = ptr32(uint(sample) + moments[_X_CHANNEL])
    y = ptr32(uint(sample) + moments[_Y_CHANNEL])
    for entering in range(2):
        if x[entering] and y[entering]:
            weight = sample[_WEIGHT] if entering else -1
            _add(words, weight, x[entering] - _BIAS, y[entering] - _BIAS)
    if moments[_TOTAL_WEIGHT] == _MAX_COUNT:
        _halve(words, 0)
    return 0


@micropython.viper
def _add(words: object, weight: int, x: int, y: int) -> object:
    ptr32(words)[_TOTAL_WEIGHT] += weight
    add_product(words, _SUMS, weight, x)
    add_product(words, _SUMS + 3, weight, y)
    _add_weighted(words, _SUMS + 6, weight, x, x)
    _add_weighted(words, _SUMS + 9, weight, y, y)
    _add_weighted(words, _SUMS + 12, weight, x, y)


@micropython.viper
def _add_weighted(words: object, to: int, weight: int, x: int, y: int) -> object:
    """Add weight·x·y to the wide number at `to`."""
    if weight <= 1:
        add_product(words, to, weight * x, y)
        return
    moments = ptr32(words)
    moments[_PRODUCT] = 0
    moments[_PRODUCT + 1] = _TOP  # so that a negative product borrows from nothing further
    add_product(words, _PRODUCT, x, y)
    add_product(words, to, weight, moments[_PRODUCT])
    add_product(words, to + 1, weight, moments[_PRODUCT + 1] - _TOP)


def _correlation(n: int, x: int, y: int, xx: int, yy: int, xy: int) -> "int | None":
    """Pearson's r in ppm, from the total weight and the sums."""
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
