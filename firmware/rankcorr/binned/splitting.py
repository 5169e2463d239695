"""Where a histogram cuts a bin, and its guess at what each half holds. Shares are in 1,024ths.

A *clump* is a part of the bin whose readings are close together, such as a heavy level or the
axis's run. Of the other readings, only their range and their mean are known. See "Following without
the readings" in docs/method.md.
"""

from ..block import const, micropython, ptr32, uint

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

    from .follow import Side

_BIAS = const(3 << 28)
_FAR = const(0x3FFFFFFE)
_UNKNOWN = const(2048)  # no gamma is this large

_CELLS = const(0)  # of a matrix
_RANK_SUMS = const(3)
_ROWS = const(6)
_COLUMNS = const(7)

_BINS = const(3)  # of an axis
_LATEST = const(20)  # the bin of its latest reading, plus 1

_CUT = const(0)
_LEVEL = const(1)
_DOUBT = const(2)  # of a run
_EQUAL = const(3)
_SIZE = const(4)
_HIGH = const(5)
_MEAN = const(6)
_PULL = const(6)  # of a run


def split(bin: "list[int]", upper: "list[int]", run: "list[int]") -> int:
    """Divide a bin between itself and `upper`, and return the share that goes up.

    `run` is a record of the axis's run, whose level is the reading in hand. Its _PULL becomes 1,024
    if the run is the clump and goes up, the negative if it stays, and else 0. Its _DOUBT becomes
    how many times each guessed pair counts, since a chain of splits repeats the same mistake.
    """
    clump = _find_clump(bin, run)
    if not clump:
        upper[_CUT] = bin[_MEAN] + (bin[_MEAN] < bin[_HIGH])
    elif gap(run[_HIGH], bin[_HIGH]) > gap(bin[_CUT], run[_CUT]):  # on its roomier side
        upper[_CUT] = run[_HIGH] + 1 + run[_EQUAL]
        run[_PULL] *= -1
    else:
        upper[_CUT] = run[_CUT] - run[_EQUAL]
    middle = run[_CUT] + (width(run) >> 1) if clump else bin[_MEAN]
    return _divide(bin, upper, clump, middle)


def _find_clump(bin: "list[int]", run: "list[int]") -> int:
    """Return the clump's share, or 0. `run` gets its range, and in _EQUAL a margin to leave."""
    run[_EQUAL] = run[_PULL] = 0
    run[_DOUBT] = 2
    has_level = bin[_CUT] <= bin[_LEVEL] <= bin[_HIGH]
    if has_level and bin[_EQUAL] > bin[_SIZE] // 3:
        run[_CUT] = run[_HIGH] = bin[_LEVEL]
        return share_of(bin[_EQUAL], bin[_SIZE])
    within = bin[_CUT] <= run[_CUT] and run[_HIGH] <= bin[_HIGH]
    if within and run[_SIZE] > bin[_SIZE] >> 2 and width(run) < width(bin) >> 1:
        run[_PULL] = 1024
        run[_DOUBT] = 5
        return share_of(min(run[_SIZE], bin[_SIZE]), bin[_SIZE])
    apart = abs(gap(bin[_LEVEL], run[_LEVEL])) + 1
    if has_level and apart < width(bin) >> 6:  # two readings are seldom so close by chance
        run[_CUT] = run[_HIGH] = bin[_LEVEL]
        run[_EQUAL] = 4 * apart
        if 1 < apart < width(bin) >> 11:  # a cluster has collapsed, and it will take many splits
            run[_DOUBT] = 1024
        return 512
    return 0


def _divide(bin: "list[int]", upper: "list[int]", clump: int, middle: int) -> int:
    """The clump stays whole, and draws its half's mean towards its middle."""
    skew = (_place(bin, bin[_MEAN]) << 10) - _place(bin, middle) * clump
    skew //= 1025 - clump  # how far up the others' mean is
    skew = 1 if skew < 1 else 1023 if skew > 1023 else skew
    share = _above(bin, upper[_CUT], skew) * (1024 - clump) >> 10
    share += clump * (upper[_CUT] <= middle)
    _describe_halves(bin, upper, share, skew)
    if clump:
        skew = share_of(clump, share if upper[_CUT] <= middle else 1024 - share)
        move_mean(upper if upper[_CUT] <= middle else bin, middle, skew)
    return share


def _above(bin: "list[int]", cut: int, skew: int) -> int:
    """Were each side of their mean evenly filled, `skew` would be past it. But tails thin out."""
    past_mean = 512 + ((skew - 512) * 5 >> 3)
    place = _place(bin, cut - 1) + _place(bin, cut) >> 1
    if place > skew:
        return past_mean * (1024 - place) // (1024 - skew)
    return 1024 - (1024 - past_mean) * place // skew


def _describe_halves(lower: "list[int]", upper: "list[int]", share: int, skew: int) -> None:
    size = lower[_SIZE]
    if lower[_EQUAL] < size >> 3:  # let another level try, in case it is a heavy one
        lower[_LEVEL] = -_BIAS
        lower[_EQUAL] = 0
    upper[_LEVEL] = lower[_LEVEL]
    upper[_EQUAL] = lower[_EQUAL]
    upper[_HIGH] = lower[_HIGH]
    lower[_HIGH] = upper[_CUT] - 1
    upper[_SIZE] = part(size, share)
    lower[_SIZE] -= upper[_SIZE]
    wider = width(upper) > width(lower)
    describe(lower, size, 512 if wider else skew)
    describe(upper, size, skew if wider else 512)


