"""Where a HistogramAxis cuts a bin, and its guess at what each half holds.

Of a bin's readings only the range and the mean are known, and perhaps a *clump*: some of them that
are close together, such as a heavy level or the run. A split answers three questions, as in
"Following without the readings" in docs/method.md:

    where to cut      `split`          beside the clump, or else at the mean
    how many go up    `_divide`        the clump stays whole, and the rest go by their mean
    which go up       `divide_line`    in each matrix, by the trend of the neighbouring lines

             cut          clump low ── clump high                     high
    the bin   |───────────────|══════════|── margin ──|────────────────|
                           lower half                 ↑ the upper half's cut

Bins here are the lists that following_axis.py describes. The list `clump` comes as a copy of the
axis's run record, and `_find_clump` keeps the run's range or puts in another clump's.
Shares, places within a bin and gammas are all in Q10.
"""

from ..engine.block import const, micropython, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

    from .following_axis import Side

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
_SIGN_SHIFT = const(30)  # x >> this is -1 for a negative small int, and else 0
# Readings and counts:
_BIAS = const(3 << 28)  # memory holds a reading plus this, so 0 means missing
# Fixed point: a number in Qk is stored times 2^k:
_Q10 = const(10)  # the fraction bits of a bin's chances and shares
_ONE_Q10 = const(1 << 10)  # 1 in Q10
_HALF_Q10 = const(1 << 9)  # 1/2 in Q10
_FITS_Q10 = const(20)  # a number of this many bits is still a small int in Q10
# A bin's record, whose readings have _BIAS:
_CUT = const(0)  # where its range starts. Above any reading if it is not in use
_LEVEL = const(1)  # one reading that has been in it, to measure ties by
_EQUAL = const(3)  # readings known, or in a histogram guessed, to equal _LEVEL
_SIZE = const(4)  # how many readings it holds, or their weight
_HIGH = const(5)  # its highest reading
_MEAN = const(6)  # its mean reading
# Every axis's block:
_BINS = const(3)  # how many bins
# A FollowingAxis's block goes on:
_CROWDED = const(6)  # found by a review: the bin to split
_SPARE = const(8)  # found by a review: the bin to merge with the next
# The slots within _RUN_RECORD:
_LATEST_BIN = const(20)  # the last counted reading's bin, plus 1
# A clump: a list that starts as a copy of _RUN_RECORD, without _BIAS:
_CLUMP_LOW = const(0)  # its lowest reading: at first the run's
_CLUMP_NEW = const(1)  # the reading that is being counted
_CLUMP_DOUBT = const(2)  # set by `split`: how often each guessed pair counts
_CLUMP_MARGIN = const(3)  # set by `split`: the distance from the clump to the cut
_CLUMP_SIZE = const(4)  # the run's total weight
_CLUMP_HIGH = const(5)  # its highest reading: at first the run's
_CLUMP_PULL = const(6)  # set by `split`: ±1 in Q10 if the run goes up or down
# A side: a tuple that shows a matrix to one of its axes:
_SIDE_MATRIX = const(0)  # the matrix's block
_SIDE_BY_COLUMN = const(1)  # 0 if this axis's bins are the rows, 1 if the columns
_SIDE_OTHER_AXIS = const(2)  # the other axis's block
# A matrix's block:
_CELLS = const(0)  # array: M, each row as a 0 and then its prefix sums
_RANK_SUMS = const(3)  # array: rank_sums, a wide number for each row
_ROWS = const(6)  # m1, the bins of x
_COLUMNS = const(7)  # m2, the bins of y
# ---- End of the written lines.

_NO_LEVEL = const(-_BIAS)  # stored as 0, so that the bin's next reading becomes its level
_WIDEST_GAP = const(0x3FFFFFFE)  # 1 more is still a small int
_NO_GAMMA = const(2048)  # no gamma is this large
_WEAK_GAMMA = const(448)  # 0.44
_GAMMA_BITS = const(14)  # sizes are shifted down to this many bits, so that their products fit
_BELOW_ONE = const(_ONE_Q10 - 1)  # the largest share under 1, and the mask of a Q10 fraction

