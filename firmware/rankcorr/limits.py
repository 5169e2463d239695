"""What the core accepts, and the errors for what it does not."""

MAX_BINS = 255
MAX_CHANNELS = 64
MAX_WINDOW = 65_535
MAX_READING = 1 << 29
MAX_COUNT = 1 << 29  # all-past counting halves its counts on reaching this
WARM_UP = 1000  # samples from which all-past counting learns its cutpoints
_INTEGERS = (int, bool)  # on MicroPython a bool is not an int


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


def ring_length(window: "int | None", follow: bool) -> int:
    """How many samples are kept."""
    if window is None:
        return WARM_UP if follow else 0
    return whole("window", window, 2, MAX_WINDOW)
