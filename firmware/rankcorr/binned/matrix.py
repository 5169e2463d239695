"""Matrix: one pair's counts, and the totals from which both correlations follow.

The names are those of "From counts to correlations" in docs/method.md:

    rho   = Σ a[i]·rank_sums[i] / sqrt(spread_x·spread_y)
    tau-b = score / sqrt(ordered_x·ordered_y)

There are two ways to get the totals. `add` only counts, and leaves them to a pass (`_rebuild`) when
a result is read. `track` keeps them current in O(rows + columns) a sample. For that it needs the
rows *ranked*: each cell then holds its own count plus twice the counts to its left.
"""

from array import array

from ..buffers import clear, zeros
from ..limits import MAX_COUNT, require
from ..loading import load
from ..stream import in_samples
from ..viper import const, micropython, ptr32
from ..wide import TOP_BIAS, add_product, ratio
from .doubt import unordered  # noqa: F401  # one of the pair's statistics

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..stream import Fill

# The slots of `state`.
_ROWS = const(0)
_COLUMNS = const(1)
_PITCH = const(2)  # words in each of rank_sums
_EAGER = const(3)  # what a wide pass at each read costs, over what tracking every sample would
_N = const(4)
_HALVINGS = const(5)
_DONE = const(6)  # the slot of the queue up to which it has counted
_CURRENT = const(7)  # whether the totals are up to date
_RANKED = const(8)  # how many rows are ranked
_TOUCHED = const(9)  # plus 1, the row that was last changed on its own
_SCORE = const(10)  # concordant less discordant pairs. From here on they are signed wide numbers
_ORDERED_BOTH = const(13)  # concordant plus discordant pairs
_ORDERED_X = const(16)  # pairs in different rows
_ORDERED_Y = const(19)
_SPREAD_X = const(22)  # Σ r·a²
_SPREAD_Y = const(25)
_COVARIANCE = const(28)  # Σ a[i]·rank_sums[i]
_END = const(31)

_WIDE_COST = const(16)  # passes, for one whose sums need wide numbers
_SMALL = const(1600)  # up to this n, n³/2 fits in a word
_WORD = const(0x3FFFFFFF)
_HALF = const(0x7FFF)


