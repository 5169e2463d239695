"""FollowingAxis: cutpoints that follow the signal, one at a time.

A *refit* merges the two neighbouring bins that lose least by it, and splits the most crowded bin.
The number of bins stays the same, so the bins between the two places move over by one:

    before    | A | B | C | D | E |      B is the spare bin, and E the crowded one
    after     | A | B+C | D | E's lower half | E's upper half |

A *review* chooses those bins, and whether a refit pays. This file has the review and the moving.
A split is exact if the readings are kept (window_axis.py), and else a guess (histogram_axis.py).

    block    | slots | table: a record for each bin, and one that ends the last | a second array |

Python decides on copies of three records: `merged`, `lower` and `upper`. They are lists, and their
readings have no _BIAS, so that each is a small int. Then `commit` changes everything at once.

A bin is a *line* of each of the axis's matrices: a row in some, and a column in others. The other
axis's bins are the line's *lanes*. The counts that go to the upper half, one for each lane, are
called `moved`. They are put in the matrix's rank sums, which a refit makes stale anyway.
"""

from ..engine.block import block, clear, const, micropython, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel
    from ..engine.stream import Stream

    # A matrix as an axis sees it: its block, 1 if by column, and the other axis's block.
    Side = tuple[object, object, object]

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
_TO_WORDS = const(2)  # the shift that turns bytes into words
_COUNTER_MASK = const(0x3FFFFFFF)  # keeps a counter's 30 bits, so that it stays a small int
# Readings and counts:
_BIAS = const(3 << 28)  # memory holds a reading plus this, so 0 means missing
_MAX_READING = const(1 << 29)  # a reading is within plus or minus this
# Fixed point: a number in Qk is stored times 2^k:
_Q10 = const(10)  # the fraction bits of a bin's chances and shares
_FITS_Q10 = const(20)  # a number of this many bits is still a small int in Q10
# A bin's record, whose readings have _BIAS:
_CUT = const(0)  # where its range starts. Above any reading if it is not in use
_LEVEL = const(1)  # one reading that has been in it, to measure ties by
_LOOSE = const(2)  # 1 − t in Q10: the chance that two of its readings differ
_EQUAL = const(3)  # readings known, or in a histogram guessed, to equal _LEVEL
_SIZE = const(4)  # how many readings it holds, or their weight
# More about a bin's record:
_READING_FIELDS = const(99)  # bit k is set if field k is a reading
# Every axis's block:
_TABLE = const(0)  # array: a record for each bin
_CHANNEL = const(2)  # the byte offset of its channel in `sample`
_BINS = const(3)  # how many bins
_RECORD_BYTES = const(4)  # the bytes in a bin's record
_AXIS_STATE = const(5)  # a following axis's reset clears from here on
# A FollowingAxis's block goes on:
_CROWDED = const(6)  # found by a review: the bin to split
_GAIN = const(7)  # found by a review: the pairs that the split would order
_SPARE = const(8)  # found by a review: the bin to merge with the next
_LOSS = const(9)  # found by a review: the pairs that the merge would unorder
_FAIR_GAIN = const(10)  # found by a review: the gain at twice the fair size
_REFITS = const(11)  # refits so far, modulo 2^30
_REST = const(12)  # samples until the next routine review
# A HistogramAxis's block goes on:
_HISTOGRAM_SLOTS = const(25)  # how many slots
# The pace of refits:
_REVIEW_GAP = const(64)  # samples between routine reviews
_BURST = const(3)  # refits that may follow the first with no rest
# A side: a tuple that shows a matrix to one of its axes:
_SIDE_MATRIX = const(0)  # the matrix's block
_SIDE_BY_COLUMN = const(1)  # 0 if this axis's bins are the rows, 1 if the columns
# A matrix's block:
_CELLS = const(0)  # array: M, each row as a 0 and then its prefix sums
_ROW_SIZES = const(1)  # array: r
_RANK_SUMS = const(3)  # array: rank_sums, a wide number for each row
_COLUMNS = const(7)  # m2, the bins of y
_TOTALS_CURRENT = const(13)  # flag: the totals and rank_sums are those of M
# ---- End of the written lines.

