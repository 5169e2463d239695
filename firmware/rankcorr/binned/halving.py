"""Halves a matrix's counts. A window never does, so it never loads this."""

from ..viper import const, micropython, ptr32
from .editing import unlock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper


@micropython.viper
def halve(matrix: object, fading: int) -> int:
    """Round down, or when `fading` round every other odd count up. Return the new total."""
    unlock(matrix)
    cells = ptr32(matrix.cells)
    row_sizes = ptr32(matrix.row_sizes)
    column_sizes = ptr32(matrix.column_sizes)
    columns = int(matrix.y.bins)
    odd = 0
    n = 0
    for row in range(int(matrix.x.bins)):
        for column in range(columns):
            count = cells[row * columns + column]
            if count:
                lost = count - (count + odd >> 1)
                odd = count + odd & fading
                cells[row * columns + column] -= lost
                column_sizes[column] -= lost
                row_sizes[row] -= lost
        n += row_sizes[row]
    matrix.n = n
    matrix.halvings = int(matrix.halvings) + 1 - fading
    return n
