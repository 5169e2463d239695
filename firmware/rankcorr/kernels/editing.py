"""Changes to a matrix other than counting a sample. A fixed window never loads them."""

from . import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from array import array

_ROWS = const(0)  # from matrix.py
_COLUMNS = const(1)
_TOTAL = const(4)
_HALVINGS = const(7)
_STATE = const(8)
_BLUR = const(9)
_CELLS = const(39)
_STALE = const(0)
_RUNNING = const(2)


@micropython.viper
def unlock(matrix: object) -> object:
    """Make the cells plain counts that may be read or changed. The next result takes a pass."""
    m = ptr32(matrix)
    if m[_STATE] == _RUNNING:
        columns = m[_COLUMNS]
        at = _CELLS
        while at < m[_TOTAL] - columns:
            stop = at + columns
            while at < stop:
                m[at] = m[at + 1] - m[at]
                at += 1
            at += 1
    m[_STATE] = _STALE
    m[_BLUR] = 0


def halve(m: "array[int]") -> None:
    """Halve every count, rounding down. Too rare to be worth the RAM of native code."""
    unlock(m)
    columns = m[_COLUMNS]
    sums = m[_TOTAL] - columns
    for row in range(m[_ROWS]):
        start = _CELLS + row * (columns + 1)
        for column in range(columns):
            lost = (m[start + column] + 1) >> 1
            m[start + column] -= lost
            m[start + columns] -= lost
            m[sums + column] -= lost
            m[sums + columns] -= lost
    m[_HALVINGS] += 1