_NO_MERGE = const(0x33333332)  # _LOSS if no bins can merge. A quarter more is still a small int
_BARRED = const(0x3FFFFFFF)  # the loss of a merge that is not allowed: more than _NO_MERGE


class FollowingAxis:
    def __init__(
        self, stream: "Stream", index: int, channel: "Channel", fields: int, more: int
    ) -> None:
        """A record has `fields` words, and the block's second array has `more`."""
        self.bins = bins = channel.bins
        self.words = words = block(_HISTOGRAM_SLOTS, fields * (bins + 1), more)  # enough for both
        words[_CHANNEL], words[_BINS] = stream.offset_of(index), bins
        words[_RECORD_BYTES] = _WORD * fields
        self.cuts = [-_MAX_READING] + (channel.cuts or [])  # to start from
        self.merged, self.lower, self.upper = [0] * fields, [0] * fields, [0] * fields
        self.sides: list[Side] = []

    def restart(self, stop: int) -> None:
        """Clear the block's state up to the index `stop`, and go back to the first cutpoints."""
        clear(self.words, _AXIS_STATE, stop)
        self.words[_REST] = 1
        self.read_bin(0, self.lower)
        for index in range(self.bins + 1):
            self.lower[_CUT] = self.cuts[index] if index < len(self.cuts) else _MAX_READING + 1
            write_bin(self.words, index, self.lower)

    def rested(self, price: int) -> bool:
        """Whether a refit is allowed now.

        _REST falls by 1 at each sample. A review raises it to _REVIEW_GAP, and a refit adds its
        price. So in the long run there is at most one refit in `price` samples.
        """
        return self.words[_REST] <= _REVIEW_GAP + _BURST * price

    def review(self, price: int, down: int, chosen: int) -> bool:
        """Choose _CROWDED and _SPARE, and return whether to refit. That costs a rest of `price`.

        With `chosen` −1, the most crowded bin is split if its gain is above `threshold`. Any other
        `chosen` is the bin to split whatever it gains, if some merge is possible. Sizes are shifted
        `down` so that their products fit.
        """
        words = self.words
        if words[_REST] < _REVIEW_GAP:
            words[_REST] = _REVIEW_GAP
        if _compare_bins(words, down, chosen):  # taking a bin that was never in use is free
            price = 0
        if (words[_LOSS] == _NO_MERGE) if chosen >= 0 else (words[_GAIN] <= self.threshold()):
            return False
        words[_REST] += price
        return True

    def threshold(self) -> int:
        """The gain that a split needs, by the last review: max(5/4·_LOSS, _FAIR_GAIN)."""
        loss: int = self.words[_LOSS]
        loss += loss >> 2
        return loss if loss > self.words[_FAIR_GAIN] else self.words[_FAIR_GAIN]

    def merge(self) -> None:
        """Begin a refit: `merged` becomes the spare bin plus the next, and `upper` the next."""
        self._clear_moves()
        merged = self.read_bin(self.words[_SPARE], self.merged)
        other = self.read_bin(self.words[_SPARE] + 1, self.upper)
        merged[_SIZE] += other[_SIZE]
        if other[_EQUAL] > merged[_EQUAL]:  # keep the heavier level
            merged[_LEVEL] = other[_LEVEL]
            merged[_EQUAL] = other[_EQUAL]

    def _clear_moves(self) -> None:
        """Zero each matrix's `moved` counts."""
        for at in range(len(self.sides)):  # a loop over the list itself would allocate
            matrix = self.sides[at][_SIDE_MATRIX]
            matrix[_TOTALS_CURRENT] = 0
            clear(matrix, matrix[_RANK_SUMS] >> _TO_WORDS, len(matrix))

    @micropython.viper
    def read_bin(self, index: int, copy: object) -> object:
        """Copy the record of bin `index` to the list `copy`, less _BIAS on readings. Return it."""
        axis = ptr32(self.words)
        bin = ptr32(uint(axis) + (axis[_TABLE] + index * axis[_RECORD_BYTES]))
        field = axis[_RECORD_BYTES] >> _TO_WORDS
        while field:
            field -= 1
            copy[field] = bin[field] - _BIAS * ((_READING_FIELDS >> field) & 1)
        return copy

    @micropython.viper
    def commit(self) -> object:
        """Make the refit, in the table and in every matrix. It is a kernel so as to be atomic.

        Expects `merged`, `lower`, `upper` and each matrix's `moved` counts to be ready.
        """
        words = self.words
        axis = ptr32(words)
        spare = axis[_SPARE]
        upper = axis[_CROWDED] + int(axis[_CROWDED] <= spare)  # the upper half's new index
        write_bin(words, spare, self.merged)
        # The table starts after the slots. It has a line for each bin, and a lane for each field.
        fields = axis[_RECORD_BYTES] >> _TO_WORDS
        _renumber(words, _HISTOGRAM_SLOTS, fields, 1, fields, spare, upper, 0)
        write_bin(words, upper - 1, self.lower)
        write_bin(words, upper, self.upper)
        for side in self.sides:
            _refit_matrix(side, spare, upper)
        axis[_REFITS] = (axis[_REFITS] + 1) & _COUNTER_MASK


