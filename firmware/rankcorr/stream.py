"""Stream: the channels' bins and window, and the matrices that they feed."""

from .kernels import const
from .kernels.matrix import clear, new_matrix, track, zeros
from .limits import MAX_READING, ring_length, whole

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence
    from typing import Any

    from .channel import Channel

_LENGTH = const(0)  # from kernels/bins.py
_POSITION = const(1)
_SAMPLES = const(2)
_END = const(4)
_PAIRS = const(5)
_FIRST = const(6)
_LEFT = const(0)
_BINS = const(1)
_TABLE = const(5)
_LEVEL = const(1)
_LOOSE = const(2)
_LOOSE_BITS = const(11)
_MISSING = const(255)
_BIAS = const((1 << 29) + 1)
_HALVINGS = const(7)  # from kernels/matrix.py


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
        bins = []
        starts = [_FIRST]
        if follow is None:
            follow = None in [channel.cuts for channel in channels]
        for channel in channels:
            bins.append(channel.size(follow))
            starts.append(starts[-1] + _TABLE + 3 * bins[-1])
        length = ring_length(window, follow)
        halve: Any = None
        if window is None:
            from .kernels.editing import halve

        follower: Any = None
        rings: Any
        if follow:
            from .follower import Follower

            follower = Follower(channels, window is not None)
            rings = zeros(length * len(bins))
            w = zeros(starts[-1] + follower.words(bins))
        else:
            rings = bytearray(length * len(bins))
            w = zeros(starts[-1])
        w[_LENGTH], w[_END], w[_PAIRS] = length, starts[-1], len(pairs)
        for at, size, channel in zip(starts, bins, channels):
            w[at + _BINS] = size
            write_table(w, at, channel.cuts or (), channel.ties or ())

        matrices = []
        pitch = 1 if window and window < 1 << 15 else 2
        for x, y in pairs:
            matrices.append(new_matrix(bins[x], bins[y], starts[x], starts[y], pitch, every))
        # The arguments of kernels.bins.feed: one tuple is quicker to fetch than six attributes.
        kit = (None, int, -MAX_READING, MAX_READING, whole, track, halve)
        self._buffers: Any = (w, rings, matrices, follower, [None] * len(bins), kit)
        Stream.reset(self)

    def reset(self) -> None:
        """Forget every sample, as if newly built."""
        w, rings, matrices, follower, _, _ = self._buffers
        clear(w, _POSITION, _END)
        for m in matrices:
            clear(m, _HALVINGS, len(m))
        for channel in channel_starts(w):
            w[channel + _LEFT] = _MISSING
            for at in table_entries(w, channel):
                w[at + _LEVEL] = 0
                w[at + _LOOSE] &= (1 << _LOOSE_BITS) - 1
        if follower:
            follower.reset(w, rings)
        else:
            for at in range(len(rings)):
                rings[at] = 0

    @property
    def samples(self) -> int:
        """Samples taken so far, complete or not."""
        w = self._buffers[0]
        return w[_SAMPLES + 1] << 30 | w[_SAMPLES]

    @property
    def refits(self) -> int:
        """How many times a cutpoint has moved to follow the signal."""
        w, _, _, follower, _, _ = self._buffers
        return w[w[_END]] if follower else 0

    def cuts(self, channel: int) -> "list[int]":
        """The cutpoints that the channel with this index has now."""
        w = self._buffers[0]
        starts = channel_starts(w)
        entries = table_entries(w, starts[whole("channel", channel, 0, len(starts) - 1)])
        return [w[at] - _BIAS for at in entries[1:] if w[at] - _BIAS < _BIAS]


def channel_starts(w: "array[int]") -> "list[int]":
    """Where each channel starts in the words."""
    starts = [_FIRST]
    while starts[-1] < w[_END]:
        starts.append(table_entries(w, starts[-1])[-1] + 3)
    return starts[:-1]


def table_entries(w: "array[int]", channel: int) -> range:
    """Where each of a channel's bins starts in the words."""
    return range(channel + _TABLE, channel + _TABLE + 3 * w[channel + _BINS], 3)


def write_table(
    w: "array[int]", channel: int, cuts: "Sequence[int]", ties: "Sequence[int]"
) -> None:
    """Store cutpoints and tie shares. Bins beyond the cutpoints get a cut that nothing reaches."""
    for index, at in enumerate(table_entries(w, channel)):
        w[at] = (cuts[index - 1] if index <= len(cuts) else _BIAS) + _BIAS if index else 1
        if index < len(ties):
            w[at + _LOOSE] = ((1000 - ties[index]) << 10) // 1000
