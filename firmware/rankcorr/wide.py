"""Arithmetic past 32 bits, without the heap.

A wide number is words of 30 bits, lowest first. One that can be negative has three, and its top
word is stored plus _TOP. Any other needs only as many words as its value does.
"""

from .block import const, micropython, ptr32, uint

_TOP = const(1 << 29)
_WORD = const(0x3FFFFFFF)
_HALF = const(0x7FFF)
_UNDEFINED = const(1 << 20)


@micropython.viper
def add_product(words: ptr32, to: int, x: int, y: int) -> object:
    """Add x·y to the wide number at `to`. |x| ≤ 2^29 and |y| < 2^30, or the other way round."""
    words = ptr32(uint(words) + 4 * to)
    half = _HALF  # a local is smaller and faster to load than a large constant
    low = (x & half) * (y & half) + (words[0] & half)
    middle = (x >> 15) * (y & half) + (x & half) * (y >> 15) + (words[0] >> 15) + (low >> 15)
    words[0] = (middle & half) << 15 | low & half
    carry = (x >> 15) * (y >> 15) + (middle >> 15)
    if carry:
        carry += words[1]
        words[1] = carry & _WORD
        if carry >> 30:
            words[2] = words[2] + (carry >> 30)


@micropython.viper
def root(square: int) -> int:
    """The square root, rounded down, of a number up to 2^30."""
    guess = (square >> 16) + (1 << 14)
    while guess * guess > square:
        guess = guess + square // guess >> 1
    return guess


@micropython.viper
def ratio(words: ptr32, top: int, left: int, right: int) -> int:
    """top / sqrt(left·right) in ppm, or _UNDEFINED if that divides by 0.

    The arguments are where three signed wide numbers are, and the ratio must be within ±1.
    """
    # Reduce left, right and top in turn to a mantissa of 30 bits, `high`, and a power of two.
    mask = _WORD
    first = second = high = power = exponent = 0
    turns = 3
    while turns:
        turns -= 1
        number = ptr32(uint(words) + 4 * left)
        left = right
        right = top
        first = second
        second = high
        power += exponent
        sign = 1 - 2 * int(number[2] < _TOP)
        low = sign * number[0]
        middle = sign * number[1] + (low >> 30)
        high = sign * (number[2] - _TOP) + (middle >> 30)
        middle &= mask
        exponent = 60
        while exponent and not high:
            high = middle
            middle = low & mask
            low = 0
            exponent -= 30
        while high >> 30:  # only the totals of a merged fleet, on a PC, are this large
            high >>= 1
            exponent += 1
        shift = 16
        while shift:
            if not high >> 30 - shift:
                high = high << shift | middle >> 30 - shift
                middle = (middle & mask >> shift) << shift
                exponent -= shift
            shift >>= 1
    if not (first and second):
        return _UNDEFINED

    # The upper 30 bits of left·right, its root to 15 bits, and one step of Newton's method to 27.
    mask >>= 15
    square = (first >> 15) * (second & mask) + (first & mask) * (second >> 15) >> 15
    square = square + (first >> 15) * (second >> 15) >> (power & 1)
    divisor = (square >> 16) + (1 << 14)
    while divisor * divisor > square:
        divisor = divisor + square // divisor >> 1
    divisor = (divisor << 12) + (square - divisor * divisor << 11) // divisor

    # Long division, to seven decimal places so that the sixth can be rounded.
    shift = (power + 1 >> 1) + 3 - exponent
    rest = high >> shift if shift < 30 else 0
    quotient = 0
    turns = 7
    while turns:
        turns -= 1
        digit = rest * 10 // divisor
        rest = rest * 10 - digit * divisor
        quotient = quotient * 10 + digit
    return sign * ((quotient + 5) // 10)
