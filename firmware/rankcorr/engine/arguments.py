"""Checks on the arguments of the public classes. A board needs them only while it builds one."""

from ..limits import (
    MAX_BINS,
    MAX_CHANNELS,
    MAX_HALF_LIFE,
    MAX_READING,
    MAX_WINDOW,
    MIN_HALF_LIFE,
    check_int,
)
from .block import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


def bins(cuts: "Any", ties: "Any", count: "int | None") -> "tuple[Any, Any, int]":
    """Check a channel's cutpoints, tie shares and number of bins."""
    given = 1
    if isinstance(cuts, (int, float)):
        raise TypeError("cutpoints must be a list of integers, not %r" % cuts)
    if cuts is not None:
        cuts = [check_int("a cutpoint", cut, -MAX_READING, MAX_READING) for cut in cuts]
        given = check_int("the number of cutpoints", len(cuts), 0, MAX_BINS - 1) + 1
        for low, high in zip(cuts, cuts[1:]):
            if low >= high:
                fault = "repeats" if low == high else "comes after %d" % low
                raise ValueError("cutpoints must be sorted and distinct: %d %s" % (high, fault))
    if ties is not None:
        ties = [check_int("a tie share", share, 0, 1000) for share in ties]
        if cuts is None or len(ties) != given:
            raise ValueError("ties needs one share for each bin: one more than there are cuts")
    count = max(32, given) if count is None else count
    return cuts, ties, check_int("bins", count, max(2, given), MAX_BINS)


def scale(value: float) -> float:
    if not isinstance(value, (int, float)):
        raise TypeError("scale must be a number, not %r" % (value,))
    if not 0 < value < (1 << 120):  # within a board's single-precision floats
        raise ValueError("scale must be above 0 and below 1e36, not %r" % value)
    return value


def preparation(valid: "Any", wrap: "int | None", delay: int) -> "tuple[Any, int | None, int]":
    if valid is not None:
        if not isinstance(valid, (tuple, list)) or len(valid) != 2:
            raise TypeError("valid must be the lowest and highest reading, not %r" % (valid,))
        low = check_int("the lowest valid reading", valid[0], -MAX_READING, MAX_READING)
        valid = [low, check_int("the highest valid reading", valid[1], low, MAX_READING)]
    if wrap is not None:
        wrap = check_int("wrap", wrap, 2, MAX_READING)
    return valid, wrap, check_int("delay", delay, 0, MAX_WINDOW)


def codes(missing: "Any") -> "Sequence[int]":
    if not isinstance(missing, (tuple, list)):
        raise TypeError("missing must be a list of readings, not %r" % (missing,))
    return sorted({check_int("an error code", x, -MAX_READING, MAX_READING) for x in missing}) or ()


def horizon(window: "int | None", half_life: "int | None" = None) -> "tuple[int, int]":
    """Check a window and a half-life. Whichever is not in use comes back as 0."""
    if half_life is None:
        return 0 if window is None else check_int("window", window, 2, MAX_WINDOW), 0
    if window is not None:
        raise ValueError("give a window or a half_life, not both")
    return 0, check_int("half_life", half_life, MIN_HALF_LIFE, MAX_HALF_LIFE)


def choose_pairs(
    channels: int, pairs: "Sequence[tuple[int, int]] | None"
) -> "list[tuple[int, int]]":
    """Check pairs of channel indexes. None stands for all pairs."""
    check_int("the number of channels", channels, 2, MAX_CHANNELS)
    if pairs is None:
        return [(x, y) for x in range(channels) for y in range(x + 1, channels)]
    chosen = []
    for pair in pairs:
        if not isinstance(pair, (tuple, list)) or len(pair) != 2:
            raise TypeError("a pair must be two channel indexes, not %r" % (pair,))
        x, y = [check_int("a pair's channel", index, 0, channels - 1) for index in pair]
        if x == y or (x, y) in chosen or (y, x) in chosen:
            raise ValueError("the pair (%d, %d) repeats a channel or another pair" % (x, y))
        chosen.append((x, y))
    if not chosen:
        raise ValueError("pairs is empty: name at least one, or give None for all")
    return chosen
