"""Reads the state in a version 1 snapshot, as the numbers that version 2 would hold, in order.

Only the layout is translated here: the bank checks the numbers as it does any others.
docs/formats.md describes both versions.
"""

from array import array

from rankcorr.limits import MAX_COUNT, require
from rankcorr.snapshots.stored_readings import UNUSED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from .config import Config

_WARM_UP = 1000  # the ring from which all-past counting learned its cutpoints
_LOOSE_BITS = 11


class Image:
    """Where each part of the state is, given a file at its start."""

    def __init__(self, file: "Any", config: "Config", samples: int, wide: bool) -> None:
        self.file, self.config, self.samples, self.wide = file, config, samples, wide
        self.bins = bins = config.bins()
        self.length = config.window or (_WARM_UP if config.follow else 0)
        self.end = file.tell()
        self.tables = [self._take(12 * size) for size in bins]
        self.rings = [self._take(self.length * (4 if config.follow else 1)) for _ in bins]
        if config.follow:
            self.refits = self._take(4)
            self.tallies = [self._take(12 + 8 * size) for size in bins]
        self.matrices, self.pearsons = [], []
        for x, y in config.pairs:
            self.matrices.append(self._take(4 + (8 if wide else 4) * (bins[x] + 1) * (bins[y] + 1)))
            if config.pearson and not wide:
                self.pearsons.append(self._take(72 + 8 * (config.window or 0)))

    def filler(self) -> "Callable[[Any], None]":
        numbers = self._numbers()

        def fill(buffer: "Any") -> None:
            for at in range(len(buffer)):
                buffer[at] = next(numbers)

        return fill

    def _take(self, size: int) -> int:
        self.end += size
        return self.end - size

    def _read(self, at: int, count: int, kind: str = "i") -> "array[int]":
        numbers = array(kind, range(count))
        self.file.seek(at)
        self.file.readinto(numbers)
        return numbers

    def _oldest_first(self, at: int, step: int = 4) -> "Iterator[int]":
        for age in range(self.length):
            yield self._read(at + (self.samples + age) % self.length * step, 1)[0]

    def _numbers(self) -> "Iterator[int]":
        window = self.config.window
        for channel, bins in enumerate(self.bins):
            table = list(self._read(self.tables[channel], 3 * bins))
            cuts, levels = table[::3], table[1::3]
            loose = [word & ((1 << _LOOSE_BITS) - 1) for word in table[2::3]]
            mixed = [word >> _LOOSE_BITS for word in table[2::3]]
            if not self.config.follow:
                yield from levels + table[2::3]
                self.file.seek(self.rings[channel])
                for _ in range(self.length):
                    yield (-self.file.read(1)[0]) & 255  # it was 255 less the bin
                continue
            tally = list(self._read(self.tallies[channel], 3 + 2 * bins))
            refits = 0 if channel else self._read(self.refits, 1)[0]
            if window:
                yield from cuts + levels + tally[4::2] + loose + tally[3::2] + [refits] + tally[:2]
                yield from self._oldest_first(self.rings[channel])
            else:
                yield from self._histogram(channel, cuts, levels, loose, mixed, refits)

        for pair in range(0 if window else len(self.matrices)):
            rows = list(self._rows(pair))
            yield self._read(self.matrices[pair], 1)[0]
            yield int(sum(rows[-1][:-1]) >= MAX_COUNT)
            for row in rows[:-1]:
                yield from row[:-1]
        for at in self.pearsons:
            if window:
                yield from self._oldest_first(at + 72, 8)
                # y was kept where x was missing too, and is as good there as none.
                for x, y in zip(self._oldest_first(at + 72, 8), self._oldest_first(at + 76, 8)):
                    yield x and y
            else:
                words = self._read(at, 18)
                yield from words[:2] + words[3:]

    def _rows(self, pair: int) -> "Iterator[array[int]]":
        """Each ends in its sum, and the last has the column sums."""
        rows, columns = [self.bins[channel] + 1 for channel in self.config.pairs[pair]]
        size, kind = (8, "q") if self.wide else (4, "i")
        for row in range(rows):
            counts = self._read(self.matrices[pair] + 4 + row * columns * size, columns, kind)
            require(sum(counts[:-1]) == counts[-1], "its counts do not add up")
            yield counts

    def _sizes(self, channel: int) -> "list[int]":
        """Each bin's size, in the pair that has counted the most."""
        best = [0] * self.bins[channel]
        for pair, (x, y) in enumerate(self.config.pairs):
            if channel in (x, y):
                rows = list(self._rows(pair))
                sizes = [row[-1] for row in rows[:-1]] if channel == x else list(rows[-1][:-1])
                best = max(best, sizes, key=sum)
        return best

    def _histogram(
        self,
        channel: int,
        cuts: "list[int]",
        levels: "list[int]",
        loose: "list[int]",
        mixed: "Sequence[int]",
        refits: int,
    ) -> "list[int]":
        """Describe each bin by the warm-up's readings, or if that is over, by its cutpoints."""
        warming = self._read(self.tallies[channel], 3)[2] < _WARM_UP
        readings = self._read(self.rings[channel], _WARM_UP)
        sizes = self._sizes(channel)
        highs, means, equals = [], [], []
        for index, size in enumerate(sizes):
            past = cuts[index + 1] if index + 1 < len(cuts) else UNUSED
            seen = [reading for reading in readings if cuts[index] <= reading < past]
            if not warming and levels[index]:
                seen.append(levels[index])
            seen = seen or [min(cuts[index], UNUSED - 1)]
            if mixed[index] and not loose[index]:
                loose[index] = 1 << 10
            if size and not index:
                cuts[0] = min(seen)
            settled = warming or not loose[index] or past == UNUSED
            highs.append((max(seen) if settled else past - 1) if size else 0)
            means.append(sum(seen) // len(seen) if size else 0)
            equals.append(size - ((size * loose[index]) >> 10))
        schedule = [refits, 0, 0, sizes.count(0), 0, 0, 0, 0, 0]
        return cuts + levels + equals + loose + sizes + highs + means + schedule
