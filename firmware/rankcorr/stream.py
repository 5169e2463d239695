"""Stream: the channels' bins and window, and the matrices that they feed."""

from . import sizes
from .kernels import bins, matrix
from .limits import whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence
    from typing import Any

    from .channel import Channel


class Stream:
    """What Correlator and Bank share. Every buffer is allocated here, once."""

    def __init__(
        self,
        channels: "Sequence[Channel]",
        pairs: "Sequence[tuple[int, int]]",
        window: "int | None",
        every: int,
        follow: "bool | None",
    ) -> None:
        every = whole("every", every, 1, (1 << 30) - 1)
        if follow is None:
            follow = any(channel.cuts is None for channel in channels)
        length = sizes.ring_length(window, follow)
        counts = [channel.size(follow) for channel in channels]
        end = words = sizes.table_words(counts)

        self._follower: Any = None
        if follow:
            from .follower import Follower

            self._follower = Follower(channels, window is not None)
            self._ring: Any = sizes.zeros(length * len(counts))
            words += self._follower.words(counts)
        else:
            self._ring = bytearray(length * len(counts))
        self._words = w = sizes.zeros(words)
        w[bins.LENGTH] = length
        w[bins.END] = end
        starts = [sizes.table_words(counts[:index]) for index in range(len(counts))]
        for at, size, channel in zip(starts, counts, channels):
            w[at + bins.BINS] = size
            if not follow:
                write_table(w, at, channel.cuts or (), channel.ties or ())

        matrices = []
        pitch = sizes.pitch(window)
        for x, y in pairs:
            rows, columns = counts[x], counts[y]
            m = sizes.zeros(sizes.matrix_words(rows, columns, pitch))
            m[matrix.ROWS], m[matrix.COLUMNS] = rows, columns
            m[matrix.X], m[matrix.Y] = starts[x], starts[y]
            m[matrix.TOTAL] = matrix.CELLS + (rows + 1) * (columns + 1) - 1
            m[matrix.PITCH] = pitch
            # One pass over the matrix costs about as much as tracking this many samples.
            m[matrix.EAGER] = every <= 2 + rows * columns // (2 * rows + columns + 16)
            matrices.append(m)
        self._matrices = tuple(matrices)
        self.reset()

    def reset(self) -> None:
        """Forget every sample, as if newly built."""
        w = self._words
        matrix.clear(w, bins.POSITION, bins.END)
        for m in self._matrices:
            matrix.clear(m, matrix.HALVINGS, len(m))
        for at in self._starts():
            w[at + bins.LEFT] = bins.MISSING
            for entry in table_entries(w, at):
                w[entry + bins.LEVEL] = 0
                w[entry + bins.LOOSE] &= (1 << bins.LOOSE_BITS) - 1
        if self._follower:
            self._follower.reset(self)
        else:
            bins.empty(self._ring, len(self._ring))

    @property
    def samples(self) -> int:
        """Samples taken so far, complete or not."""
        return self._words[bins.SAMPLES + 1] << 30 | self._words[bins.SAMPLES]

    @property
    def refits(self) -> int:
        """How many times a cutpoint has moved to follow the signal."""
        return self._follower.refits(self._words) if self._follower else 0

    def cuts(self, channel: int) -> "list[int]":
        """The cutpoints that the channel with this index has now."""
        starts = self._starts()
        w = self._words
        entries = table_entries(w, starts[whole("channel", channel, 0, len(starts) - 1)])
        return [w[at] - bins.BIAS for at in entries[1:] if w[at] < 2 * bins.BIAS]

    def _starts(self) -> "list[int]":
        """Where each channel starts in the words."""
        starts = [bins.FIRST]
        while starts[-1] < self._words[bins.END]:
            starts.append(table_entries(self._words, starts[-1])[-1] + 3)
        return starts[:-1]


def table_entries(w: "array[int]", channel: int) -> range:
    """Where each of a channel's bins starts in the words."""
    table = channel + bins.TABLE
    return range(table, table + 3 * w[channel + bins.BINS], 3)


def write_table(
    w: "array[int]", channel: int, cuts: "Sequence[int]", ties: "Sequence[int]"
) -> None:
    """Store cutpoints and tie shares. Bins beyond the cutpoints get a cut that nothing reaches."""
    for index, at in enumerate(table_entries(w, channel)):
        if index > len(cuts):
            w[at + bins.CUT] = 2 * bins.BIAS
        else:
            w[at + bins.CUT] = cuts[index - 1] + bins.BIAS if index else 1
        w[at + bins.LOOSE] = ((1000 - ties[index]) << 10) // 1000 if ties else 0
