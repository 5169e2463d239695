"""Results corrected for what the bins hide: "Removing the bias of binning" in docs/method.md.

Two different readings in one bin are a loose pair. The paper counts it as a tie, which it is not.
Both corrections expect a matrix whose shares u, h and 1 − T are current.
"""

from ..engine.block import const, micropython, ptr32

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_SIGN_SHIFT = const(30)  # x >> this is -1 for a negative small int, and else 0
# Fixed point: a number in Qk is stored times 2^k:
_Q14 = const(14)  # the fraction bits of shares whose product needs room
_Q15 = const(15)  # the fraction bits of shares whose product just fits
_Q16 = const(16)  # the fraction bits of a matrix's shares
_ONE_Q14 = const(1 << 14)  # 1 in Q14
_ONE_Q15 = const(1 << 15)  # 1 in Q15
_ONE_Q16 = const(1 << 16)  # 1 in Q16
_MILLION = const(1_000_000)  # 1 in ppm, the unit of results
# Wide arithmetic:
_TANGENT_SHIFT = const(16)  # a first guess at sqrt(s) is (s >> this) + _TANGENT_BASE
_TANGENT_BASE = const(1 << 14)  # the guess is never below floor(sqrt(s)), for s ≤ 2^30
# A matrix's block:
_LOOSE_SHARE = const(15)  # u, the loose pairs, in Q16: for x and then y
_LOST_SHARE = const(17)  # h, the variance in bins, in Q16: for x and then y
_DIFFERENT_SHARE = const(19)  # 1 − T, the untied pairs, in Q16: for x and then y
# ---- End of the written lines.

# A value in ppm has 20 bits. It drops so many before it is multiplied by a share, to fit a word.
# A share can reach 2, so that costs under 256 ppm of rho, and under 64 ppm of each term of tau.
_RHO_DROP = const(7)
_TAU_DROP = const(5)

_THOUSAND = const(1000)
_NEGLIGIBLE = const(4)  # ux + uy, in Q16, below which Kendall is left as it is
_SCATTER_SQUARED = const(419)  # (5/8)²·2^30 / 10^6: it takes ppm to (5/8)² times that, in Q30


@micropython.viper
def root(square: int) -> int:
    """floor(sqrt(square)), by Newton's method from above. Expects 0 ≤ square ≤ 2^30."""
    guess = (square >> _TANGENT_SHIFT) + _TANGENT_BASE
    while guess * guess > square:
        guess = (guess + square // guess) >> 1
    return guess


@micropython.viper
def spearman(matrix: ptr32, rho: int) -> int:
    """rho·(1 + (2 − rho²)·h), kept within ±1, where h = (hx + hy) / 2. Both rhos are in ppm."""
    sign = (rho >> _SIGN_SHIFT) | 1
    size = sign * rho
    rough = size // _THOUSAND  # |rho| in thousandths
    gain = (  # (2 − rho²)·h, in Q16
        (matrix[_LOST_SHARE] + matrix[_LOST_SHARE + 1])
        * (2 * _THOUSAND - rough * rough // _THOUSAND)
        // (2 * _THOUSAND)
    )
    size += ((size >> _RHO_DROP) * gain) >> (_Q16 - _RHO_DROP)
    return sign * (size if size < _MILLION else _MILLION)


@micropython.viper
def kendall(matrix: ptr32, tau: int, gamma: int) -> int:
    """Move tau-b to a point between two bounds: the nearer the relation is to monotone, the higher.

    `tau`, Goodman and Kruskal's `gamma` and the result are in ppm. In absolute value:

        q      = sqrt((1 − ux)·(1 − uy))
        g      = max(ux² / (ux + 3·Ty) + uy² / (uy + 3·Tx), 2·sqrt(ux·uy))
        least  = tau·q
        most   = min(least + tau·g, gamma·sqrt(fewer / more)), of the two axes' 1 − T
        result = most − (most − least)·s / (s + 1 − q), where s = 5/8·sqrt(1 − gamma)

    The formula is an estimate, fitted on normal data. Rounding adds under 1,000 ppm to its error.
    If ux + uy is below _NEGLIGIBLE, the result is tau itself.
    """
    loose_x = matrix[_LOOSE_SHARE]  # ux, in Q16
    loose_y = matrix[_LOOSE_SHARE + 1]
    if loose_x + loose_y < _NEGLIGIBLE:
        return tau
    sign = (tau >> _SIGN_SHIFT) | 1
    size = sign * tau
    gamma *= sign

    # 1. The least: loose pairs are as often discordant as concordant.
    q_squared = ((_ONE_Q16 - loose_x) >> 1) * ((_ONE_Q16 - loose_y) >> 1)  # in Q30
    hidden = _ONE_Q15 - int(root(q_squared))  # 1 − q, in Q15
    least = size - (((size >> _TAU_DROP) * hidden) >> (_Q15 - _TAU_DROP))

    # 2. The most: loose pairs agree as well as the others do, except where the other axis ties
    #    them. The other axis ties few of them if its T is small, or if its u is large too.
    different_x = matrix[_DIFFERENT_SHARE]  # 1 − Tx, in Q16
    different_y = matrix[_DIFFERENT_SHARE + 1]
    ux = loose_x >> (_Q16 - _Q14)  # ux, uy and g are in Q14
    uy = loose_y >> (_Q16 - _Q14)
    g = ux * ux // (ux + (((_ONE_Q16 - different_y) * 3) >> (_Q16 - _Q14)) + 1)
    g += uy * uy // (uy + (((_ONE_Q16 - different_x) * 3) >> (_Q16 - _Q14)) + 1)
    if g * (g >> 2) < ux * uy:  # g < 2·sqrt(ux·uy), with no root
        g = 2 * int(root(ux * uy))
    most = least + (((size >> _TAU_DROP) * g) >> (_Q14 - _TAU_DROP))

    # 3. A cap on the most: no more pairs can be concordant than differ on the axis with more ties.
    more = different_x if different_x > different_y else different_y
    fewer = different_x + different_y - more
    gap = ((more - fewer) << _Q14) // (more + 1)  # 1 − fewer / more, in Q14
    shortfall = _ONE_Q14 - int(root((_ONE_Q14 - gap) << _Q14))  # 1 − sqrt(fewer / more)
    cap = gamma - (((gamma >> _TAU_DROP) * shortfall) >> (_Q14 - _TAU_DROP))
    if most > cap:
        most = cap

    # 4. Between the two.
    s = int(root((_MILLION - gamma) * _SCATTER_SQUARED))  # in Q15
    towards_least = (s << _Q15) // (s + hidden)
    return sign * (most - ((((most - least) >> _TAU_DROP) * towards_least) >> (_Q15 - _TAU_DROP)))
