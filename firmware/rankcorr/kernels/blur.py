"""What the bins hide: how many pairs they cannot order, and results corrected for that.

Two different readings in one bin are a loose pair. The paper counts it as a tie, which it is not.
docs/method.md derives the corrections. Shares are in 65,536ths.
"""

from . import const, micropython, ptr32
from .wide import ratio, root

# Slots in a matrix's array. The first says whether the rest are current; x's come before y's.
_BLUR = const(9)
_LOOSE_SHARE = const(10)  # loose pairs, as a share of all pairs of different readings
_DOUBT = const(11)  # the same, if every pair in a bin that was seen to mix readings is loose
_LOST = const(12)  # the share of the ranks' variance that is inside bins
_DIFFERENT = const(13)  # pairs of different readings, as a share of all pairs
_Y_SLOTS = const(4)
_ONE = const(1 << 16)

_COLUMNS = const(1)  # from matrix.py
_X = const(2)
_TOTAL = const(4)
_SCORE = const(18)
_ORDERED_BOTH = const(21)
_CELLS = const(39)
_BINS = const(1)  # from bins.py
_TABLE = const(5)
_LOOSE = const(2)
_LOOSE_BITS = const(11)


@micropython.viper
def _measure(m: ptr32, w: ptr32) -> object:
    """Fill in the slots above from the row and column sums."""
    # Scale counts so that n has 15 bits: then its square fits a word, and small counts keep detail.
    n = m[m[_TOTAL]]
    unit = 1
    down = 0
    while n >> down >> 15:
        down += 1
    while n and n * unit >> 14 == 0:
        unit <<= 1
    n = n * unit >> down
    one = unit >> down

    stride = m[_COLUMNS] + 1
    source = _CELLS + m[_COLUMNS]
    for axis in range(2):
        at = m[_X + axis] + _TABLE + _LOOSE
        stop = at + 3 * w[m[_X + axis] + _BINS]
        ordered = 0
        spread = 0
        loose = 0
        doubt = 0
        lost = 0
        while at < stop:
            size = m[source] * unit >> down
            if size:
                pairs = size * (n - size)
                ordered += pairs
                spread += (pairs >> 14) * (n + size) >> 2
                chance = w[at]
                if chance >> _LOOSE_BITS:
                    chance &= (1 << _LOOSE_BITS) - 1
                    doubt += (size - (size * chance >> 10)) * (size - one)
                pairs = (size * chance >> 10) * (size - one)
                loose += pairs
                lost += (pairs >> 10) * ((size + one + 32) >> 6)
            source += stride
            at += 3
        doubt += loose
        at = axis * _Y_SLOTS
        m[at + _LOOSE_SHARE] = loose // (((ordered + loose) >> 16) + 1)
        m[at + _DOUBT] = doubt // (((ordered + doubt) >> 16) + 1)
        m[at + _LOST] = lost // (((spread + lost) >> 16) + 1)
        m[at + _DIFFERENT] = (ordered + loose) // ((n * (n - one) >> 16) + 1)
        source = m[_TOTAL] - m[_COLUMNS]
        stride = 1
    m[_BLUR] = 1


@micropython.viper
def unordered(matrix: object, words: object) -> int:
    """The share of pairs that the bins cannot order on one axis or both, in ppm."""
    m = ptr32(matrix)
    if not m[_BLUR]:
        _measure(matrix, words)
    ordered = ((_ONE - m[_DOUBT]) >> 1) * ((_ONE - m[_DOUBT + _Y_SLOTS]) >> 1) >> 14
    return 1_000_000 - (ordered * 15625 >> 10)


@micropython.viper
def correct_spearman(matrix: object, words: object, rho: int) -> int:
    """rho·(1 + (2 − rho²)·h), where h is the mean share of variance that the two axes lost."""
    m = ptr32(matrix)
    if not m[_BLUR]:
        _measure(matrix, words)
    size = rho if rho > 0 else 0 - rho
    rough = size // 1000
    gain = (m[_LOST] + m[_LOST + _Y_SLOTS]) * (2000 - rough * rough // 1000) // 2000
    size += (size >> 7) * gain >> 9
    if size > 1_000_000:
        size = 1_000_000
    return size if rho > 0 else 0 - size


@micropython.viper
def correct_kendall(matrix: object, words: object, tau: int) -> int:
    """Move tau-b to a point between two bounds, by how close to monotone the relation is."""
    m = ptr32(matrix)
    if not m[_BLUR]:
        _measure(matrix, words)
    x = m[_LOOSE_SHARE]
    y = m[_LOOSE_SHARE + _Y_SLOTS]
    if x + y < 4:
        return tau
    size = tau if tau > 0 else 0 - tau
    gamma = int(ratio(matrix, _SCORE, _ORDERED_BOTH, _ORDERED_BOTH))
    if gamma < 0:
        gamma = 0 - gamma

    # The least: loose pairs are as often discordant as concordant. From here, shares are of 2^15.
    share = (1 << 15) - int(root(((_ONE - x) >> 1) * ((_ONE - y) >> 1)))
    least = size - ((size >> 5) * share >> 10)

    # The most: they agree as well as the others do, except those that the other axis ties. It ties
    # few if its own ties are rare, or if it is loose as well. Here shares are of 2^14.
    fewer = m[_DIFFERENT]
    more = m[_DIFFERENT + _Y_SLOTS]
    x >>= 2
    y >>= 2
    gain = x * x // (x + ((_ONE - more) * 3 >> 2) + 1)
    gain += y * y // (y + ((_ONE - fewer) * 3 >> 2) + 1)
    if gain * (gain >> 2) < x * y:
        gain = 2 * int(root(x * y))
    most = least + ((size >> 5) * gain >> 9)

    # Nor can there be more concordant pairs than the axis with more ties has different ones.
    if fewer > more:
        fewer, more = more, fewer
    gap = ((more - fewer) << 14) // (more + 1)
    ceiling = gamma - ((gamma >> 5) * ((1 << 14) - int(root(((1 << 14) - gap) << 14))) >> 9)
    if most > ceiling:
        most = ceiling

    scatter = int(root((1_000_000 - gamma) * 419))  # 5/8 of the root of 1 − gamma
    size = most - (((most - least) >> 5) * ((scatter << 15) // (scatter + share)) >> 10)
    return size if tau > 0 else 0 - size
