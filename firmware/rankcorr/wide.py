"""Arithmetic past 32 bits, without the heap.

A wide number is words of 30 bits, lowest first. One that can be negative has three, and its top
word is stored plus TOP_BIAS. Any other needs only as many words as its value does.
"""

from .viper import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

TOP_BIAS = const(1 << 29)
_WORD = const(0x3FFFFFFF)
_HALF = const(0x7FFF)


@micropython.viper
def add_product(w: ptr32, x: int, y: int, at: int) -> object:
    """Add x·y to the wide number at `at`. |x| ≤ 2^29 and |y| < 2^30, or the other way round."""
    half = _HALF  # a local is smaller and faster to load than a large constant
    x_high = x >> 15
    y_high = y >> 15
    x &= half
    y &= half
    word = w[at]
    low = x * y + (word & half)
    middle = x_high * y + x * y_high + (word >> 15) + (low >> 15)
    w[at] = (middle & half) << 15 | low & half
    carry = x_high * y_high + (middle >> 15)
    if carry:
        carry += w[at + 1]
        w[at + 1] = carry & _WORD
        if carry >> 30:
            w[at + 2] += carry >> 30


@micropython.viper
def root(square: int) -> int:
    """The square root, rounded down, of a number up to 2^30."""
    guess = 1 << 15
    while guess * guess > square:
        guess = (guess + square // guess) >> 1
    return guess


@micropython.viper
def ratio(w: ptr32, top: int, left: int, right: int) -> object:
    """top / sqrt(left·right) in ppm, or None if that divides by 0.

    The arguments are where three signed wide numbers are, and the ratio must be within ±1.
    """
    # Reduce left, right and top in turn to a 30-bit mantissa and a power of two.
    sign = 1
    product = 0
    power = 0
    for turn in range(3):
        at = top if turn == 2 else right if turn else left
        low = w[at]
        middle = w[at + 1]
        high = w[at + 2] - TOP_BIAS
        if high < 0:
            sign = -1
            low = 0 - low
            middle = (low >> 30) - middle
            high = (middle >> 30) - high
            low &= _WORD
            middle &= _WORD
        exponent = 60
        while not high and exponent:
            high = middle
            middle = low
            low = 0
            exponent -= 30
        if not high and turn < 2:
            return
        while high >> 30:  # only the totals of a merged fleet, on a PC, are this large
            high >>= 1
            exponent += 1
        shift = 16
        while shift:
            if not high >> (30 - shift):
                high = high << shift | middle >> (30 - shift)
                middle = (middle & (_WORD >> shift)) << shift
                exponent -= shift
            shift >>= 1
        if turn == 1:  # keep the upper 30 bits of left·right
            low = (product & _HALF) * (high >> 15)
            product >>= 15
            product = product * (high >> 15) + ((product * (high & _HALF) + low) >> 15)
            power += exponent
        elif not turn:
            product = high
            power = exponent
    shift = ((power + 1) >> 1) + 3 - exponent
    return _over_root(high >> shift if shift < 30 else 0, product >> (power & 1), sign)


@micropython.viper
def _over_root(rest: int, square: int, sign: int) -> int:
    """sign·rest / (2^12·sqrt(square)) in ppm, for a square of at least 2^27."""
    # The root to 15 bits, then one step of Newton's method to 27.
    divisor = 1 << 15
    while divisor * divisor > square:
        divisor = (divisor + square // divisor) >> 1
    divisor = (divisor << 12) + ((square - divisor * divisor) << 11) // divisor

    # Long division, to seven decimal places so that the sixth can be rounded.
    quotient = 0
    for _ in range(7):
        rest *= 10
        digit = rest // divisor
        rest -= digit * divisor
        quotient = quotient * 10 + digit
    return sign * ((quotient + 5) // 10)
