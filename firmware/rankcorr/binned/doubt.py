"""How many of a matrix's pairs its bins cannot order: "Coarse values" in docs/method.md.

Two different readings in one bin are a loose pair. Shares are in 65,536ths.
"""

from ..stream import QUEUE
from ..viper import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper


@micropython.viper
def unordered(matrix: object) -> int:
    """The share of pairs of different readings that are in doubt on one axis or both, in ppm."""
    x = int(_certain(matrix, matrix.x, matrix.row_sizes))
    y = int(_certain(matrix, matrix.y, matrix.column_sizes))
    return 1_000_000 - (((x >> 1) * (y >> 1) >> 14) * 15625 >> 10)


@micropython.viper
def _certain(matrix: object, axis: object, line_sizes: object) -> int:
    sizes = ptr32(line_sizes)
    loose = ptr32(axis.loose)
    mixed = ptr32(axis.mixed or axis.loose)
    bins = int(axis.bins)
    n = 0
    for index in range(bins):
        n += sizes[index]
    up = int(zoom(n))
    down = 0 - up if up < 0 else 0
    up += down
    n = n << up >> down
    one = (ptr32(matrix.weights)[int(QUEUE)] + 256 >> 9) << up >> down
    ordered = 0
    doubt = 0
    remembers = bool(axis.mixed)
    for index in range(bins):
        size = sizes[index] << up >> down
        ordered += size * (n - size)
        if size > one:
            doubt += (size if remembers and mixed[index] else size * loose[index] >> 10) * (
                size - one
            )
    share = doubt // (((ordered + doubt) >> 16) + 1) + int(axis.guessed)
    return (1 << 16) - share if share < 1 << 16 else 0


@micropython.viper
def zoom(n: int) -> int:
    """The shift that gives n 15 bits: then its square fits a word, and small counts keep detail."""
    shift = 14
    while n > 1:
        n >>= 1
        shift -= 1
    return shift
