"""Matrix: one pair's counts M, and the totals from which both correlations follow.

The symbols are those of "From counts to correlations" in docs/method.md, which has an example:

    r[i], c[j], n   the sizes of M's rows and columns, and its total
    a[i]            samples in higher rows less samples in lower rows: twice row i's centred rank,
    b[j]            with the sign turned. b is the same for columns
    rank_sums[i]    Σ M[i,j]·(n + b[j]) over j. The n keeps it positive, and cancels in rho

    rho   = Σ a[i]·rank_sums[i] / sqrt(spread_x·spread_y)       the paper's Algorithm 2
    tau-b = score / sqrt(ordered_x·ordered_y)                   the paper's Algorithm 3

    block    | slots: settings, n, flags, shares, totals | cells | r | c | rank_sums |

Rows are stored as prefix sums, after a 0:

    M[i]            2  0  3  1
    row          0  2  2  5  6      row[j + 1] − row[j] = M[i,j], and the last is r[i]

So row[j] + row[j + 1] = 2·(samples left of column j) + (samples in column j). That lets `_track`
update the totals at each sample. If results are seldom read, a `_full_pass` for each costs less.
Both give the same integers.

A sum is *narrow* while it surely fits one word, and else *wide*: see multiword.py. Kernels take a
quick path for narrow sums. With a half-life, "samples" means their total weight throughout.
"""

from ..engine.block import block, clear, const, micropython, ptr32, uint
from ..engine.multiword import add_product, ratio

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..engine.stream import Stream

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
_TO_WORDS = const(2)  # the shift that turns bytes into words
# Readings and counts:
_MAX_COUNT = const(1 << 29)  # all-past counts are halved when n reaches this
# Fixed point: a number in Qk is stored times 2^k:
_Q8 = const(8)  # the fraction bits of a weight
_Q10 = const(10)  # the fraction bits of a bin's chances and shares
_Q15 = const(15)  # the fraction bits of shares whose product just fits
_Q16 = const(16)  # the fraction bits of a matrix's shares
_ONE_Q8 = const(1 << 8)  # 1 in Q8
_ONE_Q16 = const(1 << 16)  # 1 in Q16
_MILLION = const(1_000_000)  # 1 in ppm, the unit of results
# A wide number is up to three limbs, each in a word:
_LOW_LIMB = const(0)  # bits 0 to 29
_MIDDLE_LIMB = const(1)  # bits 30 to 59
_TOP_LIMB = const(2)  # the rest and the sign, plus _SIGN_BIAS
# Wide arithmetic:
_LIMB_BITS = const(30)  # the bits in a limb
_LIMB_MASK = const(0x3FFFFFFF)  # keeps a limb, and drops its carry
_HALF_BITS = const(15)  # half a limb: the product of two halves fits a word
_HALF_MASK = const(0x7FFF)  # keeps the lower half of a limb
_SIGN_BIAS = const(1 << 29)  # added to a signed word, since memory has no negatives
_UNDEFINED = const(1 << 20)  # in place of a ratio in ppm that divides by 0
# `sample`: the sample that is going through the steps:
_WEIGHT = const(0)  # what it adds to a count: 1, except with a half-life
_WEIGHT_Q8 = const(1)  # its weight in Q8, before it was rounded
# A channel's words in `sample`, each 0 if missing:
_LEAVING_BIN = const(2)  # the leaving reading's bin, plus 1
_ENTERING_BIN = const(3)  # the new reading's bin, plus 1
# A bin's record, whose readings have _BIAS:
_LOOSE = const(2)  # 1 − t in Q10: the chance that two of its readings differ
# More about a bin's record:
_MARK_SHIFT = const(11)  # a fixed bin's _LOOSE has its mixed mark from this bit up
_MARK = const(1 << 11)  # the lowest bit of a fixed bin's mixed mark
# Every axis's block:
_TABLE = const(0)  # array: a record for each bin
_RECORD_BYTES = const(4)  # the bytes in a bin's record
_GUESSED = const(5)  # the share of pairs that only a guess orders, in Q16
# A total of a matrix:
_TOTAL_GAIN = const(3)  # what the latest sample adds to it, plus _SIGN_BIAS
_TOTAL_WORDS = const(4)  # the words in a total
# The arrays of a matrix:
_RANK_SUM_WORDS = const(2)  # the limbs in a rank sum, on a board
_SCRATCH_WORDS = const(2)  # the words of scratch that a pass needs for each column
# A matrix's block:
_CELLS = const(0)  # array: M, each row as a 0 and then its prefix sums
_ROW_SIZES = const(1)  # array: r
_COLUMN_SIZES = const(2)  # array: c
_RANK_SUMS = const(3)  # array: rank_sums, a wide number for each row
_X_CHANNEL = const(4)  # the byte offset of x's channel in `sample`
_Y_CHANNEL = const(5)  # the byte offset of y's channel in `sample`
_ROWS = const(6)  # m1, the bins of x
_COLUMNS = const(7)  # m2, the bins of y
_RANK_SUM_BYTES = const(8)  # the bytes from one rank sum to the next
_TRACKING = const(9)  # flag: each sample updates the totals
_TRACK_WHEN_WIDE = const(10)  # flag: _TRACKING, once a pass needs wide numbers
_MATRIX_STATE = const(11)  # a reset clears from here on, arrays included
_N = const(11)  # n, the total of M
_HALVINGS = const(12)  # how often n has reached _MAX_COUNT
_TOTALS_CURRENT = const(13)  # flag: the totals and rank_sums are those of M
_SHARES_CURRENT = const(14)  # flag: the shares are those of M
_LOOSE_SHARE = const(15)  # u, the loose pairs, in Q16: for x and then y
_LOST_SHARE = const(17)  # h, the variance in bins, in Q16: for x and then y
_DIFFERENT_SHARE = const(19)  # 1 − T, the untied pairs, in Q16: for x and then y
_SURE_SHARE = const(21)  # the share of pairs surely ordered, in Q16, for x and y
_SCORE = const(23)  # total: concordant less discordant pairs, P − Q
_UNTIED = const(27)  # total: concordant plus discordant pairs, P + Q
_ORDERED_X = const(31)  # total: pairs of samples in different rows
_ORDERED_Y = const(35)  # total: pairs of samples in different columns
_SPREAD_X = const(39)  # total: Σ r[i]·a[i]²
_SPREAD_Y = const(43)  # total: Σ c[j]·b[j]²
_COVARIANCE = const(47)  # Σ a[i]·rank_sums[i], computed for each result
_MATRIX_SLOTS = const(50)  # how many slots
# ---- End of the written lines.

