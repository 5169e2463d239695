"""Arithmetic past 32 bits, without the heap.

A wide number is words of 30 bits, lowest first. One that can be negative has three, and its top
word is stored plus _TOP_BIAS. Any other needs only as many words as its value does.
"""

from . import const, micropython, ptr32

_TOP_BIAS = const(1 << 29)
_UNDEFINED = const(2_000_000)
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
    """The square root, rounded down, of a number below 2^30."""
    guess = 1 << 15
    while guess * guess > square:
        guess = (guess + square // guess) >> 1
    return guess


@micropython.viper
def ratio(w: ptr32, top: int, left: int, right: int) -> int:
    """top / sqrt(left·right) in ppm, for three signed wide numbers whose ratio is within ±1."""
    # Reduce left, right and top in turn to a 30-bit mantissa and a power of two.
    sign = 1
    product = 0
    power = 0
    turn = 0
    while True:
        at = top if turn == 2 else right if turn else left
        low = w[at]
        middle = w[at + 1]
        high = w[at + 2] - _TOP_BIAS
        if high < 0:
            sign = -1
            low = 0 - low
            middle = (low >> 30) - middle
            high = (middle >> 30) - high
            low &= _WORD
            middle &= _WORD
        exponent = 60
        while high == 0:
            if exponent == 0:
                return 0 if turn == 2 else _UNDEFINED
            high = middle
            middle = low
            low = 0
            exponent -= 30
        while high >> 30:  # only the totals of a merged fleet, on a PC, are this large
            high >>= 1
            exponent += 1
        shift = 16
        while shift:
            if high >> (30 - shift) == 0:
                high = high << shift | middle >> (30 - shift)
                middle = (middle & (_WORD >> shift)) << shift
                exponent -= shift
            shift >>= 1
        if turn == 2:
            break
        if turn:  # keep the upper 30 bits of left·right
            low = (product & _HALF) * (high >> 15)
            product >>= 15
            high = product * (high >> 15) + ((product * (high & _HALF) + low) >> 15)
        product = high
        power += exponent
        turn += 1

    # The root to 15 bits, then one step of Newton's method to 27.
    product >>= power & 1
    divisor = int(root(product))
    divisor = (divisor << 12) + ((product - divisor * divisor) << 11) // divisor
    shift = ((power + 1) >> 1) + 3 - exponent
    rest = high >> shift if shift < 30 else 0

    # Long division, to seven decimal places so that the sixth can be rounded.
    quotient = 0
    places = 7
    while places:
        digit = rest * 10 // divisor
        rest = rest * 10 - digit * divisor
        quotient = quotient * 10 + digit
        places -= 1
    return sign * ((quotient + 5) // 10)
