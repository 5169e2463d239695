"""Results corrected for what the bins hide: "Removing the bias of binning" in docs/method.md.

Two different readings in one bin are a loose pair. The paper counts it as a tie, which it is not.
"""

from ..block import const, micropython, ptr32
from ..wide import root

_ONE = const(1 << 16)
_LOOSE_SHARE = const(15)  # of a matrix
_LOST_SHARE = const(17)
_DIFFERENT_SHARE = const(19)


@micropython.viper
def spearman(matrix: ptr32, rho: int) -> int:
    """rho·(1 + (2 − rho²)·h), where h is the mean share of variance that the two axes lost."""
    sign = rho >> 30 | 1
    size = sign * rho
    rough = size // 1000
    gain = (matrix[_LOST_SHARE] + matrix[_LOST_SHARE + 1]) * (2000 - rough * rough // 1000) // 2000
    size += (size >> 7) * gain >> 9
    return sign * (size if size < 1_000_000 else 1_000_000)


@micropython.viper
def kendall(matrix: ptr32, tau: int, gamma: int) -> int:
    """Move tau-b to a point between two bounds, by how close to monotone the relation is."""
    x = matrix[_LOOSE_SHARE]
    y = matrix[_LOOSE_SHARE + 1]
    if x + y < 4:
        return tau
    sign = tau >> 30 | 1
    size = sign * tau
    gamma *= sign

    # The least: loose pairs are as often discordant as concordant. From here, shares are of 2^15.
    share = (1 << 15) - int(root((_ONE - x >> 1) * (_ONE - y >> 1)))
    least = size - ((size >> 5) * share >> 10)

    # The most: they agree as well as the others do, except those that the other axis ties. It ties
    # few if its own ties are rare, or if it is loose as well. Here shares are of 2^14.
    fewer = matrix[_DIFFERENT_SHARE]
    more = matrix[_DIFFERENT_SHARE + 1]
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
    gap = (more - fewer << 14) // (more + 1)
    ceiling = gamma - ((gamma >> 5) * ((1 << 14) - int(root((1 << 14) - gap << 14))) >> 9)
    if most > ceiling:
        most = ceiling

    scatter = int(root((1_000_000 - gamma) * 419))  # 5/8 of the root of 1 − gamma
    return sign * (most - ((most - least >> 5) * ((scatter << 15) // (scatter + share)) >> 10))