@micropython.viper
def write_bin(axis: ptr32, index: int, copy: object) -> object:
    """Copy the list `copy` to the record of bin `index`, plus _BIAS on readings."""
    bin = ptr32(uint(axis) + (axis[_TABLE] + index * axis[_RECORD_BYTES]))
    field = axis[_RECORD_BYTES] >> _TO_WORDS
    while field:
        field -= 1
        bin[field] = int(copy[field]) + _BIAS * ((_READING_FIELDS >> field) & 1)


@micropython.viper
def _compare_bins(axis: ptr32, down: int, chosen: int) -> bool:
    """The search of a review. Return whether some bin has never been in use.

    All is in pairs of samples, with each size r shifted `down`. A split leaves a level whole, so
    its larger half has k = max(the bin's _EQUAL, r / 2) samples.

        _GAIN       the largest k·(r − k)
        _CROWDED    the bin with that gain, or `chosen` if that is not −1
        _LOSS       the smallest r[i]·r[i + 1] over neighbours, or _NO_MERGE. The crowded bin may
                    merge only with an empty one
        _SPARE      that i
        _FAIR_GAIN  (the pairs in different bins) / (bins² / 2), about (n / bins)²: the gain of a
                    bin of twice the fair size. It is 0 if a merge is free and at least half of the
                    bins with r ≥ 2 hold one level, so that a new level gets its own bin at once
    """
    # 1. The bin to split.
    bin = table = ptr32(uint(axis) + axis[_TABLE])
    bins = axis[_BINS]
    gain = crowded = ordered = below = index = 0
    mixed = 0  # bins that mix readings, less bins that hold one repeated level
    while index != bins:
        size = bin[_SIZE] >> down
        equal = bin[_EQUAL] >> down
        ordered += size * below
        below += size
        k = size >> 1
        if k:  # the bin has 2 or more
            mixed += 1 - 2 * int(equal == size)
            if equal > k:
                k = equal
            bin_gain = k * (size - k)
            if bin_gain > gain:
                gain = bin_gain
                crowded = index
        bin = ptr32(uint(bin) + axis[_RECORD_BYTES])
        index += 1
    if chosen >= 0:
        crowded = chosen

    # 2. The bins to merge. Bins that were never in use come last, and the first of them will do.
    bin = table
    loss = _NO_MERGE
    index = 0
    while index != bins - 1 and bin[_CUT] - _BIAS <= _MAX_READING:
        size = bin[_SIZE]
        bin = ptr32(uint(bin) + axis[_RECORD_BYTES])
        lost = 0
        if size and bin[_SIZE]:
            lost = (size >> down) * (bin[_SIZE] >> down) or 1
            if not ((crowded - index) >> 1):  # the crowded bin is index or index + 1
                lost = _BARRED
        if lost <= loss:
            loss = lost
            axis[_SPARE] = index
        index += 1

    axis[_CROWDED] = crowded
    axis[_GAIN] = gain
    axis[_LOSS] = loss
    axis[_FAIR_GAIN] = ordered // ((bins * bins) >> 1) if loss or mixed > 0 else 0
    return bin[_CUT] - _BIAS > _MAX_READING