_TRACK_OVERHEAD = const(16)  # `_track` takes as long as a pass over 2·rows + columns + this cells
_WIDE_SLOWDOWN = const(16)  # how many times slower a pass is with wide numbers

_TOTALS = const(6)  # _SCORE to _SPREAD_Y
_PAIR_TOTALS = const(4)  # the first four, which count pairs
_NARROW_SPREAD_BITS = const(14)  # while n fits these, a spread's gain of up to n² is narrow
_NARROW_COVARIANCE = const(1600)  # up to this n, the covariance's bound of n³/2 fits a word
_FLUSH_BITS = const(29)  # a narrow sum this long moves to its total, before a row can overflow it

# A column's words in the scratch of a pass.
_IN_LOWER_ROWS = const(0)  # its samples in the lower rows, which the pass has been through
_RANK = const(1)  # n + b[j]


class Matrix:
    """`scratch` has _SCRATCH_WORDS words for each column, and all pairs share it.

    `correction` is the module correction.py, or None to give the paper's own values.
    """

    def __init__(
        self, stream: "Stream", x: int, y: int, every: int, scratch: "Any", correction: "Any"
    ) -> None:
        self.stream, self.x, self.y, self.scratch = stream, x, y, scratch
        self.correction = correction
        self.axes = (stream.axes[x].words, stream.axes[y].words)
        rows, columns = stream.axes[x].bins, stream.axes[y].bins
        # The rank sums have room for either axis, because `_axis_totals` and refits borrow them.
        lengths = (rows * (columns + 1), rows, columns, _RANK_SUM_WORDS * max(rows, columns))
        self.words = words = block(_MATRIX_SLOTS, *lengths)
        words[_X_CHANNEL], words[_Y_CHANNEL] = stream.offset_of(x), stream.offset_of(y)
        words[_ROWS], words[_COLUMNS] = rows, columns
        words[_RANK_SUM_BYTES] = _WORD * _RANK_SUM_WORDS

        # Tracking this many samples takes as long as one pass.
        break_even = 2 + rows * columns // (2 * rows + columns + _TRACK_OVERHEAD)
        words[_TRACKING] = every <= break_even
        words[_TRACK_WHEN_WIDE] = every <= _WIDE_SLOWDOWN * break_even
        stream.add_step(self, count)
        stream.halvers.append((_halve, words))

    def reset(self, _: int) -> None:
        clear(self.words, _MATRIX_STATE, len(self.words))

    def n(self) -> int:
        """n, in samples."""
        return self.stream.in_samples(self.words[_N])

    def halvings(self) -> int:
        return self.words[_HALVINGS]

    def spearman(self) -> "int | None":
        """Algorithm 2, in ppm."""
        words = self.words
        if not words[_TOTALS_CURRENT]:
            _full_pass(words, self.scratch)
        _covariance(words, 0, _COVARIANCE)
        rho = ratio(words, _COVARIANCE, _SPREAD_X, _SPREAD_Y)
        if rho == _UNDEFINED:
            return None
        if self.correction and rho:
            if not words[_SHARES_CURRENT]:
                _measure_shares(self)
            return self.correction.spearman(words, rho)
        return rho

    def kendall(self) -> "int | None":
        """Algorithm 3, in ppm."""
        words = self.words
        if not words[_TOTALS_CURRENT]:
            _full_pass(words, self.scratch)
        tau = ratio(words, _SCORE, _ORDERED_X, _ORDERED_Y)
        if tau == _UNDEFINED:
            return None
        if self.correction and tau:
            if not words[_SHARES_CURRENT]:
                _measure_shares(self)
            gamma = ratio(words, _SCORE, _UNTIED, _UNTIED)  # (P − Q) / (P + Q)
            return self.correction.kendall(words, tau, gamma)
        return tau

    def unordered(self) -> int:
        """1 − sure(x)·sure(y), in ppm: the share of pairs that are in doubt on one axis or both."""
        if not self.words[_SHARES_CURRENT]:
            _measure_shares(self)
        x, y = self.words[_SURE_SHARE] >> 1, self.words[_SURE_SHARE + 1] >> 1  # in Q15
        # x·y may be 2^30, which is no small int. So take x·y / 2, in Q29, and bring that to Q16.
        sure: int = (x * (y >> 1) + (x >> 1) * (y & 1)) >> (2 * _Q15 - 1 - _Q16)
        return _MILLION - ((sure * (_MILLION >> (_Q16 - _Q10))) >> _Q10)


