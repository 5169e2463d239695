"""Readings as a snapshot holds them: with another bias than in memory, and oldest first.

A stored reading is the reading plus STORED_BIAS, from 1 up. As in memory, 0 means missing.
"""

from array import array

from ..engine.block import const
from ..limits import require

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    Fill = Callable[[Any], object]

# ---- Written by firmware/layout.py. Make changes there.
# Readings and counts:
_BIAS = const(3 << 28)  # memory holds a reading plus this, so 0 means missing
_MAX_READING = const(1 << 29)  # a reading is within plus or minus this
# ---- End of the written lines.

_PIECE = const(128)  # words, so that a ring is never copied whole
STORED_BIAS = const(_MAX_READING + 1)
UNUSED = 2 * STORED_BIAS  # the stored cut of a bin that is not in use yet


def to_stored(readings: "Any") -> "Any":
    return _rebias(readings, STORED_BIAS - _BIAS)


def from_stored(readings: "Any") -> "Any":
    return _rebias(readings, _BIAS - STORED_BIAS)


def _rebias(readings: "Any", change: int) -> "Any":
    for at in range(len(readings)):
        if reading := readings[at]:
            readings[at] = reading + change
    return readings


def save_ring(ring: "Any", samples: int) -> "Iterator[Any]":
    """The buffers to write for a ring in which sample k is at k modulo the length."""
    for part in _oldest_first(ring, samples):
        for at in range(0, len(part), _PIECE):
            yield to_stored(array("i", part[at : at + _PIECE]))


def load_ring(ring: "Any", samples: int, fill: "Fill") -> None:
    for part in _oldest_first(ring, samples):
        fill(part)
    possible = min(ring) >= 0 and max(ring) < UNUSED and not any(ring[min(samples, len(ring)) :])
    require(possible, "its window has an impossible entry")
    from_stored(ring)


def _oldest_first(ring: "Any", samples: int) -> "tuple[Any, Any]":
    oldest = samples % len(ring)
    return ring[oldest:], ring[:oldest]
