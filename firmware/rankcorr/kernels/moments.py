"""The sums behind Pearson's correlation, kept exact so that a window leaves no residue."""

from . import const, micropython, ptr32
from .wide import add_product

COUNT = const(0)
HALVED = const(1)
SLOT = const(2)  # the oldest sample's place in the ring
SUMS = const(3)  # five signed wide numbers: x, y, x², y², x·y
RING = const(18)  # x and y plus _BIAS for each sample, or 0 where either was missing

_BIAS = const((1 << 29) + 1)
_MAX_COUNT = const(1 << 29)
_TOP_BIAS = const(1 << 29)  # from wide.py


@micropython.viper
def slide(words: object, window: int, complete: bool, x: int, y: int) -> object:
    """Take the oldest sample out of the sums, if there is a window, and put (x, y) in."""
    w = ptr32(words)
    if window:
        at = RING + w[SLOT]
        if w[at]:
            _add(words, -1, w[at] - _BIAS, w[at + 1] - _BIAS)
        w[at] = x + _BIAS if complete else 0
        w[at + 1] = y + _BIAS
        w[SLOT] = (w[SLOT] + 2) % (2 * window)
    if complete:
        _add(words, 1, x, y)
        if w[COUNT] == _MAX_COUNT:
            for at in range(SUMS, RING, 3):
                w[at] = w[at] >> 1 | (w[at + 1] & 1) << 29
                w[at + 1] = w[at + 1] >> 1 | (w[at + 2] & 1) << 29
                w[at + 2] = (w[at + 2] + _TOP_BIAS) >> 1
            w[COUNT] >>= 1
            w[HALVED] += 1


@micropython.viper
def _add(words: object, step: int, x: int, y: int) -> object:
    ptr32(words)[COUNT] += step
    add_product(words, step, x, SUMS)
    add_product(words, step, y, SUMS + 3)
    add_product(words, step * x, x, SUMS + 6)
    add_product(words, step * y, y, SUMS + 9)
    add_product(words, step * x, y, SUMS + 12)