@micropython.viper
def count(words: object, sample: ptr32) -> int:
    """The step: Algorithm 1's update of M, r, c and n. Expects the axes to have put the bins in.

    It does M[row, column] += step twice: with step = −1 for the sample that leaves the window, and
    then with the new sample's weight. The change reaches every prefix sum to the cell's right:

        M[row]     2  0  3  1    += 1 at column 1
        stored  0  2  2  5  6    →    0  2  3  6  7

    If the totals are current, `_track` keeps them so. When n reaches _MAX_COUNT, M is halved.
    """
    matrix = ptr32(words)
    matrix[_TOTALS_CURRENT] = matrix[_TOTALS_CURRENT] & matrix[_TRACKING]  # untracked ones go stale
    matrix[_SHARES_CURRENT] = 0
    x = ptr32(uint(sample) + matrix[_X_CHANNEL])
    y = ptr32(uint(sample) + matrix[_Y_CHANNEL])
    weight = sample[_WEIGHT]
    which = _LEAVING_BIN  # and then _ENTERING_BIN, which follows it
    step = -1
    while which <= _ENTERING_BIN:
        row = x[which] - 1
        column = y[which] - 1
        if (row | column) >= 0:  # neither is missing
            size = ptr32(uint(matrix) + (matrix[_ROW_SIZES] + _WORD * row))
            size[0] = size[0] + step
            size = ptr32(uint(matrix) + (matrix[_COLUMN_SIZES] + _WORD * column))
            size[0] = size[0] + step
            matrix[_N] = matrix[_N] + step
            remaining = matrix[_COLUMNS] - column
            index = row * (matrix[_COLUMNS] + 1) + column
            cell = ptr32(uint(matrix) + (matrix[_CELLS] + _WORD * index))
            while remaining:
                cell = ptr32(uint(cell) + _WORD)
                cell[0] = cell[0] + step
                remaining -= 1
            if matrix[_TOTALS_CURRENT]:
                _track(words, row, column, step)
        which += 1
        step = weight
    if matrix[_N] == _MAX_COUNT:
        _halve(words, 0)
    return 0


