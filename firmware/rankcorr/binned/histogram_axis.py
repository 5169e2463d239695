"""HistogramAxis: following cutpoints with no readings kept, for all past samples or a half-life.

A bin's readings run from its cut to its `high`, so there can be a gap before the next bin:

    readings     cut ─── mean ─── high      (gap)      cut ── mean ── high

A reading in a gap, or beyond the ends, is a *stray*. It *opens* a bin of its own, or the nearer bin
*stretches* to hold it. Opening, stretching and merging lose nothing that was known. Only a split is
a guess, which splitting.py makes. See "Following without the readings" in docs/method.md.

The *run* is the latest readings that have all fallen in one bin. A drifting signal makes long runs.
Its slots have the shape of a bin's record and lie just before the table, for `read_bin` to copy:

    block    | slots ... | run record | table: a record for each bin | partners ... | 0 |

    a bin        the run record    `self.clump`, its copy    after `split` in splitting.py
    _CUT         _RUN_LOW          _CLUMP_LOW                the clump's lowest reading
    _LEVEL       _NEW_READING      _CLUMP_NEW                the same
    _LOOSE       _LATEST_BIN       _CLUMP_DOUBT              how often each guessed pair counts
    _EQUAL       _NEW_WEIGHT       _CLUMP_MARGIN             the distance from the clump to the cut
    _SIZE        _RUN_SIZE         _CLUMP_SIZE               the same
    _HIGH        _RUN_HIGH         _CLUMP_HIGH               the clump's highest reading
    _MEAN        not used          _CLUMP_PULL               which half the run goes to

Only three of those slots describe the run. The three between them hold unrelated state. The
copy is called `clump` because the run is `split`'s first guess at a clump, which it may replace.
"""

from ..engine.block import const, micropython, ptr32, uint
from .correction import root
from .following_axis import FollowingAxis, estimate_ties, write_bin
from .splitting import copy_line, divide_line, fit_half, move_mean, share_of, split, trend

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..channel import Channel
    from ..engine.stream import Stream
    from .following_axis import Side

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
_TO_WORDS = const(2)  # the shift that turns bytes into words
# Readings and counts:
_MAX_COUNT = const(1 << 29)  # all-past counts are halved when n reaches this
# Fixed point: a number in Qk is stored times 2^k:
_Q10 = const(10)  # the fraction bits of a bin's chances and shares
_Q15 = const(15)  # the fraction bits of shares whose product just fits
_Q16 = const(16)  # the fraction bits of a matrix's shares
_ONE_Q10 = const(1 << 10)  # 1 in Q10
_ONE_Q15 = const(1 << 15)  # 1 in Q15
_ONE_Q16 = const(1 << 16)  # 1 in Q16
_FITS_Q10 = const(20)  # a number of this many bits is still a small int in Q10
# Wide arithmetic:
_HALF_BITS = const(15)  # half a limb: the product of two halves fits a word
# `sample`: the sample that is going through the steps:
_WEIGHT = const(0)  # what it adds to a count: 1, except with a half-life
# A channel's words in `sample`, each 0 if missing:
_ENTERING = const(1)  # the new reading, plus _BIAS
_ENTERING_BIN = const(3)  # the new reading's bin, plus 1
# What a step's kernel returns, if not 0:
_ASK_BEFORE = const(2)  # not done: call the step's `decide`, then retry
# A bin's record, whose readings have _BIAS:
_CUT = const(0)  # where its range starts. Above any reading if it is not in use
_LEVEL = const(1)  # one reading that has been in it, to measure ties by
_LOOSE = const(2)  # 1 − t in Q10: the chance that two of its readings differ
_EQUAL = const(3)  # readings known, or in a histogram guessed, to equal _LEVEL
_SIZE = const(4)  # how many readings it holds, or their weight
_HIGH = const(5)  # its highest reading
_MEAN = const(6)  # its mean reading
_HISTOGRAM_FIELDS = const(7)  # the words in a HistogramAxis's record
# Every axis's block:
_TABLE = const(0)  # array: a record for each bin
_CHANNEL = const(2)  # the byte offset of its channel in `sample`
_BINS = const(3)  # how many bins
_GUESSED = const(5)  # the share of pairs that only a guess orders, in Q16
# A FollowingAxis's block goes on:
_CROWDED = const(6)  # found by a review: the bin to split
_REST = const(12)  # samples until the next routine review
# A HistogramAxis's block goes on:
_EMPTY_BINS = const(14)  # how many bins are empty
_GUESS_ROOT = const(15)  # the square root of the pairs that splits have guessed
_CHOSEN = const(16)  # the bin to refit, plus 1, or 0 for the most crowded
_SERVED = const(17)  # flag: the new reading has had its refit
# What each following axis calls the slots that they share:
_PARTNERS = const(1)  # array: its partners' byte offsets in `sample`, and a 0
_FAIR_SIZE = const(13)  # the root of `threshold`: usually about n / bins
# The slots within _RUN_RECORD:
_RUN_LOW = const(18)  # the run's lowest reading
_NEW_READING = const(19)  # the reading that is being counted
_LATEST_BIN = const(20)  # the last counted reading's bin, plus 1
_NEW_WEIGHT = const(21)  # the weight of _NEW_READING
_RUN_SIZE = const(22)  # the run's total weight
_RUN_HIGH = const(23)  # the run's highest reading
# A clump: a list that starts as a copy of _RUN_RECORD, without _BIAS:
_CLUMP_NEW = const(1)  # the reading that is being counted
_CLUMP_DOUBT = const(2)  # set by `split`: how often each guessed pair counts
_CLUMP_PULL = const(6)  # set by `split`: ±1 in Q10 if the run goes up or down
# The pace of refits:
_REVIEW_GAP = const(64)  # samples between routine reviews
_BURST = const(3)  # refits that may follow the first with no rest
# ---- End of the written lines.

