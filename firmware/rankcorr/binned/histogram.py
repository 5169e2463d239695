"""HistogramAxis: following cutpoints with no readings kept, for all past samples or a half-life.

A reading outside the range of its neighbouring bins can open an empty bin, and two bins can merge.
Both lose nothing that was known. Only a split is a guess. See "Following without the readings" in
docs/method.md.
"""

from ..buffers import zeros
from ..limits import require
from ..viper import const, micropython, ptr32
from ..wide import root
from .axis import UNUSED, locate
from .follow import FollowingAxis, grade, make_room, review
from .looseness import zoom

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel

_PRICE = const(4)  # samples of rest for each refit
_SCATTER = const(16_777_213)  # a prime, whose multiples leave unrelated remainders


class HistogramAxis(FollowingAxis):
    """A bin's readings run from its cut to its entry in `highs`, with a gap before the next cut."""

    SAVED = FollowingAxis.SAVED + ("free", "down", "guess", "guessed")

    def __init__(self, channel: "Channel", queue: "Any", weights: "Any", _: int, __: "Any") -> None:
        super().__init__(channel, queue)
        self.weights = weights
        self.highs = zeros(self.bins)
        self.means = zeros(self.bins)
        self.per_bin += (self.highs, self.means)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.free = self.bins  # bins that it may still open without a rest
        self.stray = -1  # while a reading that no bin holds is due a refit: the nearest bin
        self.served = False  # whether the next sample has had its refit
        self.down = 0  # the shift that brings the total of the sizes within 15 bits
        self.guess = 0  # the root of the pairs that splits have ordered by guessing
        self.guessed = 0

    @micropython.viper
    def enter(self, start: int, stop: int) -> int:
        if int(self.due) >= 0:
            return int(self.due)
        done = int(self.done)
        if start < done <= stop:
            start = done
        queue = ptr32(self.queue)
        moves = ptr32(self.moves)
        for move in range(2 * start, 2 * stop):
            moves[move] = 0
        for side in self.sides:  # a reading that no pair counts must not take bins from the others
            others = ptr32(side[1].queue)
            for slot in range(start, stop):
                if others[slot]:
                    moves[2 * slot + 1] = queue[slot]
        bins = int(self.bins)
        locate(self.cuts, self.moves, bins, 2 * start, 2 * stop)

        cuts = ptr32(self.cuts)
        highs = ptr32(self.highs)
        means = ptr32(self.means)
        sizes = ptr32(self.sizes)
        levels = ptr32(self.levels)
        equals = ptr32(self.equals)
        loose = ptr32(self.loose)
        weights = ptr32(self.weights)
        threshold = int(self.threshold)
        down = int(self.down)
        rest = int(self.rest)
        served = start if self.served else -1
        self.served = False
        for slot in range(start, stop):
            index = moves[2 * slot + 1] - 1
            if index < 0:
                continue
            reading = queue[slot]
            past = reading - highs[index]
            if past > 0 and sizes[index] and index + 1 < bins and cuts[index + 1] - reading < past:
                index += 1
                moves[2 * slot + 1] = index + 1
            size = sizes[index]
            equal = equals[index]

            # Stop for a refit if this reading could open a bin, or if its bin is worth splitting.
            if reading < cuts[index] or reading > highs[index] or not size:
                wanted = (size >> down) * (size >> down) > threshold or size == 0 or bool(self.free)
                if wanted and slot != served:
                    self.stray = index
                    return int(_pause(self, slot, rest))
                if reading < cuts[index]:
                    cuts[index] = reading
                if reading > highs[index]:
                    highs[index] = reading
            apart = equal if equal + equal > size else size >> 1
            wanted = (apart >> down) * (size - apart >> down) > threshold or rest <= 0
            if wanted and slot != served:
                return int(_pause(self, slot, rest))
            rest -= 1

            weight = weights[slot]
            size += weight
            sizes[index] = size
            gap = reading - means[index]
            dither = (rest & 63) * _SCATTER % size  # or steps of less than 1 would all be lost
            means[index] += gap // size * weight + (gap % size * weight + dither) // size
            if reading == levels[index] or not levels[index]:
                levels[index] = reading
                equal += weight
                equals[index] = equal
            shift = 10 if size >> 20 else 0
            if equal == size:
                loose[index] = 0
            elif equal > weight:
                loose[index] = ((size - equal) >> shift << 10) // ((size - weight) >> shift)
            else:
                loose[index] = 1 << 10
        self.rest = rest
        self.done = stop
        return stop + 1

    @micropython.viper
    def refit(self) -> object:
        sizes = ptr32(self.sizes)
        total = 0
        for index in range(int(self.bins)):
            total += sizes[index]
        if total + (1 << 12) >> 29:  # long before it could overflow, as the matrices do
            self.halve()
        up = int(zoom(total))
        self.down = down = 0 - up if up < 0 else 0
        index = int(self.stray)
        if index < 0:
            if review(self, _PRICE, down, -1):
                _split(self)
        elif not sizes[index]:
            _open(self, index)
        elif review(self, 0 if self.free else _PRICE, down, index):
            above = ptr32(self.queue)[int(self.due)] > ptr32(self.highs)[index]
            _merge_ranges(self)
            _open(self, make_room(self, above))
        grade(self, ptr32(self.weights)[int(self.due)])
        share = (int(self.guess) >> down << 15) // ((total >> down) + 1)
        self.guessed = share * share >> 13 if share < 1 << 14 else 1 << 15
        self.stray = self.due = -1
        self.served = True

    @micropython.viper
    def halve(self) -> object:
        sizes = ptr32(self.sizes)
        equals = ptr32(self.equals)
        for index in range(int(self.bins)):
            sizes[index] >>= 1
            equals[index] >>= 1
        self.guess = int(self.guess) >> 1
        self.threshold = int(self.threshold) >> 2

    def adopt(self, sizes: "Sequence[int]") -> None:
        """Take these sizes, and make the rest of each bin's description agree with the cuts."""
        for index, size in enumerate(sizes):
            low = self.cuts[index]
            if low == UNUSED:
                size = 0
            limit = (self.cuts[index + 1] if index + 1 < self.bins else UNUSED) - 1
            self.sizes[index] = size
            self.equals[index] = min(size, self.equals[index])
            self.highs[index] = high = max(low, min(limit, self.highs[index])) if size else 0
            self.means[index] = max(low, min(high, self.means[index])) if size else 0
        self.stray = self.due = -1

    def check(self) -> None:
        """Refuse a snapshot that the kernels could not count on from."""
        total = sum(self.sizes)
        require(
            self.free <= self.bins
            and self.down < 16
            and max(total >> self.down >> 2, self.guess >> self.down >> 2, self.guessed) <= 1 << 15
            and total < 1 << 29,
            "its refit schedule is out of range",
        )
        for index, size in enumerate(self.sizes):
            limit = self.cuts[index + 1] if index + 1 < self.bins else UNUSED
            low, mean, high = self.cuts[index], self.means[index], self.highs[index]
            in_order = low <= mean <= high < limit if size else 0 <= mean <= high < UNUSED
            require(in_order, "a bin's description is out of range")


