"""SortedWindow: a channel's latest readings, and their order.

Counting only stores them. The order catches up when a result is wanted, once for all the pairs.
"""

from array import array

from ..ring import Ring
from ..viper import const, micropython, ptr16, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any
    from typing import Any as object  # which is what the name means to viper


class SortedWindow(Ring):
    """A part of a stream. A slot is an index of `readings`, and a sample has the same one in all.

    `order` begins with the slots of the `present` readings, as they were `fresh` samples ago.
    Missing ones are left out. The highest comes first, since viper is quickest at counting down.
    """

    def __init__(self, window: int, queue: "Any") -> None:
        super().__init__(window, queue, 0)  # nothing needs a reading that has left
        self.order = array("H", range(window))
        self.present = 0
        self.fresh = window  # at which the whole order is made again, whatever state it is in

    @micropython.viper
    def count(self, start: int, stop: int) -> object:
        queue = ptr32(self.queue)
        readings = ptr32(self.readings)
        window = int(self.window)
        position = int(self.position)
        fresh = int(self.fresh) + stop - start
        self.fresh = fresh if fresh < window else window
        for at in range(start, stop):
            readings[position] = queue[at]
            position += 1
            if position == window:
                position = 0
        self.position = position

    def reset(self) -> None:
        self.fresh = self.window
        super().reset()

    def repair(self, samples: int, start: int, stop: int) -> None:
        self.fresh = self.window
        super().repair(samples, start, stop)

    @micropython.viper
    def sort(self, scratch: object) -> object:
        """Bring the order up to date. `scratch` is an array at least as long."""
        slots = ptr16(scratch)
        fresh = int(self.fresh)
        if not fresh:
            return
        order = ptr16(self.order)
        readings = ptr32(self.readings)
        window = int(self.window)
        first = int(self.position) - fresh
        if first < 0:
            first += window
        after = first + fresh  # the fresh slots run from `first` up to here, and may wrap round
        wrapped = after - window

        # List the slots that have kept their readings, which are still in order. Then the others.
        kept = at = 0
        present = int(self.present)
        while at < present:
            slot = order[at]
            at += 1
            if slot >= after or (slot < first and slot >= wrapped):
                slots[kept] = slot
                kept += 1
        present = kept
        for at in range(first, after):
            slot = at if at < window else at - window
            if readings[slot]:
                slots[present] = slot
                present += 1

        # Merge sort the fresh ones, into the order's buffer and back. Then merge the two lists.
        run = 1
        while run < present - kept:
            _merge(self.readings, scratch, self.order, kept, present, run, 2 * run)
            _merge(self.readings, self.order, scratch, kept, present, 2 * run, 4 * run)
            run *= 4
        _merge(self.readings, scratch, self.order, 0, present, kept, present)
        self.present = present
        self.fresh = 0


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
        while right < end:
            slot = source[right]
            right += 1
            reading = readings[slot]
            while left < middle and readings[source[left]] >= reading:
                target[at] = source[left]
                at += 1
                left += 1
            target[at] = slot
            at += 1
        while left < middle:
            target[at] = source[left]
            at += 1
            left += 1
