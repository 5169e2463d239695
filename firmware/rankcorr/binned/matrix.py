"""Matrix: one pair's counts, and the totals from which both correlations follow.

The names are those of "From counts to correlations" in docs/method.md:

    rho   = Σ a[i]·rank_sums[i] / sqrt(spread_x·spread_y)
    tau-b = score / sqrt(ordered_x·ordered_y)

A row starts with a 0, and each cell holds the row's counts up to there. So two neighbours add up
to twice its samples left of a column, plus those in it. That lets the totals be *tracked* at each
sample. Where results are seldom read, a pass over the cells for each costs less.
"""

from ..block import block, clear, const, micropython, ptr32, uint
from ..wide import add_product, ratio

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..stream import Stream

_WEIGHT = const(0)
_NEWEST = const(1)
_LEAVING_BIN = const(2)
_TOP = const(1 << 29)
_WORD = const(0x3FFFFFFF)
_HALF = const(0x7FFF)
_MAX_COUNT = const(1 << 29)
_MIXED = const(2048)
_UNDEFINED = const(1 << 20)
_SMALL = const(1600)  # up to this n, n³/2 fits in a word

_TABLE = const(0)  # of an axis
_RECORD = const(4)
_GUESSED = const(5)
_LOOSE = const(2)

_CELLS = const(0)
_ROW_SIZES = const(1)
_COLUMN_SIZES = const(2)
_RANK_SUMS = const(3)  # a wide number for each row
_X_CHANNEL = const(4)
_Y_CHANNEL = const(5)
_ROWS = const(6)
_COLUMNS = const(7)
_SUM_BYTES = const(8)  # in a rank sum
_TRACKING = const(9)  # whether tracking pays
_TRACKING_WIDE = const(10)  # whether it does once a pass needs wide numbers
_N = const(11)
_HALVINGS = const(12)
_KNOWN = const(13)  # whether the totals are current
_MEASURED = const(14)  # whether the shares are

# What the bins hide, in 65,536ths. Each is followed by the same for y.
_LOOSE_SHARE = const(15)  # u: loose pairs, as a share of all pairs of different readings
_LOST_SHARE = const(17)  # h: the share of the ranks' variance that is inside bins
_DIFFERENT_SHARE = const(19)  # 1 − T: pairs of different readings, as a share of all pairs
_SURE_SHARE = const(21)  # 1 − u if every pair in a mixed bin is loose, less the guessed pairs

# The totals. Each is a signed wide number, and then what the sample in hand adds to it, plus _TOP.
_ADDED = const(3)
_SCORE = const(23)  # concordant less discordant pairs
_BOTH = const(27)  # concordant plus discordant pairs
_ORDERED_X = const(31)  # pairs in different rows
_ORDERED_Y = const(35)
_SPREAD_X = const(39)  # Σ r·a²
_SPREAD_Y = const(43)
_COVARIANCE = const(47)  # Σ a[i]·rank_sums[i]


