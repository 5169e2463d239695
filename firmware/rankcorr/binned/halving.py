"""Halves a matrix's counts. A window never does, so it never loads this."""

from ..viper import const, micropython, ptr32
from .matrix import recount, unlock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper


@micropython.viper
def halve(matrix: object, fairly: int) -> object:
    """Round down, or if `fairly`, round every other odd count up, which keeps the total."""
    unlock(matrix)
    cells = ptr32(matrix.cells)
    odd = 0
    for at in range(int(matrix.x.bins) * int(matrix.y.bins)):
        count = cells[at]
        if count:
            cells[at] = (count + odd) >> 1
            odd = (count + odd) & fairly
    recount(matrix)
