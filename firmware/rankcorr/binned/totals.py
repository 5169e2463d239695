"""Totals: the sums from which both correlations follow, and the pass that computes them.

The names are those of "From counts to correlations" in docs/method.md:

    rho   = Σ a[i]·rank_sums[i] / sqrt(spread_x·spread_y)
    tau-b = score / sqrt(ordered_x·ordered_y)

This module is also the `Statistics` of a pair whose results are not corrected.
"""

from ..buffers import clear, zeros
from ..stream import in_samples
from ..viper import const, micropython, ptr32
from ..wide import add_product, ratio
from .looseness import unordered  # noqa: F401

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from .matrix import Matrix

# Signed wide numbers, in `words`. Each of x's is followed by y's.
_SCORE = const(0)  # concordant less discordant pairs
_ORDERED_BOTH = const(3)  # concordant plus discordant pairs
_ORDERED = const(6)  # pairs in different rows
_SPREAD = const(12)  # Σ r·a²
_COVARIANCE = const(18)  # Σ a[i]·rank_sums[i]

_SMALL = const(1600)  # up to this n, n³/2 fits in a word
_WORD = const(0x3FFFFFFF)
_HALF = const(0x7FFF)


def new_totals(rows: int, columns: int, window: int, scratch: "Any") -> "tuple[Any, ...]":
    """A matrix's `totals`: words, rank_sums, pitch, rows, columns, and scratch for a pass.

    `rank_sums` has a wide number of `pitch` words for each row: Σ cell·(n + b).
    """
    pitch = 1 if 0 < window < 1 << 15 else 2
    rank_sums = zeros(max(rows, columns) * pitch)  # a pass borrows it for the columns too
    return zeros(_COVARIANCE + 3), rank_sums, pitch, rows, columns, scratch


@micropython.viper
def spearman(matrix: object) -> object:
    """Spearman's rho of the bin indexes."""
    if not matrix.known:
        _rebuild(matrix)
    words, _, _, rows, _, _ = totals = matrix.totals
    _covariance(totals, matrix.row_sizes, rows, matrix.n, _COVARIANCE)
    return ratio(words, _COVARIANCE, _SPREAD, _SPREAD + 3)


@micropython.viper
def kendall(matrix: object) -> object:
    """Kendall's tau-b of the bin indexes."""
    if not matrix.known:
        _rebuild(matrix)
    return ratio(matrix.totals[0], _SCORE, _ORDERED, _ORDERED + 3)


@micropython.viper
def gamma(matrix: object) -> object:
    """Goodman and Kruskal's gamma. The totals must be known."""
    return ratio(matrix.totals[0], _SCORE, _ORDERED_BOTH, _ORDERED_BOTH)


def complete(matrix: "Matrix") -> int:
    return in_samples(matrix.n, matrix.weights)


def halvings(matrix: "Matrix") -> int:
    return matrix.halvings


@micropython.viper
def adjust(
    totals: object, step: int, n: int, in_row: int, in_column: int, in_cell: int, agreeing: int
) -> object:
    """Add a sample of weight `step`, given the other samples: all, and those beside it.

    With `agreeing` of them, net, it forms a concordant pair. A step of -1 takes it out.
    """
    words = ptr32(totals)
    new_x = step * (n - in_row)  # the pairs that it orders
    new_y = step * (n - in_column)
    own = step if step > 0 else 1
    if not (n >> 14 or own >> 1):
        spread_x = words[_SPREAD] + new_x * (n + in_row + 1)
        spread_y = words[_SPREAD + 3] + new_y * (n + in_column + 1)
        score = words[_SCORE] + step * agreeing
        both = words[_ORDERED_BOTH] + new_x - step * (in_column - in_cell)
        ordered_x = words[_ORDERED] + new_x
        ordered_y = words[_ORDERED + 3] + new_y
        if not (spread_x | spread_y | score | both | ordered_x | ordered_y) >> 30:
            words[_SPREAD] = spread_x
            words[_SPREAD + 3] = spread_y
            words[_SCORE] = score
            words[_ORDERED_BOTH] = both
            words[_ORDERED] = ordered_x
            words[_ORDERED + 3] = ordered_y
            return
    add_product(totals, new_x, n + in_row + own, _SPREAD)
    add_product(totals, new_y, n + in_column + own, _SPREAD + 3)
    add_product(totals, step, agreeing, _SCORE)
    add_product(totals, step, n - in_row - in_column + in_cell, _ORDERED_BOTH)
    add_product(totals, 1, new_x, _ORDERED)
    add_product(totals, 1, new_y, _ORDERED + 3)


