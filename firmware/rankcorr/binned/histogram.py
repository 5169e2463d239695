"""HistogramAxis: following cutpoints with no readings kept, for all past samples or a half-life.

A reading outside the range of its neighbouring bins is a *stray*, and can open a bin of its own.
Two bins can merge. Both lose nothing that was known. Only a split is a guess, which splitting.py
makes. See "Following without the readings" in docs/method.md.
"""

from ..block import const, micropython, ptr32, uint
from ..wide import root
from .follow import FollowingAxis, grade, write
from .splitting import copy_line, describe, divide_line, move_mean, share_of, split, trend

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..channel import Channel
    from ..stream import Stream
    from .follow import Side

_BEFORE = const(2)
_WEIGHT = const(0)
_ENTERING = const(1)
_ENTERING_BIN = const(3)

_PRICE = const(4)  # samples of rest for each refit
_RESTED = const(76)  # the most rest with which the axis is `rested` at that price
_SHORTEST_RUN = const(4)  # samples: fewer often share a bin by chance
_SCATTER = const(16_777_213)  # a prime, whose multiples leave unrelated remainders

_TABLE = const(0)
_PARTNERS = const(1)  # where the channels that it is paired with are in `sample`, and then a 0
_CHANNEL = const(2)
_BINS = const(3)
_GUESSED = const(5)
_CROWDED = const(6)
_SPARE = const(8)
_REST = const(12)
_THRESHOLD = const(13)  # here, about the size of a fair bin
_EMPTY = const(14)  # how many bins were, at the last refit
_GUESS = const(15)  # the root of the pairs that splits have ordered by guessing
_CHOSEN = const(16)  # the bin that a sample asks a refit for, plus 1, or 0 for whichever is crowded
_SERVED = const(17)  # whether it has had its refit
_RUN = const(18)  # a record of the latest readings that have all fallen in one bin. It is bin -1
_LATEST = const(20)  # that bin plus 1, in a field that the run has no other use for

_CUT = const(0)
_LEVEL = const(1)  # of the run, this is the reading in hand,
_LOOSE = const(2)
_EQUAL = const(3)  # and this is its weight
_SIZE = const(4)
_HIGH = const(5)  # a bin's readings run from its cut to here, with a gap before the next cut
_MEAN = const(6)
_DOUBT = const(2)  # these two are what `split` leaves in its copy of the run
_PULL = const(6)
_HISTOGRAM_FIELDS = const(7)