@micropython.viper
def _track(words: object, row: int, column: int, step: int) -> object:
    """Update rank_sums and the six totals, in O(rows), after M[row, column] += step.

    Expects M, r, c and n to have the change already, and the totals to be those from before it.
    `step` is −1 or a weight. With `cell` at this column in stored row i:

        before(i) = cell[0] + cell[1]  = 2·(row i's samples left of the column) + M[i, column]
        lead(i)   = before(i) − r[i]   = row i's samples left of the column, less those right of it
    """
    matrix = ptr32(words)
    n = matrix[_N]
    pitch = _WORD * matrix[_COLUMNS] + _WORD  # the bytes in a stored row
    cell = top_cell = ptr32(uint(matrix) + (matrix[_CELLS] + _WORD * column))

    # 1. Every row: rank_sums[i] += step·before(i). That is because n + b[j] grows by 2·step left
    #    of the column, by `step` in it, and not at all right of it.
    rank_sum = ptr32(uint(matrix) + matrix[_RANK_SUMS])
    rank_sum_bytes = matrix[_RANK_SUM_BYTES]
    all_before = 0  # Σ before(i), which is n − b[column]
    remaining = matrix[_ROWS]
    while remaining:
        before = cell[0] + cell[1]
        if before:
            all_before += before
            limb = rank_sum[_LOW_LIMB] + step * before
            if limb >> _LIMB_BITS:
                rank_sum[_MIDDLE_LIMB] = rank_sum[_MIDDLE_LIMB] + (limb >> _LIMB_BITS)
                limb &= _LIMB_MASK
            rank_sum[_LOW_LIMB] = limb
        cell = ptr32(uint(cell) + pitch)
        rank_sum = ptr32(uint(rank_sum) + rank_sum_bytes)
        remaining -= 1

    # 2. The sample's own row: rank_sums[row] += step·(n + b[column] − step).
    rank_sum = ptr32(uint(matrix) + (matrix[_RANK_SUMS] + row * rank_sum_bytes))
    limb = rank_sum[_LOW_LIMB] + step * (2 * n - all_before - step)
    rank_sum[_LOW_LIMB] = limb & _LIMB_MASK
    rank_sum[_MIDDLE_LIMB] = rank_sum[_MIDDLE_LIMB] + (limb >> _LIMB_BITS)

    # 3. Each total's gain. The score's is step·(Σ lead(i) over lower rows − the same over higher
    #    rows). The two sums add up to all_before − n − lead(row), so only the shorter is taken.
    use_higher = int(2 * row >= matrix[_ROWS])
    remaining = row + use_higher * (matrix[_ROWS] - 1 - 2 * row)
    cell = ptr32(uint(top_cell) + use_higher * (row + 1) * pitch)
    row_end = matrix[_COLUMNS] - column  # cell[row_end] is r[i]
    lead = 0
    while remaining:
        lead += cell[0] + cell[1] - cell[row_end]
        cell = ptr32(uint(cell) + pitch)
        remaining -= 1
    cell = ptr32(uint(top_cell) + row * pitch)
    other_rows = n - cell[row_end]  # n − r[row]
    other_columns = n - ptr32(uint(matrix) + (matrix[_COLUMN_SIZES] + _WORD * column))[0]
    bias = _SIGN_BIAS
    # This sum less the other: 2·lead − (all_before − n − lead(row)).
    difference = lead + lead - all_before + other_rows + cell[0] + cell[1]
    matrix[_SCORE + _TOTAL_GAIN] = bias + step * (1 - 2 * use_higher) * difference
    matrix[_UNTIED + _TOTAL_GAIN] = bias + step * (  # the samples in neither its row nor its column
        other_rows + other_columns - n + cell[1] - cell[0]
    )
    gain_x = step * other_rows
    gain_y = step * other_columns
    matrix[_ORDERED_X + _TOTAL_GAIN] = bias + gain_x
    matrix[_ORDERED_Y + _TOTAL_GAIN] = bias + gain_y

    #    spread_x = (n³ − Σ r³) / 3 gains step·(n − r[row])·(n + r[row] − step), and y's likewise.
    factor_x = 2 * n - other_rows - step
    factor_y = 2 * n - other_columns - step
    totals = _TOTALS
    if (n >> _NARROW_SPREAD_BITS) | ((step * step) >> 1):  # wide: n is large, or |step| > 1
        add_product(words, _SPREAD_X, gain_x, factor_x)
        add_product(words, _SPREAD_Y, gain_y, factor_y)
        totals = _PAIR_TOTALS
    else:
        matrix[_SPREAD_X + _TOTAL_GAIN] = bias + gain_x * factor_x
        matrix[_SPREAD_Y + _TOTAL_GAIN] = bias + gain_y * factor_y

    # 4. Add each narrow gain to its total. One loop is less code than six carries.
    while totals:
        totals -= 1
        total = ptr32(uint(matrix) + (_WORD * _SCORE + (_WORD * _TOTAL_WORDS) * totals))
        limb = total[_LOW_LIMB] + total[_TOTAL_GAIN] - bias
        total[_LOW_LIMB] = limb & _LIMB_MASK
        if limb >> _LIMB_BITS:  # carry into the two upper limbs
            add_product(words, _SCORE + _TOTAL_WORDS * totals + _MIDDLE_LIMB, limb >> _LIMB_BITS, 1)


