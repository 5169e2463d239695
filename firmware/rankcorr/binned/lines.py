"""What a refit does to a matrix. An axis's bin is a row in some matrices and a column in others.

So each is seen from one side: the matrix, its other axis, the sizes of its lines, and the steps
in its cells `along` to the next line and `across` to the other axis's next bin.
"""

from ..viper import const, micropython, ptr32
from .editing import unlock

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    Side = tuple[Any, Any, Any, int, int]


@micropython.viper
def renumber_lines(side: object, spare: int, index: int) -> object:
    """Merge line `spare` with the next, and shift the others so that line `index` is empty."""
    matrix, other, sizes, along, across = side
    unlock(matrix)
    renumber(matrix.cells, along, across, other.bins, spare, index)
    renumber(sizes, 1, 0, 1, spare, index)


@micropython.viper
def renumber(words: ptr32, along: int, across: int, lanes: int, spare: int, index: int) -> object:
    """The same for `lanes` lists of words."""
    step = along if index > spare else 0 - along
    for lane in range(lanes):
        at = lane * across + (spare + 1) * along
        hole = lane * across + index * along
        words[at - along] += words[at]
        while at - hole:
            words[at] = words[at + step]
            at += step
        words[at] = 0


@micropython.viper
def move_up(side: object, others: ptr32, samples: int, index: int) -> object:
    """Move samples into line `index` from the one before, given their other bins as in `moves`."""
    matrix, _, line_sizes, along, across = side
    cells = ptr32(matrix.cells)
    sizes = ptr32(line_sizes)
    line = index
    for sample in range(samples):
        if others[sample]:
            at = line * int(along) + (others[sample] - 1) * int(across)
            cells[at] += 1
            cells[at - int(along)] -= 1
            sizes[line] += 1
            sizes[line - 1] -= 1
