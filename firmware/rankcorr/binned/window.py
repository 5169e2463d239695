"""WindowAxis: following cutpoints over a window, whose readings make each split exact."""

from ..ring import Ring
from ..stream import BIAS
from ..viper import const, micropython, ptr32
from .axis import locate
from .follow import FollowingAxis, grade, make_room, review
from .lines import move_up

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..channel import Channel

# Scratch holds a few readings, and after them the ring positions of some of a bin's members.
_FEW = const(16)
_MEMBERS = const(112)


class WindowAxis(FollowingAxis):
    SCRATCH = _FEW + _MEMBERS

    def __init__(
        self, channel: "Channel", queue: "Any", _: "Any", window: int, scratch: "Any"
    ) -> None:
        super().__init__(channel, queue)
        self.ring = Ring(window, queue)
        self.scratch = scratch
        self.buffers = (self.ring, self.ring.readings, queue, self.moves, self.bins, window)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self.ring.reset()
        self.full = False  # whether the ring has come round

    @micropython.viper
    def enter(self, start: int, stop: int) -> int:
        if int(self.due) >= 0:
            return int(self.due)
        done = int(self.done)
        if start < done <= stop:
            start = done
        ring, _readings, _queue, _moves, bins, window = self.buffers
        cuts, _levels, _equals, _loose, _sizes = self.per_bin
        queue = ptr32(_queue)
        readings = ptr32(_readings)
        moves = ptr32(_moves)
        length = int(ring.length)
        lag = length - int(window)
        position = int(ring.position)
        for slot in range(start, stop):
            at = position + slot - start
            readings[at % length] = moves[2 * slot + 1] = queue[slot]
            moves[2 * slot] = readings[(at + lag) % length]
        locate(cuts, _moves, bins, 2 * start, 2 * stop)

        sizes = ptr32(_sizes)
        levels = ptr32(_levels)
        equals = ptr32(_equals)
        loose = ptr32(_loose)
        threshold = int(self.threshold)
        rest = int(self.rest)
        due = stop + 1
        slot = start
        while slot < stop and due > stop:
            index = moves[2 * slot] - 1
            if index >= 0:
                size = sizes[index] - 1
                sizes[index] = size
                equal = equals[index]
                if equal and readings[(position + lag) % length] == levels[index]:
                    equal -= 1
                    equals[index] = equal
                loose[index] = ((size - equal) << 10) // (size - 1) if equal > 1 else 1 << 10
            index = moves[2 * slot + 1] - 1
            gain = 0
            if index >= 0:
                size = sizes[index] + 1
                sizes[index] = size
                equal = equals[index]
                if not equal or queue[slot] == levels[index]:
                    levels[index] = queue[slot]
                    equal += 1
                    equals[index] = equal
                loose[index] = ((size - equal) << 10) // (size - 1) if equal > 1 else 1 << 10
                if equal + equal < size:
                    equal = size >> 1
                gain = equal * (size - equal)
            slot += 1
            position += 1
            if position == length:
                position = 0
                self.full = True
            rest -= 1
            if gain > threshold or rest <= 0:
                self.due = due = slot
        ring.position = position
        self.rest = rest
        self.done = slot
        return due

    @micropython.viper
    def refit(self) -> object:
        self.due = -1
        window = int(self.ring.window)
        seen = int(self.ring.position) - 1
        if self.full or seen > window:
            seen = window
        if review(self, 2 + (seen >> 7), 0, -1):  # a refit takes longer in a longer window
            _split(self)
            grade(self, 1)


@micropython.viper
def _split(axis: object) -> object:
    """Split the crowded bin near its median, into the room that a merge leaves."""
    scratch = ptr32(axis.scratch)
    readings = ptr32(axis.ring.readings)
    sizes = ptr32(axis.sizes)
    levels = ptr32(axis.levels)
    equals = ptr32(axis.equals)
    index = int(axis.crowded)
    size = sizes[index]

    # Find its range, and sort a few evenly spaced members.
    least = 2 * int(BIAS)
    most = 0
    gap = size // _FEW + 1
    taken = 0
    cursor = int(axis.ring.position)
    place = _FEW + _MEMBERS
    for member in range(size):
        if place == _FEW + _MEMBERS:
            cursor = int(_search(axis, cursor, size - member, index, index + 1))
            place = _FEW
        reading = readings[scratch[place]]
        place += 1
        if reading < least:
            least = reading
        if reading > most:
            most = reading
        if member == taken * gap + (gap >> 1):
            at = taken
            while at and scratch[at - 1] > reading:
                scratch[at] = scratch[at - 1]
                at -= 1
            scratch[at] = reading
            taken += 1
    if least == most:  # it holds one level after all
        levels[index] = least
        equals[index] = size
        return

    # The median goes with the smaller side, so a heavy level is alone after two splits at most.
    cut = scratch[taken >> 1]
    balance = 0
    for at in range(taken):
        balance += int(scratch[at] < cut) - int(scratch[at] > cut)
    if balance <= 0 and cut < most:
        cut += 1
    upper = int(make_room(axis, 1))
    ptr32(axis.cuts)[upper] = cut
    low_level = scratch[taken >> 2]
    high_level = scratch[3 * taken >> 2]
    levels[upper - 1] = low_level if low_level < cut else least
    levels[upper] = high_level if high_level >= cut else most
    sizes[upper - 1] = equals[upper - 1] = 0

    # Count its members again, and move those above the cut in each matrix.
    cursor = int(axis.ring.position)
    unseen = size
    while unseen:
        if size > _MEMBERS:  # or else they are still in scratch
            cursor = int(_search(axis, cursor, unseen, upper - 1, upper + 1))
        found = unseen if unseen < _MEMBERS else _MEMBERS
        unseen -= found
        taken = 0
        for member in range(_FEW, _FEW + found):
            reading = readings[scratch[member]]
            index = upper - int(reading < cut)
            sizes[index] += 1
            equals[index] += int(reading == levels[index])
            if index == upper:
                scratch[_FEW + taken] = scratch[member]
                taken += 1
        for side in axis.sides:
            _move(axis.scratch, side, taken, upper)


@micropython.viper
def _search(axis: object, cursor: int, wanted: int, first: int, past: int) -> int:
    """Fill scratch with members of these bins from before `cursor`, and return the last one.

    It goes from new readings to old, because drift crowds a bin with recent ones.
    """
    scratch = ptr32(axis.scratch)
    readings = ptr32(axis.ring.readings)
    cuts = ptr32(axis.cuts)
    low = cuts[first]
    high = cuts[past] if past < int(axis.bins) else 2 * int(BIAS)
    at = cursor
    for member in range(_FEW, _FEW + (wanted if wanted < _MEMBERS else _MEMBERS)):
        reading = 0
        while reading < low or reading >= high:
            if not at:
                at = int(axis.ring.length)
            at -= 1
            reading = readings[at]
        scratch[member] = at
    return at


@micropython.viper
def _move(words: object, side: object, members: int, upper: int) -> object:
    """Move the members in scratch up into bin `upper` of one matrix, a few at a time."""
    scratch = ptr32(words)
    other = side[1]
    readings = ptr32(other.ring.readings)
    for first in range(0, members, _FEW):
        few = members - first if members - first < _FEW else _FEW
        for at in range(few):
            scratch[at] = readings[scratch[_FEW + first + at]]
        locate(other.cuts, words, other.bins, 0, few)
        move_up(side, words, few, upper)