def describe(half: "list[int]", whole: int, skew: int) -> None:
    """Put a half's mean so far up its range, and make its level's count suit that range."""
    half[_MEAN] = half[_CUT] + part(width(half), skew)
    if not half[_CUT] <= half[_LEVEL] <= half[_HIGH]:
        half[_LEVEL] = -_BIAS
        if half[_EQUAL] > whole // 3:  # any but a heavy level's count stands for ties in both
            half[_EQUAL] = 0
    if half[_CUT] == half[_HIGH]:
        half[_LEVEL] = half[_CUT]
        half[_EQUAL] = half[_SIZE]
    elif half[_EQUAL] >= half[_SIZE]:  # which would claim that it holds nothing else
        half[_EQUAL] = half[_SIZE] >> 1


def trend(side: "Side", line: int, spare: int, size: int) -> int:
    """The gamma to expect between a copied line's halves.

    If the other channel rises from the line below to this one, and from this one to the line above,
    it is taken to rise within the line too. Lines are numbered as the merge will leave them.
    """
    below = copy_line(side, line - 1, spare, 1)
    below = _gamma(side, below | size)
    gamma = copy_line(side, line + 1, spare, 1)
    gamma = _gamma(side, gamma | size)
    if below != _UNKNOWN:
        gamma = -below if gamma == _UNKNOWN else gamma - below >> 1
    return 0 if gamma == _UNKNOWN else gamma


def divide_line(pull: int, side: "Side", size: int, share: int, gamma: int) -> None:
    """Choose the counts of the first copied line that go up.

    Its top lanes go, or stay, as far as the trend `gamma` says. Where that is weak and a run is cut
    off, the run's samples are the latest, and so lie around the other axis's latest bin.
    """
    pull *= -448 < gamma < 448
    gamma = pull or gamma
    size = part(size, share if gamma > 0 else 1024 - share)
    share = share * (1024 - gamma) >> 10 if gamma > 0 else (share * (1024 + gamma) >> 10) - gamma
    _share_out(side[2][_LATEST if pull else _BINS], side, size, share, gamma)


def move_mean(bin: "list[int]", reading: int, share: int) -> None:
    bin[_MEAN] += part(gap(bin[_MEAN], reading), share)


def _place(bin: "list[int]", reading: int) -> int:
    """How far up a bin's range a reading lies."""
    return share_of(gap(bin[_CUT], reading), width(bin))


def width(bin: "list[int]") -> int:
    return gap(bin[_CUT], bin[_HIGH])


@micropython.viper
def gap(start: int, end: int) -> int:
    """`end - start`, or as near as a small int comes."""
    far = _FAR
    return far if end - start > far else end - start if start - end < far else 0 - far


@micropython.viper
def share_of(some: int, whole: int) -> int:
    """The share that `some` is of `whole`, or a half if there is no whole."""
    while whole >> 20:
        some >>= 1
        whole >>= 1
    return ((some << 10) + (whole >> 1)) // whole if whole else 512


def part(whole: int, share: int) -> int:
    return (whole >> 10) * share + ((whole & 1023) * share + 512 >> 10)


@micropython.viper
def copy_line(side: object, line: int, spare: int, second: int) -> int:
    """Copy a line to the first or the `second` place for moved counts, and return its size.

    A line that the matrix does not have is empty.
    """
    matrix = ptr32(side[0])
    by_column = int(side[1])
    left = matrix[_COLUMNS - by_column]
    copy = ptr32(uint(matrix) + (matrix[_RANK_SUMS] + 4 * second * left))
    along = 1 if by_column else matrix[_COLUMNS] + 1
    across = 4 * (matrix[_COLUMNS] + 2 - along)
    inside = int(0 <= line < matrix[_ROWS + by_column] - 1)
    cell = ptr32(uint(matrix) + (matrix[_CELLS] + 4 * inside * along * (line + int(line > spare))))
    double = int(line == spare)
    size = 0
    while left:
        count = cell[1] - cell[0]
        if double:
            count += cell[along + 1] - cell[along]
        copy[0] = count * inside
        size += copy[0]
        cell = ptr32(uint(cell) + across)
        copy = ptr32(uint(copy) + 4)
        left -= 1
    return size


@micropython.viper
def _gamma(side: object, size: int) -> int:
    """Goodman and Kruskal's gamma from the first copied line to the second, given their size."""
    matrix = ptr32(side[0])
    lines = ptr32(uint(matrix) + matrix[_RANK_SUMS])
    down = 0
    while size >> down >> 14:
        down += 1
    rising = falling = passed_first = passed_second = 0
    left = apart = matrix[_COLUMNS - int(side[1])]
    while left:
        first = lines[0] >> down
        second = lines[apart] >> down
        rising += second * passed_first
        falling += first * passed_second
        passed_first += first
        passed_second += second
        lines = ptr32(uint(lines) + 4)
        left -= 1
    return 2 * int(share_of(rising, rising + falling)) - 1024 if rising + falling else _UNKNOWN


@micropython.viper
def _share_out(start: int, side: object, wanted: int, alike: int, orderly: int) -> object:
    """Keep the share `alike` of each count, and add the share `orderly` of the `wanted` ones that
    are nearest to the lane `start`, which counts from 1.
    """
    matrix = ptr32(side[0])
    line = ptr32(uint(matrix) + (matrix[_RANK_SUMS] - 4))
    left = lanes = matrix[_COLUMNS - int(side[1])]
    lane = start
    step = 1
    owed = 512
    while left:
        if lanes - lane | lane - 1 >= 0:
            count = line[lane]
            near = count if count < wanted else wanted
            wanted -= near
            owed += (count & 1023) * alike + (near & 1023) * orderly
            line[lane] = (count >> 10) * alike + (near >> 10) * orderly + (owed >> 10)
            owed &= 1023
            left -= 1
        lane += step
        step = 0 - step - (step >> 30 | 1)  # outwards, on each side in turn
