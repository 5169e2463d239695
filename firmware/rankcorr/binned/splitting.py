"""Where a histogram cuts a bin, and its guess at what each half holds. Shares are in 1,024ths.

A *clump* is a part of the bin whose readings are close together, such as a heavy level or the
axis's run. Of the other readings, only their range and their mean are known.

Readings pass between these functions without their BIAS, so that they need no heap.
"""

from ..stream import BIAS
from ..viper import const, micropython, ptr32
from ..wide import root
from .follow import make_room
from .sharing import part, share_line, share_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper


@micropython.viper
def merge(axis: object, above: int) -> int:
    """The same as `make_room`, and the merged bin takes the range and the mean of both."""
    cuts = ptr32(axis.cuts)
    highs = ptr32(axis.highs)
    sizes = ptr32(axis.sizes)
    lower = int(axis.spare)
    upper = lower + 1
    if sizes[upper]:
        if not sizes[lower]:
            cuts[lower] = cuts[upper]
        share = share_of(sizes[upper], sizes[lower] + sizes[upper])
        _move_mean(axis, lower, ptr32(axis.means)[upper] - int(BIAS), share)
        highs[lower] = highs[upper]
    return int(make_room(axis, above))


@micropython.viper
def split(axis: object, down: int) -> object:
    """Cut the crowded bin beside its clump, or at its mean if it has none."""
    cuts, levels, equals, _, sizes, highs, means = axis.per_bin
    bias = int(BIAS)
    index = int(axis.crowded)
    low, high = ptr32(cuts)[index] - bias, ptr32(highs)[index] - bias
    mean, level = ptr32(means)[index] - bias, ptr32(levels)[index] - bias
    size, equal = ptr32(sizes)[index], ptr32(equals)[index]
    run, run_low, run_high = int(axis.run), int(axis.run_low) - bias, int(axis.run_high) - bias
    slot = int(axis.due)
    apart = ptr32(axis.queue)[slot] - bias - level
    apart = (apart if apart > 0 else 0 - apart) + 1
    has_level = low <= level <= high
    has_run = low <= run_low and run_high <= high and run_high - run_low < high - low >> 1

    if low == high:  # it holds one level after all
        _describe(axis, index, 0)
    elif has_level and equal * 3 > size:
        _cut_beside(axis, share_of(equal, size), level, level, down)
    elif has_run and run > size >> 2:
        _cut_beside(axis, share_of(run if run < size else size, size), run_low, run_high, down)
    elif has_level and apart < high - low >> 6:  # two readings are seldom so close by chance
        _cut_beside(axis, 512, level - 4 * apart, level + 4 * apart, down)
    else:
        _guess_halves(axis, mean + 1 if mean < high else mean, 0, mean, down)


@micropython.viper
def _cut_beside(axis: object, clump: int, first: int, last: int, down: int) -> object:
    """Cut on the roomier side of a clump, which is a share of the bin from `first` to `last`."""
    cuts = ptr32(axis.cuts)
    index = int(axis.crowded)
    room_below = first + int(BIAS) - cuts[index]
    room_above = ptr32(axis.highs)[index] - int(BIAS) - last
    cut = last + 1 if room_above > room_below else first
    _guess_halves(axis, cut, clump, first + (last - first >> 1), down)


@micropython.viper
def _guess_halves(axis: object, cut: int, clump: int, middle: int, down: int) -> object:
    """Split the crowded bin, given the share of it that is in its clump, and the clump's middle."""
    index = int(axis.crowded)
    mean = int(_place(axis, ptr32(axis.means)[index] - int(BIAS)))
    skew = ((mean << 10) - int(_place(axis, middle)) * clump) // (1025 - clump)  # the others' mean
    skew = 1 if skew < 1 else 1023 if skew > 1023 else skew

    # Were each side of the others' mean evenly filled, `skew` of them would be past it. But most
    # tails thin out.
    past_mean = 512 + ((skew - 512) * 5 >> 3)
    place = int(_place(axis, cut - 1)) + int(_place(axis, cut)) >> 1
    if place > skew:
        share = past_mean * (1024 - place) // (1024 - skew)
    else:
        share = 1024 - (1024 - past_mean) * place // skew
    clump_above = int(cut <= middle)
    share = (share * (1024 - clump) >> 10) + clump * clump_above

    index = int(_divide(axis, cut, share, skew, down)) - 1 + clump_above
    if clump:
        _move_mean(axis, index, middle, share_of(clump, share if clump_above else 1024 - share))


@micropython.viper
def _divide(axis: object, cut: int, share: int, skew: int, down: int) -> int:
    """Make two bins of the crowded one, and return the upper, which takes `share` of it."""
    cuts = ptr32(axis.cuts)
    highs = ptr32(axis.highs)
    sizes = ptr32(axis.sizes)
    levels = ptr32(axis.levels)
    equals = ptr32(axis.equals)
    upper = int(merge(axis, 1))
    lower = upper - 1
    for side in axis.sides:
        share_line(side, share, upper)
    size, level, equal = sizes[lower], levels[lower], equals[lower]
    sizes[upper] = int(part(size, share))
    sizes[lower] -= sizes[upper]
    cuts[upper] = cut + int(BIAS)
    highs[upper] = highs[lower]
    highs[lower] = cuts[upper] - 1

    if equal < size >> 3:  # let another level try, in case it is a heavy one
        level = equal = 0
    wider = upper if highs[upper] - cuts[upper] > highs[lower] - cuts[lower] else lower
    for half in range(lower, upper + 1):
        # A level's count stands for the ties in both halves, unless it is a heavy level's.
        levels[half] = level if cuts[half] <= level <= highs[half] else 0
        equals[half] = equal if levels[half] or equal * 3 <= size else 0
        _describe(axis, half, skew if half == wider else 512)

    guess = int(axis.guess) >> down
    pairs = guess * guess + (sizes[lower] >> down) * (sizes[upper] >> down)
    axis.guess = int(root(pairs if pairs < 1 << 29 else 1 << 29)) << down
    return upper


@micropython.viper
def _describe(axis: object, half: int, skew: int) -> object:
    """Put a bin's mean so far up its range, and make its level's count suit that range."""
    cuts, levels, equals, _, sizes, highs, means = axis.per_bin
    index = half
    low, high, size = ptr32(cuts)[index], ptr32(highs)[index], ptr32(sizes)[index]
    ptr32(means)[index] = low
    _move_mean(axis, index, high - int(BIAS), skew)
    if low == high:
        ptr32(levels)[index] = low
        ptr32(equals)[index] = size
    elif ptr32(equals)[index] >= size:  # which would claim that it holds nothing else
        ptr32(equals)[index] = size >> 1


@micropython.viper
def _place(axis: object, reading: int) -> int:
    """How far up the crowded bin's range a reading lies."""
    cuts = ptr32(axis.cuts)
    index = int(axis.crowded)
    width = ptr32(axis.highs)[index] - cuts[index]
    return int(share_of(reading + int(BIAS) - cuts[index] >> (width >> 30), width >> (width >> 30)))


@micropython.viper
def _move_mean(axis: object, which: int, reading: int, share: int) -> object:
    """Move a bin's mean a share of the way to a reading."""
    means = ptr32(axis.means)
    index = which
    gap = reading + int(BIAS) - means[index]
    means[index] += (gap >> 10) * share + ((gap & 1023) * share + 512 >> 10)
