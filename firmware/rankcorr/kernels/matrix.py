"""One pair's count matrix, and the totals from which both correlations follow.

With r the row sums, and a and b twice the centred mid-ranks of rows and columns:

    rho   = −Σ a[i]·weight[i] / sqrt(spread_x·spread_y)     spread_x  = Σ r·a²
    tau-b = score / sqrt(ordered_x·ordered_y)               ordered_x = pairs in different rows

where weight[i] = Σ M[i,j]·(n − b[j]), and score is concordant minus discordant pairs.

All of it lives in one array of words: the slots below, the matrix, the weights, and scratch. Each
row ends in its sum, and a last row holds the column sums and n.
"""

from . import const, micropython, ptr32
from .wide import add_product, ratio

ROWS = const(0)
COLUMNS = const(1)
X = const(2)  # where the two channels start in the bins' array
Y = const(3)
TOTAL = const(4)  # where n is; the weights come next
PITCH = const(5)  # words for each weight
EAGER = const(6)  # whether to keep the totals current at every sample
HALVINGS = const(7)
_STATE = const(8)
_BLUR = const(9)  # nine words that belong to blur.py; 0 in the first says that they are stale
_SCORE = const(18)  # this and the next six are signed wide numbers
_ORDERED_BOTH = const(21)  # concordant plus discordant pairs
_ORDERED_X = const(24)
_ORDERED_Y = const(27)
_SPREAD_X = const(30)
_SPREAD_Y = const(33)
_RANK_SUM = const(36)
CELLS = const(39)

_STALE = const(0)  # cells hold counts, and the totals are out of date
_FRESH = const(1)  # cells hold counts, and the totals are right until the next sample
_RUNNING = const(2)  # each cell holds the count to its left, and the totals follow every sample

_MAX_COUNT = const(1 << 29)
_WORD = const(0x3FFFFFFF)
_HALF = const(0x7FFF)
_TOP_BIAS = const(1 << 29)  # from wide.py
_BINS = const(
    1
)  # from bins.py: the bin that was left is just before it, the bin entered just after
_MISSING = const(255)


@micropython.viper
def count(w: ptr32, matrices: object) -> object:
    """Take the sample that left the window out of each matrix, and put the new one in."""
    m = w
    for matrix in matrices:
        m = ptr32(matrix)
        m[_BLUR] = 0
        step = -1
        while step <= 1:
            row = w[m[X] + _BINS + step]
            column = w[m[Y] + _BINS + step]
            if row != _MISSING and column != _MISSING:
                total = m[TOTAL]
                if m[total] == _MAX_COUNT:
                    _halve(matrix)
                if m[_STATE] == _RUNNING:
                    _track(matrix, step, row, column)
                else:
                    m[_STATE] = _STALE
                    columns = m[COLUMNS]
                    row = CELLS + row * (columns + 1)
                    at = row + column
                    m[at] = m[at] + step
                    at = row + columns
                    m[at] = m[at] + step
                    at = total - columns + column
                    m[at] = m[at] + step
                    m[total] = m[total] + step
            step += 2


@micropython.viper
def _track(matrix: object, step: int, row: int, column: int) -> object:
    """Add (step 1) or remove (step -1) one sample, with its totals, in O(rows + columns)."""
    m = ptr32(matrix)
    columns = m[COLUMNS]
    total = m[TOTAL]
    pitch = m[PITCH]
    cell = CELLS + row * (columns + 1) + column
    to_sum = columns - column

    at = cell + to_sum
    while at > cell:
        m[at] = m[at] + step
        at -= 1
    m[total - to_sum] += step
    m[total] += step

    # The sample gains two half-ranks on each sample to its left, and one on each in its column.
    rank = 0
    lead = 0  # concordant minus discordant pairs that it forms with earlier rows
    weight = total + 1
    at = CELLS + column
    stop = total - columns
    while at < stop:
        gained = m[at] + m[at + 1]
        rank += gained
        if at < cell:
            lead += gained - m[at + to_sum]
        word = m[weight] + step * gained
        if word >> 30:
            m[weight + 1] += word >> 30
            word &= _WORD
        m[weight] = word
        weight += pitch
        at += columns + 1

    # Whether n and the sums include the sample cancels out below, except where `step` says so.
    n = m[total]
    in_row = m[cell + to_sum]
    in_column = m[total - to_sum]
    add_product(matrix, step, 2 * n - rank - step, total + 1 + row * pitch)
    add_product(matrix, step * (n - in_row), n + in_row - step, _SPREAD_X)
    add_product(matrix, step * (n - in_column), n + in_column - step, _SPREAD_Y)
    score = m[_SCORE] + step * (2 * lead + (n - rank) - (in_row - m[cell] - m[cell + 1]))
    both = m[_ORDERED_BOTH] + step * (n - in_row - in_column + m[cell + 1] - m[cell])
    ordered_x = m[_ORDERED_X] + step * (n - in_row)
    ordered_y = m[_ORDERED_Y] + step * (n - in_column)
    m[_SCORE] = score & _WORD
    m[_ORDERED_BOTH] = both & _WORD
    m[_ORDERED_X] = ordered_x & _WORD
    m[_ORDERED_Y] = ordered_y & _WORD
    if (score | both | ordered_x | ordered_y) >> 30:
        add_product(matrix, 1, score >> 30, _SCORE + 1)
        add_product(matrix, 1, both >> 30, _ORDERED_BOTH + 1)
        add_product(matrix, 1, ordered_x >> 30, _ORDERED_X + 1)
        add_product(matrix, 1, ordered_y >> 30, _ORDERED_Y + 1)