@micropython.viper
def _full_pass(words: object, scratch: object) -> object:
    """Compute rank_sums and the six totals from M, in one pass over its cells.

    The pass does the double loops of Algorithms 2 and 3 at once. At the cell (i, j), let `left`,
    `inside` and `right` be the lower rows' samples that are left of, in, and right of column j:

        rank_sums[i] += M[i,j]·(n + b[j])        Algorithm 2's product of M and the column ranks
        score        += M[i,j]·(left − right)    P − Q. `left` is Algorithm 3's N[i,j]
        untied       += M[i,j]·(left + right)    P + Q
    """
    matrix = ptr32(words)

    # 1. The totals of one axis alone, and zeros for the rest.
    _axis_totals(words)

    # 2. Algorithm 2's ranks of the columns: n + b[j] = 2·(samples in higher columns) + c[j].
    column = first_column = ptr32(scratch)
    size = ptr32(uint(matrix) + matrix[_COLUMN_SIZES])
    twice_rest = 2 * matrix[_N]  # twice the samples from this column on
    remaining = matrix[_COLUMNS]
    while remaining:
        column[_IN_LOWER_ROWS] = 0
        column[_RANK] = twice_rest - size[0]
        twice_rest = column[_RANK] - size[0]
        column = ptr32(uint(column) + _WORD * _SCRATCH_WORDS)
        size = ptr32(uint(size) + _WORD)
        remaining -= 1

    # 3. A row's sums are at most r[i]·2n. If the average row's are wide, tracking may now pay.
    largest_narrow = (_LIMB_MASK >> 1) // (matrix[_N] + 1)
    if matrix[_N] // matrix[_ROWS] > largest_narrow:
        matrix[_TRACKING] = matrix[_TRACK_WHEN_WIDE]

    # 4. The pass. It stops at the last row with samples, and in each row at the last such cell.
    row = ptr32(uint(matrix) + matrix[_CELLS])
    rank_sum_at = matrix[_RANK_SUMS] >> _TO_WORDS
    passed = score = untied = 0  # `passed` is the samples in the lower rows
    while passed != matrix[_N]:
        cell = row
        row = ptr32(uint(row) + _WORD * matrix[_COLUMNS])
        row_size = row[0]
        row = ptr32(uint(row) + _WORD)
        column = first_column
        wide = int(row_size > largest_narrow)
        balance = 0 - passed  # at each column, balance + inside = left − right
        rank_sum = 0
        while cell[0] != row_size:
            inside = column[_IN_LOWER_ROWS]
            here = cell[1] - cell[0]  # M[i,j]
            if here:
                column[_IN_LOWER_ROWS] = inside + here
                if wide:
                    _add_wide(
                        words, rank_sum_at, here, column[_RANK], balance + inside, passed - inside
                    )
                else:
                    rank_sum += here * column[_RANK]
                    score += here * (balance + inside)
                    untied += here * (passed - inside)
            balance += inside + inside
            column = ptr32(uint(column) + _WORD * _SCRATCH_WORDS)
            cell = ptr32(uint(cell) + _WORD)
        passed += row_size
        matrix[rank_sum_at] = matrix[rank_sum_at] + rank_sum
        if (untied >> _FLUSH_BITS) or passed == matrix[_N]:  # move the narrow sums to their totals
            _add_wide(words, rank_sum_at, 1, 0, score, untied)
            score = untied = 0
        rank_sum_at += matrix[_RANK_SUM_BYTES] >> _TO_WORDS
    matrix[_TOTALS_CURRENT] = 1


