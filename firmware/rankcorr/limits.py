"""What the core accepts, and the errors for what it does not."""

MAX_BINS = 255
MAX_CHANNELS = 64
MAX_WINDOW = 65_535
MIN_HALF_LIFE = 20
MAX_HALF_LIFE = 50_000_000
MAX_READING = 1 << 29
MAX_COUNT = 1 << 29  # all-past counting halves its counts on reaching this
_INTEGERS = (int, bool)  # on MicroPython a bool is not an int


def check_int(what: str, value: object, low: int, high: int) -> int:
    """Return `value` as an int from `low` to `high`, or raise an error that names `what`."""
    if not isinstance(value, _INTEGERS):
        if not hasattr(value, "__index__"):  # NumPy's integers have one
            raise TypeError("%s must be an integer, not %r" % (what, value))
        value = value.__index__()
    number = int(value)  # type: ignore[call-overload]
    if not low <= number <= high:
        raise ValueError("%s must be from %d to %d, not %d" % (what, low, high, number))
    return number


def check_reading(value: object) -> int:
    if isinstance(value, float):
        raise TypeError(
            "a reading must be an integer, not %r. Use update_units for floats, with a "
            "Channel(scale=100) to keep two decimals" % value
        )
    return check_int("a reading", value, -MAX_READING, MAX_READING)


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)
