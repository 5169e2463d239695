"""HistogramAxis: following cutpoints with no readings kept, for all past samples or a half-life.

A reading outside the range of its neighbouring bins can open an empty bin, and two bins can merge.
Both lose nothing that was known. Only a split is a guess, which splitting.py makes. See "Following
without the readings" in docs/method.md.
"""

from ..buffers import zeros
from ..limits import require
from ..viper import const, micropython, ptr32
from ..wide import root
from .axis import UNUSED, locate
from .follow import FollowingAxis, grade, review
from .looseness import zoom
from .splitting import merge, split

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel

_PRICE = const(4)  # samples of rest for each refit
_RESTED = const(76)  # with more rest than this, `review` refuses a refit at that price
_SHORTEST_RUN = const(4)  # samples: fewer often share a bin by chance
_SERVED = const(-2)  # as `due`: the next sample has had its refit
_SCATTER = const(16_777_213)  # a prime, whose multiples leave unrelated remainders


class HistogramAxis(FollowingAxis):
    """A bin's readings run from its cut to its entry in `highs`, with a gap before the next cut.

    The *run* is the latest readings that have all fallen in one bin. Between reviews, `threshold`
    is the root of what `review` makes it, which is about the size of a fair bin.
    """

    SAVED = FollowingAxis.SAVED + ("empty", "run", "run_low", "run_high", "guess", "guessed")

    def __init__(self, channel: "Channel", queue: "Any", weights: "Any", _: int, __: "Any") -> None:
        super().__init__(channel, queue)
        self.weights = weights
        self.highs = zeros(self.bins)
        self.means = zeros(self.bins)
        self.per_bin += (self.highs, self.means)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.empty = self.bins  # how many bins were, at the last refit
        self.chosen = -1  # the bin that the refit which is due is for, if it is for any one
        self.run = self.run_low = self.run_high = 0  # the run's weight and range
        self.guess = 0  # the root of the pairs that splits have ordered by guessing
        self.guessed = 0

    @micropython.viper
    def enter(self, start: int, stop: int) -> int:
        due = int(self.due)
        if due < 0:
            first = int(self.done)
            if first <= start or first > stop:
                first = start
            _locate_counted(self, first, stop)
            self.done = done = int(_take(self, first, stop, first if due == _SERVED else -1))
            _grade_taken(self, first, done)
            self.due = due = done if done < stop else -1
        return stop + 1 if due < 0 else due

    @micropython.viper
    def refit(self) -> object:
        """Open a bin for the reading that is due, or split one, or find that neither would pay."""
        cuts = ptr32(self.cuts)
        highs = ptr32(self.highs)
        sizes = ptr32(self.sizes)
        total = int(_survey(self))
        if total + (1 << 12) >> 29:  # long before it could overflow, as the matrices do
            self.halve()
        up = int(zoom(total))
        down = 0 - up if up < 0 else 0
        if int(self.guess) > total:
            self.guess = total
        slot, index = int(self.due), int(self.chosen)
        reading = ptr32(self.queue)[slot]
        if index >= 0 and not sizes[index]:
            _open(self, index)
        else:
            stray = index >= 0 and (reading < cuts[index] or reading > highs[index])
            if review(self, 0 if stray and bool(self.empty) else _PRICE, down, index):
                if stray:
                    _open(self, merge(self, reading > highs[index]))
                else:
                    split(self, down)
            self.threshold = (int(root(self.threshold)) + 1 << down) - 1
        grade(self, ptr32(self.weights)[slot])
        share = (int(self.guess) >> down << 15) // ((total >> down) + 1)
        self.guessed = share * share >> 13 if share < 1 << 14 else 1 << 15
        self.due = _SERVED

    @micropython.viper
    def halve(self) -> object:
        sizes = ptr32(self.sizes)
        equals = ptr32(self.equals)
        for index in range(int(self.bins)):
            sizes[index] >>= 1
            equals[index] >>= 1
        self.run = int(self.run) >> 1
        self.guess = int(self.guess) >> 1
        self.threshold = int(self.threshold) >> 1
        _survey(self)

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
        self.due = -1

    def check(self) -> None:
        """Refuse a snapshot that the kernels could not count on from."""
        total = sum(self.sizes)
        require(
            max(total, self.run) < 1 << 29 and self.guessed <= 1 << 15,
            "its refit schedule is out of range",
        )
        for index, size in enumerate(self.sizes):
            limit = self.cuts[index + 1] if index + 1 < self.bins else UNUSED
            low, mean, high = self.cuts[index], self.means[index], self.highs[index]
            in_order = low <= mean <= high < limit if size else 0 <= mean <= high < UNUSED
            require(in_order, "a bin's description is out of range")


@micropython.viper
def _locate_counted(axis: object, start: int, stop: int) -> object:
    """Fill in `moves`. A reading that no pair counts must not take bins from those that count."""
    queue = ptr32(axis.queue)
    moves = ptr32(axis.moves)
    for slot in range(start, stop):
        moves[2 * slot + 1] = 0
    for side in axis.sides:
        others = ptr32(side[1].queue)
        for slot in range(start, stop):
            if others[slot]:
                moves[2 * slot + 1] = queue[slot]
    locate(axis.cuts, axis.moves, axis.bins, 2 * start, 2 * stop)


