"""How much RAM a setting needs, before building it. Loaded only when used."""

from . import sizes
from .bank import choose_pairs
from .limits import MAX_BINS, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# The objects around the buffers, as measured on the RP2040, with the heap's rounding to 16 bytes.
_STREAM = 480
_CHANNEL = 96
_PAIR = 144
_FOLLOWER = 160
_PEARSON = 176


def bytes_needed(
    bins: "Sequence[int]" = (32, 32),
    window: "int | None" = None,
    follow: bool = False,
    pairs: "Sequence[tuple[int, int]] | None" = None,
    pearson: bool = False,
) -> int:
    """The most heap that a Bank or Correlator keeps on a 32-bit board, given each channel's bins.

    A Bank also keeps the Channels that it was given, and with them their lists of cutpoints.
    """
    counts = [whole("bins", size, 1, MAX_BINS) for size in bins]
    ring = sizes.ring_length(window, follow) * len(counts)
    total = _STREAM + _CHANNEL * len(counts) + 4 * sizes.table_words(counts)
    if follow:
        from .follower import Follower

        total += _FOLLOWER + 4 * (ring + Follower.words(counts))
    else:
        total += ring
    for x, y in choose_pairs(len(counts), pairs):
        total += _PAIR + 4 * sizes.matrix_words(counts[x], counts[y], sizes.pitch(window))
        if pearson:
            total += _PEARSON + 8 * (window or 0)
    return total
