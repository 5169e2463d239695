"""What a matrix's bins hide: the shares behind "coarse", and behind the correction.

Two different readings in one bin are a loose pair. docs/method.md has the formulas.
"""

from ..buffers import zeros
from ..stream import QUEUE
from ..viper import const, micropython, ptr32
from .axis import MIXED

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

# The slots of a matrix's `shares`, in 65,536ths. Each is followed by the same for y.
LOOSE = const(0)  # u: loose pairs, as a share of all pairs of different readings
LOST = const(2)  # h: the share of the ranks' variance that is inside bins
DIFFERENT = const(4)  # 1 − T: pairs of different readings, as a share of all pairs
_SURE = const(6)  # 1 − u, if every pair in a mixed bin is loose, less pairs ordered by a guess


def new_shares() -> "object":
    return zeros(_SURE + 2)


@micropython.viper
def measure(matrix: object) -> object:
    """Fill in the slots above from the row and column sizes, and return them."""
    if int(matrix.known) == 2:
        return matrix.shares
    shares = ptr32(matrix.shares)
    n = int(matrix.n)
    up = int(zoom(n))
    down = 0 - up if up < 0 else 0
    up += down
    one = ptr32(matrix.weights)[int(QUEUE)] + 256 >> 9  # a sample's mean weight
    one = (one if one < n else n) << up >> down  # a half-life can fade n to less
    n = n << up >> down
    marks = 0 - int(MIXED)
    middle = one + 32
    for side in range(2):
        axis = matrix.y if side else matrix.x
        sizes = ptr32(matrix.column_sizes if side else matrix.row_sizes)
        chances = ptr32(axis.loose)
        ordered = spread = loose = lost = doubt = 0
        index = int(axis.bins)
        while index:
            index -= 1
            size = sizes[index] << up >> down
            pairs = size * (n - size)
            ordered += pairs
            spread += (pairs >> 14) * (n + size) >> 2
            if size > one:
                chance = chances[index]
                if chance & marks:
                    chance -= chance & marks
                    doubt += (size - (size * chance >> 10)) * (size - one)
                pairs = (size * chance >> 10) * (size - one)
                loose += pairs
                lost += (pairs >> 10) * (size + middle >> 6)
        doubt += loose
        shares[LOOSE + side] = loose // ((ordered + loose >> 16) + 1)
        shares[LOST + side] = lost // ((spread + lost >> 16) + 1)
        different = (ordered + loose) // ((n * (n - one) >> 16) + 1)
        shares[DIFFERENT + side] = 1 << 16 if different >> 16 else different  # in faded bins
        sure = (1 << 16) - doubt // ((ordered + doubt >> 16) + 1) - int(axis.guessed)
        shares[_SURE + side] = sure if sure > 0 else 0
    if matrix.known:
        matrix.known = 2
    return matrix.shares


@micropython.viper
def unordered(matrix: object) -> int:
    """The share of pairs of different readings that are in doubt on one axis or both, in ppm."""
    shares = ptr32(measure(matrix))
    return 1_000_000 - (((shares[_SURE] >> 1) * (shares[_SURE + 1] >> 1) >> 14) * 15625 >> 10)


@micropython.viper
def zoom(n: int) -> int:
    """The shift that gives n 15 bits: then its square fits a word, and small counts keep detail."""
    shift = 14
    while n > 1:
        n >>= 1
        shift -= 1
    return shift