def _add_wide(words: "Any", to: int, count: int, rank: int, score: int, untied: int) -> None:
    """Add `count` times each of `rank`, `score` and `untied` to its wide sum.

    `_full_pass` calls it for each cell of a wide row, and with a count of 1 to flush narrow sums.
    """
    add_product(words, to, count, rank)
    add_product(words, _SCORE, count, score)
    add_product(words, _UNTIED, count, untied)


def _axis_totals(words: "Any") -> None:
    """Compute ordered and spread for each axis. Leave the other totals and rank_sums at 0.

    An axis's spread is the covariance of its ranks with themselves, so it reuses `_covariance`.
    """
    clear(words, _SCORE, _COVARIANCE)
    for total in range(_SCORE, _COVARIANCE, _TOTAL_WORDS):
        words[total + _TOP_LIMB] = _SIGN_BIAS
    for side in range(2):
        clear(words, words[_RANK_SUMS] >> _TO_WORDS, len(words))
        _rank_axis(words, side)
        _covariance(words, side, _SPREAD_X + _TOTAL_WORDS * side)
    clear(words, words[_RANK_SUMS] >> _TO_WORDS, len(words))


@micropython.viper
def _rank_axis(words: object, side: int) -> object:
    """For the rows (`side` 0), or likewise the columns (1). Expects both results to be 0 so far.

    ordered_x    = Σ r[i]·(samples in higher rows)    Algorithm 3's P + Q + U
    rank_sums[i] = r[i]·(n + a[i])                    as if y were x
    """
    matrix = ptr32(words)
    size = ptr32(uint(matrix) + matrix[_ROW_SIZES + side])
    rank_sum_at = matrix[_RANK_SUMS] >> _TO_WORDS
    higher = matrix[_N]
    largest_narrow = (_LIMB_MASK >> 1) // (higher + 1)
    ordered_at = _ORDERED_X + _TOTAL_WORDS * side
    ordered = ptr32(uint(matrix) + _WORD * ordered_at)
    while higher:
        here = size[0]
        higher -= here
        if here > largest_narrow:  # wide
            add_product(words, ordered_at, here, higher)
            add_product(words, rank_sum_at, here, 2 * higher + here)
        else:
            limb = ordered[_LOW_LIMB] + here * higher
            ordered[_LOW_LIMB] = limb & _LIMB_MASK
            ordered[_MIDDLE_LIMB] = ordered[_MIDDLE_LIMB] + (limb >> _LIMB_BITS)
            matrix[rank_sum_at] = here * (2 * higher + here)
        size = ptr32(uint(size) + _WORD)
        rank_sum_at += matrix[_RANK_SUM_BYTES] >> _TO_WORDS


