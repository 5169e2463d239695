"""Copies of a stream's cutpoints, counts and channels, as ordinary lists. Loaded on first use."""

from . import load
from .block import const
from .stream import drain

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from ..channel import Channel
    from .stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_TO_WORDS = const(2)  # the shift that turns bytes into words
# Readings and counts:
_BIAS = const(3 << 28)  # memory holds a reading plus this, so 0 means missing
_MAX_READING = const(1 << 29)  # a reading is within plus or minus this
# A bin's record, whose readings have _BIAS:
_CUT = const(0)  # where its range starts. Above any reading if it is not in use
# Every axis's block:
_TABLE = const(0)  # array: a record for each bin
_RECORD_BYTES = const(4)  # the bytes in a bin's record
# A matrix's block:
_CELLS = const(0)  # array: M, each row as a 0 and then its prefix sums
_ROWS = const(6)  # m1, the bins of x
_COLUMNS = const(7)  # m2, the bins of y
# ---- End of the written lines.


def hold_still(stream: "Stream", look: "Callable[[], Any]") -> "Any":
    """Return `look()`, while the parts hold still. Samples wait in the queue meanwhile."""
    found = drain(stream.context, lambda _: [look()], None)
    if not found:
        raise RuntimeError("rankcorr is in use")  # by the call that an interrupt has cut into
    return found[0]


def field_indexes(axis: "Any", field: int) -> range:
    """The index in an axis's block of each bin's `field`."""
    start = (axis.words[_TABLE] >> _TO_WORDS) + field
    fields = axis.words[_RECORD_BYTES] >> _TO_WORDS
    return range(start, start + fields * axis.bins, fields)


def cuts(stream: "Stream", channel: int) -> "list[int]":
    if channel not in range(len(stream.axes)):
        raise ValueError("channel must be from 0 to %d" % (len(stream.axes) - 1))
    axis = stream.axes[channel]
    if not hasattr(axis, "bins"):
        raise AttributeError("an exact window has no bins, and so no cuts")
    lowest = hold_still(
        stream, lambda: [axis.words[at] - _BIAS for at in field_indexes(axis, _CUT)]
    )
    return [cut for cut in lowest[1:] if cut <= _MAX_READING]  # the rest are of bins not yet in use


def counts(matrix: "Any") -> "list[list[int]]":
    if not hasattr(matrix, "stream"):  # a Sweep
        raise AttributeError("an exact window has no bins, and so no counts")
    return hold_still(matrix.stream, lambda: list(rows(matrix)))


def rows(matrix: "Any") -> "Iterator[list[int]]":
    """M, row by row, from its prefix sums."""
    words = matrix.words
    pitch = words[_COLUMNS] + 1
    for row in range(words[_ROWS]):
        start = (words[_CELLS] >> _TO_WORDS) + row * pitch
        yield [words[at + 1] - words[at] for at in range(start, start + pitch - 1)]


def channels(stream: "Stream") -> "list[Channel]":
    """A Channel for each sensor. To save RAM, a stream starts with only the Channels it was given.

    The others are made here, with the cutpoints that their axes started from.
    """
    for index, channel in enumerate(stream.channels):
        if not channel:
            axis, follow = stream.axes[index], stream.setting[-1]
            first = (axis.cuts[1:] or None) if follow else None
            if not follow and hasattr(axis, "bins"):  # a FixedAxis
                first = [axis.words[at] - _BIAS for at in field_indexes(axis, _CUT)][1:]
            stream.channels[index] = load("channel").Channel(first)
    return stream.channels