class Matrix:
    """`scratch` is for a pass, and has two words for each column. All pairs share it."""

    def __init__(
        self, stream: "Stream", x: int, y: int, every: int, scratch: "Any", correction: "Any"
    ) -> None:
        self.stream, self.x, self.y, self.scratch = stream, x, y, scratch
        self.correction = correction  # that module, if the bins know their loose pairs
        self.axes = (stream.axes[x].words, stream.axes[y].words)
        rows, columns = stream.axes[x].bins, stream.axes[y].bins
        lengths = (rows * (columns + 1), rows, columns, 2 * max(rows, columns))
        self.words = words = block(_COVARIANCE + 3, *lengths)
        words[_X_CHANNEL], words[_Y_CHANNEL] = stream.place(x), stream.place(y)
        words[_ROWS], words[_COLUMNS], words[_SUM_BYTES] = rows, columns, 8
        samples = 2 + rows * columns // (2 * rows + columns + 16)  # that take as long as a pass
        words[_TRACKING], words[_TRACKING_WIDE] = every <= samples, every <= 16 * samples
        stream.add(self, count)
        stream.fading.append((_halve, words))

    def reset(self, _: int) -> None:
        clear(self.words, _N, len(self.words))

    def complete(self) -> int:
        return self.stream.in_samples(self.words[_N])

    def halvings(self) -> int:
        return self.words[_HALVINGS]

    def spearman(self) -> "int | None":
        words = self.words
        if not words[_KNOWN]:
            _pass(words, self.scratch)
        _covariance(words, 0, _COVARIANCE)
        rho = ratio(words, _COVARIANCE, _SPREAD_X, _SPREAD_Y)
        if rho == _UNDEFINED:
            return None
        if self.correction and rho:
            if not words[_MEASURED]:
                _measure(self)
            return self.correction.spearman(words, rho)
        return rho

    def kendall(self) -> "int | None":
        words = self.words
        if not words[_KNOWN]:
            _pass(words, self.scratch)
        tau = ratio(words, _SCORE, _ORDERED_X, _ORDERED_Y)
        if tau == _UNDEFINED:
            return None
        if self.correction and tau:
            if not words[_MEASURED]:
                _measure(self)
            gamma = ratio(words, _SCORE, _BOTH, _BOTH)
            return self.correction.kendall(words, tau, gamma)
        return tau

    def unordered(self) -> int:
        """The share of pairs of different readings that are in doubt on one axis or both."""
        if not self.words[_MEASURED]:
            _measure(self)
        x, y = self.words[_SURE_SHARE] >> 1, self.words[_SURE_SHARE + 1] >> 1
        sure: int = x * (y >> 1) + (x >> 1) * (y & 1) >> 13  # x·y itself may be 2^30
        return 1_000_000 - (sure * 15625 >> 10)


@micropython.viper
def count(words: object, sample: ptr32) -> int:
    """Take out the sample that leaves the window, and put in the one that enters."""
    matrix = ptr32(words)
    matrix[_KNOWN] = matrix[_KNOWN] & matrix[_TRACKING]
    matrix[_MEASURED] = 0
    x = ptr32(uint(sample) + matrix[_X_CHANNEL])
    y = ptr32(uint(sample) + matrix[_Y_CHANNEL])
    weight = sample[_WEIGHT]
    move = _LEAVING_BIN
    step = -1
    while move - _LEAVING_BIN - 2:
        row = x[move] - 1
        column = y[move] - 1
        if row | column >= 0:
            size = ptr32(uint(matrix) + (matrix[_ROW_SIZES] + 4 * row))
            size[0] = size[0] + step
            size = ptr32(uint(matrix) + (matrix[_COLUMN_SIZES] + 4 * column))
            size[0] = size[0] + step
            matrix[_N] = matrix[_N] + step
            left = matrix[_COLUMNS] - column
            cell = ptr32(uint(matrix) + (matrix[_CELLS] + 4 * (row * (left + column + 1) + column)))
            while left:
                cell = ptr32(uint(cell) + 4)
                cell[0] = cell[0] + step
                left -= 1
            if matrix[_KNOWN]:
                _track(words, row, column, step)
        move += 1
        step = weight
    if not matrix[_N] - _MAX_COUNT:
        _halve(words, 0)
    return 0


