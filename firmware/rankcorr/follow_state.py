"""The part of state.py for cutpoints that follow the signal."""

from array import array

from .kernels import bins, follow
from .state import require
from .stream import table_entries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .bank import Bank
    from .state import Fill

_LONGEST_REST = 1 << 12  # no refit, in any window, earns one this long


def export_tallies(bank: "Bank") -> "Iterator[Any]":
    w = bank._words
    yield array("i", (bank.refits,))
    tally = w[bins.END] + follow.SHARED_WORDS
    for channel in bank._starts():
        stop = tally + follow.SIZES + 2 * w[channel + bins.BINS]
        yield memoryview(w)[tally : tally + follow.AGE + 1]
        yield memoryview(w)[tally + follow.SIZES : stop]
        tally = stop


def restore_tallies(bank: "Bank", fill: "Fill") -> "list[tuple[Any, bool]]":
    """Return each channel's ring as bins, and whether that holds all that the channel counts."""
    w = bank._words
    length = w[bins.LENGTH]
    slides = w[w[bins.END] + follow.SLIDES]
    refits = array("i", (0,))
    fill(refits)
    require(0 <= refits[0] < 1 << 30, "its count of refits is out of range")
    w[w[bins.END] + follow.REFITS] = refits[0]

    rings = []
    for index, channel in enumerate(bank._starts()):
        tally = w[channel + bins.TALLY]
        entries = table_entries(w, channel)
        sizes = tally + follow.SIZES
        fill(memoryview(w)[tally : tally + follow.AGE + 1])
        fill(memoryview(w)[sizes : sizes + 2 * len(entries)])
        age = w[tally + follow.AGE]
        require(
            0 < w[tally + follow.REST] < _LONGEST_REST
            and w[tally + follow.THRESHOLD] >= 0
            and 0 <= age <= (0 if slides else length),
            "its refit schedule is out of range",
        )
        following = age < length
        if not following:
            w[channel + bins.TALLY] = 0

        ring = bytearray(length)
        members = [0] * len(entries)
        equals = [0] * len(entries)
        for slot in range(length):
            reading = bank._ring[index * length + slot]
            if not reading:
                ring[slot] = bins.MISSING
                continue
            recent = slides or (w[bins.POSITION] - 1 - slot) % length < age
            require(0 < reading < 2 * bins.BIAS and recent, "its window has an impossible entry")
            ring[slot] = found = _find(w, entries, reading)
            members[found] += 1
            equals[found] += reading == w[entries[found] + bins.LEVEL]
        if following:
            for found, size in enumerate(members):
                at = sizes + 2 * found
                require(w[at] == size and 0 <= w[at + 1] <= equals[found], "its bins do not add up")
        rings.append((ring, following))
    return rings


def _find(w: "array[int]", entries: range, reading: int) -> int:
    found, past = 0, len(entries)
    while found + 1 < past:
        probe = (found + past) >> 1
        if reading < w[entries[probe]]:
            past = probe
        else:
            found = probe
    return found
