"""FollowingAxis: cutpoints that follow the signal, one at a time.

A refit merges the two neighbouring bins that lose least by it and splits the most crowded bin.
This is the choice of those bins. How a bin is split depends on whether the readings are at hand
(window.py) or not (histogram.py).

Python decides on copies of three bins' records: `merged`, `lower` and `upper`. They are lists, and
their readings have no _BIAS, so that each is a small int. Then `commit` changes everything at once.

A bin is a *line* of each of the axis's matrices: a row in some, and a column in others. The other
axis's bins are its *lanes*. The counts that go to the upper half are put, lane by lane, in the
matrix's rank sums, which a refit makes stale anyway.
"""

from ..block import block, clear, const, micropython, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel
    from ..stream import Stream

    # A matrix as an axis sees it: its block, 1 if by column, and the other axis's block.
    Side = tuple[object, int, object]

_BIAS = const(3 << 28)
_LIMIT = const(1 << 29)
_WORD = const(0x3FFFFFFF)
_REVIEW = const(64)  # samples between reviews when nothing calls for one
_BURST = const(3)  # refits that may follow the first without a rest
_NEVER = const(0x33333332)  # the loss of no merge at all: a quarter more is still a small int

_CELLS = const(0)  # of a matrix
_ROW_SIZES = const(1)
_RANK_SUMS = const(3)
_COLUMNS = const(7)
_KNOWN = const(13)

_TABLE = const(0)
_CHANNEL = const(2)
_BINS = const(3)
_RECORD = const(4)
_GUESSED = const(5)
_CROWDED = const(6)  # what a review found: the bin to split,
_GAIN = const(7)  # the pairs that this would order,
_SPARE = const(8)  # the bin to merge with the next,
_LOSS = const(9)  # the pairs that this would cost,
_FAIR = const(10)  # and the gain of a bin of twice the fair size, or 0 if most hold one level
_REFITS = const(11)
_REST = const(12)  # samples until the next review. Refits add to it, which bounds their rate
_THRESHOLD = const(13)  # above which a bin is worth a review
_SLOTS = const(25)

_CUT = const(0)
_LEVEL = const(1)
_LOOSE = const(2)
_EQUAL = const(3)  # how many of a bin's readings equal its level, which so stands for its ties
_SIZE = const(4)
_READINGS = const(0b1100011)  # a bit for each field that is a reading


class FollowingAxis:
    def __init__(
        self, stream: "Stream", index: int, channel: "Channel", fields: int, more: int
    ) -> None:
        """A record has so many `fields`, and the block an array of `more` words."""
        self.bins = bins = channel.bins
        self.words = words = block(_SLOTS, fields * (bins + 1), more)
        words[_CHANNEL], words[_BINS], words[_RECORD] = stream.place(index), bins, 4 * fields
        self.cuts = [-_LIMIT] + (channel.cuts or [])  # to start from
        self.merged, self.lower, self.upper = [0] * fields, [0] * fields, [0] * fields
        self.sides: list[Side] = []

    def forget(self, stop: int) -> None:
        """Start again, with the block cleared up to `stop`."""
        clear(self.words, _GUESSED, stop)
        self.words[_REST] = 1
        self.read(0, self.lower)
        for index in range(self.bins + 1):
            self.lower[_CUT] = self.cuts[index] if index < len(self.cuts) else _LIMIT + 1
            write(self.words, index, self.lower)

    def rested(self, price: int) -> bool:
        return self.words[_REST] <= _REVIEW + _BURST * price

    def review(self, price: int, down: int, chosen: int) -> bool:
        """Whether to refit now, which costs a rest of `price` samples.

        Sizes are shifted `down` so that their products fit. A `chosen` bin, if not -1, takes the
        place of the most crowded, whatever that gains.
        """
        words = self.words
        if words[_REST] < _REVIEW:
            words[_REST] = _REVIEW
        if _compare_bins(words, down, chosen):  # a bin that has never been in use comes free
            price = 0
        if words[_LOSS] == _NEVER if chosen >= 0 else words[_GAIN] <= self.threshold():
            return False
        words[_REST] += price
        return True

    def threshold(self) -> int:
        """The gain that a split needs, by the last review."""
        loss: int = self.words[_LOSS]
        loss += loss >> 2
        return loss if loss > self.words[_FAIR] else self.words[_FAIR]

    def merge(self) -> None:
        """Begin a refit: put the spare bin and the next in `merged`. `upper` keeps the second."""
        self._clear_moves()
        merged = self.read(self.words[_SPARE], self.merged)
        other = self.read(self.words[_SPARE] + 1, self.upper)
        merged[_SIZE] += other[_SIZE]
        if other[_EQUAL] > merged[_EQUAL]:
            merged[_LEVEL] = other[_LEVEL]
            merged[_EQUAL] = other[_EQUAL]

    def _clear_moves(self) -> None:
        for at in range(len(self.sides)):
            matrix = self.sides[at][0]
            matrix[_KNOWN] = 0
            clear(matrix, matrix[_RANK_SUMS] >> 2, len(matrix))

    @micropython.viper
    def read(self, index: int, copy: object) -> object:
        """Copy a bin's record to a list, and return that."""
        axis = ptr32(self.words)
        bin = ptr32(uint(axis) + (axis[_TABLE] + index * axis[_RECORD]))
        field = axis[_RECORD] >> 2
        while field:
            field -= 1
            copy[field] = bin[field] - _BIAS * (_READINGS >> field & 1)
        return copy

    @micropython.viper
    def commit(self) -> object:
        """Make the refit, here and in each matrix, whose side has the counts to move."""
        words = self.words
        axis = ptr32(words)
        spare = axis[_SPARE]
        upper = axis[_CROWDED] + int(axis[_CROWDED] <= spare)
        write(words, spare, self.merged)
        _renumber(words, axis[_TABLE], axis[_RECORD], 4, axis[_RECORD] >> 2, spare, upper, 0)
        write(words, upper - 1, self.lower)
        write(words, upper, self.upper)
        for side in self.sides:
            _refit_matrix(side, spare, upper)
        axis[_REFITS] = axis[_REFITS] + 1 & _WORD


