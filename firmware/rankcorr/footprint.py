"""How much RAM a setting needs, before building it. It loads no native code."""

from .checks import choose_pairs, horizon
from .limits import MAX_BINS, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# Bytes beside those that grow with the setting, as measured on the RP2040.
_STREAM = 720
_CHANNEL = 96
_FIXED_AXIS = 320
_WINDOW_AXIS = 640
_HISTOGRAM_AXIS = 656
_PAIR = 624
_PREPARER = 208
_FORGETTING = 96
_PEARSON = 256
_PEARSON_RINGS = 256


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
        total += len(chosen) * (_PEARSON + (_PEARSON_RINGS + 2 * _words(window) if window else 0))
    if exact:
        if not window:
            raise ValueError("the exact method stores every reading, so it needs a window")
        return total + _exact(len(counts), len(chosen), window)

    for size in counts:
        if not follow:
            total += _FIXED_AXIS + 4 * _words(size) + _words((window + 3) // 4)
        elif window:
            total += _WINDOW_AXIS + 5 * _words(size) + _words(window)
        else:
            total += _HISTOGRAM_AXIS + 7 * _words(size)
    pitch = 1 if 0 < window < 1 << 15 else 2
    for x, y in chosen:
        rows, columns = counts[x], counts[y]
        total += _PAIR + _words(rows * columns) + _words(rows) + _words(columns)
        total += _words(max(rows, columns) * pitch)
    scratch = max(2 * max(counts), 128 if follow and window else 0)
    return total + _words(scratch) + (_FORGETTING if half_life else 0)


def bytes_to_prepare(delay: int) -> int:
    """What a prepared channel adds."""
    return _PREPARER + _words(delay + 1)


def _exact(channels: int, pairs: int, window: int) -> int:
    slots = _words(window // 2 + 1)  # an array of 16 bits for each sample
    tree = 16
    while tree <= 2 * window:
        tree *= 2
    return channels * (136 + _words(window) + slots) + 104 * pairs + 2 * slots + tree


def _words(count: int) -> int:
    """The heap hands out 16 bytes at a time."""
    return (count + 3) // 4 * 16
