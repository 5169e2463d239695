"""Keeps a matrix's totals current at each sample, in O(rows + columns). See docs/method.md.

It is loaded only where results are read so often that this costs less than a pass for each.
"""

from ..viper import const, micropython, ptr32
from .editing import unlock
from .totals import adjust

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

_WORD = const(0x3FFFFFFF)


@micropython.viper
def track(matrix: object, start: int, stop: int) -> object:
    """The same as matrix.add, on ranked rows, and with each sample's change to the totals.

    Between taking one sample out and putting the next in, the matrix holds neither. Both changes
    are worked out against that matrix, so one walk down the rows serves the two.
    """
    n = int(matrix.n)
    _cells, _row_sizes, _column_sizes, _xs, _ys, weights = matrix.buffers
    words, _rank_sums, _pitch, rows, _columns, _ = matrix.totals
    cells = ptr32(_cells)
    row_sizes = ptr32(_row_sizes)
    column_sizes = ptr32(_column_sizes)
    xs = ptr32(_xs)
    ys = ptr32(_ys)
    rank_sums = ptr32(_rank_sums)
    pitch = int(_pitch)
    columns = int(_columns)
    mask = _WORD  # a local is smaller and faster to load than a large constant
    weight = next_rank = 0
    for move in range(2 * start, 2 * stop):
        row = xs[move] - 1
        column = ys[move] - 1
        cell = row * columns + column
        step = weight if move & 1 else 0 - int(row | column >= 0)
        rank = next_rank
        if step:
            cells[cell] += step
            twice = step + step
            at = cell - column + columns - 1
            while at - cell:
                cells[at] += twice
                at -= 1
            column_sizes[column] += step
            row_sizes[row] += step

        # A sample adds two half-ranks to each one left of its column, and one to each in it.
        if not move & 1:
            weight = ptr32(weights)[move >> 1] if xs[move + 1] and ys[move + 1] else 0
            at = column if step else 0
            across = (ys[move + 1] - 1 if weight else 0) - at
            rank = next_rank = to = 0
            remaining = int(rows)
            while remaining:
                leaving = cells[at]
                entering = cells[at + across]
                rank += leaving
                next_rank += entering
                word = rank_sums[to] + step * leaving + weight * entering
                if word >> 30:
                    rank_sums[to + 1] += word >> 30
                    word &= mask
                rank_sums[to] = word
                at += columns
                to += pitch
                remaining -= 1
        if not step:
            continue

        # From here on, n and the sizes leave out the sample itself.
        added = weight if move & 1 else 0
        n += step - added
        in_row = row_sizes[row] - added
        in_column = column_sizes[column] - added
        to = row * pitch
        word = rank_sums[to] + step * (2 * n - rank + added + added - step)
        rank_sums[to] = word & mask
        if word >> 30:
            rank_sums[to + 1] += word >> 30

        lead = 0  # concordant less discordant pairs that it forms with the earlier rows
        at = cell
        while row:
            row -= 1
            at -= columns
            lead += cells[at] - row_sizes[row]
        left = 0  # the samples to its left in its row
        at = cell - column
        while cell - at:
            left = cells[at] - left
            at += 1
        ranked = cells[cell] - added
        agreeing = 2 * lead + (n - rank) + (ranked - in_row)
        adjust(words, step, n, in_row, in_column, ranked - 2 * left, agreeing)
        n += added
    matrix.done = stop
    matrix.n = n
    matrix.known = 1
    if n + 16 >> 29:  # it is about to be halved, which only `add` does
        unlock(matrix)