@micropython.viper
def _track(words: object, row: int, column: int, step: int) -> object:
    """Bring the totals up to date with a cell that has just changed by `step`."""
    matrix = ptr32(words)
    n = matrix[_N]
    pitch = 4 * matrix[_COLUMNS] + 4
    cell = top = ptr32(uint(matrix) + (matrix[_CELLS] + 4 * column))

    # A sample adds two half-ranks to each sample left of its column, and one to each in it.
    rank_sum = ptr32(uint(matrix) + matrix[_RANK_SUMS])
    apart = matrix[_SUM_BYTES]
    rank = 0
    left = matrix[_ROWS]
    while left:
        ranked = cell[0] + cell[1]
        if ranked:
            rank += ranked
            word = rank_sum[0] + step * ranked
            if word >> 30:
                rank_sum[1] = rank_sum[1] + (word >> 30)
                word &= _WORD
            rank_sum[0] = word
        cell = ptr32(uint(cell) + pitch)
        rank_sum = ptr32(uint(rank_sum) + apart)
        left -= 1
    rank_sum = ptr32(uint(matrix) + (matrix[_RANK_SUMS] + row * apart))
    word = rank_sum[0] + step * (2 * n - rank - step)
    rank_sum[0] = word & _WORD
    rank_sum[1] = rank_sum[1] + (word >> 30)

    # The concordant less discordant pairs that it forms follow from those with the earlier rows, or
    # with the later ones if they are fewer.
    later = int(2 * row >= matrix[_ROWS])
    left = row + later * (matrix[_ROWS] - 1 - 2 * row)
    cell = ptr32(uint(top) + later * (row + 1) * pitch)
    last = matrix[_COLUMNS] - column
    lead = 0
    while left:
        lead += cell[0] + cell[1] - cell[last]
        cell = ptr32(uint(cell) + pitch)
        left -= 1
    cell = ptr32(uint(top) + row * pitch)
    other_rows = n - cell[last]
    other_columns = n - ptr32(uint(matrix) + (matrix[_COLUMN_SIZES] + 4 * column))[0]
    top_bias = _TOP
    lead += lead - rank + other_rows + cell[0] + cell[1]
    matrix[_SCORE + _ADDED] = top_bias + step * (1 - 2 * later) * lead
    matrix[_BOTH + _ADDED] = top_bias + step * (other_rows + other_columns - n + cell[1] - cell[0])
    matrix[_ORDERED_X + _ADDED] = top_bias + step * other_rows
    matrix[_ORDERED_Y + _ADDED] = top_bias + step * other_columns
    left = 6
    if n >> 14 | step * step >> 1:  # the spreads' gains are wide themselves
        add_product(words, _SPREAD_X, step * other_rows, 2 * n - other_rows - step)
        add_product(words, _SPREAD_Y, step * other_columns, 2 * n - other_columns - step)
        left = 4
    else:
        matrix[_SPREAD_X + _ADDED] = top_bias + step * other_rows * (2 * n - other_rows - step)
        matrix[_SPREAD_Y + _ADDED] = top_bias + step * other_columns * (
            2 * n - other_columns - step
        )
    while left:
        left -= 1
        total = ptr32(uint(matrix) + (4 * _SCORE + 16 * left))
        word = total[0] + total[_ADDED] - top_bias
        total[0] = word & _WORD
        if word >> 30:
            add_product(words, _SCORE + 4 * left + 1, word >> 30, 1)


@micropython.viper
def _pass(words: object, scratch: object) -> object:
    """Compute every total from the counts: the paper's Algorithms 2 and 3."""
    matrix = ptr32(words)
    _zero_totals(words)

    # For each column, scratch has its samples in the rows passed, and its rank n + b.
    column = columns = ptr32(scratch)
    size = ptr32(uint(matrix) + matrix[_COLUMN_SIZES])
    rank = 2 * matrix[_N]
    left = matrix[_COLUMNS]
    while left:
        column[0] = 0
        column[1] = rank - size[0]
        rank = column[1] - size[0]
        column = ptr32(uint(column) + 8)
        size = ptr32(uint(size) + 4)
        left -= 1

    narrow = (_WORD >> 1) // (matrix[_N] + 1)  # the largest row whose sums fit in a word
    if matrix[_N] // matrix[_ROWS] > narrow:
        matrix[_TRACKING] = matrix[_TRACKING_WIDE]
    row = ptr32(uint(matrix) + matrix[_CELLS])
    to = matrix[_RANK_SUMS] >> 2
    passed = score = both = 0
    while matrix[_N] - passed:
        cell = row
        row = ptr32(uint(row) + 4 * matrix[_COLUMNS])
        in_row = row[0]
        row = ptr32(uint(row) + 4)
        column = columns
        wide = int(in_row > narrow)
        lead = 0 - passed  # samples in the rows passed that are left of here, less those right
        rank_sum = 0
        while in_row - cell[0]:
            above = column[0]
            here = cell[1] - cell[0]
            if here:
                column[0] = above + here
                if wide:
                    _add_wide(words, to, here, column[1], lead + above, passed - above)
                else:
                    rank_sum += here * column[1]
                    score += here * (lead + above)
                    both += here * (passed - above)
            lead += above + above
            column = ptr32(uint(column) + 8)
            cell = ptr32(uint(cell) + 4)
        passed += in_row
        matrix[to] = matrix[to] + rank_sum
        if both >> 29 or passed == matrix[_N]:
            _add_wide(words, to, 1, 0, score, both)
            score = both = 0
        to += matrix[_SUM_BYTES] >> 2
    matrix[_KNOWN] = 1


