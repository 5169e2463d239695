"""One pair's count matrix, and the totals from which both correlations follow.

With r the row sums, and a and b twice the centred mid-ranks of rows and columns:

    rho   = −Σ a[i]·weight[i] / sqrt(spread_x·spread_y)     spread_x  = Σ r·a²
    tau-b = score / sqrt(ordered_x·ordered_y)               ordered_x = pairs in different rows

where weight[i] = Σ M[i,j]·(n − b[j]), and score is concordant minus discordant pairs.

All of it lives in one array of words: the slots below, the matrix, the weights, and scratch. Each
row ends in its sum, and a last row holds the column sums and n.
"""

from array import array

from . import const, micropython, ptr32
from .wide import add_product, ratio

_ROWS = const(0)
_COLUMNS = const(1)
_X = const(2)  # where the two channels start in the bins' array
_Y = const(3)
_TOTAL = const(4)  # where n is; the weights come next
_PITCH = const(5)  # words for each weight
_EAGER = const(6)  # what a wide pass at each read costs, over what tracking every sample would
_HALVINGS = const(7)
_STATE = const(8)
_BLUR = const(9)  # nine words that belong to blur.py; 0 in the first says that they are stale
_SCORE = const(18)  # this and the next six are signed wide numbers
_ORDERED_BOTH = const(21)  # concordant plus discordant pairs
_ORDERED_X = const(24)
_ORDERED_Y = const(27)
_SPREAD_X = const(30)
_SPREAD_Y = const(33)
_RANK_SUM = const(36)
_CELLS = const(39)

_STALE = const(0)  # cells hold counts, and the totals are out of date
_FRESH = const(1)  # cells hold counts, and the totals are right until the next sample
_RUNNING = const(2)  # each cell holds the count to its left, and the totals follow every sample

_WIDE_COST = const(16)  # passes, for one whose sums need wide numbers
_WORD = const(0x3FFFFFFF)
_HALF = const(0x7FFF)
_TOP_BIAS = const(1 << 29)  # from wide.py


def matrix_words(rows: int, columns: int, pitch: int) -> int:
    return _CELLS + (rows + 1) * (columns + 1) + rows * pitch + columns * max(2, pitch)