_NEAR_SHIFT = const(6)  # two readings within 1/64 of a bin's width are a clump,
_COLLAPSED_SHIFT = const(11)  # and within 1/2,048 they show that a cluster has collapsed
_NEAR_MARGIN = const(4)  # the cut keeps this many times their distance from them
_LIGHT_SHIFT = const(3)  # a level with under 1/8 of its bin is given up in a split

# How many times each pair counts that a split orders by guessing. A chain of splits repeats the
# same mistake, and the chain is longer behind a moving signal or into a collapsed cluster.
_USUAL_DOUBT = const(2)
_RUN_DOUBT = const(5)
_COLLAPSED_DOUBT = const(1024)


def split(bin: "list[int]", upper: "list[int]", clump: "list[int]") -> int:
    """Divide a bin between itself and `upper`, and return the share that goes up.

    Afterwards _CLUMP_PULL is +1 in Q10 if the clump is the run and goes up, −1 if the clump is the
    run and stays, and else 0.
    """
    clump_share = _find_clump(bin, clump)
    if not clump_share:
        upper[_CUT] = bin[_MEAN] + (bin[_MEAN] < bin[_HIGH])
    elif gap(clump[_CLUMP_HIGH], bin[_HIGH]) > gap(bin[_CUT], clump[_CLUMP_LOW]):  # more room above
        upper[_CUT] = clump[_CLUMP_HIGH] + 1 + clump[_CLUMP_MARGIN]
        clump[_CLUMP_PULL] *= -1
    else:
        upper[_CUT] = clump[_CLUMP_LOW] - clump[_CLUMP_MARGIN]
    middle = clump[_CLUMP_LOW] + (width(clump) >> 1) if clump_share else bin[_MEAN]
    return _divide(bin, upper, clump_share, middle)


def _find_clump(bin: "list[int]", clump: "list[int]") -> int:
    """Return the clump's share of the bin, or 0 if it has none. The first row that fits decides.

    if                                              the clump is    its share     doubt
    the level has over 1/3 of the bin               the level       equal / size  usual
    the run has over 1/4, in under half the width   the run         run / size    run
    the new reading is near the level               the level       1/2           usual or collapsed

    Near is within 1/64 of the bin's width. Within 1/2,048, but not equal, it has collapsed.
    """
    clump[_CLUMP_MARGIN] = clump[_CLUMP_PULL] = 0
    clump[_CLUMP_DOUBT] = _USUAL_DOUBT
    has_level = bin[_CUT] <= bin[_LEVEL] <= bin[_HIGH]
    if has_level and bin[_EQUAL] > bin[_SIZE] // 3:
        clump[_CLUMP_LOW] = clump[_CLUMP_HIGH] = bin[_LEVEL]
        return share_of(bin[_EQUAL], bin[_SIZE])
    within = bin[_CUT] <= clump[_CLUMP_LOW] and clump[_CLUMP_HIGH] <= bin[_HIGH]
    if within and clump[_CLUMP_SIZE] > (bin[_SIZE] >> 2) and width(clump) < (width(bin) >> 1):
        clump[_CLUMP_PULL] = _ONE_Q10
        clump[_CLUMP_DOUBT] = _RUN_DOUBT
        return share_of(min(clump[_CLUMP_SIZE], bin[_SIZE]), bin[_SIZE])
    apart = abs(gap(bin[_LEVEL], clump[_CLUMP_NEW])) + 1
    if has_level and apart < (width(bin) >> _NEAR_SHIFT):  # which is seldom chance
        clump[_CLUMP_LOW] = clump[_CLUMP_HIGH] = bin[_LEVEL]
        clump[_CLUMP_MARGIN] = _NEAR_MARGIN * apart
        if 1 < apart < (width(bin) >> _COLLAPSED_SHIFT):
            clump[_CLUMP_DOUBT] = _COLLAPSED_DOUBT
        return _HALF_Q10
    return 0


