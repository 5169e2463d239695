"""Counter: takes each batch of samples through the axes and into the matrices."""

from ..buffers import zeros
from ..limits import horizon, whole
from ..loading import load, load_binned, open_stream, tracking_pays
from ..stream import read
from ..viper import const, micropython
from . import totals
from .looseness import new_shares
from .matrix import Matrix

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel
    from ..stream import Fill, Stream


class Counter:
    """A part of a stream, which it opens. Every buffer is allocated here, once."""

    def __init__(
        self,
        channels: "Sequence[Channel]",
        pairs: "Sequence[tuple[int, int]]",
        window: "int | None",
        every: int,
        follow: "bool | None",
        half_life: "int | None",
        pearson: bool = False,
    ) -> None:
        self.window, half_life = horizon(window, half_life)
        every = whole("every", every, 1, (1 << 30) - 1)
        if follow is None:
            follow = None in [channel.cuts for channel in channels]
        kind = load_binned(channels, pairs, self.window, every, follow, half_life)
        most_bins = max([channel.size(follow) for channel in channels])

        self.stream = stream = open_stream(channels, pearson)
        scratch = zeros(max(2 * most_bins, kind.SCRATCH))
        self.enter = kind.enter
        self.axes = [
            kind(channel, queue, stream.weights, self.window, scratch)
            for channel, queue in zip(channels, stream.queues)
        ]
        self.matrices = [self._matrix(x, y, every, scratch) for x, y in pairs]
        self.host: Any = stream
        if half_life:
            self.host = load("binned.forgetting").Forgetting(half_life, stream.weights)
            stream.add(self.host)
        self.host.add(self)

    def _matrix(self, first: int, second: int, every: int, scratch: "Any") -> Matrix:
        x, y = self.axes[first], self.axes[second]
        sums = totals.new_totals(x.bins, y.bins, self.window, scratch)
        matrix = Matrix(x, y, self.stream.weights, sums, new_shares())
        if not self.window:
            matrix.halve = load("binned.halving").halve
        if tracking_pays(x.bins, y.bins, every, not self.window):
            matrix.track = load("binned.tracking").track
            matrix.eager = tracking_pays(x.bins, y.bins, every, False)
        if x.FOLLOWS:
            x.sides.append((matrix, y, matrix.row_sizes, y.bins, 1))
            y.sides.append((matrix, x, matrix.column_sizes, 1, y.bins))
        return matrix

    @micropython.viper
    def count(self, start: int, stop: int) -> object:
        """Bin the batch and count it. An axis that wants a refit waits for the matrices."""
        enter = self.enter
        while True:
            due = stop + 1
            for axis in self.axes:
                wanted = int(enter(axis, start, stop))
                if wanted < due:
                    due = wanted
            for matrix in self.matrices:
                matrix.count(matrix, start, due if due < stop else stop)
            if due > stop:
                return
            for axis in self.axes:
                if int(axis.due) == due:
                    axis.refit()
            start = due

    @micropython.viper
    def halve(self) -> object:
        for matrix in self.matrices:
            matrix.halve(matrix, 1)
        for axis in self.axes:
            if axis.FOLLOWS:
                axis.halve()

    def reset(self) -> None:
        for axis in self.axes:
            axis.reset()
        for matrix in self.matrices:
            matrix.reset()

    def repair(self, samples: int, start: int, stop: int) -> None:
        load("binned.repair").repair(self, samples, start, stop)

    def save(self) -> "Iterator[Any]":
        return load("binned.storage").save(self)

    def load(self, samples: int, fill: "Fill") -> None:
        load("binned.storage").load(self, samples, fill)


def statistics(x: "Channel", y: "Channel", matrix: Matrix) -> "Any":
    """The results of a pair: corrected, unless both channels have plain cutpoints."""
    return load("binned.correction") if matrix.x.FOLLOWS or x.ties or y.ties else totals


class HasBins:
    """The public members of whatever owns a counter."""

    _stream: "Stream"
    _counter: Counter

    @property
    def refits(self) -> int:
        """How many times a cutpoint has moved to follow the signal."""
        return read(self._stream, _refits, self._counter) or 0

    def cuts(self, channel: int) -> "list[int]":
        """The cutpoints that the channel with this index has now."""
        axes = self._counter.axes
        return self._stream.hold(axes[whole("channel", channel, 0, len(axes) - 1)].cutpoints)


class HasMatrix:
    _stream: "Stream"
    _kept: Matrix

    def counts(self) -> "list[list[int]]":
        """A copy of the count matrix: one row for each bin of x."""
        return self._stream.hold(self._kept.counts)


def _refits(counter: Counter) -> int:
    total = 0
    for axis in counter.axes:
        total += axis.refits
    return total