@micropython.viper
def _pause(axis: object, slot: int, rest: int) -> int:
    axis.rest = rest
    axis.done = axis.due = slot
    return slot


@micropython.viper
def _open(axis: object, empty: int) -> object:
    """Give an empty bin the reading that is due a refit."""
    queue = ptr32(axis.queue)
    slot = int(axis.due)
    index = empty
    reading = queue[slot]
    ptr32(axis.cuts)[index] = ptr32(axis.highs)[index] = reading
    ptr32(axis.means)[index] = ptr32(axis.levels)[index] = reading
    ptr32(axis.equals)[index] = 0
    if axis.free:
        axis.free = int(axis.free) - 1


@micropython.viper
def _merge_ranges(axis: object) -> object:
    """Give `spare` the range and mean that it will have once it is merged with the next bin."""
    cuts = ptr32(axis.cuts)
    highs = ptr32(axis.highs)
    means = ptr32(axis.means)
    sizes = ptr32(axis.sizes)
    lower = int(axis.spare)
    upper = lower + 1
    if not sizes[upper]:
        return
    if not sizes[lower]:
        cuts[lower] = cuts[upper]
        means[lower] = means[upper]
    share = int(_share(sizes[upper], sizes[lower] + sizes[upper]))
    gap = means[upper] - means[lower]
    means[lower] += (gap >> 10) * share + ((gap & 1023) * share + 512 >> 10)
    highs[lower] = highs[upper]