def _add_wide(words: "Any", to: int, count: int, rank: int, score: int, both: int) -> None:
    add_product(words, to, count, rank)
    add_product(words, _SCORE, count, score)
    add_product(words, _BOTH, count, both)


def _zero_totals(words: "Any") -> None:
    """Those of a single axis follow from its sizes. Its spread is its covariance with itself."""
    clear(words, _SCORE, _COVARIANCE)
    for total in range(_SCORE, _COVARIANCE, 4):
        words[total + 2] = _TOP
    for side in range(2):
        clear(words, words[_RANK_SUMS] >> 2, len(words))
        _rank_axis(words, side)
        _covariance(words, side, _SPREAD_X + 4 * side)
    clear(words, words[_RANK_SUMS] >> 2, len(words))


@micropython.viper
def _rank_axis(words: object, side: int) -> object:
    """Count an axis's ordered pairs, and give each of its bins the rank sum of that axis."""
    matrix = ptr32(words)
    size = ptr32(uint(matrix) + matrix[_ROW_SIZES + side])
    to = matrix[_RANK_SUMS] >> 2
    higher = matrix[_N]
    narrow = (_WORD >> 1) // (higher + 1)
    total = _ORDERED_X + 4 * side
    ordered = ptr32(uint(matrix) + 4 * total)
    while higher:
        count = size[0]
        higher -= count
        if count > narrow:
            add_product(words, total, count, higher)
            add_product(words, to, count, 2 * higher + count)
        else:
            word = ordered[0] + count * higher
            ordered[0] = word & _WORD
            ordered[1] = ordered[1] + (word >> 30)
            matrix[to] = count * (2 * higher + count)
        size = ptr32(uint(size) + 4)
        to += matrix[_SUM_BYTES] >> 2


@micropython.viper
def _covariance(matrix: ptr32, side: int, total: int) -> object:
    """Set a total to Σ a[i]·rank_sums[i], over the rows or the columns."""
    n = matrix[_N]
    wide = int(n > _SMALL)
    apart = matrix[_SUM_BYTES]
    half = _HALF
    low = second = middle = high = 0  # the sum, in parts of 15, 15, 30 and 30 bits
    part = apart if n >> 15 else 4
    while part:  # each word of the rank sums in turn, highest first
        part -= 4
        high = (high << 30) + middle
        middle = second << 15 | low
        low = second = 0
        size = ptr32(uint(matrix) + matrix[_ROW_SIZES + side])
        rank_sum = ptr32(uint(matrix) + (matrix[_RANK_SUMS] + part))
        higher = n  # samples in the rows to come, less those in the rows passed
        while higher + n:
            a = higher - size[0]
            higher = a - size[0]
            value = rank_sum[0]
            if not wide:
                low += a * value
            elif value:
                low += (a & half) * (value & half)
                second += (a >> 15) * (value & half) + (a & half) * (value >> 15) + (low >> 15)
                middle += (a >> 15) * (value >> 15) + (second >> 15)
                high += middle >> 30
                low &= half
                second &= half
                middle &= _WORD
            size = ptr32(uint(size) + 4)
            rank_sum = ptr32(uint(rank_sum) + apart)
    middle += low >> 30
    number = ptr32(uint(matrix) + 4 * total)
    number[0] = second << 15 | low & _WORD
    number[1] = middle & _WORD
    number[2] = high + (middle >> 30) + _TOP