def _divide(bin: "list[int]", upper: "list[int]", clump_share: int, middle: int) -> int:
    """Describe both halves, given the cut of `upper`. Return the share that goes up.

    `middle` is the reading at the clump's middle, and c the clump's share. The other readings' mean
    has the place skew = (place(mean) − c·place(middle)) / (1 − c).
    """
    skew = (_place(bin, bin[_MEAN]) << _Q10) - _place(bin, middle) * clump_share
    skew //= (_ONE_Q10 + 1) - clump_share  # never by 0
    skew = 1 if skew < 1 else _BELOW_ONE if skew > _BELOW_ONE else skew
    share = (_share_above(bin, upper[_CUT], skew) * (_ONE_Q10 - clump_share)) >> _Q10
    share += clump_share * (upper[_CUT] <= middle)
    _describe_halves(bin, upper, share, skew)
    if clump_share:  # it draws its half's mean towards its middle, by its share of that half
        # `skew` is reused for that share: one more local would put this frame on the heap.
        skew = share_of(clump_share, share if upper[_CUT] <= middle else _ONE_Q10 - share)
        move_mean(upper if upper[_CUT] <= middle else bin, middle, skew)
    return share


def _share_above(bin: "list[int]", cut: int, skew: int) -> int:
    """The share of the readings outside the clump that are ≥ `cut`. Their mean's place is `skew`.

    Were each side of the mean evenly filled, a share `skew` would be above it. But tails thin out,
    so 1/2 + 5/8·(skew − 1/2) are taken to be. Within each side they are spread evenly.
    """
    above_mean = _HALF_Q10 + (((skew - _HALF_Q10) * 5) >> 3)
    place = (_place(bin, cut - 1) + _place(bin, cut)) >> 1
    if place > skew:
        return above_mean * (_ONE_Q10 - place) // (_ONE_Q10 - skew)
    return _ONE_Q10 - (_ONE_Q10 - above_mean) * place // skew


def _describe_halves(lower: "list[int]", upper: "list[int]", share: int, skew: int) -> None:
    """`lower` comes as the whole bin. The wider half's mean is put at `skew`, the other's at 1/2.

    Both halves start with the bin's level.
    """
    size = lower[_SIZE]
    if lower[_EQUAL] < (size >> _LIGHT_SHIFT):  # let another level try, in case it is a heavy one
        lower[_LEVEL] = _NO_LEVEL
        lower[_EQUAL] = 0
    upper[_LEVEL] = lower[_LEVEL]
    upper[_EQUAL] = lower[_EQUAL]
    upper[_HIGH] = lower[_HIGH]
    lower[_HIGH] = upper[_CUT] - 1
    upper[_SIZE] = times_share(size, share)
    lower[_SIZE] -= upper[_SIZE]
    upper_is_wider = width(upper) > width(lower)
    fit_half(lower, size, _HALF_Q10 if upper_is_wider else skew)
    fit_half(upper, size, skew if upper_is_wider else _HALF_Q10)


def fit_half(half: "list[int]", whole: int, skew: int) -> None:
    """Put a half's mean at the place `skew`, and make its level and _EQUAL suit its range.

    `whole` is the size of the bin that it was cut from.
    """
    half[_MEAN] = half[_CUT] + times_share(width(half), skew)
    if not half[_CUT] <= half[_LEVEL] <= half[_HIGH]:
        half[_LEVEL] = _NO_LEVEL
        # A heavy level took its ties to the other half. A light one's count is kept in both, as a
        # guess at how often other readings tie.
        if half[_EQUAL] > whole // 3:
            half[_EQUAL] = 0
    if half[_CUT] == half[_HIGH]:
        half[_LEVEL] = half[_CUT]
        half[_EQUAL] = half[_SIZE]
    elif half[_EQUAL] >= half[_SIZE]:  # which would claim that the half holds nothing else
        half[_EQUAL] = half[_SIZE] >> 1