_RUN_AS_BIN = const(-1)  # the index at which `read_bin` finds the run record
_PRICE = const(4)  # samples of rest for each refit
_RESTED = const(_REVIEW_GAP + _BURST * _PRICE)  # the most _REST with which `rested` is true
_SHORTEST_RUN = const(4)  # samples: fewer often share a bin by chance
_FAR_SHIFT = const(2)  # a stray is far if its distance / 2^2 is above its bin's width
_DITHER_PRIME = const(16_777_213)  # its multiples leave unrelated remainders

_HALVING_MARGIN = const(1 << 12)  # the sizes are halved this far short of _MAX_COUNT
_COUNT_BITS = const(29)  # _MAX_COUNT is 2^29
_MAX_GUESS_ROOT = const(23_170)  # the root of _MAX_COUNT
_OUTRUN_SIZES = const(3)  # a bin of over 3 fair sizes shows that the signal outruns the refits,
_OUTRUN_DOUBT = const(9)  # and its guessed pairs then count 9 more times each


class HistogramAxis(FollowingAxis):
    """`others` are its partners: the indexes of the channels that this one is paired with."""

    def __init__(
        self, stream: "Stream", index: int, channel: "Channel", _: int, others: "list[int]"
    ) -> None:
        super().__init__(stream, index, channel, _HISTOGRAM_FIELDS, len(others) + 1)
        for at, other in enumerate(others, self.words[_PARTNERS] >> _TO_WORDS):
            self.words[at] = stream.offset_of(other)
        self.clump = [0] * _HISTOGRAM_FIELDS
        self.total = 0  # of the sizes, at the last refit
        self.reset(0)
        stream.add_step(self, _bin_reading, self.refit)
        stream.halvers.append((_sum_sizes, self.words))

    def reset(self, _: int) -> None:
        self.restart(self.words[_PARTNERS] >> _TO_WORDS)
        self.words[_EMPTY_BINS] = self.bins

    def refit(self) -> None:
        """The decision that `_bin_reading` asks for: open a bin, or split one, if either would pay.

        Afterwards _GUESSED = _GUESS_ROOT² / (total² / 2), and at most a half.
        """
        words = self.words
        self.total = total = _sum_sizes(words, 0)
        if (total + _HALVING_MARGIN) >> _COUNT_BITS:  # the matrices halve their counts likewise
            _sum_sizes(words, 1)
        down = 0  # the shift that makes a product of two sizes fit
        while (total >> down) >> _HALF_BITS:
            down += 1
        # There are only total² / 2 pairs to guess, and the root of that is under 3/4 of the total.
        words[_GUESS_ROOT] = min(words[_GUESS_ROOT], total - (total >> 2))
        self._rearrange(words[_CHOSEN] - 1, down)
        share = ((words[_GUESS_ROOT] >> down) << _Q15) // ((total >> down) + 1)  # root / total
        words[_GUESSED] = (
            ((share * share) >> (2 * _Q15 - _Q16 - 1)) if share < _ONE_Q15 // 2 else _ONE_Q16 // 2
        )
        estimate_ties(words, words[_NEW_WEIGHT])
        words[_SERVED] = 1

    def _rearrange(self, chosen: int, down: int) -> None:
        """`chosen` is the bin that `_bin_reading` asked about, or −1 for whichever is most crowded.

        the chosen bin ...          then                                  rest
        is empty                    it opens for the new reading          none
        does not hold the reading   merge two, and open a bin beside it   none if a bin is empty
        holds it, or is −1          merge two, and split it               _PRICE

        The last two happen only if the axis is rested, or the rest is none, and `review` agrees.
        """
        self.read_bin(_RUN_AS_BIN, self.clump)
        stray = False
        if chosen >= 0:
            if not self.read_bin(chosen, self.lower)[_SIZE]:
                self._open(self.lower)
                write_bin(self.words, chosen, self.lower)
                return
            stray = not self.lower[_CUT] <= self.clump[_CLUMP_NEW] <= self.lower[_HIGH]
        price = 0 if stray and self.words[_EMPTY_BINS] else _PRICE
        if not price or self.rested(price):
            if self.review(price, down, chosen):
                self.merge()
                self._open_beside() if stray else self._split(down)
            # A bin of size 2·s gains s² by a split. So s is fair where s² is the gain needed.
            self.words[_FAIR_SIZE] = ((root(self.threshold()) + 1) << down) - 1

    def merge(self) -> None:
        """The merged bin also takes the range and mean of both. `lower` gets the crowded bin."""
        FollowingAxis.merge(self)
        merged, other = self.merged, self.upper
        if other[_SIZE]:
            if other[_SIZE] == merged[_SIZE]:  # the spare bin was empty
                merged[_CUT], merged[_MEAN] = other[_CUT], other[_MEAN]
            move_mean(merged, other[_MEAN], share_of(other[_SIZE], merged[_SIZE]))
            merged[_HIGH] = other[_HIGH]
        self.read_bin(self.words[_CROWDED], self.lower)

    def _open(self, bin: "list[int]") -> None:
        """Make a record into an empty bin whose range is the new reading alone."""
        bin[_CUT] = bin[_HIGH] = bin[_MEAN] = bin[_LEVEL] = self.clump[_CLUMP_NEW]
        bin[_SIZE] = bin[_EQUAL] = 0
        self.words[_EMPTY_BINS] -= self.words[_EMPTY_BINS] > 0

    def _open_beside(self) -> None:
        """Open a bin below or above the chosen one, by a split in which one half takes all."""
        self.read_bin(self.words[_CROWDED], self.upper)
        if self.clump[_CLUMP_NEW] < self.lower[_CUT]:
            for at in range(len(self.sides)):
                self._share_line(self.sides[at], _ONE_Q10)
            self._open(self.lower)
        else:
            self._open(self.upper)
        self.commit()

    def _split(self, down: int) -> None:
        if self.lower[_CUT] == self.lower[_HIGH]:  # it holds one level after all
            fit_half(self.lower, 0, 0)
            write_bin(self.words, self.words[_CROWDED], self.lower)
            return
        share = split(self.lower, self.upper, self.clump)
        for at in range(len(self.sides)):
            self._share_line(self.sides[at], share)
        self.commit()
        self._count_guess(self.lower[_SIZE] >> down, self.upper[_SIZE] >> down, down)

    def _count_guess(self, lower: int, upper: int, down: int) -> None:
        """_GUESS_ROOT² += doubt·lower·upper, given the halves' sizes shifted `down`."""
        doubt = self.clump[_CLUMP_DOUBT]
        if (lower + upper) * self.bins > _OUTRUN_SIZES * (self.total >> down):
            doubt += _OUTRUN_DOUBT
        guessed = doubt * min(lower * upper, _MAX_COUNT // doubt)
        guessed += min(self.words[_GUESS_ROOT] >> down, _MAX_GUESS_ROOT) ** 2
        self.words[_GUESS_ROOT] = root(min(guessed, _MAX_COUNT)) << down

    def _share_line(self, side: "Side", share: int) -> None:
        """Set one matrix's `moved` counts to a `share`, in Q10, of the crowded bin's line."""
        size = copy_line(side, self.words, 0)
        if share < _ONE_Q10:
            gamma = trend(side, self.words, size)
            divide_line(self.clump[_CLUMP_PULL], side, size, share, gamma)


@micropython.viper
def _bin_reading(axis: ptr32, sample: ptr32) -> int:
    """The step: add the new reading to its bin, unless it first asks for `refit`.

    The first row that fits decides. "Rested" means that a refit is allowed now. A reading that has
    had its refit is _SERVED, and skips every row that asks.

        the reading, or its bin                                          what happens
        missing, or every partner's reading is                           no bin, and not counted
        its bin is empty                                                 asks to open that bin
        a stray, and some bin is empty                                   asks to open a bin
        a stray, rested, and it is far or the bin is above fair size     asks to open a bin
        any other stray                                                  stretches its bin, goes on
        rested, and the bin is clumped                                   asks to split this bin
        rested, and the bin is crowded or _REST is 0                     asks for a review
        otherwise                                                        is counted

        far        at least 4·(width + 1) away from the bin, if its width is not 0
        clumped    the run is within the bin, spans under half of its width, and has at least
                   _SHORTEST_RUN samples and over half the fair size
        crowded    size > 2·fair, and the readings that are not its level are > fair

    Conditions are 0 or 1 and are joined by `&` and `|`, since a branch takes more code. So
    `a > axis[_SERVED]` is "a, and not served".
    """
    # 1. A reading that no pair would count must not take bins from those that are counted.
    channel = ptr32(uint(sample) + axis[_CHANNEL])
    partner = ptr32(uint(axis) + axis[_PARTNERS])
    reading = channel[_ENTERING]
    channel[_ENTERING_BIN] = 0
    while partner[0] and not ptr32(uint(sample) + partner[0])[_ENTERING]:
        partner = ptr32(uint(partner) + _WORD)
    if not (reading and partner[0]):
        return 0

    # 2. found = the last bin with cut ≤ reading, or the first bin if there is none, plus 1.
    table = ptr32(uint(axis) + axis[_TABLE])
    found = 1
    last = axis[_BINS]
    while found != last:
        probe = (found + last) >> 1
        if reading < table[_HISTOGRAM_FIELDS * probe]:
            last = probe
        else:
            found = probe + 1
    bin = ptr32(uint(table) + _WORD * _HISTOGRAM_FIELDS * (found - 1))
    weight = axis[_NEW_WEIGHT] = sample[_WEIGHT]
    axis[_NEW_READING] = reading
    fair = axis[_FAIR_SIZE]
    rested = int(axis[_REST] <= _RESTED)

    # 3. A stray goes to the nearer bin. It asks to open a bin there, or else stretches that bin.
    below = bin[_CUT] - reading  # how far it is below the bin's range,
    above = reading - bin[_HIGH]  # or above
    if below > 0 or above > 0 or not bin[_SIZE]:
        next_is_nearer = int(bin[_HISTOGRAM_FIELDS + _CUT] - reading < above)
        if (next_is_nearer & int(found != axis[_BINS])) and bin[_SIZE]:
            found += 1
            bin = ptr32(uint(bin) + _WORD * _HISTOGRAM_FIELDS)
            below = bin[_CUT] - reading
        width = bin[_HIGH] - bin[_CUT]
        is_below = int(below > 0)
        far = int(((below if is_below else above) >> _FAR_SHIFT) > width) & int(width > 0)
        worth_a_refit = rested & (far | int(bin[_SIZE] > fair))
        opening = worth_a_refit | int(bin[_SIZE] == 0) | int(axis[_EMPTY_BINS] > 0)
        if opening > axis[_SERVED]:
            axis[_CHOSEN] = found
            return _ASK_BEFORE
        bin[_CUT if is_below else _HIGH] = reading

    # 4. A run that is not within this bin has ended. Then the bin may ask for a split.
    size = bin[_SIZE]
    run_low = axis[_RUN_LOW]
    run_high = axis[_RUN_HIGH]
    within = int(run_low >= bin[_CUT]) & int(run_high <= bin[_HIGH])
    run_size = axis[_RUN_SIZE] = axis[_RUN_SIZE] * within
    if rested > axis[_SERVED]:
        clumped = int(run_size > (fair >> 1)) & int(run_size >= _SHORTEST_RUN * weight)
        clumped &= int(run_high - run_low < ((bin[_HIGH] - bin[_CUT]) >> 1))
        crowded = int((size >> 1) > fair) & int(size - bin[_EQUAL] > fair)
        if clumped | crowded | int(axis[_REST] == 0):
            axis[_CHOSEN] = clumped * found
            return _ASK_BEFORE

    # 5. Count the reading in the run.
    axis[_SERVED] = 0
    axis[_REST] = axis[_REST] - int(axis[_REST] > 0)
    if reading < run_low or not run_size:
        axis[_RUN_LOW] = reading
    if reading > run_high or not run_size:
        axis[_RUN_HIGH] = reading
    axis[_RUN_SIZE] = run_size + weight

    # 6. Count it in the bin: mean += (reading − mean) / readings. Rounding down would lose every
    #    move of under 1, so a dither from 0 to readings − 1 is added first.
    readings = (size + (weight >> 1)) // weight + 1
    dither = ((axis[_REST] & (_REVIEW_GAP - 1)) + 1) * _DITHER_PRIME % readings
    bin[_MEAN] = bin[_MEAN] + (reading - bin[_MEAN] + dither) // readings
    bin[_SIZE] = size + weight
    if reading == bin[_LEVEL] or not bin[_LEVEL]:
        bin[_LEVEL] = reading
        bin[_EQUAL] = bin[_EQUAL] + weight

    # 7. The bin's 1 − t, as `estimate_ties` in following_axis.py estimates it.
    unequal = bin[_SIZE] - bin[_EQUAL]
    bin[_LOOSE] = int(unequal > 0) << _Q10
    if unequal and bin[_EQUAL] > weight:
        down = _Q10 * int((bin[_SIZE] >> _FITS_Q10) > 0)
        bin[_LOOSE] = ((unequal >> down) << _Q10) // (size >> down)
    channel[_ENTERING_BIN] = axis[_LATEST_BIN] = found
    return 0


@micropython.viper
def _sum_sizes(axis: ptr32, halving: int) -> int:
    """Return Σ size over the bins, and set _EMPTY_BINS.

    With `halving` 1, first halve each size and _EQUAL, _RUN_SIZE, _GUESS_ROOT and _FAIR_SIZE,
    rounding down.
    """
    bin = ptr32(uint(axis) + axis[_TABLE])
    total = empty = 0
    remaining = axis[_BINS]
    while remaining:
        bin[_SIZE] = bin[_SIZE] >> halving
        bin[_EQUAL] = bin[_EQUAL] >> halving
        total += bin[_SIZE]
        empty += int(bin[_SIZE] == 0)
        bin = ptr32(uint(bin) + _WORD * _HISTOGRAM_FIELDS)
        remaining -= 1
    axis[_EMPTY_BINS] = empty
    axis[_RUN_SIZE] = axis[_RUN_SIZE] >> halving
    axis[_GUESS_ROOT] = axis[_GUESS_ROOT] >> halving
    axis[_FAIR_SIZE] = axis[_FAIR_SIZE] >> halving
    return total
