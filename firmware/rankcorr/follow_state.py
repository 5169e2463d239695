"""The part of state.py for cutpoints that follow the signal."""

from array import array

from .kernels import const
from .state import require
from .stream import channel_starts, table_entries

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .bank import Bank
    from .state import Fill

_LENGTH = const(0)  # from kernels/bins.py
_POSITION = const(1)
_END = const(4)
_BINS = const(1)
_TALLY = const(4)
_LEVEL = const(1)
_MISSING = const(255)
_BIAS = const((1 << 29) + 1)
_REFITS = const(0)  # from kernels/follow.py and split.py
_SLIDES = const(1)
_SHARED_WORDS = const(150)
_REST = const(0)
_THRESHOLD = const(1)
_AGE = const(2)
_SIZES = const(4)

_LONGEST_REST = 1 << 12  # no refit, in any window, earns one this long


def export_tallies(bank: "Bank") -> "Iterator[Any]":
    w = bank._buffers[0]
    yield array("i", (bank.refits,))
    tally = w[_END] + _SHARED_WORDS
    for channel in channel_starts(w):
        stop = tally + _SIZES + 2 * w[channel + _BINS]
        yield memoryview(w)[tally : tally + _AGE + 1]
        yield memoryview(w)[tally + _SIZES : stop]
        tally = stop


def restore_tallies(bank: "Bank", fill: "Fill") -> "list[tuple[Any, bool]]":
    """Return each channel's ring as bins, and whether that holds all that the channel counts."""
    w, rings = bank._buffers[:2]
    length = w[_LENGTH]
    slides = w[w[_END] + _SLIDES]
    refits = array("i", (0,))
    fill(refits)
    require(0 <= refits[0] < 1 << 30, "its count of refits is out of range")
    w[w[_END] + _REFITS] = refits[0]

    binned = []
    for index, channel in enumerate(channel_starts(w)):
        tally = w[channel + _TALLY]
        entries = table_entries(w, channel)
        sizes = tally + _SIZES
        fill(memoryview(w)[tally : tally + _AGE + 1])
        fill(memoryview(w)[sizes : sizes + 2 * len(entries)])
        age = w[tally + _AGE]
        require(
            0 < w[tally + _REST] < _LONGEST_REST
            and w[tally + _THRESHOLD] >= 0
            and 0 <= age <= (0 if slides else length),
            "its refit schedule is out of range",
        )
        following = age < length
        if not following:
            w[channel + _TALLY] = 0

        ring = bytearray(length)
        members = [0] * len(entries)
        equals = [0] * len(entries)
        for slot in range(length):
            reading = rings[index * length + slot]
            if not reading:
                continue
            recent = slides or (w[_POSITION] - 1 - slot) % length < age
            require(0 < reading < 2 * _BIAS and recent, "its window has an impossible entry")
            found = _find(w, entries, reading)
            ring[slot] = found ^ _MISSING
            members[found] += 1
            equals[found] += reading == w[entries[found] + _LEVEL]
        if following:
            for found, size in enumerate(members):
                at = sizes + 2 * found
                require(w[at] == size and 0 <= w[at + 1] <= equals[found], "its bins do not add up")
        binned.append((ring, following))
    return binned


def _find(w: "array[int]", entries: range, reading: int) -> int:
    found, past = 0, len(entries)
    while found + 1 < past:
        probe = (found + past) >> 1
        if reading < w[entries[probe]]:
            past = probe
        else:
            found = probe
    return found
