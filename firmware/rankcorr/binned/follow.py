"""FollowingAxis: cutpoints that follow the signal, one at a time.

A refit merges the two neighbouring bins that lose least by it and splits the most crowded bin, so
the matrices keep their shape. This is the choice of those bins. How a bin is split depends on
whether the readings are at hand (window.py) or not (histogram.py).
"""

from ..buffers import clear, zeros
from ..stream import BIAS
from ..viper import const, micropython, ptr32
from .axis import Axis
from .lines import renumber, renumber_lines

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel
    from .lines import Side

_REVIEW = const(64)  # samples between reviews when nothing calls for one
_BURST = const(3)  # refits that may follow the first without a rest
_WORD = const(0x3FFFFFFF)
_NEVER = const(0x33333332)  # the cost of no merge at all: a quarter more is still a small int


class FollowingAxis(Axis):
    """Each bin has a size, a level, and a count of its readings that equal the level.

    The level is an arbitrary member, so `equals` also estimates how many of its pairs are ties.
    """

    FOLLOWS = True
    SAVED: "tuple[str, ...]" = ("refits", "rest", "threshold")

    def __init__(self, channel: "Channel", queue: "Any") -> None:
        super().__init__(channel.size(True), queue)
        self.first_cutpoints = channel.cuts or ()
        self.sizes = zeros(self.bins)
        self.levels = zeros(self.bins)
        self.equals = zeros(self.bins)
        self.per_bin = (self.cuts, self.levels, self.equals, self.loose, self.sizes)
        self.sides: list[Side] = []

    def reset(self) -> None:
        for per_bin in self.per_bin:
            clear(per_bin, self.bins)
        self.set_cutpoints(self.first_cutpoints)
        self.done = 0  # the slot of the queue up to which it has entered samples
        self.due = -1  # the slot before which it wants a refit
        self.rest = 1  # samples until the next review. Refits add to it, which bounds their rate
        self.threshold = 0  # the gain, in pairs, above which a split is worth a review
        self.crowded = self.spare = self.refits = 0


@micropython.viper
def review(axis: object, price: int, down: int, chosen: int) -> bool:
    """Whether to refit now. If so, `crowded` is the bin to split, and `spare` merges with the next.

    A refit costs a rest of `price` samples. Sizes are shifted `down` so that their products fit.
    A `chosen` bin, if not -1, takes the place of the most crowded, whatever that gains.
    """
    sizes = ptr32(axis.sizes)
    equals = ptr32(axis.equals)
    bins = int(axis.bins)
    rest = int(axis.rest)
    if price and rest > _REVIEW + _BURST * price:
        return False
    if rest < _REVIEW:
        rest = _REVIEW

    crowded = 0
    best = 0  # pairs that splitting `crowded` would order
    ordered = 0
    below = 0
    pure = 0  # bins that hold one repeated level, less bins that mix readings
    for index in range(bins):
        size = sizes[index] >> down
        equal = equals[index] >> down
        ordered += size * below
        below += size
        if size > 1:
            pure += 1 if equal == size else -1
            if equal < size >> 1:
                equal = size >> 1
            if equal * (size - equal) > best:
                best = equal * (size - equal)
                crowded = index
    if chosen >= 0:
        crowded = chosen

    spare = 0
    least = _NEVER  # pairs that merging `spare` with the next bin would lose
    for index in range(bins - 1):
        lost = (sizes[index] >> down) * (sizes[index + 1] >> down)
        free = sizes[index] == 0 or sizes[index + 1] == 0
        if not free:
            lost += int(lost == 0)
        if lost <= least and (free or (index != crowded and index + 1 != crowded)):
            least = lost
            spare = index

    # A continuous signal is split at twice a fair bin's size. A discrete one takes any free bin.
    threshold = least + (least >> 2)
    fair = ordered // (bins * bins >> 1)
    if (least or pure < 0) and fair > threshold:
        threshold = fair
    worth = least < _NEVER if chosen >= 0 else best > threshold
    if worth and ptr32(axis.cuts)[bins - 1] != 2 * int(BIAS):  # an unused bin comes free
        rest += price
    axis.crowded = crowded
    axis.spare = spare
    axis.threshold = threshold
    axis.rest = rest
    return worth


@micropython.viper
def make_room(axis: object, above: int) -> int:
    """Merge `spare` with the next bin, and return an empty one above (1) or below `crowded`."""
    levels = ptr32(axis.levels)
    equals = ptr32(axis.equals)
    spare = int(axis.spare)
    index = int(axis.crowded)
    index += above - int(index > spare)
    if equals[spare + 1] > equals[spare]:
        equals[spare] = equals[spare + 1]
        levels[spare] = levels[spare + 1]
    for per_bin in axis.per_bin:
        if per_bin is not axis.sizes:  # which add up
            ptr32(per_bin)[spare + 1] = 0
        renumber(per_bin, 1, 0, 1, spare, index)
    for side in axis.sides:
        renumber_lines(side, spare, index)
    axis.refits = int(axis.refits) + 1 & _WORD
    return index


@micropython.viper
def grade(axis: object, one: int) -> object:
    """Set each bin's chance that two of its readings differ. `one` is what a reading weighs."""
    sizes = ptr32(axis.sizes)
    equals = ptr32(axis.equals)
    loose = ptr32(axis.loose)
    for index in range(int(axis.bins)):
        size = sizes[index]
        equal = equals[index]
        down = 10 if size >> 20 else 0
        if equal == size:
            loose[index] = 0
        elif equal > one:
            loose[index] = ((size - equal) >> down << 10) // ((size - one) >> down)
        else:
            loose[index] = 1 << 10
