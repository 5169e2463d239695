"""Results corrected for what the bins hide: "Removing the bias of binning" in docs/method.md.

Two different readings in one bin are a loose pair. The paper counts it as a tie, which it is not.
"""

from ..buffers import zeros
from ..stream import QUEUE
from ..viper import const, micropython, ptr32
from ..wide import root
from . import matrix as plain
from .doubt import unordered, zoom  # noqa: F401
from .matrix import complete, halvings  # noqa: F401

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

# The slots of a matrix's `shares`, in 65,536ths. Each is followed by the same for y.
_LOOSE = const(0)  # u: loose pairs, as a share of all pairs of different readings
_LOST = const(2)  # h: the share of the ranks' variance that is inside bins
_DIFFERENT = const(4)  # 1 − T: pairs of different readings, as a share of all pairs
_ONE = const(1 << 16)


def attach(matrix: "object") -> None:
    matrix.shares = zeros(_DIFFERENT + 2)


@micropython.viper
def _measure(matrix: object) -> object:
    shares = ptr32(matrix.shares)
    n = int(plain.total(matrix))
    up = int(zoom(n))
    down = 0 - up if up < 0 else 0
    up += down
    n = n << up >> down
    one = (ptr32(matrix.weights)[int(QUEUE)] + 256 >> 9) << up >> down
    for side in range(2):
        axis = matrix.y if side else matrix.x
        sizes = ptr32(matrix.column_sizes if side else matrix.row_sizes)
        chances = ptr32(axis.loose)
        ordered = 0
        spread = 0
        loose = 0
        lost = 0
        index = int(axis.bins)
        while index:
            index -= 1
            size = sizes[index] << up >> down
            pairs = size * (n - size)
            ordered += pairs
            spread += (pairs >> 14) * (n + size) >> 2
            if size > one:
                pairs = (size * chances[index] >> 10) * (size - one)
                loose += pairs
                lost += (pairs >> 10) * ((size + one + 32) >> 6)
        shares[_LOOSE + side] = loose // (((ordered + loose) >> 16) + 1)
        shares[_LOST + side] = lost // (((spread + lost) >> 16) + 1)
        shares[_DIFFERENT + side] = (ordered + loose) // ((n * (n - one) >> 16) + 1)
    matrix.measured = True


@micropython.viper
def spearman(matrix: object) -> object:
    rho = plain.spearman(matrix)
    if not rho:
        return rho
    if not matrix.measured:
        _measure(matrix)
    return _correct_spearman(matrix.shares, rho)


@micropython.viper
def kendall(matrix: object) -> object:
    tau = plain.kendall(matrix)
    if not tau:
        return tau
    if not matrix.measured:
        _measure(matrix)
    return _correct_kendall(matrix.shares, tau, plain.gamma(matrix))


@micropython.viper
def _correct_spearman(shares: ptr32, rho: int) -> int:
    """rho·(1 + (2 − rho²)·h), where h is the mean share of variance that the two axes lost."""
    size = rho if rho > 0 else 0 - rho
    rough = size // 1000
    gain = (shares[_LOST] + shares[_LOST + 1]) * (2000 - rough * rough // 1000) // 2000
    size += (size >> 7) * gain >> 9
    if size > 1_000_000:
        size = 1_000_000
    return size if rho > 0 else 0 - size


@micropython.viper
def _correct_kendall(shares: ptr32, tau: int, gamma: int) -> int:
    """Move tau-b to a point between two bounds, by how close to monotone the relation is."""
    x = shares[_LOOSE]
    y = shares[_LOOSE + 1]
    if x + y < 4:
        return tau
    size = tau if tau > 0 else 0 - tau
    if gamma < 0:
        gamma = 0 - gamma

    # The least: loose pairs are as often discordant as concordant. From here, shares are of 2^15.
    share = (1 << 15) - int(root(((_ONE - x) >> 1) * ((_ONE - y) >> 1)))
    least = size - ((size >> 5) * share >> 10)

    # The most: they agree as well as the others do, except those that the other axis ties. It ties
    # few if its own ties are rare, or if it is loose as well. Here shares are of 2^14.
    fewer = shares[_DIFFERENT]
    more = shares[_DIFFERENT + 1]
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
