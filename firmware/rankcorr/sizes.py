"""How large each buffer is."""

from array import array

from .kernels import bins, matrix
from .limits import MAX_WINDOW, WARM_UP, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def zeros(words: int) -> "array[int]":
    """An array of zeros, made in one allocation."""
    made = array("i", range(words))
    matrix.clear(made, 0, words)
    return made


def pitch(window: "int | None") -> int:
    """Words for a number up to n²."""
    return 1 if window and window < 1 << 15 else 2


def matrix_words(rows: int, columns: int, pitch: int) -> int:
    return matrix.CELLS + (rows + 1) * (columns + 1) + (rows + columns) * pitch


def table_words(sizes: "Sequence[int]") -> int:
    return bins.FIRST + bins.TABLE * len(sizes) + 3 * sum(sizes)


def ring_length(window: "int | None", follow: bool) -> int:
    if window is None:
        return WARM_UP if follow else 0
    return whole("window", window, 2, MAX_WINDOW)