def trend(side: "Side", axis: "object", size: int) -> int:
    """The gamma to expect between the halves of the crowded line, the first copy, of `size`.

    It is the mean of gamma(line below → this line) and gamma(this line → line above), or whichever
    is defined, or 0. If the other channel rises across both, it is taken to rise within the line.
    """
    downwards = _gamma(side, copy_line(side, axis, -1) | size)
    upwards = _gamma(side, copy_line(side, axis, 1) | size)
    if downwards == _NO_GAMMA:
        return 0 if upwards == _NO_GAMMA else upwards
    return -downwards if upwards == _NO_GAMMA else ((upwards - downwards) >> 1)


def divide_line(pull: int, side: "Side", size: int, share: int, gamma: int) -> None:
    """Turn the first copied line, of `size`, into the `moved` counts: a `share` of it in all.

    A part 1 − |gamma| of each count divides alike in every lane. The part |gamma| divides in order:

        gamma > 0    the top `share` of the line, by lane, goes up
        gamma < 0    the top 1 − `share` stays, and the rest goes up

    So alike = share·(1 − |gamma|). For gamma < 0 it is |gamma| more, and the top is taken off that.

    If the trend is weak and a run is being cut off, `pull` replaces gamma. The run's samples are
    the latest, so "top" then means nearest to the other axis's latest bin.
    """
    # `size` and `share` are reused for `_share_out`'s `wanted` and `alike`: with more locals, this
    # function's frame would go on the heap.
    pull *= -_WEAK_GAMMA < gamma < _WEAK_GAMMA
    gamma = pull or gamma
    size = times_share(size, share if gamma > 0 else _ONE_Q10 - share)
    share = (
        ((share * (_ONE_Q10 - gamma)) >> _Q10)
        if gamma > 0
        else ((share * (_ONE_Q10 + gamma)) >> _Q10) - gamma
    )
    _share_out(side[_SIDE_OTHER_AXIS][_LATEST_BIN if pull else _BINS], side, size, share, gamma)


def move_mean(bin: "list[int]", reading: int, share: int) -> None:
    """mean += share·(reading − mean)."""
    bin[_MEAN] += times_share(gap(bin[_MEAN], reading), share)


def _place(bin: "list[int]", reading: int) -> int:
    """(reading − cut) / (high − cut): how far up a bin's range a reading lies."""
    return share_of(gap(bin[_CUT], reading), width(bin))


def width(bin: "list[int]") -> int:
    """high − cut, of a bin or a clump."""
    return gap(bin[_CUT], bin[_HIGH])


@micropython.viper
def gap(start: int, end: int) -> int:
    """end − start, for two readings, kept within ±_WIDEST_GAP so that it is a small int."""
    difference = end - start
    far = _WIDEST_GAP
    return far if difference > far else difference if difference + far > 0 else 0 - far


@micropython.viper
def share_of(some: int, whole: int) -> int:
    """some / whole in Q10, rounded, or a half if `whole` is 0. Expects |some| ≤ whole."""
    while whole >> _FITS_Q10:
        some >>= 1
        whole >>= 1
    return ((some << _Q10) + (whole >> 1)) // whole if whole else _HALF_Q10


def times_share(whole: int, share: int) -> int:
    """whole·share, rounded, for a share in Q10. It is in two terms so that each is a small int."""
    return (whole >> _Q10) * share + (((whole & _BELOW_ONE) * share + _HALF_Q10) >> _Q10)