class Matrix:
    """`count(matrix, start, stop)` counts the axes' moves for those slots: it is add or track."""

    def __init__(
        self, x: "Any", y: "Any", weights: "Any", window: int, every: int, scratch: "Any"
    ) -> None:
        rows, columns = x.bins, y.bins
        pitch = 1 if 0 < window < 1 << 15 else 2
        self.x, self.y = x, y
        self.weights = weights
        self.scratch = scratch
        self.cells: Any = zeros(rows * columns)
        self.row_sizes: Any = zeros(rows)
        self.column_sizes: Any = zeros(columns)
        self.rank_sums: Any = zeros(max(rows, columns) * pitch)
        self.state: Any = zeros(_END)
        eager = (2 + rows * columns // (2 * rows + columns + 16)) * _WIDE_COST // every
        self.state[:_N] = array("i", (rows, columns, pitch, eager))
        self.count: Any = add
        self.halve: Any = window or load("binned.halving").halve
        x.join((self, y, self.row_sizes, columns, 1))
        y.join((self, x, self.column_sizes, 1, columns))
        self.reset()

    def reset(self) -> None:
        state = self.state
        clear(self.cells, state[_ROWS] * state[_COLUMNS])
        for at in range(_N, _SCORE):
            state[at] = 0
        recount(self)

    def rewind(self) -> None:
        self.state[_DONE] = 0

    def row(self, index: int) -> "list[int]":
        """A copy of one row's counts."""
        columns = self.state[_COLUMNS]
        counts = list(self.cells[index * columns : (index + 1) * columns])
        left = 0
        for column in range(columns if index < self.state[_RANKED] else 0):
            counts[column] -= 2 * left
            left += counts[column]
        return counts

    def counts(self) -> "list[list[int]]":
        return [self.row(index) for index in range(self.state[_ROWS])]

    def absorb(self, counts: "Sequence[Sequence[int]]", halvings: int = 0) -> None:
        """Add another matrix's counts. On CPython the total may pass a board's limit."""
        unlock(self)
        if self.state[_N] + sum(map(sum, counts)) >= MAX_COUNT:
            self.state[_PITCH] = 3
            self.rank_sums = [0] * 3 * max(self.x.bins, self.y.bins)
            for name in ("cells", "row_sizes", "column_sizes", "state", "scratch"):
                setattr(self, name, list(getattr(self, name)))
        for row, line in enumerate(counts):
            for column, count in enumerate(line):
                self.cells[row * len(line) + column] += count
        self.state[_HALVINGS] += halvings
        recount(self)

    def salvage(self, start: int, stop: int) -> None:
        """Make it whole after an exception, and skip the samples that it had counted by then."""
        state = self.state
        counts = self.counts()
        torn = state[_TOUCHED] - 1
        if torn >= 0:  # the column sizes change only after a row has, so they can replace it
            counts[torn] = [0] * state[_COLUMNS]
            counts[torn] = [size - sum(line) for size, line in zip(self.column_sizes, zip(*counts))]
        added = sum(map(sum, counts)) - state[_N] if torn >= 0 else 0
        done = state[_DONE] if start < state[_DONE] <= stop else start
        while added > 0 and done < stop:
            if self.x.moves[2 * done + 1] and self.y.moves[2 * done + 1]:
                added -= self.weights[done]
            done += 1
        halvings = state[_HALVINGS]
        self.reset()
        self.absorb(counts, halvings)
        state[_DONE] = done

    def save(self) -> "Iterator[Any]":
        wide = self.state[_N] >= MAX_COUNT
        yield array("i", (self.state[_HALVINGS], wide))
        for index in range(self.state[_ROWS]):
            yield array("q" if wide else "i", self.row(index))

    def load(self, samples: int, fill: "Fill") -> None:
        opening = zeros(2)
        fill(opening)
        halvings, wide = opening
        require(0 <= halvings <= samples >> 28, "it claims too many halvings")
        counts = [array("q" if wide else "i", range(self.y.bins)) for _ in range(self.x.bins)]
        for line in counts:
            fill(line)
            require(min(line) >= 0, "its counts are out of range")
        total = sum(map(sum, counts))
        # A half-life's weights are rounded, and so may come to a little more.
        possible = in_samples(total, self.weights) <= samples + (samples >> 4)
        require(possible and wide == (total >= MAX_COUNT), "its counts exceed its samples")
        self.absorb(counts, halvings)


@micropython.viper
def add(matrix: object, start: int, stop: int) -> object:
    """In each slot, take out the sample that left and put in the one that entered."""
    state = ptr32(matrix.state)
    cells = ptr32(matrix.cells)
    row_sizes = ptr32(matrix.row_sizes)
    column_sizes = ptr32(matrix.column_sizes)
    xs = ptr32(matrix.x.moves)
    ys = ptr32(matrix.y.moves)
    weights = ptr32(matrix.weights)
    columns = state[_COLUMNS]
    n = state[_N]
    for move in range(2 * (state[_DONE] if start < state[_DONE] <= stop else start), 2 * stop):
        row = xs[move] - 1
        column = ys[move] - 1
        if row | column >= 0:
            step = weights[move >> 1] if move & 1 else -1
            state[_CURRENT] = 0
            state[_TOUCHED] = row + 1
            cells[row * columns + column] += step
            column_sizes[column] += step
            row_sizes[row] += step
            n += step
            if n == 1 << 29:
                matrix.halve(matrix, 0)
                state[_HALVINGS] += 1
                n = state[_N]
    state[_DONE] = stop
    state[_N] = n
    matrix.measured = False


@micropython.viper
def track(matrix: object, start: int, stop: int) -> object:
    """The same as `add`, on ranked rows, and with each sample's change to the totals."""
    state = ptr32(matrix.state)
    n = state[_N]
    if n + 8 >> 29:  # about to be halved
        unlock(matrix)
        return add(matrix, start, stop)
    cells = ptr32(matrix.cells)
    row_sizes = ptr32(matrix.row_sizes)
    column_sizes = ptr32(matrix.column_sizes)
    rank_sums = ptr32(matrix.rank_sums)
    xs = ptr32(matrix.x.moves)
    ys = ptr32(matrix.y.moves)
    weights = ptr32(matrix.weights)
    rows = state[_ROWS]
    columns = state[_COLUMNS]
    pitch = state[_PITCH]
    mask = _WORD  # a local is smaller and faster to load than a large constant
    for move in range(2 * (state[_DONE] if start < state[_DONE] <= stop else start), 2 * stop):
        row = xs[move] - 1
        column = ys[move] - 1
        if row | column < 0:
            continue
        step = weights[move >> 1] if move & 1 else -1

        # Down its column. It adds two half-ranks to each sample left of it, and one to each in it.
        rank = 0
        lead = 0  # concordant less discordant pairs that it forms with earlier rows
        at = column
        total = 0
        for other in range(rows):
            ranked = cells[at]
            rank += ranked
            if other < row:
                lead += ranked - row_sizes[other]
            word = rank_sums[total] + step * ranked
            if word >> 30:
                rank_sums[total + 1] += word >> 30
                word &= mask
            rank_sums[total] = word
            at += columns
            total += pitch
        total = row * pitch
        word = rank_sums[total] + step * (2 * n - rank + step)
        rank_sums[total] = word & mask
        if word >> 30:
            rank_sums[total + 1] += word >> 30

        # Along its row.
        state[_TOUCHED] = row + 1
        cell = row * columns + column
        left = 0
        for at in range(cell - column, cell):
            left = cells[at] - left
        ranked = cells[cell]
        cells[cell] = ranked + step
        for at in range(cell + 1, cell - column + columns):
            cells[at] += step + step
        in_row = row_sizes[row]
        in_column = column_sizes[column]
        column_sizes[column] = in_column + step
        row_sizes[row] = in_row + step

        new_x = step * (n - in_row)  # the pairs that it orders
        new_y = step * (n - in_column)
        add_product(matrix.state, new_x, n + in_row + step, _SPREAD_X)
        add_product(matrix.state, new_y, n + in_column + step, _SPREAD_Y)
        score = state[_SCORE] + step * (2 * lead + (n - rank) + (ranked - in_row))
        both = state[_ORDERED_BOTH] + new_x - step * (in_column - ranked + 2 * left)
        ordered_x = state[_ORDERED_X] + new_x
        ordered_y = state[_ORDERED_Y] + new_y
        state[_SCORE] = score & mask
        state[_ORDERED_BOTH] = both & mask
        state[_ORDERED_X] = ordered_x & mask
        state[_ORDERED_Y] = ordered_y & mask
        if (score | both | ordered_x | ordered_y) >> 30:
            add_product(matrix.state, 1, score >> 30, _SCORE + 1)
            state[_ORDERED_BOTH + 1] += both >> 30
            state[_ORDERED_X + 1] += ordered_x >> 30
            state[_ORDERED_Y + 1] += ordered_y >> 30
        n += step
    state[_DONE] = stop
    state[_N] = n
    matrix.measured = False


@micropython.viper
def _rank_rows(matrix: object, ranking: int) -> object:
    """Rank every row (1), or turn every ranked row back into counts (0)."""
    state = ptr32(matrix.state)
    cells = ptr32(matrix.cells)
    columns = state[_COLUMNS]
    while state[_RANKED] != ranking * state[_ROWS]:
        row = state[_RANKED] - 1 + ranking
        state[_TOUCHED] = row + 1
        left = 0
        for at in range(row * columns, (row + 1) * columns):
            cell = cells[at]
            if ranking:
                cells[at] = cell + left + left
                left += cell
            else:
                cells[at] = cell - left - left
                left = cell - left
        state[_RANKED] = row + ranking


@micropython.viper
def unlock(matrix: object) -> object:
    """Make the cells plain counts, which may then be changed. The next result takes a pass."""
    state = ptr32(matrix.state)
    _rank_rows(matrix, 0)
    state[_CURRENT] = 0
    state[_TOUCHED] = 0
    matrix.count = add
    matrix.measured = False


@micropython.viper
def recount(matrix: object) -> object:
    """Work out n and the row and column sizes from the cells."""
    unlock(matrix)
    state = ptr32(matrix.state)
    cells = ptr32(matrix.cells)
    column_sizes = ptr32(matrix.column_sizes)
    clear(matrix.column_sizes, state[_COLUMNS])
    n = 0
    at = 0
    for row in range(state[_ROWS]):
        size = 0
        for column in range(state[_COLUMNS]):
            size += cells[at]
            column_sizes[column] += cells[at]
            at += 1
        ptr32(matrix.row_sizes)[row] = size
        n += size
    state[_N] = n


@micropython.viper
def _rebuild(matrix: object) -> object:
    """Compute every total from the counts, in one pass: the paper's Algorithms 2 and 3."""
    state = ptr32(matrix.state)
    cells = ptr32(matrix.cells)
    row_sizes = ptr32(matrix.row_sizes)
    column_sizes = ptr32(matrix.column_sizes)
    rank_sums = ptr32(matrix.rank_sums)
    scratch = ptr32(matrix.scratch)
    columns = state[_COLUMNS]
    n = state[_N]
    for at in range(_SCORE, _END):
        state[at] = int(TOP_BIAS) if (at - _SCORE) % 3 == 2 else 0
    _axis_totals(matrix, matrix.row_sizes, state[_ROWS], _ORDERED_X)
    _axis_totals(matrix, matrix.column_sizes, columns, _ORDERED_Y)

    # Scratch holds each column's count in the rows already passed, and then each one's rank.
    rank = 2 * n
    for column in range(columns):
        scratch[column] = 0
        scratch[columns + column] = rank - column_sizes[column]
        rank -= 2 * column_sizes[column]

    narrow = (_WORD >> 1) // (n + 1)  # the largest row whose sums fit in a word
    passed = 0
    score = 0
    both = 0
    at = 0
    for row in range(state[_ROWS]):
        in_row = row_sizes[row]
        total = row * state[_PITCH]
        left = 0  # samples in the rows passed that are left of this column
        rank_sum = 0
        column = 0
        while column < columns:
            cell = cells[at + column]
            above = scratch[column]
            if cell:
                scratch[column] = above + cell
                lead = left + left + above - passed
                if in_row <= narrow:
                    rank_sum += cell * scratch[columns + column]
                    score += cell * lead
                    both += cell * (passed - above)
                else:
                    add_product(matrix.rank_sums, cell, scratch[columns + column], total)
                    add_product(matrix.state, cell, lead, _SCORE)
                    add_product(matrix.state, cell, passed - above, _ORDERED_BOTH)
            left += above
            column += 1
        rank_sums[total] += rank_sum
        passed += in_row
        at += columns
        if both >> 29 or row + 1 == state[_ROWS]:
            add_product(matrix.state, 1, score, _SCORE)
            add_product(matrix.state, 1, both, _ORDERED_BOTH)
            score = 0
            both = 0
    if state[_EAGER] >= (1 if n // state[_ROWS] > narrow else _WIDE_COST):
        _rank_rows(matrix, 1)
        matrix.count = track
    state[_CURRENT] = 1


@micropython.viper
def _axis_totals(matrix: object, sizes: object, bins: int, ordered: int) -> object:
    """Compute one axis's ordered pairs, and its spread: the covariance of the axis with itself."""
    state = ptr32(matrix.state)
    rank_sums = ptr32(matrix.rank_sums)
    in_bin = ptr32(sizes)
    pitch = state[_PITCH]
    clear(matrix.rank_sums, bins * pitch)
    higher = state[_N]
    pairs = 0
    for index in range(bins):
        size = in_bin[index]
        higher -= size
        if state[_N] >> 15:
            add_product(matrix.state, size, higher, ordered)
            add_product(matrix.rank_sums, size, 2 * higher + size, index * pitch)
        else:
            pairs += size * higher
            rank_sums[index * pitch] = size * (2 * higher + size)
    add_product(matrix.state, 1, pairs, ordered)
    _covariance(matrix.state, sizes, matrix.rank_sums, bins, ordered + _SPREAD_X - _ORDERED_X)
    clear(matrix.rank_sums, bins * pitch)


@micropython.viper
def _covariance(state: ptr32, sizes: ptr32, rank_sums: ptr32, bins: int, to: int) -> object:
    """Set the signed wide number at `to` to Σ a[i]·rank_sums[i]."""
    pitch = state[_PITCH]
    low = 0  # the result is in four parts of 15, 15, 30 and 30 bits
    second = 0
    middle = 0
    high = 0
    half = _HALF
    if state[_N] <= _SMALL:
        a = state[_N]
        at = 0
        for index in range(bins):
            size = sizes[index]
            low += (a - size) * rank_sums[at]
            a -= size + size
            at += pitch
        high = low >> 31
        middle = low >> 30 & _WORD
        low &= _WORD
    else:
        part = pitch if state[_N] >> 15 else 1
        while part:  # each word of the rank sums in turn, highest first
            part -= 1
            high = (high << 30) + middle
            middle = second << 15 | low
            second = 0
            low = 0
            a = state[_N]
            at = part
            for index in range(bins):
                size = sizes[index]
                a -= size
                value = rank_sums[at]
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
                a -= size
                at += pitch
    state[to] = second << 15 | low
    state[to + 1] = middle
    state[to + 2] = high + (1 << 29)


@micropython.viper
def spearman(matrix: object) -> object:
    """Spearman's rho of the bin indexes."""
    words = matrix.state
    state = ptr32(words)
    if not state[_CURRENT]:
        _rebuild(matrix)
    _covariance(words, matrix.row_sizes, matrix.rank_sums, state[_ROWS], _COVARIANCE)
    return ratio(words, _COVARIANCE, _SPREAD_X, _SPREAD_Y)


@micropython.viper
def kendall(matrix: object) -> object:
    """Kendall's tau-b of the bin indexes."""
    words = matrix.state
    if not ptr32(words)[_CURRENT]:
        _rebuild(matrix)
    return ratio(words, _SCORE, _ORDERED_X, _ORDERED_Y)


@micropython.viper
def gamma(matrix: object) -> object:
    """Goodman and Kruskal's gamma. The totals must be current."""
    return ratio(matrix.state, _SCORE, _ORDERED_BOTH, _ORDERED_BOTH)


def total(matrix: Matrix) -> int:
    return matrix.state[_N]


def complete(matrix: Matrix) -> int:
    return in_samples(matrix.state[_N], matrix.weights)


def halvings(matrix: Matrix) -> int:
    return matrix.state[_HALVINGS]