@micropython.viper
def _split(axis: object) -> object:
    """Split the crowded bin, and guess how its samples divide."""
    cuts = ptr32(axis.cuts)
    highs = ptr32(axis.highs)
    means = ptr32(axis.means)
    sizes = ptr32(axis.sizes)
    levels = ptr32(axis.levels)
    equals = ptr32(axis.equals)
    index = int(axis.crowded)
    low = cuts[index]
    high = highs[index]
    mean = means[index]
    size = sizes[index]
    level = levels[index]
    equal = equals[index]
    if low == high:  # it holds one level after all
        levels[index] = low
        equals[index] = size
        return

    if equal * 3 > size and low <= level <= high:
        # Cut beside a heavy level, and suppose the other readings to be evenly spread.
        cut = level + 1 if high - level > level - low else level
        others = int(
            _share(
                high - level >> 1 | 1 if cut > level else level - low >> 1 | 1, high - low >> 1 | 1
            )
        )
        others = others * (1024 - int(_share(equal, size))) >> 10
        share = others if cut > level else 1024 - others
    else:
        # Cut at the mean. If each side is evenly filled, the mean says what share is above it.
        cut = mean + 1 if mean < high else mean
        share = int(_share((mean - low >> 1) + 1, (high - low >> 1) + 2))
        if equal < size >> 3:
            level = equal = 0

    _merge_ranges(axis)
    upper = int(make_room(axis, 1))
    lower = upper - 1
    for side in axis.sides:
        share_up(side, share, upper)
    cuts[upper] = cut
    highs[lower] = cut - 1
    highs[upper] = high
    means[lower] = low + (cut - 1 - low >> 1)
    means[upper] = cut + (high - cut >> 1)
    sizes[upper] = (size >> 10) * share + ((size & 1023) * share >> 10)
    sizes[lower] = size - sizes[upper]
    for index in range(lower, upper + 1):
        equals[index] = equal if equal < sizes[index] else sizes[index]
        levels[index] = 0
        if cuts[index] == highs[index]:
            levels[index] = cuts[index]
            equals[index] = sizes[index]
        elif cuts[index] <= level <= highs[index]:
            levels[index] = level
        elif equal * 3 > size:
            equals[index] = 0

    down = int(axis.down)
    guess = int(axis.guess) >> down
    pairs = guess * guess + (sizes[lower] >> down) * (sizes[upper] >> down)
    axis.guess = int(root(pairs if pairs < 1 << 29 else 1 << 29)) << down


@micropython.viper
def _share(part: int, whole: int) -> int:
    """In 1,024ths."""
    while whole >> 20:
        part >>= 1
        whole >>= 1
    return ((part << 10) + (whole >> 1)) // whole


@micropython.viper
def share_up(side: object, share: int, upper: int) -> object:
    """Move `share` 1,024ths of each cell into line `upper` from the one before."""
    matrix, other, line_sizes, along, across = side
    cells = ptr32(matrix.cells)
    sizes = ptr32(line_sizes)
    line = upper
    owed = 512
    for lane in range(int(other.bins)):
        at = line * int(along) + lane * int(across)
        count = cells[at - int(along)]
        owed += (count & 1023) * share
        moved = (count >> 10) * share + (owed >> 10)
        owed &= 1023
        cells[at] = moved
        cells[at - int(along)] = count - moved
        sizes[line] += moved
        sizes[line - 1] -= moved
