"""Forgetting: a half-life, with no pass over the counts at each sample.

Instead of old samples growing lighter, new ones grow heavier. When the weight has doubled, which
takes one half-life, every count is halved and the weight starts again.
"""

from ..stream import QUEUE
from ..viper import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..stream import Fill

_BUDGET = const(16384)  # first weight × half-life: keeps a pass over the matrix in single words
_DITHER = const(20_251)  # about 2^15 over the golden ratio, so that its multiples spread evenly


class Forgetting:
    """A part of a stream. It sets each sample's weight, in front of the parts that count."""

    def __init__(self, half_life: int, weights: "Any") -> None:
        self.half_life = half_life
        self.weights = weights
        self.first = max(1, _BUDGET // half_life)
        self.age = 0
        self.parts: list[Any] = []
        self.reset()

    def add(self, part: "Any") -> None:
        self.parts.append(part)

    @micropython.viper
    def count(self, start: int, stop: int) -> object:
        age = int(self.age)
        if age + stop - start > int(self.half_life):
            split = start + int(self.half_life) - age
            self.count(start, split)
            for part in self.parts:
                part.halve()
            self.age = age = 0
            start = split
        _weigh(self, age, start, stop)
        for part in self.parts:
            part.count(start, stop)
        self.age = age + stop - start

    def reset(self) -> None:
        self._resume(0)
        for part in self.parts:
            part.reset()

    def repair(self, samples: int, start: int, stop: int) -> None:
        age = (samples - 1) % self.half_life + 1 if samples else 0
        split = min(stop, start + self.half_life - age)
        if split < stop and self.age < age:  # the batch's halving is done
            age, start, split = 0, split, stop
        _weigh(self, age, start, split)
        for part in self.parts:
            part.repair(samples, start, split)
        self.age = age + split - start
        if split < stop:
            self.count(split, stop)

    def save(self) -> "Iterator[Any]":
        for part in self.parts:
            yield from part.save()

    def load(self, samples: int, fill: "Fill") -> None:
        self._resume(samples)
        for part in self.parts:
            part.load(samples, fill)

    def _resume(self, samples: int) -> None:
        """`age` is the samples since the last halving, which waits for the next one's arrival."""
        self.age = age = (samples - 1) % self.half_life + 1 if samples else 0
        _weigh(self, max(0, age - 1), 0, 1)


@micropython.viper
def _weigh(forgetting: object, age: int, start: int, stop: int) -> object:
    """Give these slots the weight first·2^(age / half-life), dithered to whole numbers."""
    weights = ptr32(forgetting.weights)
    first = int(forgetting.first)
    half_life = int(forgetting.half_life)
    down = 10 if half_life >> 16 else 0
    newest = int(QUEUE)
    for slot in range(start, stop):
        phase = (age >> down << 14) // (half_life >> down)
        power = 16384 + (phase * (11388 + (phase * (3707 + (phase * 1289 >> 14)) >> 14)) >> 14)
        weights[newest] = first * power >> 6
        weights[slot] = (weights[newest] + ((age & 0x7FFF) * _DITHER >> 7 & 255)) >> 8
        age += 1