@micropython.viper
def _rebuild(matrix: object) -> object:
    """Compute every total from the counts, in one pass: the paper's Algorithms 2 and 3."""
    cells = ptr32(matrix.cells)
    row_sizes = ptr32(matrix.row_sizes)
    column_sizes = ptr32(matrix.column_sizes)
    words, sums, _pitch, rows, _columns, _scratch = matrix.totals
    scratch = ptr32(_scratch)
    columns = int(_columns)
    n = int(matrix.n)
    clear(words, _COVARIANCE)
    for at in range(2, _COVARIANCE, 3):
        ptr32(words)[at] = 1 << 29  # a signed zero
    _axis_totals(matrix.totals, matrix.row_sizes, rows, n, 0)
    _axis_totals(matrix.totals, matrix.column_sizes, columns, n, 3)

    # Scratch holds each column's count in the rows already passed, and then each one's rank.
    rank = 2 * n
    for column in range(columns):
        scratch[column] = 0
        rank -= column_sizes[column]
        scratch[columns + column] = rank
        rank -= column_sizes[column]

    narrow = (_WORD >> 1) // (n + 1)  # the largest row whose sums fit in a word
    # Where tracking pays, and no halving is near, rank the rows for it on the way.
    ranking = int(bool(matrix.track if n // int(rows) > narrow else matrix.eager))
    if n + 16 >> 29:
        ranking = 0
    rank_sums = ptr32(sums)
    passed = score = both = at = 0
    for row in range(int(rows)):
        in_row = row_sizes[row]
        to = row * int(_pitch)
        lead = 0 - passed  # samples in the rows passed that are left of here, less those right
        rank_sum = column = left = 0
        while columns - column:
            above = scratch[column]
            cell = cells[at + column]
            if left:
                cells[at + column] = cell + left
            if cell:
                left += 2 * ranking * cell
                scratch[column] = above + cell
                if in_row <= narrow:
                    rank_sum += cell * scratch[columns + column]
                    score += cell * (lead + above)
                    both += cell * (passed - above)
                else:
                    add_product(sums, cell, scratch[columns + column], to)
                    add_product(words, cell, lead + above, _SCORE)
                    add_product(words, cell, passed - above, _ORDERED_BOTH)
            lead += above + above
            column += 1
        rank_sums[to] += rank_sum
        matrix.ranked = ranking * (row + 1)
        passed += in_row
        if both >> 29 or row + 1 == int(rows):
            add_product(words, 1, score, _SCORE)
            add_product(words, 1, both, _ORDERED_BOTH)
            score = both = 0
        at += columns
    if ranking:
        matrix.count = matrix.track
    matrix.known = 1


@micropython.viper
def _axis_totals(totals: object, bin_sizes: object, bins: int, n: int, side: int) -> object:
    """Compute one axis's ordered pairs, and its spread: the covariance of the axis with itself."""
    words, sums, _pitch, _, _, _ = totals
    sizes = ptr32(bin_sizes)
    rank_sums = ptr32(sums)
    pitch = int(_pitch)
    clear(sums, bins * pitch)
    higher = n
    ordered = 0
    for index in range(bins):
        size = sizes[index]
        higher -= size
        if n >> 15:
            add_product(words, size, higher, _ORDERED + side)
            add_product(sums, size, 2 * higher + size, index * pitch)
        else:
            ordered += size * higher
            rank_sums[index * pitch] = size * (2 * higher + size)
    add_product(words, 1, ordered, _ORDERED + side)
    _covariance(totals, bin_sizes, bins, n, _SPREAD + side)
    clear(sums, bins * pitch)


@micropython.viper
def _covariance(totals: object, bin_sizes: object, bins: int, n: int, to: int) -> object:
    """Set the total at `to` to Σ a[i]·rank_sums[i]."""
    _words, _rank_sums, _pitch, _, _, _ = totals
    sizes = ptr32(bin_sizes)
    rank_sums = ptr32(_rank_sums)
    pitch = int(_pitch)
    low = second = middle = high = 0  # the result, in parts of 15, 15, 30 and 30 bits
    part = pitch if n >> 15 else 1
    if n <= _SMALL:
        part = 0
        at = bins
        a = 0 - n
        while at:
            at -= 1
            size = sizes[at]
            low += (a + size) * rank_sums[at * pitch]
            a += size + size
        middle = low >> 30
        low &= _WORD
    while part:  # each word of the rank sums in turn, highest first
        part -= 1
        high = (high << 30) + middle
        middle = second << 15 | low
        low = second = 0
        half = _HALF
        a = 0 - n
        at = bins
        while at:
            at -= 1
            size = sizes[at]
            value = rank_sums[at * pitch + part]
            a += size
            if value:
                a_high = a >> 15
                a_low = a & half
                value_high = value >> 15
                value &= half
                low += a_low * value
                second += a_high * value + a_low * value_high + (low >> 15)
                middle += a_high * value_high + (second >> 15)
                low &= half
                second &= half
                if middle >> 30:
                    high += middle >> 30
                    middle &= _WORD
            a += size
    words = ptr32(_words)
    at = to
    words[at] = second << 15 | low
    words[at + 1] = middle & _WORD
    words[at + 2] = high + (middle >> 30) + (1 << 29)