@micropython.viper
def _rebuild(matrix: object) -> object:
    """Compute every total from the counts, in one pass: the paper's Algorithms 2 and 3."""
    m = ptr32(matrix)
    columns = m[COLUMNS]
    total = m[TOTAL]
    pitch = m[PITCH]
    sums = total - columns
    scratch = total + 1 + m[ROWS] * pitch
    clear(matrix, _SCORE, CELLS)
    for at in range(_SCORE + 2, CELLS, 3):
        m[at] = _TOP_BIAS
    _axis_totals(matrix, columns + 1, m[ROWS], CELLS + columns, total + 1, _ORDERED_X)
    _axis_totals(matrix, 1, columns, sums, scratch, _ORDERED_Y)

    # Scratch holds, for each column, its count in the rows already passed.
    eager = m[EAGER]
    narrow = (_WORD >> 1) // (m[total] + 1)  # the largest row whose sums fit in a word
    passed = 0
    score = 0
    both = 0
    weight_at = total + 1
    at = CELLS
    while at < sums:
        in_row = m[at + columns]
        rank = 2 * m[total]  # counted from the top
        lead = 0 - passed
        weight = 0
        running = 0
        column = 0
        while column < columns:
            cell = m[at]
            if eager:
                m[at] = running
            above = m[scratch + column]
            in_column = m[sums + column]
            if cell:
                m[scratch + column] = above + cell
                running += cell
                if in_row <= narrow:
                    weight += cell * (rank - in_column)
                    score += cell * (lead + above)
                    both += cell * (passed - above)
                else:
                    add_product(matrix, cell, rank - in_column, weight_at)
                    add_product(matrix, cell, lead + above, _SCORE)
                    add_product(matrix, cell, passed - above, _ORDERED_BOTH)
            rank -= in_column + in_column
            lead += above + above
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
    n = m[m[TOTAL]]
    stop = spare + bins * m[PITCH]
    clear(matrix, spare, stop)
    higher = n
    source = sums
    at = spare
    while at < stop:
        size = m[source]
        higher -= size
        if n >> 15:
            add_product(matrix, size, higher, to)
            add_product(matrix, size, 2 * higher + size if size else 0, at)
        else:
            m[to] = m[to] + size * higher
            m[at] = size * (2 * higher + size)
        source += stride
        at += m[PITCH]
    _rank_sum(matrix, stride, bins, sums, spare, to + _SPREAD_X - _ORDERED_X)
    clear(matrix, spare, stop)


@micropython.viper
def _rank_sum(matrix: object, stride: int, bins: int, sums: int, values: int, to: int) -> object:
    """Set a signed wide number to −Σ a[i]·values[i], with the ranks a taken from `sums`."""
    m = ptr32(matrix)
    pitch = m[PITCH]
    stop = sums + bins * stride
    low = 0  # the result is in four parts of 15, 15, 30 and 30 bits
    second = 0
    middle = 0
    high = 0
    part = pitch
    while part:  # each word of the values in turn, highest first
        part -= 1
        high = (high << 30) + middle
        middle = second << 15 | low
        second = 0
        low = 0
        lead = m[m[TOTAL]]
        source = sums
        at = values + part
        while source < stop:
            size = m[source]
            value = m[at]
            if value:
                rank_high = (lead - size) >> 15
                rank_low = (lead - size) & _HALF
                low += rank_low * (value & _HALF)
                second += rank_high * (value & _HALF) + rank_low * (value >> 15) + (low >> 15)
                middle += rank_high * (value >> 15) + (second >> 15)
                high += middle >> 30
                low &= _HALF
                second &= _HALF
                middle &= _WORD
            lead -= size + size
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
    _rank_sum(matrix, m[COLUMNS] + 1, m[ROWS], CELLS + m[COLUMNS], m[TOTAL] + 1, _RANK_SUM)
    return int(ratio(matrix, _RANK_SUM, _SPREAD_X, _SPREAD_Y))


@micropython.viper
def kendall(matrix: object) -> int:
    """Kendall's tau-b of the bin indexes in ppm, or UNDEFINED."""
    if ptr32(matrix)[_STATE] == _STALE:
        _rebuild(matrix)
    return int(ratio(matrix, _SCORE, _ORDERED_X, _ORDERED_Y))


@micropython.viper
def unlock(matrix: object) -> object:
    """Make the cells plain counts that may be read or changed. The next result takes a pass."""
    m = ptr32(matrix)
    if m[_STATE] == _RUNNING:
        columns = m[COLUMNS]
        at = CELLS
        while at < m[TOTAL] - columns:
            stop = at + columns
            while at < stop:
                m[at] = m[at + 1] - m[at]
                at += 1
            at += 1
    m[_STATE] = _STALE
    m[_BLUR] = 0


@micropython.viper
def _halve(matrix: object) -> object:
    """Halve every count, rounding down."""
    m = ptr32(matrix)
    unlock(matrix)
    stride = m[COLUMNS] + 1
    sums = m[TOTAL] + 1 - stride
    clear(matrix, sums, sums + stride)
    at = CELLS
    while at < sums:
        in_row = 0
        for column in range(stride):
            cell = m[at] >> 1 if column < stride - 1 else in_row
            in_row += cell
            m[at] = cell
            m[sums + column] += cell
            at += 1
    m[HALVINGS] += 1


@micropython.viper
def clear(w: ptr32, start: int, stop: int) -> object:
    for at in range(start, stop):
        w[at] = 0