@micropython.viper
def _covariance(matrix: ptr32, side: int, total: int) -> object:
    """Algorithm 2's last product: set the wide number at `total` to Σ a[i]·rank_sums[i].

    With `side` 1 it is Σ b[j]·rank_sums[j]. Expects the rank sums to be current. It runs for
    every rho, so it has its own long multiplication in place of calls to `add_product`.
    """
    n = matrix[_N]
    wide = int(n > _NARROW_COVARIANCE)
    rank_sum_bytes = matrix[_RANK_SUM_BYTES]
    half = _HALF_MASK
    end = 0 - n
    low = second = middle = high = 0  # the sum is low + second·2^15 + middle·2^30 + high·2^60

    # A turn for each limb of the rank sums, highest first. They are at most n², so one limb will
    # do while n has 15 bits.
    limb_offset = rank_sum_bytes if (n >> _HALF_BITS) else _WORD
    while limb_offset:
        limb_offset -= _WORD
        high = (high << _LIMB_BITS) + middle  # the sum so far moves up by a limb
        middle = (second << _HALF_BITS) | low
        low = second = 0
        size = ptr32(uint(matrix) + matrix[_ROW_SIZES + side])
        rank_sum = ptr32(uint(matrix) + (matrix[_RANK_SUMS] + limb_offset))
        balance = n  # samples in the rows to come, less those in the rows passed
        while balance != end:
            a = balance - size[0]
            balance = a - size[0]
            limb = rank_sum[0]
            if not wide:  # narrow: `low` holds the whole sum, with its sign
                low += a * limb
            elif limb:  # wide: multiply half limbs, and carry at once
                low += (a & half) * (limb & half)
                second += (
                    (a >> _HALF_BITS) * (limb & half)
                    + (a & half) * (limb >> _HALF_BITS)
                    + (low >> _HALF_BITS)
                )
                middle += (a >> _HALF_BITS) * (limb >> _HALF_BITS) + (second >> _HALF_BITS)
                high += middle >> _LIMB_BITS
                low &= half
                second &= half
                middle &= _LIMB_MASK
            size = ptr32(uint(size) + _WORD)
            rank_sum = ptr32(uint(rank_sum) + rank_sum_bytes)

    # Store it. Only a narrow sum has a carry left in `low`.
    middle += low >> _LIMB_BITS
    number = ptr32(uint(matrix) + _WORD * total)
    number[_LOW_LIMB] = (second << _HALF_BITS) | (low & _LIMB_MASK)
    number[_MIDDLE_LIMB] = middle & _LIMB_MASK
    number[_TOP_LIMB] = high + (middle >> _LIMB_BITS) + _SIGN_BIAS


# How `_measure_shares` keeps its products within a word. Sizes have up to _SIZE_BITS bits. A
# product p·q·s of three is divided by 2^16, as ((p·q >> 14)·s) >> 2 or as (p·q >> 10)·(s >> 6).
_SIZE_BITS = const(15)
_BETWEEN_BEFORE = const(14)
_BETWEEN_AFTER = const(2)
_LOST_BEFORE = const(10)
_LOST_FACTOR = const(6)


