"""How much RAM a setting needs, before building it."""

from .engine.arguments import choose_pairs, horizon
from .engine.block import const
from .limits import MAX_BINS, check_int

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
# A ring's block:
_RING_SLOTS = const(5)  # how many slots
# A bin's record, whose readings have _BIAS:
_FIXED_FIELDS = const(3)  # the words in a FixedAxis's record
_WINDOW_FIELDS = const(5)  # the words in a WindowAxis's record
_HISTOGRAM_FIELDS = const(7)  # the words in a HistogramAxis's record
# A FixedAxis's block goes on:
_FIXED_SLOTS = const(8)  # how many slots
# A HistogramAxis's block goes on:
_HISTOGRAM_SLOTS = const(25)  # how many slots
# The arrays of a matrix:
_RANK_SUM_WORDS = const(2)  # the limbs in a rank sum, on a board
_SCRATCH_WORDS = const(2)  # the words of scratch that a pass needs for each column
# A matrix's block:
_MATRIX_SLOTS = const(50)  # how many slots
# ---- End of the written lines.

# Bytes of each part beside those that grow with the setting, as measured on the RP2040.
_STREAM_COST = const(672)
_CHANNEL_COST = const(96)
_FIXED_AXIS_COST = const(160)
_FOLLOWING_AXIS_COST = const(432)
_MATRIX_COST = const(264)
_SIDES_COST = const(80)
_PREPARER_COST = const(256)
_HALF_LIFE_COST = const(128)
_PEARSON_COST = const(288)
_PEARSON_RINGS_COST = const(288)
_SCRATCH_COST = const(96)
_SORTED_WINDOW_COST = const(160)
_SWEEP_COST = const(128)

_HEAP_BLOCK = const(16)  # the heap hands out this many bytes at a time


def bytes_needed(
    bins: "Sequence[int]" = (32, 32),
    window: "int | None" = None,
    follow: bool = False,
    pairs: "Sequence[tuple[int, int]] | None" = None,
    pearson: bool = False,
    half_life: "int | None" = None,
    exact: bool = False,
) -> int:
    """The most bytes of heap that a bank or correlator keeps on a 32-bit board, without its code.

    `bins` has each channel's number of bins. With `exact`, only its length matters. The other
    arguments are those of Bank. A bank also keeps the Channels that it was given.

    >>> from rankcorr import bytes_needed
    >>> print(bytes_needed((32, 32), window=1000, follow=True) // 1024, "KiB")
    16 KiB
    """
    counts = [check_int("bins", size, 1, MAX_BINS) for size in bins]
    window, half_life = horizon(window, half_life)
    chosen = choose_pairs(len(counts), pairs)
    total = _STREAM_COST + _CHANNEL_COST * len(counts)
    if pearson:
        total += len(chosen) * (
            _PEARSON_COST
            + (_PEARSON_RINGS_COST + 2 * _words(_RING_SLOTS + window) if window else 0)
        )
    if exact:
        if not window:
            raise ValueError("the exact method stores every reading, so it needs a window")
        return total + _exact(len(counts), len(chosen), window)

    for size in counts:
        if not follow:
            total += (
                _FIXED_AXIS_COST
                + _words(_FIXED_SLOTS + _FIXED_FIELDS * size)
                + _words((window + (_WORD - 1)) // _WORD)
            )
        else:
            table = (
                _WINDOW_FIELDS * (size + 1) + window
                if window
                else _HISTOGRAM_FIELDS * (size + 1) + len(counts)
            )
            total += _FOLLOWING_AXIS_COST + _words(_HISTOGRAM_SLOTS + table) + _words(size)
    for x, y in chosen:
        rows, columns = counts[x], counts[y]
        total += _MATRIX_COST + _words(
            _MATRIX_SLOTS + rows * (columns + 2) + columns + _RANK_SUM_WORDS * max(rows, columns)
        )
        total += _SIDES_COST if follow else 0
    return total + _words(_SCRATCH_WORDS * max(counts)) + (_HALF_LIFE_COST if half_life else 0)


def bytes_to_prepare(delay: int, codes: int = 0) -> int:
    """The bytes that a prepared channel adds, given its delay and how many error codes it has."""
    return _PREPARER_COST + _words(_RING_SLOTS + delay) + _words(codes + 1)


def _exact(channels: int, pairs: int, window: int) -> int:
    places = _words(window // 2 + 1)  # an array of 16 bits for each sample
    tree = _HEAP_BLOCK
    while tree <= 2 * window:
        tree *= 2
    return (
        _SCRATCH_COST
        + channels * (_SORTED_WINDOW_COST + _words(_RING_SLOTS + window) + places)
        + _SWEEP_COST * pairs
        + 2 * places
        + tree
    )


def _words(count: int) -> int:
    """The bytes of heap that `count` words take."""
    return (count + (_HEAP_BLOCK // _WORD - 1)) // (_HEAP_BLOCK // _WORD) * _HEAP_BLOCK