@micropython.viper
def write(axis: ptr32, index: int, copy: object) -> object:
    """The reverse of `read`."""
    bin = ptr32(uint(axis) + (axis[_TABLE] + index * axis[_RECORD]))
    field = axis[_RECORD] >> 2
    while field:
        field -= 1
        bin[field] = int(copy[field]) + _BIAS * (_READINGS >> field & 1)


@micropython.viper
def _compare_bins(axis: ptr32, down: int, chosen: int) -> bool:
    """Fill in what a review finds. Return whether some bin has never been in use."""
    bin = table = ptr32(uint(axis) + axis[_TABLE])
    bins = axis[_BINS]
    gain = crowded = ordered = below = index = 0
    mixed = 0  # bins that mix readings, less bins that hold one repeated level
    while bins - index:
        size = bin[_SIZE] >> down
        equal = bin[_EQUAL] >> down
        ordered += size * below
        below += size
        if size >> 1:
            mixed += 1 - 2 * int(equal == size)
            if equal < size >> 1:
                equal = size >> 1
            if equal * (size - equal) > gain:
                gain = equal * (size - equal)
                crowded = index
        bin = ptr32(uint(bin) + axis[_RECORD])
        index += 1
    if chosen >= 0:
        crowded = chosen

    bin = table
    loss = _NEVER
    index = 0
    while bins - 1 - index and bin[_CUT] - _BIAS <= _LIMIT:  # one unused bin is enough
        size = bin[_SIZE]
        bin = ptr32(uint(bin) + axis[_RECORD])
        lost = 0
        if size and bin[_SIZE]:
            lost = (size >> down) * (bin[_SIZE] >> down) or 1
            if not crowded - index >> 1:  # it is one of the two
                lost = _WORD
        if lost <= loss:
            loss = lost
            axis[_SPARE] = index
        index += 1
    axis[_CROWDED] = crowded
    axis[_GAIN] = gain
    axis[_LOSS] = loss
    axis[_FAIR] = ordered // (bins * bins >> 1) if loss or mixed > 0 else 0
    return bin[_CUT] - _BIAS > _LIMIT


@micropython.viper
def grade(axis: ptr32, one: int) -> object:
    """Set each bin's chance that two of its readings differ. `one` is what a reading weighs."""
    bin = ptr32(uint(axis) + axis[_TABLE])
    left = axis[_BINS]
    while left:
        unequal = bin[_SIZE] - bin[_EQUAL]
        bin[_LOOSE] = int(unequal > 0) << 10
        if unequal and bin[_EQUAL] > one:
            down = 10 * int(bin[_SIZE] >> 20 > 0)
            bin[_LOOSE] = (unequal >> down << 10) // (bin[_SIZE] - one >> down)
        bin = ptr32(uint(bin) + axis[_RECORD])
        left -= 1


@micropython.viper
def _refit_matrix(side: object, spare: int, upper: int) -> object:
    """Merge line `spare` with the next, and make line `upper` of the counts that are moved up."""
    words, columns, _ = side
    by_column = int(columns)
    matrix = ptr32(words)
    pitch = 4 * matrix[_COLUMNS] + 4
    moved = ptr32(uint(matrix) + matrix[_RANK_SUMS])
    left = matrix[_COLUMNS - by_column]
    size = 0
    if by_column:  # the sums stand between the columns, so a merge only drops one
        _renumber(words, matrix[_CELLS], 4, pitch, left, spare, upper, 0)
        cell = ptr32(uint(matrix) + (matrix[_CELLS] + 4 * upper))
        while left:
            size += moved[0]
            cell[0] = cell[1] - moved[0]
            cell = ptr32(uint(cell) + pitch)
            moved = ptr32(uint(moved) + 4)
            left -= 1
    else:
        _renumber(words, matrix[_CELLS] + 4, pitch, 4, left, spare, upper, 1)
        cell = ptr32(uint(matrix) + (matrix[_CELLS] + (upper - 1) * pitch))
        while left:
            size += moved[0]
            cell = ptr32(uint(cell) + 4)
            cell[0] = cell[0] - size
            cell[pitch >> 2] = size
            moved = ptr32(uint(moved) + 4)
            left -= 1
    start = matrix[_ROW_SIZES + by_column]
    _renumber(words, start, 4, 0, 1, spare, upper, 1)
    cell = ptr32(uint(matrix) + (start + 4 * upper - 4))
    cell[0] = cell[0] - size
    cell[1] = size


@micropython.viper
def _renumber(
    words: ptr32, start: int, along: int, across: int, lanes: int, spare: int, upper: int, add: int
) -> object:
    """In each lane drop the word after `spare`, or `add` it there. Repeat the one before `upper`.

    A lane's words are `along` bytes apart, and each lane starts `across` from the last.
    """
    along >>= 2
    step = along if upper > spare else 0 - along
    while lanes:
        at = (start >> 2) + (spare + 1) * along
        hole = (start >> 2) + upper * along
        words[at - along] = words[at - along] + add * words[at]
        while at - hole:
            source = at + step
            words[at] = words[source]
            at = source
        words[at] = words[at - along]
        start += across
        lanes -= 1
