"""Shares a line of a matrix between the halves of a split bin, with no readings to go by.

If the other channel rises from the line below to this one, and from this one to the line above, it
is taken to rise within the line too. Every share here is in 1,024ths.
"""

from ..viper import const, micropython, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

_UNKNOWN = const(2048)  # no gamma is this large


@micropython.viper
def share_line(side: object, share: int, upper: int) -> object:
    """Move a share of the line before `upper` into it. lines.py describes a side."""
    matrix, other, line_sizes, along, across = side
    cells = ptr32(matrix.cells)
    sizes = ptr32(line_sizes)
    lanes = int(other.bins)
    line = upper
    trend = int(_trend(side, line))
    orderly = trend if trend > 0 else 0 - trend

    # Blend two guesses: that each cell divides alike, and that the line divides in order.
    alike = share * (1024 - orderly) >> 10
    wanted = int(part(sizes[line - 1], share))
    owed = 512
    for step in range(lanes):
        at = line * int(along) + (lanes - 1 - step if trend > 0 else step) * int(across)
        count = cells[at - int(along)]
        in_order = count if count < wanted else wanted
        wanted -= in_order
        owed += (count & 1023) * alike + (in_order & 1023) * orderly
        moved = (count >> 10) * alike + (in_order >> 10) * orderly + (owed >> 10)
        owed &= 1023
        cells[at] = moved
        cells[at - int(along)] = count - moved
        sizes[line] += moved
        sizes[line - 1] -= moved


@micropython.viper
def _trend(side: object, upper: int) -> int:
    """The gamma to expect between the halves, which are closer than the neighbouring lines are."""
    below = int(_gamma(side, upper - 2, upper - 1))
    above = int(_gamma(side, upper - 1, upper + 1))
    if below == _UNKNOWN:
        below = above
    if above == _UNKNOWN:
        above = below
    gamma = 0 if above == _UNKNOWN else below + above >> 1
    return gamma * (640 + (384 * gamma * gamma >> 20)) >> 10


@micropython.viper
def _gamma(side: object, first: int, second: int) -> int:
    """Goodman and Kruskal's gamma of two lines alone."""
    matrix, other, line_sizes, along, across = side
    cells = ptr32(matrix.cells)
    sizes = ptr32(line_sizes)
    lower, upper = first, second
    if lower < 0 or upper == int(len(line_sizes)):  # noqa: RUF046
        return _UNKNOWN
    down = 0
    while (sizes[lower] | sizes[upper]) >> down >> 14:
        down += 1
    rising = falling = passed_lower = passed_upper = 0
    for lane in range(int(other.bins)):
        in_lower = cells[lower * int(along) + lane * int(across)] >> down
        in_upper = cells[upper * int(along) + lane * int(across)] >> down
        rising += in_upper * passed_lower
        falling += in_lower * passed_upper
        passed_lower += in_lower
        passed_upper += in_upper
    return 2 * int(share_of(rising, rising + falling)) - 1024 if rising + falling else _UNKNOWN


@micropython.viper
def share_of(some: int, whole: int) -> int:
    """The share that `some` is of `whole`, or a half if there is no whole."""
    while whole >> 20:
        some >>= 1
        whole >>= 1
    return ((some << 10) + (whole >> 1)) // whole if whole else 512


@micropython.viper
def part(whole: int, share: int) -> int:
    return (whole >> 10) * share + ((whole & 1023) * share + 512 >> 10)