@micropython.viper
def estimate_ties(axis: ptr32, one: int) -> object:
    """Estimate each bin's _LOOSE, 1 − t in Q10, from its level. `one` is what a reading weighs.

    the level has ...         1 − t
    all the readings          0
    one reading or none       1
    some                      (size − equal) / (size − one): the chance that another differs from it
    """
    bin = ptr32(uint(axis) + axis[_TABLE])
    remaining = axis[_BINS]
    while remaining:
        unequal = bin[_SIZE] - bin[_EQUAL]
        bin[_LOOSE] = int(unequal > 0) << _Q10
        if unequal and bin[_EQUAL] > one:
            down = _Q10 * int((bin[_SIZE] >> _FITS_Q10) > 0)
            bin[_LOOSE] = ((unequal >> down) << _Q10) // ((bin[_SIZE] - one) >> down)
        bin = ptr32(uint(bin) + axis[_RECORD_BYTES])
        remaining -= 1


@micropython.viper
def _refit_matrix(side: object, spare: object, upper: int) -> object:
    """Refit one matrix's cells and line sizes. Expects its `moved` counts to be ready.

    Line `spare` takes in the next line, and the lines are renumbered. Then, in each lane:

        M[upper] = moved,   M[upper − 1] = the crowded line − moved
    """
    words = side[_SIDE_MATRIX]
    matrix = ptr32(words)
    by_column = int(side[_SIDE_BY_COLUMN])
    moved = ptr32(uint(matrix) + matrix[_RANK_SUMS])
    remaining = matrix[_COLUMNS - by_column]  # lanes: _COLUMNS, or _ROWS just before it

    # 1. A prefix sum stands between two columns, so merging columns only drops one. Merging rows
    #    adds their prefix sums, which start after each row's 0.
    by_row = 1 - by_column
    along = 1 + by_row * matrix[_COLUMNS]  # the words from one line to the next,
    across = matrix[_COLUMNS] + 2 - along  # and from one lane to the next
    start = (matrix[_CELLS] >> _TO_WORDS) + by_row
    _renumber(words, start, along, across, remaining, spare, upper, by_row)

    # 2. The split, lane by lane.
    cell = ptr32(uint(matrix) + _WORD * (start + (upper - 1) * along))  # in the lower half
    all_moved = 0
    while remaining:
        all_moved += moved[0]
        if by_row:  # both rows are copies of the crowded one. The upper gets `moved`'s prefix sums
            cell[0] = cell[0] - all_moved
            cell[along] = all_moved
        else:  # the new prefix sum lies between the two halves
            cell[1] = cell[2] - moved[0]
        moved = ptr32(uint(moved) + _WORD)
        cell = ptr32(uint(cell) + _WORD * across)
        remaining -= 1

    # 3. The same for r or c, which is like a single lane of a row.
    sizes = matrix[_ROW_SIZES + by_column] >> _TO_WORDS
    _renumber(words, sizes, 1, 0, 1, spare, upper, 1)
    half_sizes = ptr32(uint(matrix) + _WORD * (sizes + upper - 1))
    half_sizes[0] = half_sizes[0] - all_moved
    half_sizes[1] = all_moved


@micropython.viper
def _renumber(
    words: ptr32, start: int, along: int, across: int, lanes: int, spare: int, upper: int, add: int
) -> object:
    """In each lane, take out the word after `spare`, and put in a copy of the one before `upper`.

    With `add` 1, the word that is taken out is added to `spare`:

        A  B  C  D  E    →    A  B+C  D  E  E      for spare = 1 and upper = 4
        A  B  C  D  E    →    A  A  B  C+D  E      for spare = 2 and upper = 1

    The first lane begins at words[start]. A lane's entries are `along` words apart, and the lanes
    are `across` words apart.
    """
    step = along if upper > spare else 0 - along
    while lanes:
        at = start + (spare + 1) * along
        end = start + upper * along
        words[at - along] = words[at - along] + add * words[at]
        while at != end:
            source = at + step
            words[at] = words[source]
            at = source
        words[at] = words[at - along]
        start += across
        lanes -= 1
