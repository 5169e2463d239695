"""Changes to a matrix other than counting a sample."""

from ..viper import const, micropython, ptr32
from .matrix import add

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper


@micropython.viper
def unlock(matrix: object) -> object:
    """Make the cells plain counts, which may then be changed. The next result takes a pass."""
    cells = ptr32(matrix.cells)
    matrix.count = add
    matrix.known = 0
    columns = int(matrix.y.bins)
    row = int(matrix.ranked)
    while row:
        row -= 1
        matrix.ranked = row
        left = 0
        at = row * columns
        stop = at + columns
        while stop - at:
            through = cells[at] - left
            cells[at] = through - left
            left = through
            at += 1
