"""Matrix: one pair's counts. totals.py computes the correlations from them.

`add` only counts, and leaves the totals to a pass when a result is read. Where results are read
often, tracking.py counts instead. It keeps the rows *ranked*: each cell then holds its own count
plus twice the counts to its left.
"""

from ..buffers import clear, zeros
from ..viper import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

_MAX_COUNT = const(1 << 29)


class Matrix:
    """`count(matrix, start, stop)` counts the axes' moves for those slots: it is add or track."""

    # The counter sets these where its setting needs them, and so loads their code.
    halve: "Any" = None
    track: "Any" = None
    eager: object = False  # whether tracking pays even while a pass needs no wide numbers

    def __init__(self, x: "Any", y: "Any", weights: "Any", totals: "Any", shares: "Any") -> None:
        self.x, self.y = x, y
        self.weights = weights
        self.totals = totals  # see totals.py
        self.shares = shares  # see looseness.py
        self.cells: Any = zeros(x.bins * y.bins)
        self.row_sizes: Any = zeros(x.bins)
        self.column_sizes: Any = zeros(y.bins)
        self.buffers: Any = (
            self.cells,
            self.row_sizes,
            self.column_sizes,
            x.moves,
            y.moves,
            weights,
        )
        self.reset()

    def reset(self) -> None:
        clear(self.cells, len(self.cells))
        clear(self.row_sizes, self.x.bins)
        clear(self.column_sizes, self.y.bins)
        self.count: Any = add
        self.n = self.halvings = 0
        self.ranked = 0  # how many of its rows are ranked
        self.done = 0  # the slot of the queue up to which it has counted
        self.known = 0  # what is up to date: 1 for the totals, and 2 for their correction as well

    def row(self, index: int) -> "list[int]":
        """A copy of one row's counts."""
        columns = self.y.bins
        counts = list(self.cells[index * columns : (index + 1) * columns])
        left = 0
        for column in range(columns if index < self.ranked else 0):
            counts[column] -= 2 * left
            left += counts[column]
        return counts

    def counts(self) -> "list[list[int]]":
        return [self.row(index) for index in range(self.x.bins)]


@micropython.viper
def add(matrix: object, start: int, stop: int) -> object:
    """In each slot, take out the sample that left and put in the one that entered."""
    _cells, _row_sizes, _column_sizes, _xs, _ys, _weights = matrix.buffers
    cells = ptr32(_cells)
    row_sizes = ptr32(_row_sizes)
    column_sizes = ptr32(_column_sizes)
    xs = ptr32(_xs)
    ys = ptr32(_ys)
    weights = ptr32(_weights)
    columns = int(matrix.y.bins)
    n = int(matrix.n)
    matrix.known = 0
    for move in range(2 * start, 2 * stop):
        row = xs[move] - 1
        column = ys[move] - 1
        if row | column >= 0:
            step = weights[move >> 1] if move & 1 else -1
            cells[row * columns + column] += step
            column_sizes[column] += step
            row_sizes[row] += step
            n += step
            if n == _MAX_COUNT:
                n = int(matrix.halve(matrix, 0))
    matrix.done = stop
    matrix.n = n