def new_matrix(rows: int, columns: int, x: int, y: int, pitch: int, every: int) -> "array[int]":
    """An empty matrix for the channels at x and y. `pitch` words hold a number up to n²."""
    m = zeros(matrix_words(rows, columns, pitch))
    m[_ROWS], m[_COLUMNS], m[_X], m[_Y], m[_PITCH] = rows, columns, x, y, pitch
    m[_TOTAL] = _CELLS + (rows + 1) * (columns + 1) - 1
    m[_EAGER] = (2 + rows * columns // (2 * rows + columns + 16)) * _WIDE_COST // every
    return m


@micropython.viper
def track(matrix: object, step: int, row: int, column: int) -> object:
    """Add (step 1) or remove (step -1) one sample, with its totals, in O(rows + columns)."""
    m = ptr32(matrix)
    columns = m[_COLUMNS]
    total = m[_TOTAL]
    pitch = m[_PITCH]
    stride = columns + 1
    cell = _CELLS + row * stride + column
    to_sum = columns - column

    at = cell + to_sum
    while at > cell:
        m[at] = m[at] + step
        at -= 1
    in_row = m[cell + to_sum]
    in_column = m[total - to_sum] + step
    m[total - to_sum] = in_column
    n = m[total] + step
    m[total] = n

    # The sample gains two half-ranks on each sample to its left, and one on each in its column.
    mask = _WORD  # a local is smaller and faster to load than a large constant
    rank = 0
    lead = 0  # concordant minus discordant pairs that it forms with earlier rows
    weight = total + 1
    at = _CELLS + column
    stop = total - columns
    while at < stop:
        gained = m[at] + m[at + 1]
        rank += gained
        if at < cell:
            lead += gained - m[at + to_sum]
        word = m[weight] + step * gained
        if word >> 30:
            m[weight + 1] += word >> 30
            word &= mask
        m[weight] = word
        weight += pitch
        at += stride

    # Whether n and the sums include the sample cancels out below, except where `step` says so.
    new_x = step * (n - in_row)  # pairs that it orders
    new_y = step * (n - in_column)
    left = m[cell]
    through = m[cell + 1]
    weight = total + 1 + row * pitch
    word = m[weight] + step * (2 * n - rank - step)
    m[weight] = word & mask
    if word >> 30:
        m[weight + 1] += word >> 30
    add_product(matrix, new_x, n + in_row - step, _SPREAD_X)
    add_product(matrix, new_y, n + in_column - step, _SPREAD_Y)
    score = m[_SCORE] + step * (2 * lead + (n - rank) - (in_row - left - through))
    both = m[_ORDERED_BOTH] + new_x - step * (in_column - through + left)
    ordered_x = m[_ORDERED_X] + new_x
    ordered_y = m[_ORDERED_Y] + new_y
    m[_SCORE] = score & mask
    m[_ORDERED_BOTH] = both & mask
    m[_ORDERED_X] = ordered_x & mask
    m[_ORDERED_Y] = ordered_y & mask
    if (score | both | ordered_x | ordered_y) >> 30:
        add_product(matrix, 1, score >> 30, _SCORE + 1)
        m[_ORDERED_BOTH + 1] += both >> 30
        m[_ORDERED_X + 1] += ordered_x >> 30
        m[_ORDERED_Y + 1] += ordered_y >> 30


@micropython.viper
def _rebuild(matrix: object) -> object:
    """Compute every total from the counts, in one pass: the paper's Algorithms 2 and 3."""
    m = ptr32(matrix)
    columns = m[_COLUMNS]
    total = m[_TOTAL]
    pitch = m[_PITCH]
    sums = total - columns
    scratch = total + 1 + m[_ROWS] * pitch
    clear(matrix, _SCORE, _CELLS)
    for at in range(_SCORE + 2, _CELLS, 3):
        m[at] = _TOP_BIAS
    _axis_totals(matrix, columns + 1, m[_ROWS], _CELLS + columns, total + 1, _ORDERED_X)
    _axis_totals(matrix, 1, columns, sums, scratch, _ORDERED_Y)

    # Scratch holds each column's count in the rows already passed, and then each one's n − b.
    ranks = scratch + columns
    rank = 2 * m[total]
    for at in range(columns):
        m[ranks + at] = rank - m[sums + at]
        rank -= 2 * m[sums + at]

    narrow = (_WORD >> 1) // (m[total] + 1)  # the largest row whose sums fit in a word
    eager = m[_EAGER] >= (1 if m[total] // m[_ROWS] > narrow else _WIDE_COST)
    passed = 0
    score = 0
    both = 0
    weight_at = total + 1
    at = _CELLS
    while at < sums:
        in_row = m[at + columns]
        left = 0  # samples in the rows passed that are left of this column
        weight = 0
        running = 0
        column = scratch
        while column < ranks:
            cell = m[at]
            if eager:
                m[at] = running
            above = m[column]
            if cell:
                m[column] = above + cell
                running += cell
                lead = left + left + above - passed
                if in_row <= narrow:
                    weight += cell * m[column + columns]
                    score += cell * lead
                    both += cell * (passed - above)
                else:
                    add_product(matrix, cell, m[column + columns], weight_at)
                    add_product(matrix, cell, lead, _SCORE)
                    add_product(matrix, cell, passed - above, _ORDERED_BOTH)
            left += above
            column += 1
            at += 1
        m[weight_at] += weight
        passed += in_row
        weight_at += pitch
        at += 1
        if both >> 29 or at == sums:
            add_product(matrix, 1, score, _SCORE)
            add_product(matrix, 1, both, _ORDERED_BOTH)
            score = 0
            both = 0
    m[_STATE] = _RUNNING if eager else _FRESH


@micropython.viper
def _axis_totals(matrix: object, stride: int, bins: int, sums: int, spare: int, to: int) -> object:
    """Compute one axis's ordered pairs and spread from its sums. Leaves `spare` zeroed."""
    m = ptr32(matrix)
    n = m[m[_TOTAL]]
    stop = spare + bins * m[_PITCH]
    clear(matrix, spare, stop)
    higher = n
    source = sums
    at = spare
    while at < stop:
        size = m[source]
        higher -= size
        if n >> 15:
            add_product(matrix, size, higher, to)
            add_product(matrix, size, 2 * higher + size, at)
        else:
            m[to] = m[to] + size * higher
            m[at] = size * (2 * higher + size)
        source += stride
        at += m[_PITCH]
    _rank_sum(matrix, stride, bins, sums, spare, to + _SPREAD_X - _ORDERED_X)
    clear(matrix, spare, stop)


@micropython.viper
def _rank_sum(matrix: object, stride: int, bins: int, sums: int, values: int, to: int) -> object:
    """Set a signed wide number to −Σ a[i]·values[i], with the ranks a taken from `sums`."""
    m = ptr32(matrix)
    pitch = m[_PITCH]
    stop = sums + bins * stride
    low = 0  # the result is in four parts of 15, 15, 30 and 30 bits
    second = 0
    middle = 0
    high = 0
    half = _HALF
    part = pitch
    while part:  # each word of the values in turn, highest first
        part -= 1
        high = (high << 30) + middle
        middle = second << 15 | low
        second = 0
        low = 0
        rank = m[m[_TOTAL]]
        source = sums
        at = values + part
        while source < stop:
            size = m[source]
            rank -= size
            value = m[at]
            if value:
                rank_high = rank >> 15
                rank_low = rank & half
                value_high = value >> 15
                value &= half
                low += rank_low * value
                second += rank_high * value + rank_low * value_high + (low >> 15)
                middle += rank_high * value_high + (second >> 15)
                low &= half
                second &= half
                if middle >> 30:
                    high += middle >> 30
                    middle &= _WORD
            rank -= size
            source += stride
            at += pitch
    m[to] = second << 15 | low
    m[to + 1] = middle
    m[to + 2] = high + _TOP_BIAS


@micropython.viper
def spearman(matrix: object) -> int:
    """Spearman's rho of the bin indexes in ppm, or UNDEFINED."""
    m = ptr32(matrix)
    if m[_STATE] == _STALE:
        _rebuild(matrix)
    _rank_sum(matrix, m[_COLUMNS] + 1, m[_ROWS], _CELLS + m[_COLUMNS], m[_TOTAL] + 1, _RANK_SUM)
    return int(ratio(matrix, _RANK_SUM, _SPREAD_X, _SPREAD_Y))


@micropython.viper
def kendall(matrix: object) -> int:
    """Kendall's tau-b of the bin indexes in ppm, or UNDEFINED."""
    if ptr32(matrix)[_STATE] == _STALE:
        _rebuild(matrix)
    return int(ratio(matrix, _SCORE, _ORDERED_X, _ORDERED_Y))


def zeros(words: int) -> "array[int]":
    """An array of zeros, made in one allocation."""
    made = array("i", range(words))
    clear(made, 0, words)
    return made


@micropython.viper
def clear(w: ptr32, start: int, stop: int) -> object:
    for at in range(start, stop):
        w[at] = 0
