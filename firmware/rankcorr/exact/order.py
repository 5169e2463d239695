"""SortedWindow: a channel's latest readings, and their order.

An update only stores them. The order catches up when a result is wanted, once for all the pairs.
"""

from array import array

from ..block import const, micropython, ptr16, ptr32
from ..ring import Ring

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..stream import Stream


class SortedWindow(Ring):
    """A slot is an index of `readings`, and a sample has the same one in all channels.

    `order` begins with the slots of the `present` readings, as they were at the last sort. Missing
    ones are left out. The highest comes first, since viper is quickest at counting down.
    """

    def __init__(self, stream: "Stream", channel: int, window: int) -> None:
        super().__init__(stream, channel, window)
        self.order = array("H", range(window))
        self.present = -1  # while the order is not to be trusted

    def sort(self, scratch: "Any") -> None:
        """Bring the order up to date. `scratch` is an array at least as long."""
        fresh = self.window if self.present < 0 else self.fresh()
        if fresh:
            present, self.present = max(0, self.present), -1
            self.present = _sort(self, scratch, self.take_fresh(), fresh, present)


@micropython.viper
def _sort(owner: object, scratch: object, first: int, fresh: int, present: int) -> int:
    """Replace the `fresh` slots from `first` on in the order. Return how many are present now."""
    values = owner.readings
    readings = ptr32(values)
    sorted_slots = owner.order
    order = ptr16(sorted_slots)
    slots = ptr16(scratch)
    window = int(owner.window)
    after = first + fresh  # the fresh slots run up to here, and may wrap round
    wrapped = after - window

    # List the slots that have kept their readings, which are still in order. Then the others.
    kept = at = 0
    while present - at:
        slot = order[at]
        at += 1
        if slot >= after or (slot < first and slot >= wrapped):
            slots[kept] = slot
            kept += 1
    present = kept
    while after - first:
        slot = first if first < window else first - window
        first += 1
        if readings[slot]:
            slots[present] = slot
            present += 1

    # Merge sort the fresh ones, into the order's buffer and back. Then merge the two lists.
    run = 1
    while run < present - kept:
        _merge(values, scratch, sorted_slots, kept, present, run, 2 * run)
        _merge(values, sorted_slots, scratch, kept, present, 2 * run, 4 * run)
        run <<= 2
    _merge(values, scratch, sorted_slots, 0, present, kept, present)
    return present


@micropython.viper
def _merge(
    readings: ptr32, source: ptr16, target: ptr16, start: int, stop: int, run: int, span: int
) -> object:
    """Merge each `span` slots from `start` to `stop`: two sorted runs, the first `run` long."""
    at = start
    while at < stop:
        left = at
        middle = right = at + run if at + run < stop else stop
        end = at + span if at + span < stop else stop
        while end - right:
            slot = source[right]
            right += 1
            reading = readings[slot]
            while middle - left:
                earlier = source[left]
                if readings[earlier] < reading:
                    break
                target[at] = earlier
                at += 1
                left += 1
            target[at] = slot
            at += 1
        while middle - left:
            target[at] = source[left]
            at += 1
            left += 1