@micropython.viper
def _measure(owner: object) -> object:
    """Fill in the shares from the sizes and the axes' loose pairs."""
    matrix = ptr32(owner.words)
    n = matrix[_N]
    bits = 1  # give n 15: then its square fits a word, and small counts keep their detail
    while n >> bits:
        bits += 1
    up = (15 - bits) * int(bits < 15)
    down = bits + up - 15
    one = ptr32(owner.stream.sample)[_NEWEST] + 256 >> 9  # a sample's mean weight
    one = (one if one < n else n) << up >> down  # a half-life can fade n to less
    n = n << up >> down
    middle = one + 32
    side = matrix  # x's slots, and one word on, y's
    for words in owner.axes:
        axis = ptr32(words)
        bin = ptr32(uint(axis) + axis[_TABLE])
        sizes = ptr32(uint(matrix) + side[_ROW_SIZES])
        ordered = spread = loose = lost = doubt = 0
        left = side[_ROWS]
        while left:
            size = sizes[0] << up >> down
            pairs = size * (n - size)
            ordered += pairs
            spread += (pairs >> 14) * (n + size) >> 2
            if size > one:
                chance = bin[_LOOSE]
                if chance >> 11:
                    chance &= _MIXED - 1
                    doubt += (size - (size * chance >> 10)) * (size - one)
                pairs = (size * chance >> 10) * (size - one)
                loose += pairs
                lost += (pairs >> 10) * (size + middle >> 6)
            bin = ptr32(uint(bin) + axis[_RECORD])
            sizes = ptr32(uint(sizes) + 4)
            left -= 1
        doubt += loose
        side[_LOOSE_SHARE] = loose // ((ordered + loose >> 16) + 1)
        side[_LOST_SHARE] = lost // ((spread + lost >> 16) + 1)
        different = (ordered + loose) // ((n * (n - one) >> 16) + 1)
        side[_DIFFERENT_SHARE] = 1 << 16 if different >> 16 else different  # in faded bins
        sure = (1 << 16) - doubt // ((ordered + doubt >> 16) + 1) - axis[_GUESSED]
        side[_SURE_SHARE] = sure * int(sure > 0)
        side = ptr32(uint(side) + 4)
    matrix[_MEASURED] = 1


@micropython.viper
def _halve(matrix: ptr32, fading: int) -> object:
    """Round each count down, or when `fading` round every other odd one up."""
    cell = ptr32(uint(matrix) + matrix[_CELLS])
    row_size = ptr32(uint(matrix) + matrix[_ROW_SIZES])
    odd = n = 0
    rows = matrix[_ROWS]
    while rows:
        column_size = ptr32(uint(matrix) + matrix[_COLUMN_SIZES])
        before = 0  # the last cell, as it was
        left = matrix[_COLUMNS]
        while left:
            count = cell[1] - before
            before = cell[1]
            kept = count + odd >> 1
            odd = count + odd & fading
            cell[1] = cell[0] + kept
            column_size[0] = column_size[0] - count + kept
            column_size = ptr32(uint(column_size) + 4)
            cell = ptr32(uint(cell) + 4)
            left -= 1
        row_size[0] = cell[0]
        n += cell[0]
        row_size = ptr32(uint(row_size) + 4)
        cell = ptr32(uint(cell) + 4)
        rows -= 1
    matrix[_N] = n
    matrix[_HALVINGS] = matrix[_HALVINGS] + 1 - fading
    matrix[_KNOWN] = matrix[_MEASURED] = 0
