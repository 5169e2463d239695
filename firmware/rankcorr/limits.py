"""What the core accepts, and the errors for what it does not."""

MAX_BINS = 255
MAX_CHANNELS = 64
MAX_WINDOW = 65_535
MIN_HALF_LIFE = 20
MAX_HALF_LIFE = 50_000_000
MAX_READING = 1 << 29
MAX_COUNT = 1 << 29  # all-past counting halves its counts on reaching this
_INTEGERS = (int, bool)  # on MicroPython a bool is not an int

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def whole(what: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int from `low` to `high`, or raise an error that names `what`."""
    if not isinstance(value, _INTEGERS):
        if not hasattr(value, "__index__"):  # NumPy's integers have one
            raise TypeError("%s must be an integer, not %r" % (what, value))
        value = value.__index__()
    number = int(value)  # type: ignore[call-overload]
    if not low <= number <= high:
        raise ValueError("%s must be from %d to %d, not %d" % (what, low, high, number))
    return number


def horizon(window: "int | None", half_life: "int | None" = None) -> "tuple[int, int]":
    """Check a window and a half-life. Whichever is not in use comes back as 0."""
    if half_life is None:
        return 0 if window is None else whole("window", window, 2, MAX_WINDOW), 0
    if window is not None:
        raise ValueError("give a window or a half_life, not both")
    return 0, whole("half_life", half_life, MIN_HALF_LIFE, MAX_HALF_LIFE)


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def choose_pairs(
    channels: int, pairs: "Sequence[tuple[int, int]] | None"
) -> "list[tuple[int, int]]":
    """Check pairs of channel indexes. None stands for all pairs."""
    whole("the number of channels", channels, 2, MAX_CHANNELS)
    if pairs is None:
        return [(x, y) for x in range(channels) for y in range(x + 1, channels)]
    chosen = []
    for pair in pairs:
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise TypeError("a pair must be two channel indexes, not %r" % (pair,))
        x, y = [whole("a pair's channel", index, 0, channels - 1) for index in pair]
        if x == y or (x, y) in chosen or (y, x) in chosen:
            raise ValueError("the pair (%d, %d) repeats a channel or another pair" % (x, y))
        chosen.append((x, y))
    if not chosen:
        raise ValueError("pairs is empty: name at least one, or give None for all")
    return chosen
