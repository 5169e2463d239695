"""Copies of a stream's cutpoints, counts and channels. Loaded on first use."""

from .block import const
from .loading import load
from .stream import read

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from .channel import Channel
    from .stream import Stream

_BIAS = const(3 << 28)
_LIMIT = const(1 << 29)

_TABLE = const(0)  # of an axis
_RECORD = const(4)
_CELLS = const(0)  # of a matrix
_ROWS = const(6)
_COLUMNS = const(7)


def hold(stream: "Stream", look: "Callable[[], Any]") -> "Any":
    """Return `look()`, while the parts hold still. Samples wait in the queue meanwhile."""
    found = read(stream.inlet, lambda _: [look()], None)
    if not found:
        raise RuntimeError("rankcorr is in use")
    return found[0]


def places(axis: "Any", field: int) -> range:
    """Where that field of each bin is in the axis's block."""
    start, fields = (axis.words[_TABLE] >> 2) + field, axis.words[_RECORD] >> 2
    return range(start, start + fields * axis.bins, fields)


def cuts(stream: "Stream", channel: int) -> "list[int]":
    if channel not in range(len(stream.axes)):
        raise ValueError("channel must be from 0 to %d" % (len(stream.axes) - 1))
    axis = stream.axes[channel]
    lowest = hold(stream, lambda: [axis.words[at] - _BIAS for at in places(axis, 0)])
    return [cut for cut in lowest[1:] if cut <= _LIMIT]


def counts(matrix: "Any") -> "list[list[int]]":
    return hold(matrix.stream, lambda: list(rows(matrix)))


def rows(matrix: "Any") -> "Iterator[list[int]]":
    words = matrix.words
    pitch = words[_COLUMNS] + 1
    for row in range(words[_ROWS]):
        start = (words[_CELLS] >> 2) + row * pitch
        yield [words[at + 1] - words[at] for at in range(start, start + pitch - 1)]


def channels(stream: "Stream") -> "list[Channel]":
    """A Channel for each sensor. To save RAM a stream starts with only those that it was given."""
    for index, channel in enumerate(stream.channels):
        if not channel:
            axis, follow = stream.axes[index], stream.setting[-1]
            first = (axis.cuts[1:] or None) if follow else None
            if not follow and hasattr(axis, "bins"):
                first = [axis.words[at] - _BIAS for at in places(axis, 0)][1:]
            stream.channels[index] = load("channel").Channel(first)
    return stream.channels
