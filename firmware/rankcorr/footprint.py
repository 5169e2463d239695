"""How much RAM a setting needs, before building it. Loaded only when used."""

from .kernels import const
from .kernels.matrix import matrix_words
from .limits import MAX_BINS, choose_pairs, ring_length, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

_FIRST = const(6)  # from kernels/bins.py
_TABLE = const(5)

# The objects around the buffers, as measured on the RP2040, with the heap's rounding to 16 bytes.
_STREAM = 352
_CHANNEL = 16
_PAIR = 96
_FOLLOWER = 160
_PEARSON = 144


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
    ring = ring_length(window, follow) * len(counts)
    total = _STREAM + _CHANNEL * len(counts) + 4 * (_FIRST + _TABLE * len(counts) + 3 * sum(counts))
    if follow:
        from .follower import Follower

        total += _FOLLOWER + 4 * (ring + Follower.words(counts))
    else:
        total += ring
    pitch = 1 if window and window < 1 << 15 else 2
    for x, y in choose_pairs(len(counts), pairs):
        total += _PAIR + 4 * matrix_words(counts[x], counts[y], pitch)
        if pearson:
            total += _PEARSON + 8 * (window or 0)
    return total