class HistogramAxis(FollowingAxis):
    def __init__(
        self, stream: "Stream", index: int, channel: "Channel", _: int, others: "list[int]"
    ) -> None:
        super().__init__(stream, index, channel, _HISTOGRAM_FIELDS, len(others) + 1)
        for at, other in enumerate(others, self.words[_PARTNERS] >> 2):
            self.words[at] = stream.place(other)
        self.run = [0] * _HISTOGRAM_FIELDS
        self.total = 0  # of the sizes, at the last refit
        self.reset(0)
        stream.add(self, _enter, self.refit)
        stream.fading.append((_survey, self.words))

    def reset(self, _: int) -> None:
        self.forget(self.words[_PARTNERS] >> 2)
        self.words[_EMPTY] = self.bins

    def refit(self) -> None:
        """Open a bin for the reading in hand, or split one, or find that neither would pay."""
        words = self.words
        self.total = total = _survey(words, 0)
        if total + (1 << 12) >> 29:  # long before it could overflow, as the matrices do
            _survey(words, 1)
        down = 0  # the shift that makes a product of two sizes fit
        while total >> down >> 15:
            down += 1
        words[_GUESS] = min(words[_GUESS], total - (total >> 2))  # which is all the pairs
        self._rearrange(words[_CHOSEN] - 1, down)
        share = (words[_GUESS] >> down << 15) // ((total >> down) + 1)
        words[_GUESSED] = share * share >> 13 if share < 1 << 14 else 1 << 15
        grade(words, words[_RUN + _EQUAL])
        words[_SERVED] = 1

    def _rearrange(self, chosen: int, down: int) -> None:
        self.read(-1, self.run)
        stray = False
        if chosen >= 0:
            if not self.read(chosen, self.lower)[_SIZE]:
                self._open(self.lower)
                write(self.words, chosen, self.lower)
                return
            stray = not self.lower[_CUT] <= self.run[_LEVEL] <= self.lower[_HIGH]
        price = 0 if stray and self.words[_EMPTY] else _PRICE
        if not price or self.rested(price):
            if self.review(price, down, chosen):
                self.merge()
                self._open_beside() if stray else self._split(down)
            self.words[_THRESHOLD] = (root(self.threshold()) + 1 << down) - 1

    def merge(self) -> None:
        """The merged bin takes the range and the mean of both. `lower` gets the crowded one."""
        FollowingAxis.merge(self)
        merged, other = self.merged, self.upper
        if other[_SIZE]:
            if other[_SIZE] == merged[_SIZE]:
                merged[_CUT], merged[_MEAN] = other[_CUT], other[_MEAN]
            move_mean(merged, other[_MEAN], share_of(other[_SIZE], merged[_SIZE]))
            merged[_HIGH] = other[_HIGH]
        self.read(self.words[_CROWDED], self.lower)

    def _open(self, bin: "list[int]") -> None:
        """Make a bin ready for the reading in hand, and no other."""
        bin[_CUT] = bin[_HIGH] = bin[_MEAN] = bin[_LEVEL] = self.run[_LEVEL]
        bin[_SIZE] = bin[_EQUAL] = 0
        self.words[_EMPTY] -= self.words[_EMPTY] > 0

    def _open_beside(self) -> None:
        """It is a split in which one half takes all."""
        self.read(self.words[_CROWDED], self.upper)
        if self.run[_LEVEL] < self.lower[_CUT]:
            for at in range(len(self.sides)):
                self._share_line(self.sides[at], 1024)
            self._open(self.lower)
        else:
            self._open(self.upper)
        self.commit()

    def _split(self, down: int) -> None:
        if self.lower[_CUT] == self.lower[_HIGH]:  # it holds one level after all
            describe(self.lower, 0, 0)
            write(self.words, self.words[_CROWDED], self.lower)
            return
        share = split(self.lower, self.upper, self.run)
        for at in range(len(self.sides)):
            self._share_line(self.sides[at], share)
        self.commit()
        self._count_guess(self.lower[_SIZE] >> down, self.upper[_SIZE] >> down, down)

    def _count_guess(self, lower: int, upper: int, down: int) -> None:
        weight = self.run[_DOUBT]
        if (lower + upper) * self.bins > 3 * (self.total >> down):  # the signal outruns the refits
            weight += 9
        weight *= min(lower * upper, (1 << 29) // weight)
        weight += min(self.words[_GUESS] >> down, 23170) ** 2  # the root of 2^29
        self.words[_GUESS] = root(min(weight, 1 << 29)) << down

    def _share_line(self, side: "Side", share: int) -> None:
        """Choose the counts of one matrix that go up."""
        line = self.words[_CROWDED] - (self.words[_CROWDED] > self.words[_SPARE])
        size = copy_line(side, line, self.words[_SPARE], 0)
        if share < 1024:
            line = trend(side, line, self.words[_SPARE], size)
            divide_line(self.run[_PULL], side, size, share, line)


@micropython.viper
def _enter(axis: ptr32, sample: ptr32) -> int:
    """Add the reading to its bin, unless it calls for a refit first."""
    channel = ptr32(uint(sample) + axis[_CHANNEL])
    partner = ptr32(uint(axis) + axis[_PARTNERS])
    reading = channel[_ENTERING]
    channel[_ENTERING_BIN] = 0
    while partner[0] and not ptr32(uint(sample) + partner[0])[_ENTERING]:
        partner = ptr32(uint(partner) + 4)
    if not (reading and partner[0]):  # one that no pair counts must not take bins from the others
        return 0
    table = ptr32(uint(axis) + axis[_TABLE])
    found = 1
    last = axis[_BINS]
    while last - found:
        probe = found + last >> 1
        if reading < table[_HISTOGRAM_FIELDS * probe]:
            last = probe
        else:
            found = probe + 1
    bin = ptr32(uint(table) + 4 * _HISTOGRAM_FIELDS * (found - 1))
    weight = axis[_RUN + _EQUAL] = sample[_WEIGHT]
    axis[_RUN + _LEVEL] = reading
    fair = axis[_THRESHOLD]
    rested = int(axis[_REST] <= _RESTED)

    # A stray goes to the nearer bin, which stretches to hold it unless it should open one.
    below = bin[_CUT] - reading
    above = reading - bin[_HIGH]
    if below > 0 or above > 0 or not bin[_SIZE]:
        nearer = int(bin[_HISTOGRAM_FIELDS + _CUT] - reading < above) & int(bin[_SIZE] > 0)
        if nearer and axis[_BINS] - found:
            found += 1
            bin = ptr32(uint(bin) + 4 * _HISTOGRAM_FIELDS)
            below = bin[_CUT] - reading
        width = bin[_HIGH] - bin[_CUT]
        far = int((below if below > 0 else above) >> 2 > width) & int(width > 0)
        worth = rested & (far | int(bin[_SIZE] > fair))
        opening = worth | int(bin[_SIZE] == 0) | int(axis[_EMPTY] > 0)
        if opening > axis[_SERVED]:
            axis[_CHOSEN] = found
            return _BEFORE
        bin[_CUT if below > 0 else _HIGH] = reading

    # A bin asks to be split when it is crowded, or when the run stays in a part of it.
    size = bin[_SIZE]
    low = axis[_RUN + _CUT]
    high = axis[_RUN + _HIGH]
    within = int(low >= bin[_CUT]) & int(high <= bin[_HIGH])
    run = axis[_RUN + _SIZE] = axis[_RUN + _SIZE] * within
    if rested > axis[_SERVED]:
        clumped = int(run > fair >> 1) & int(run >= _SHORTEST_RUN * weight)
        clumped &= int(high - low < bin[_HIGH] - bin[_CUT] >> 1)
        crowded = int(size >> 1 > fair) & int(size - bin[_EQUAL] > fair)
        if clumped | crowded | int(axis[_REST] == 0):
            axis[_CHOSEN] = clumped * found
            return _BEFORE

    axis[_SERVED] = 0
    axis[_REST] = axis[_REST] - int(axis[_REST] > 0)
    if reading < low or not run:
        axis[_RUN + _CUT] = reading
    if reading > high or not run:
        axis[_RUN + _HIGH] = reading
    axis[_RUN + _SIZE] = run + weight
    steps = (size + (weight >> 1)) // weight + 1
    dither = ((axis[_REST] & 63) + 1) * _SCATTER % steps  # or moves of under 1 would all be lost
    bin[_MEAN] = bin[_MEAN] + (reading - bin[_MEAN] + dither) // steps
    bin[_SIZE] = size + weight
    if reading == bin[_LEVEL] or not bin[_LEVEL]:
        bin[_LEVEL] = reading
        bin[_EQUAL] = bin[_EQUAL] + weight
    unequal = bin[_SIZE] - bin[_EQUAL]  # from here, as `grade` does it
    bin[_LOOSE] = int(unequal > 0) << 10
    if unequal and bin[_EQUAL] > weight:
        down = 10 * int(bin[_SIZE] >> 20 > 0)
        bin[_LOOSE] = (unequal >> down << 10) // (size >> down)
    channel[_ENTERING_BIN] = axis[_LATEST] = found
    return 0


@micropython.viper
def _survey(axis: ptr32, halving: int) -> int:
    """Halve every weight or none, count the empty bins, and return the total of the sizes."""
    bin = ptr32(uint(axis) + axis[_TABLE])
    total = empty = 0
    left = axis[_BINS]
    while left:
        bin[_SIZE] = bin[_SIZE] >> halving
        bin[_EQUAL] = bin[_EQUAL] >> halving
        total += bin[_SIZE]
        empty += int(bin[_SIZE] == 0)
        bin = ptr32(uint(bin) + 4 * _HISTOGRAM_FIELDS)
        left -= 1
    axis[_EMPTY] = empty
    axis[_RUN + _SIZE] = axis[_RUN + _SIZE] >> halving
    axis[_GUESS] = axis[_GUESS] >> halving
    axis[_THRESHOLD] = axis[_THRESHOLD] >> halving
    return total
