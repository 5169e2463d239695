"""Moments: the sums behind Pearson's correlation, kept exact so that a window leaves no residue."""

from .buffers import zeros
from .limits import MAX_COUNT, MAX_READING, require
from .ring import Ring
from .stream import BIAS, in_samples
from .viper import const, micropython, ptr32
from .wide import TOP_BIAS, add_product

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from .stream import Fill

# The slots of `sums`.
_WEIGHT = const(0)
_HALVINGS = const(1)
_X = const(2)  # this and the next four are signed wide numbers: x, y, x², y² and x·y
_DONE = const(17)  # the slot of the queue up to which it has counted
_BEFORE = const(18)  # a copy of all the above, from before the batch in hand
_PRODUCT = const(36)  # scratch, two words
_TORN = const(38)  # whether the sums are half changed


class Moments:
    """A part of a stream."""

    def __init__(self, x: "Any", y: "Any", weights: "Any", window: int) -> None:
        self.x, self.y = x, y
        self.weights = weights
        self.rings = (Ring(window, x), Ring(window, y)) if window else ()
        self.sums = zeros(_TORN + 1)
        self.reset()

    def reset(self) -> None:
        for at in range(_BEFORE):
            self.sums[at] = TOP_BIAS if at > _X and (at - _X) % 3 == 2 else 0
        self.sums[_TORN] = 0
        for ring in self.rings:
            ring.reset()

    @micropython.viper
    def count(self, start: int, stop: int) -> object:
        sums = ptr32(self.sums)
        xs = ptr32(self.x)
        ys = ptr32(self.y)
        weights = ptr32(self.weights)
        bias = int(BIAS)
        _begin(self.sums)
        for slot in range(sums[_DONE] if start < sums[_DONE] <= stop else start, stop):
            if self.rings:
                x_ring, y_ring = self.rings
                _add(self.sums, -1, _slide(x_ring, slot), _slide(y_ring, slot))
            _add(self.sums, weights[slot], xs[slot] - bias, ys[slot] - bias)
            if sums[_WEIGHT] == int(MAX_COUNT):
                self.halve()
                sums[_HALVINGS] += 1
        sums[_DONE] = stop
        sums[_TORN] = 0

    @micropython.viper
    def halve(self) -> object:
        sums = ptr32(self.sums)
        top_bias = int(TOP_BIAS)
        began = _begin(self.sums)
        sums[_WEIGHT] >>= 1
        for at in range(_X, _DONE, 3):
            sums[at] = sums[at] >> 1 | (sums[at + 1] & 1) << 29
            sums[at + 1] = sums[at + 1] >> 1 | (sums[at + 2] & 1) << 29
            sums[at + 2] = (sums[at + 2] + top_bias) >> 1
        if began:
            sums[_TORN] = 0

    def repair(self, samples: int, start: int, stop: int) -> None:
        if self.sums[_TORN]:
            self.sums[:_BEFORE] = self.sums[_BEFORE:_PRODUCT]
        for ring in self.rings:
            ring.repair(samples, start, start)
        self.count(start, stop)
        for ring in self.rings:
            ring.repair(samples, start, stop)

    def complete(self) -> int:
        return in_samples(self.sums[_WEIGHT], self.weights)

    def halvings(self) -> int:
        return self.sums[_HALVINGS]

    def totals(self) -> "list[int]":
        """The total weight, and the sums of x, y, x², y² and x·y."""
        sums = self.sums
        return [sums[_WEIGHT]] + [
            ((sums[at + 2] - TOP_BIAS) << 60) + (sums[at + 1] << 30) + sums[at]
            for at in range(_X, _DONE, 3)
        ]

    def absorb(self, more: "Sequence[int]") -> None:
        """Add another's `totals`."""
        totals = [ours + theirs for ours, theirs in zip(self.totals(), more)]
        self.sums[_WEIGHT] = totals[0]
        for at, total in zip(range(_X, _DONE, 3), totals[1:]):
            self.sums[at] = total % (1 << 30)
            self.sums[at + 1] = (total >> 30) % (1 << 30)
            self.sums[at + 2] = (total >> 60) + TOP_BIAS

    def save(self) -> "Iterator[Any]":
        """A window's readings, or with no window the sums themselves."""
        for ring in self.rings:
            yield from ring.save()
        if not self.rings:
            yield memoryview(self.sums)[:_DONE]

    def load(self, samples: int, fill: "Fill") -> None:
        if self.rings:
            x, y = self.rings
            x.load(samples, fill)
            y.load(samples, fill)
            for age in range(x.window):
                _add(self.sums, 1, x.reading(age) - BIAS, y.reading(age) - BIAS)
            return
        fill(memoryview(self.sums)[:_DONE])
        n, sum_x, sum_y, xx, yy, xy = self.totals()
        most = (n + 1) * MAX_READING  # halving rounds the weight down
        require(
            all(0 <= word < 1 << 30 for word in self.sums[:_DONE])
            and self.complete() <= min(samples, MAX_COUNT - 1)
            and max(abs(sum_x), abs(sum_y)) <= most
            and min(xx, yy) >= 0
            and max(xx, yy, abs(xy)) <= most * MAX_READING,
            "its Pearson sums are out of range",
        )


@micropython.viper
def _begin(sums: ptr32) -> bool:
    """Keep a copy of the sums for `repair`, unless a change has begun already."""
    if sums[_TORN]:
        return False
    for word in range(1, _BEFORE + 1):
        sums[_PRODUCT - word] = sums[_BEFORE - word]
    sums[_TORN] = 1
    return True


@micropython.viper
def _slide(ring: object, slot: int) -> int:
    """Put one slot of the queue in a ring, and return the reading that leaves its window."""
    readings = ptr32(ring.readings)
    length = int(ring.length)
    position = int(ring.position)
    at = slot  # the first locals cannot be indexes
    readings[position] = ptr32(ring.queue)[at]
    ring.position = (position + 1) % length
    return readings[(position - int(ring.window)) % length] - int(BIAS)


@micropython.viper
def _add(sums: object, weight: int, x: int, y: int) -> object:
    """Add a sample to the sums, unless a reading is missing."""
    if x + int(BIAS) and y + int(BIAS):
        ptr32(sums)[_WEIGHT] += weight
        add_product(sums, weight, x, _X)
        add_product(sums, weight, y, _X + 3)
        _add_weighted(sums, weight, x, x, _X + 6)
        _add_weighted(sums, weight, y, y, _X + 9)
        _add_weighted(sums, weight, x, y, _X + 12)


@micropython.viper
def _add_weighted(words: object, weight: int, x: int, y: int, at: int) -> object:
    """Add weight·x·y to the wide number at `at`."""
    if weight <= 1:
        add_product(words, weight * x, y, at)
        return
    sums = ptr32(words)
    sums[_PRODUCT] = 0
    sums[_PRODUCT + 1] = 1 << 29  # so that a negative product borrows from nothing further
    add_product(words, x, y, _PRODUCT)
    add_product(words, weight, sums[_PRODUCT], at)
    add_product(words, weight, sums[_PRODUCT + 1] - (1 << 29), at + 1)
