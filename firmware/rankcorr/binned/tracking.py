"""Keeps a matrix's totals current at each sample, in O(rows + columns). See docs/method.md.

It is loaded only where results are read so often that this costs less than a pass for each.
"""

from ..viper import const, micropython, ptr32
from ..wide import add_product
from .editing import unlock
from .totals import SLOTS

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

_WORD = const(0x3FFFFFFF)


@micropython.viper
def start(matrix: object, wide: bool) -> object:
    """After a pass, which may have needed wide numbers, rank the rows if tracking would pay."""
    if not (wide or matrix.eager) or int(matrix.n) + 16 >> 29:
        return
    cells = ptr32(matrix.cells)
    columns = int(matrix.y.bins)
    at = 0
    for row in range(int(matrix.x.bins)):
        left = 0
        stop = at + columns
        while at < stop:
            through = left + cells[at]
            cells[at] = left + through
            left = through
            at += 1
        matrix.ranked = row + 1
    matrix.count = track


@micropython.viper
def track(matrix: object, start: int, stop: int) -> object:
    """The same as matrix.add, on ranked rows, and with each sample's change to the totals."""
    n = int(matrix.n)
    if n + 8 >> 29:  # it is about to be halved
        unlock(matrix)
        return matrix.count(matrix, start, stop)
    _cells, _row_sizes, _column_sizes, _xs, _ys, _weights = matrix.buffers
    totals, _rank_sums, _pitch, _rows, _ = matrix.totals
    _score, _both, _ordered, _spread = SLOTS
    cells = ptr32(_cells)
    row_sizes = ptr32(_row_sizes)
    column_sizes = ptr32(_column_sizes)
    xs = ptr32(_xs)
    ys = ptr32(_ys)
    words = ptr32(totals)
    rank_sums = ptr32(_rank_sums)
    pitch = int(_pitch)
    score, both = int(_score), int(_both)
    ordered, spread = int(_ordered), int(_spread)
    columns = int(matrix.y.bins)
    end = int(_rows) * columns
    for move in range(2 * start, 2 * stop):
        row = xs[move] - 1
        column = ys[move] - 1
        if row | column < 0:
            continue
        step = ptr32(_weights)[move >> 1] if move & 1 else -1

        # It adds two half-ranks to each sample left of its column, and one to each in it.
        rank = to = 0
        at = column
        while at < end:
            ranked = cells[at]
            rank += ranked
            word = rank_sums[to] + step * ranked
            if word >> 30:
                rank_sums[to + 1] += word >> 30
                word &= _WORD
            rank_sums[to] = word
            at += columns
            to += pitch
        to = row * pitch
        word = rank_sums[to] + step * (2 * n - rank + step)
        rank_sums[to] = word & _WORD
        if word >> 30:
            rank_sums[to + 1] += word >> 30

        lead = other = 0  # concordant less discordant pairs that it forms with the earlier rows
        at = column
        while other < row:
            lead += cells[at] - row_sizes[other]
            at += columns
            other += 1

        # Count it in its row. On the way, find how many are left of it there.
        cell = at
        at -= column
        past = at + columns
        left = 0
        while at < cell:
            left = cells[at] - left
            at += 1
        ranked = cells[cell]
        cells[cell] = ranked + step
        twice = step + step
        at += 1
        while at < past:
            cells[at] += twice
            at += 1
        in_row = row_sizes[row]
        in_column = column_sizes[column]
        column_sizes[column] = in_column + step
        row_sizes[row] = in_row + step

        new_x = step * (n - in_row)  # the pairs that it orders
        new_y = step * (n - in_column)
        add_product(totals, new_x, n + in_row + step, spread)
        add_product(totals, new_y, n + in_column + step, spread + 3)
        new_score = words[score] + step * (2 * lead + (n - rank) + (ranked - in_row))
        new_both = words[both] + new_x - step * (in_column - ranked + 2 * left)
        new_x += words[ordered]
        new_y += words[ordered + 3]
        mask = _WORD  # a local is smaller and faster to load than a large constant
        words[score] = new_score & mask
        words[both] = new_both & mask
        words[ordered] = new_x & mask
        words[ordered + 3] = new_y & mask
        if (new_score | new_both | new_x | new_y) >> 30:
            add_product(totals, 1, new_score >> 30, score + 1)
            words[both + 1] += new_both >> 30
            words[ordered + 1] += new_x >> 30
            words[ordered + 4] += new_y >> 30
        n += step
    matrix.done = stop
    matrix.n = n
    matrix.known = 1
