"""Counter: takes each batch of samples through the axes and into the matrices."""

from ..buffers import zeros
from ..limits import horizon, whole
from ..loading import load, load_binned, open_stream
from ..stream import read
from ..viper import const, micropython
from . import matrix as plain_statistics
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
        most_bins = max([channel.size(follow) for channel in channels])
        kind = load_binned(channels, self.window, follow, half_life)

        self.stream = stream = open_stream(channels, pearson)
        scratch = zeros(max(2 * most_bins, kind.SCRATCH))
        self.enter = kind.enter
        self.axes = [
            kind(channel, queue, stream.weights, self.window, scratch)
            for channel, queue in zip(channels, stream.queues)
        ]
        self.matrices = [
            Matrix(self.axes[x], self.axes[y], stream.weights, self.window, every, scratch)
            for x, y in pairs
        ]
        self.host: Any = stream
        if half_life:
            self.host = load("binned.forgetting").Forgetting(half_life, stream.weights)
            stream.add(self.host)
        self.host.add(self)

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

    @micropython.viper
    def halve(self) -> object:
        for matrix in self.matrices:
            matrix.halve(matrix, 1)
        for axis in self.axes:
            axis.halve()

    def statistics(self, pair: int) -> "Any":
        matrix = self.matrices[pair]
        if not (matrix.x.corrected or matrix.y.corrected):
            return plain_statistics
        correction = load("binned.correction")
        correction.attach(matrix)
        return correction

    def reset(self) -> None:
        for axis in self.axes:
            axis.reset()
        for matrix in self.matrices:
            matrix.reset()

    def repair(self, samples: int, start: int, stop: int) -> None:
        if self.window:
            for axis in self.axes:
                axis.repair(samples, start, stop)
            self._recount()
        else:
            for matrix in self.matrices:
                matrix.salvage(start, stop)
            for axis in self.axes:
                axis.repair(samples, start, stop)
            self.count(start, stop)

    def save(self) -> "Iterator[Any]":
        """A window's matrices are left out, since its axes determine them."""
        for axis in self.axes:
            yield from axis.save()
        for matrix in () if self.window else self.matrices:
            yield from matrix.save()

    def load(self, samples: int, fill: "Fill") -> None:
        for axis in self.axes:
            axis.load(samples, fill)
        if self.window:
            self._recount()
        else:
            for matrix in self.matrices:
                matrix.load(samples, fill)

    def _recount(self) -> None:
        """Count the window afresh, a few samples at a time."""
        for matrix in self.matrices:
            matrix.reset()
        for age in range(0, self.window, 8):
            samples = min(8, self.window - age)
            for axis in self.axes:
                axis.recall(age, samples)
            for matrix in self.matrices:
                matrix.count(matrix, 0, samples)
                matrix.rewind()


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