@micropython.viper
def _take(axis: object, start: int, stop: int, served: int) -> int:
    """Add each reading to its bin. Return the first slot that calls for a refit, or else `stop`."""
    _cuts, _levels, _equals, _, _sizes, _highs, _means = axis.per_bin
    cuts = ptr32(_cuts)
    highs = ptr32(_highs)
    means = ptr32(_means)
    sizes = ptr32(_sizes)
    levels = ptr32(_levels)
    equals = ptr32(_equals)
    queue = ptr32(axis.queue)
    moves = ptr32(axis.moves)
    weights = ptr32(axis.weights)
    fair, rest = int(axis.threshold), int(axis.rest)
    run, run_low, run_high = int(axis.run), int(axis.run_low), int(axis.run_high)
    done = stop
    for slot in range(start, stop):
        index = moves[2 * slot + 1] - 1
        if index < 0:
            continue
        reading = queue[slot]
        if reading < cuts[index] or reading > highs[index] or sizes[index] == 0:
            index = int(_place_stray(axis, slot, slot == served, rest <= _RESTED))
            if index < 0:
                done = slot
                break
        size, equal, weight = sizes[index], equals[index], weights[slot]
        if run_low < cuts[index] or run_high > highs[index]:
            run = 0
        if rest <= _RESTED and slot != served:
            clumped = run > fair >> 1 and run >= _SHORTEST_RUN * weight
            clumped = clumped and run_high - run_low < highs[index] - cuts[index] >> 1
            if clumped or rest <= 0 or (size >> 1 > fair and size - equal > fair):
                axis.chosen = index if clumped else -1
                done = slot
                break

        rest -= 1
        if reading < run_low or not run:
            run_low = reading
        if reading > run_high or not run:
            run_high = reading
        run += weight
        if reading >> 30:  # an attribute could not hold it without the heap
            run = run_low = run_high = 0
        sizes[index] = size + weight
        steps = size // weight + 1
        dither = ((rest & 63) + 1) * _SCATTER % steps  # or moves of under 1 would all be lost
        means[index] += (reading - means[index] + dither) // steps
        if reading == levels[index] or not levels[index]:
            levels[index] = reading
            equals[index] = equal + weight
    axis.rest = rest
    axis.run, axis.run_low, axis.run_high = run, run_low, run_high
    return done


@micropython.viper
def _place_stray(axis: object, slot: int, served: bool, rested: bool) -> int:
    """Stretch the nearest bin to a reading that none holds, or return -1 if it should open one."""
    _cuts, _, _, _, _sizes, _highs, _ = axis.per_bin
    cuts = ptr32(_cuts)
    highs = ptr32(_highs)
    sizes = ptr32(_sizes)
    moves = ptr32(axis.moves)
    at = slot
    reading = ptr32(axis.queue)[at]
    index = moves[2 * at + 1] - 1
    if sizes[index] and index + 1 < int(axis.bins) and reading > highs[index]:
        index += int(cuts[index + 1] - reading < reading - highs[index])
        moves[2 * at + 1] = index + 1
    low, high = cuts[index], highs[index]
    gap = low - reading if reading < low else reading - high
    if sizes[index] and gap <= 0:  # an earlier reading of the batch has stretched it
        return index
    worth = sizes[index] > int(axis.threshold) or gap >> 2 > high - low > 0
    if int(served) == 0 and (sizes[index] == 0 or bool(axis.empty) or (rested and worth)):
        axis.chosen = index
        return -1
    if reading < low:
        cuts[index] = reading
    else:
        highs[index] = reading
    return index


@micropython.viper
def _grade_taken(axis: object, start: int, stop: int) -> object:
    """The same as `grade`, for the bins of these slots alone."""
    _, _, equals, loose, sizes, _, _ = axis.per_bin
    moves = ptr32(axis.moves)
    for slot in range(start, stop):
        index = moves[2 * slot + 1] - 1
        if index >= 0:
            size, equal, one = ptr32(sizes)[index], ptr32(equals)[index], ptr32(axis.weights)[slot]
            chance = 0 if equal == size else 1 << 10
            if one < equal < size:
                down = 10 if size >> 20 else 0
                chance = ((size - equal) >> down << 10) // ((size - one) >> down)
            ptr32(loose)[index] = chance


@micropython.viper
def _survey(axis: object) -> int:
    """Count the empty bins, and return the total of the sizes."""
    sizes = ptr32(axis.sizes)
    total = empty = 0
    for index in range(int(axis.bins)):
        total += sizes[index]
        empty += int(sizes[index] == 0)
    axis.empty = empty
    return total


@micropython.viper
def _open(axis: object, empty: int) -> object:
    """Make an empty bin ready for the reading that is due, and no other."""
    cuts, levels, equals, _, _, highs, means = axis.per_bin
    index, slot = empty, int(axis.due)
    reading = ptr32(axis.queue)[slot]
    ptr32(cuts)[index] = ptr32(highs)[index] = reading
    ptr32(means)[index] = ptr32(levels)[index] = reading
    ptr32(equals)[index] = 0
    if axis.empty:
        axis.empty = int(axis.empty) - 1