@micropython.viper
def copy_line(side: object, axis: ptr32, offset: int) -> int:
    """Copy the line _CROWDED + `offset`, lane by lane, into the rank sums. Return its size.

        rank sums    | the first copy: offset 0, which becomes `moved` | the second: offset ±1 |

    Lines are taken as they will be once line _SPARE has taken in the next. A line that the matrix
    will not have is copied as zeros.
    """
    spare = axis[_SPARE]
    line = axis[_CROWDED] - int(axis[_CROWDED] > spare) + offset
    matrix = ptr32(side[_SIDE_MATRIX])
    by_column = int(side[_SIDE_BY_COLUMN])
    remaining = matrix[_COLUMNS - by_column]  # lanes: _COLUMNS, or _ROWS just before it
    copy = ptr32(uint(matrix) + (matrix[_RANK_SUMS] + _WORD * (offset & 1) * remaining))
    line_words = 1 + (1 - by_column) * matrix[_COLUMNS]  # from one line to the next
    lane_bytes = _WORD * (matrix[_COLUMNS] + 2 - line_words)  # a stored row, or one word
    inside = int(line >= 0) & int(line < matrix[_ROWS + by_column] - 1)
    cell = ptr32(
        uint(matrix) + (matrix[_CELLS] + _WORD * inside * line_words * (line + int(line > spare)))
    )
    is_merged = line == spare
    size = 0
    while remaining:
        count = cell[1] - cell[0]
        if is_merged:
            count += cell[line_words + 1] - cell[line_words]
        copy[0] = count * inside
        size += copy[0]
        cell = ptr32(uint(cell) + lane_bytes)
        copy = ptr32(uint(copy) + _WORD)
        remaining -= 1
    return size


@micropython.viper
def _gamma(side: object, size: int) -> int:
    """Goodman and Kruskal's gamma in Q10, from the first copied line to the second.

    Of the pairs with a sample in each line, the *rising* ones have the second's in a higher lane.
    gamma = (rising − falling) / (rising + falling), or _NO_GAMMA if there are none of either.
    Expects `size` to have as many bits as the larger line's size.
    """
    matrix = ptr32(side[_SIDE_MATRIX])
    copies = ptr32(uint(matrix) + matrix[_RANK_SUMS])
    down = 0
    while (size >> down) >> _GAMMA_BITS:
        down += 1
    rising = falling = passed_first = passed_second = 0
    remaining = lanes = matrix[_COLUMNS - int(side[_SIDE_BY_COLUMN])]
    while remaining:
        first = copies[0] >> down
        second = copies[lanes] >> down
        rising += second * passed_first
        falling += first * passed_second
        passed_first += first
        passed_second += second
        copies = ptr32(uint(copies) + _WORD)
        remaining -= 1
    pairs = rising + falling
    return 2 * int(share_of(rising, pairs)) - _ONE_Q10 if pairs else _NO_GAMMA


@micropython.viper
def _share_out(start: int, side: object, wanted: int, alike: int, orderly: int) -> object:
    """In the first copied line: count = alike·count + orderly·near, for each lane.

    `near` is the lane's part of the `wanted` samples that are nearest to the lane `start`. Lanes
    count from 1 here. `alike` and `orderly` are in Q10, and `orderly` may be negative. What one
    lane loses by rounding is passed to the next, so the total is right to within a half.
    """
    matrix = ptr32(side[_SIDE_MATRIX])
    line = ptr32(uint(matrix) + (matrix[_RANK_SUMS] - _WORD))
    remaining = lanes = matrix[_COLUMNS - int(side[_SIDE_BY_COLUMN])]
    lane = start
    step = 1
    owed = _HALF_Q10
    while remaining:
        if ((lanes - lane) | (lane - 1)) >= 0:  # 1 ≤ lane ≤ lanes
            count = line[lane]
            near = count if count < wanted else wanted
            wanted -= near
            owed += (count & _BELOW_ONE) * alike + (near & _BELOW_ONE) * orderly
            line[lane] = (count >> _Q10) * alike + (near >> _Q10) * orderly + (owed >> _Q10)
            owed &= _BELOW_ONE
            remaining -= 1
        lane += step
        step = 0 - step - ((step >> _SIGN_SHIFT) | 1)  # +1, −2, +3, ...: outwards on both sides
