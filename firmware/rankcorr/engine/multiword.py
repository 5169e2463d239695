"""Arithmetic past 32 bits, without the heap.

A *wide number* is a few words, lowest first. Each holds a *limb* of 30 bits:

    | low | middle | top + _SIGN_BIAS |      value = low + middle·2^30 + top·2^60

Only `top` can be negative. A number that is never negative has no _SIGN_BIAS, and needs only as
many words as its value does.
"""

from .block import const, micropython, ptr32, uint

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
# A wide number is up to three limbs, each in a word:
_LOW_LIMB = const(0)  # bits 0 to 29
_MIDDLE_LIMB = const(1)  # bits 30 to 59
_TOP_LIMB = const(2)  # the rest and the sign, plus _SIGN_BIAS
# Wide arithmetic:
_LIMB_BITS = const(30)  # the bits in a limb
_LIMB_MASK = const(0x3FFFFFFF)  # keeps a limb, and drops its carry
_HALF_BITS = const(15)  # half a limb: the product of two halves fits a word
_HALF_MASK = const(0x7FFF)  # keeps the lower half of a limb
_SIGN_BIAS = const(1 << 29)  # added to a signed word, since memory has no negatives
_TANGENT_SHIFT = const(16)  # a first guess at sqrt(s) is (s >> this) + _TANGENT_BASE
_TANGENT_BASE = const(1 << 14)  # the guess is never below floor(sqrt(s)), for s ≤ 2^30
_UNDEFINED = const(1 << 20)  # in place of a ratio in ppm that divides by 0
# ---- End of the written lines.

_LONGEST_SHIFT = const(16)  # shifts of 16, 8, 4, 2 and 1 can move a bit anywhere in a limb
_FINE_BITS = const(12)  # what one more step of Newton's method adds to a root of 15 bits
_DECIMALS = const(7)  # one more than ppm have, to round by


@micropython.viper
def add_product(words: ptr32, to: int, x: int, y: int) -> object:
    """Add x·y to the wide number that starts at words[to].

    Expects |x| ≤ 2^29 and |y| < 2^30, or the other way round. It is long multiplication with
    digits of half a limb. A limb is touched only if a carry reaches it.
    """
    words = ptr32(uint(words) + _WORD * to)  # from here, it points at the number
    half = _HALF_MASK  # a local is smaller and faster to load than a large constant
    low = (x & half) * (y & half) + (words[_LOW_LIMB] & half)  # in units of 1
    middle = (  # in units of 2^15
        (x >> _HALF_BITS) * (y & half)
        + (x & half) * (y >> _HALF_BITS)
        + (words[_LOW_LIMB] >> _HALF_BITS)
        + (low >> _HALF_BITS)
    )
    words[_LOW_LIMB] = ((middle & half) << _HALF_BITS) | (low & half)
    carry = (x >> _HALF_BITS) * (y >> _HALF_BITS) + (middle >> _HALF_BITS)  # in units of 2^30
    if carry:
        limb = carry + words[_MIDDLE_LIMB]
        words[_MIDDLE_LIMB] = limb & _LIMB_MASK
        if limb >> _LIMB_BITS:
            words[_TOP_LIMB] = words[_TOP_LIMB] + (limb >> _LIMB_BITS)


@micropython.viper
def ratio(words: ptr32, numerator: int, left: int, right: int) -> int:
    """numerator / sqrt(left·right) in ppm, or _UNDEFINED if left or right is 0.

    The three are the indexes in `words` of signed wide numbers. Expects left ≥ 0, right ≥ 0 and a
    ratio within ±1. It is floating point by hand, in three steps:

    1. Write each |number| as mantissa·2^exponent, with a mantissa of exactly 30 bits.
    2. divisor = sqrt(left's mantissa · right's) / 2^3, which has 26 or 27 bits. If the two
       exponents' sum is odd, the product is halved first.
    3. Shift the numerator's mantissa to the divisor's scale, and divide.

    The truncations are each about 2^-26 of the result, and come to under 0.1 ppm. With the final
    rounding, the result is within 0.6 ppm.
    """
    # 1. Three turns take left, right and the numerator. A call for each would cost more than the
    #    work, so the indexes move up a place at each turn, as do the finished mantissas.
    mask = _LIMB_MASK
    left_mantissa = right_mantissa = mantissa = exponents = exponent = 0
    turns = 3
    while turns:
        turns -= 1
        number = ptr32(uint(words) + _WORD * left)
        left = right
        right = numerator
        left_mantissa = right_mantissa
        right_mantissa = mantissa
        exponents += exponent  # ends as left's plus right's

        # The limbs of |number|, from the top: mantissa, middle, low.
        sign = 1 - 2 * int(number[_TOP_LIMB] < _SIGN_BIAS)
        low = sign * number[_LOW_LIMB]
        middle = sign * number[_MIDDLE_LIMB] + (low >> _LIMB_BITS)
        mantissa = sign * (number[_TOP_LIMB] - _SIGN_BIAS) + (middle >> _LIMB_BITS)
        middle &= mask
        exponent = 2 * _LIMB_BITS

        # Shift left by whole limbs, and then by bits, until the mantissa's bit 29 is set.
        while exponent and not mantissa:
            mantissa = middle
            middle = low & mask
            low = 0
            exponent -= _LIMB_BITS
        while mantissa >> _LIMB_BITS:  # only the totals of merged boards, on a PC, are this large
            mantissa >>= 1
            exponent += 1
        shift = _LONGEST_SHIFT
        while shift:
            if not (mantissa >> (_LIMB_BITS - shift)):
                mantissa = (mantissa << shift) | (middle >> (_LIMB_BITS - shift))
                middle = (middle & (mask >> shift)) << shift
                exponent -= shift
            shift >>= 1
    if not (left_mantissa and right_mantissa):
        return _UNDEFINED

    # 2. square = the mantissas' product / 2^30, halved if that makes the exponents' sum even. Its
    #    root has up to 15 bits, and one more step of Newton's method gives _FINE_BITS more.
    half = mask >> _HALF_BITS
    left_upper = left_mantissa >> _HALF_BITS
    right_upper = right_mantissa >> _HALF_BITS
    cross = left_upper * (right_mantissa & half) + (left_mantissa & half) * right_upper
    square = (left_upper * right_upper + (cross >> _HALF_BITS)) >> (exponents & 1)
    rough = (square >> _TANGENT_SHIFT) + _TANGENT_BASE
    while rough * rough > square:
        rough = (rough + square // rough) >> 1
    divisor = (rough << _FINE_BITS) + ((square - rough * rough) << (_FINE_BITS - 1)) // rough

    # 3. sqrt(left·right) = divisor·2^(3 + ceil(exponents / 2)). Divide a decimal digit at a time.
    down = ((exponents + 1) >> 1) + (_HALF_BITS - _FINE_BITS) - exponent
    remainder = (mantissa >> down) if down < _LIMB_BITS else 0
    quotient = 0
    decimals = _DECIMALS
    while decimals:
        decimals -= 1
        digit = remainder * 10 // divisor
        remainder = remainder * 10 - digit * divisor
        quotient = quotient * 10 + digit
    return sign * ((quotient + 5) // 10)
