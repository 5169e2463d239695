"""How much RAM a setting needs, before building it."""

from .block import const
from .checks import choose_pairs, horizon
from .limits import MAX_BINS, whole

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

# Bytes beside those that grow with the setting, as measured on the RP2040.
_STREAM = const(672)
_CHANNEL = const(96)
_FIXED_AXIS = const(160)
_FOLLOWING_AXIS = const(432)
_MATRIX = const(264)
_SIDES = const(80)
_PREPARER = const(256)
_FORGETTING = const(128)
_PEARSON = const(288)
_PEARSON_RINGS = const(288)


def bytes_needed(
    bins: "Sequence[int]" = (32, 32),
    window: "int | None" = None,
    follow: bool = False,
    pairs: "Sequence[tuple[int, int]] | None" = None,
    pearson: bool = False,
    half_life: "int | None" = None,
    exact: bool = False,
) -> int:
    """The most heap that a bank or correlator keeps on a 32-bit board, given each channel's bins.

    With `exact`, only the number of channels matters. A bank also keeps the Channels that it was
    given, and with them their lists of cutpoints.
    """
    counts = [whole("bins", size, 1, MAX_BINS) for size in bins]
    window, half_life = horizon(window, half_life)
    chosen = choose_pairs(len(counts), pairs)
    total = _STREAM + _CHANNEL * len(counts)
    if pearson:
        total += len(chosen) * (
            _PEARSON + (_PEARSON_RINGS + 2 * _words(5 + window) if window else 0)
        )
    if exact:
        if not window:
            raise ValueError("the exact method stores every reading, so it needs a window")
        return total + _exact(len(counts), len(chosen), window)

    for size in counts:
        if not follow:
            total += _FIXED_AXIS + _words(8 + 3 * size) + _words((window + 3) // 4)
        else:
            table = 5 * (size + 1) + window if window else 7 * (size + 1) + len(counts)
            total += _FOLLOWING_AXIS + _words(25 + table) + _words(size)
    for x, y in chosen:
        rows, columns = counts[x], counts[y]
        total += _MATRIX + _words(50 + rows * (columns + 2) + columns + 2 * max(rows, columns))
        total += _SIDES if follow else 0
    return total + _words(2 * max(counts)) + (_FORGETTING if half_life else 0)


def bytes_to_prepare(delay: int, codes: int = 0) -> int:
    """What a prepared channel adds."""
    return _PREPARER + _words(5 + delay) + _words(codes + 1)


def _exact(channels: int, pairs: int, window: int) -> int:
    slots = _words(window // 2 + 1)  # an array of 16 bits for each sample
    tree = 16
    while tree <= 2 * window:
        tree *= 2
    return 96 + channels * (160 + _words(5 + window) + slots) + 128 * pairs + 2 * slots + tree


def _words(count: int) -> int:
    """The heap hands out 16 bytes at a time."""
    return (count + 3) // 4 * 16
