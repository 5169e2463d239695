"""Results corrected for what the bins hide: "Removing the bias of binning" in docs/method.md.

Two different readings in one bin are a loose pair. The paper counts it as a tie, which it is not.
This module is the `Statistics` of a pair whose bins know their loose pairs.
"""

from ..viper import const, micropython, ptr32
from ..wide import root
from .looseness import DIFFERENT, LOOSE, LOST, measure, unordered  # noqa: F401
from .totals import complete, gamma, halvings  # noqa: F401
from .totals import kendall as plain_kendall
from .totals import spearman as plain_spearman

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

_ONE = const(1 << 16)


@micropython.viper
def spearman(matrix: object) -> object:
    rho = plain_spearman(matrix)
    return rho and _correct_spearman(measure(matrix), rho)


@micropython.viper
def kendall(matrix: object) -> object:
    tau = plain_kendall(matrix)
    return tau and _correct_kendall(measure(matrix), tau, gamma(matrix))


@micropython.viper
def _correct_spearman(shares: ptr32, rho: int) -> int:
    """rho·(1 + (2 − rho²)·h), where h is the mean share of variance that the two axes lost."""
    size = rho if rho > 0 else 0 - rho
    rough = size // 1000
    lost = int(LOST)
    gain = (shares[lost] + shares[lost + 1]) * (2000 - rough * rough // 1000) // 2000
    size += (size >> 7) * gain >> 9
    if size > 1_000_000:
        size = 1_000_000
    return size if rho > 0 else 0 - size


@micropython.viper
def _correct_kendall(shares: ptr32, tau: int, gamma: int) -> int:
    """Move tau-b to a point between two bounds, by how close to monotone the relation is."""
    loose, different = int(LOOSE), int(DIFFERENT)
    x = shares[loose]
    y = shares[loose + 1]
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
    fewer = shares[different]
    more = shares[different + 1]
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
