"""Pearson: the ordinary correlation, to compare the ranks against. Loaded only when used."""

from .kernels import const, moments
from .kernels.matrix import clear, zeros
from .limits import MAX_READING, ring_length, whole
from .pair import from_ppm

_TOP_BIAS = const(1 << 29)  # from kernels/wide.py


class Pearson:
    """Pearson's r over the last `window` samples, or all of them. A window takes 8 bytes a sample.

    `update` allocates nothing. Reading a result uses long integers, which do.
    """

    def __init__(self, window: "int | None" = None) -> None:
        self._window = ring_length(window, False)
        self._words = zeros(moments.RING + 2 * self._window)
        self.reset()

    def reset(self) -> None:
        """Forget every sample."""
        clear(self._words, 0, len(self._words))
        for at in range(moments.SUMS + 2, moments.RING, 3):
            self._words[at] = _TOP_BIAS

    def update(self, x: "int | None", y: "int | None") -> None:
        """Count one sample: two integers, either of which may be None for missing."""
        complete = x is not None and y is not None
        x = 0 if x is None else whole("a reading", x, -MAX_READING, MAX_READING)
        y = 0 if y is None else whole("a reading", y, -MAX_READING, MAX_READING)
        moments.slide(self._words, self._window, complete, x, y)

    @property
    def n(self) -> int:
        """Complete pairs now counted."""
        return self._words[moments.COUNT]

    @property
    def halvings(self) -> int:
        """How many times all-past counting has reached its limit and halved its sums."""
        return self._words[moments.HALVED]

    def pearson_ppm(self) -> "int | None":
        """Pearson's r from -1_000_000 to 1_000_000, or None where it is undefined."""
        return from_sums(self.n, self._sums())

    def pearson(self) -> "float | None":
        return from_ppm(self.pearson_ppm())

    def _sums(self) -> "list[int]":
        w = self._words
        places = range(moments.SUMS, moments.RING, 3)
        return [((w[at + 2] - _TOP_BIAS) << 60) + (w[at + 1] << 30) + w[at] for at in places]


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
