"""SortedWindow: a channel's latest readings, and their order.

An update only stores a reading. The order catches up when a result is wanted, once for all pairs.
A *place* is an index of `readings`, and a sample has the same place in every channel:

    place       0    1    2    3    4
    readings   30   10   --   50   20      -- is missing, and stored as 0
    order       3    0    4    1           present = 4

The highest reading comes first in `order`, because viper is quickest at counting down.
"""

from array import array

from ..engine.block import const, micropython, ptr16, ptr32
from ..engine.ring import Ring

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper

    from ..engine.stream import Stream


class SortedWindow(Ring):
    """The first `present` entries of `order` are as they were at the last sort."""

    def __init__(self, stream: "Stream", channel: int, window: int) -> None:
        super().__init__(stream, channel, window)
        self.order = array("H", range(window))
        self.present = -1  # while the order is not to be trusted, as after Ctrl-C in a sort

    def sort(self, scratch: "Any") -> None:
        """Bring the order up to date. `scratch` is an array at least as long as `order`."""
        fresh = self.window if self.present < 0 else self.fresh()
        if fresh:
            present, self.present = max(0, self.present), -1
            self.present = _sort(self, scratch, self.take_fresh(), fresh, present)


@micropython.viper
def _sort(owner: object, scratch: object, first: int, fresh: int, present: int) -> int:
    """order = merge(the places that kept their readings, sorted(the fresh places)).

    `owner` is the SortedWindow, and its order had `present` places. The `fresh` places begin at
    `first`, and may wrap round. Return how many places the order has now.
    """
    readings_array = owner.readings
    readings = ptr32(readings_array)
    order_array = owner.order
    order = ptr16(order_array)
    places = ptr16(scratch)
    window = int(owner.window)
    after = first + fresh  # the fresh places run from `first` up to here,
    wrapped = after - window  # and from 0 up to here

    # 1. List in the scratch the places that kept their readings. They are still in order.
    kept = at = 0
    while at != present:
        place = order[at]
        at += 1
        if place >= after or (place < first and place >= wrapped):
            places[kept] = place
            kept += 1

    # 2. After them, the fresh places whose readings are not missing.
    listed = kept
    at = first
    while at != after:
        place = at if at < window else at - window
        at += 1
        if readings[place]:
            places[listed] = place
            listed += 1

    # 3. Merge sort the fresh ones, into the order's buffer and back. Then merge the two lists.
    run = 1
    while run < listed - kept:
        _merge(readings_array, scratch, order_array, kept, listed, run, 2 * run)
        _merge(readings_array, order_array, scratch, kept, listed, 2 * run, 4 * run)
        run <<= 2
    _merge(readings_array, scratch, order_array, 0, listed, kept, listed)
    return listed


@micropython.viper
def _merge(
    readings: ptr32, source: ptr16, target: ptr16, start: int, stop: int, run: int, span: int
) -> object:
    """One round of merge sort, from source[start:stop] to target[start:stop], highest first.

    Expects each `span` places to be two sorted lists, of which the first is `run` long.
    """
    at = start
    while at < stop:
        left = at
        middle = right = at + run if at + run < stop else stop
        end = at + span if at + span < stop else stop
        while right != end:
            place = source[right]
            right += 1
            reading = readings[place]
            while left != middle:
                earlier = source[left]
                if readings[earlier] < reading:
                    break
                target[at] = earlier
                at += 1
                left += 1
            target[at] = place
            at += 1
        while left != middle:
            target[at] = source[left]
            at += 1
            left += 1