@micropython.viper
def _measure_shares(owner: object) -> object:
    """Set what the bins hide: four shares in Q16, for x and then for y. `owner` is the Matrix.

    t is a bin's chance of a tie, 1 − its _LOOSE. Summing over an axis's bins, of size r:

        apart   = Σ r·(n − r)           twice the pairs in different bins
        loose   = Σ (1 − t)·r·(r − 1)   twice the loose pairs
        unsure  = the same as `loose`, but with t = 0 in a fixed bin that has its mixed mark
        between = Σ r·(n² − r²)         12 times the ranks' sum of squares between bins
        lost    = Σ (1 − t)·(r³ − r)    12 times their sum of squares inside bins

        u     = loose / (apart + loose)          the loose share of the pairs of different readings
        h     = lost / (between + lost)          the share of the ranks' variance inside bins
        1 − T = (apart + loose) / (n·(n − 1))    the share of all pairs whose readings differ
        sure  = 1 − unsure / (apart + unsure) − the axis's _GUESSED, and at least 0

    A share reads low where nearly all pairs are tied, since its divisor is then only a few units.
    """
    matrix = ptr32(owner.words)

    # 1. Scale all sizes by 2^(up − down), so that n has exactly _SIZE_BITS bits. Then n² fits a
    #    word, and small counts keep their detail. `one` is the 1 of the formulas, scaled alike.
    n = matrix[_N]
    bits = 1
    while n >> bits:
        bits += 1
    up = (_SIZE_BITS - bits) * int(bits < _SIZE_BITS)
    down = bits + up - _SIZE_BITS
    # With a half-life, the 1 is Σ w² / Σ w over the weights w: half the newest weight, rounded.
    one = (ptr32(owner.stream.sample)[_WEIGHT_Q8] + _ONE_Q8) >> (_Q8 + 1)
    one = ((one if one < n else n) << up) >> down  # n can have faded to less
    n = (n << up) >> down
    one_rounded = one + (1 << (_LOST_FACTOR - 1))  # so that the shift by _LOST_FACTOR rounds

    # Each slot of y's follows the same slot of x's. So `slots` is the block for x, and the block
    # moved on by a word for y: slots[_ROWS] is then _COLUMNS, and so on.
    slots = matrix
    for words in owner.axes:
        # 2. The five sums. `between` and `lost` are divided by 2^16.
        axis = ptr32(words)
        bin = ptr32(uint(axis) + axis[_TABLE])
        sizes = ptr32(uint(matrix) + slots[_ROW_SIZES])
        apart = between = loose = lost = unsure = 0
        remaining = slots[_ROWS]
        while remaining:
            r = (sizes[0] << up) >> down
            apart_here = r * (n - r)
            apart += apart_here
            between += ((apart_here >> _BETWEEN_BEFORE) * (n + r)) >> _BETWEEN_AFTER
            if r > one:
                differ = bin[_LOOSE]  # 1 − t, in Q10
                if differ >> _MARK_SHIFT:  # the bin is marked, so its ties are in doubt too
                    differ &= _MARK - 1
                    unsure += (r - ((r * differ) >> _Q10)) * (r - one)
                loose_here = ((r * differ) >> _Q10) * (r - one)
                loose += loose_here
                lost += (loose_here >> _LOST_BEFORE) * ((r + one_rounded) >> _LOST_FACTOR)
            bin = ptr32(uint(bin) + axis[_RECORD_BYTES])
            sizes = ptr32(uint(sizes) + _WORD)
            remaining -= 1
        unsure += loose

        # 3. The shares. part // ((whole >> 16) + 1) is about part / whole in Q16.
        slots[_LOOSE_SHARE] = loose // (((apart + loose) >> _Q16) + 1)
        slots[_LOST_SHARE] = lost // (((between + lost) >> _Q16) + 1)
        different = (apart + loose) // (((n * (n - one)) >> _Q16) + 1)
        slots[_DIFFERENT_SHARE] = _ONE_Q16 if (different >> _Q16) else different  # at most 1
        sure = _ONE_Q16 - unsure // (((apart + unsure) >> _Q16) + 1) - axis[_GUESSED]
        slots[_SURE_SHARE] = sure * int(sure > 0)
        slots = ptr32(uint(slots) + _WORD)
    matrix[_SHARES_CURRENT] = 1


@micropython.viper
def _halve(matrix: ptr32, fading: int) -> object:
    """M[i,j] = M[i,j] / 2, with r, c and n to match.

    `fading` is 0 when all-past counts have reached _MAX_COUNT. Then each count is rounded down, and
    _HALVINGS goes up. It is 1 for a half-life. Then every second odd count is rounded up instead,
    so that n is halved with no bias.
    """
    cell = ptr32(uint(matrix) + matrix[_CELLS])
    row_size = ptr32(uint(matrix) + matrix[_ROW_SIZES])
    carry = n = 0
    rows = matrix[_ROWS]
    while rows:
        column_size = ptr32(uint(matrix) + matrix[_COLUMN_SIZES])
        old_prefix = 0  # cell[0], before it was halved
        remaining = matrix[_COLUMNS]
        while remaining:
            here = cell[1] - old_prefix
            old_prefix = cell[1]
            with_carry = here + carry
            kept = with_carry >> 1
            carry = with_carry & fading
            cell[1] = cell[0] + kept
            column_size[0] = column_size[0] - here + kept
            column_size = ptr32(uint(column_size) + _WORD)
            cell = ptr32(uint(cell) + _WORD)
            remaining -= 1
        row_size[0] = cell[0]
        n += cell[0]
        row_size = ptr32(uint(row_size) + _WORD)
        cell = ptr32(uint(cell) + _WORD)
        rows -= 1
    matrix[_N] = n
    matrix[_HALVINGS] = matrix[_HALVINGS] + 1 - fading
    matrix[_TOTALS_CURRENT] = matrix[_SHARES_CURRENT] = 0
