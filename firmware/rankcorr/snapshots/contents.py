"""A bank's state, for snapshots and for merging. docs/formats.md gives its order.

    | each Preparer | the axes and matrices, or the exact windows | each pair's Pearson sums |

A part's kind is told by a member that only it has, because naming its class would load its code:
`previous` is a Preparer's, `bins` a binned axis's, and `pearson` a Moments's.

The kernels trust their memory, so loading checks all that it is given.
"""

from ..engine.block import const
from ..engine.views import hold_still
from ..limits import MAX_COUNT, MAX_READING, require
from . import binned_contents
from .stored_readings import load_ring, save_ring

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from .stored_readings import Fill

# ---- Written by firmware/layout.py. Make changes there.
# Wide arithmetic:
_LIMB_BITS = const(30)  # the bits in a limb
# ---- End of the written lines.


def export(bank: "Any", take: "Callable[[Iterator[Any]], Any]") -> "Any":
    """Return `take(buffers(...))`. The bank holds still meanwhile."""
    stream = bank._stream
    return hold_still(stream, lambda: take(buffers(stream, stream.samples())))


def size(bank: "Any") -> int:
    """The bytes that `export` would give, without the time that converting the readings takes."""
    stream = bank._stream
    pieces = buffers(stream, 0, lambda ring, _: (ring,))
    return hold_still(stream, lambda: sum(len(one) * len(bytes(one[:1])) for one in pieces))


def buffers(stream: "Any", samples: int, save_ring: "Any" = save_ring) -> "Iterator[Any]":
    """The buffers that make up the state after so many `samples`, in order."""
    for preparer in _parts(stream, "previous"):
        yield from save_ring(preparer.previous(), 0)
        if preparer.delay:
            yield from save_ring(preparer.delay.readings, samples)
    if hasattr(stream.axes[0], "bins"):
        yield from binned_contents.save(stream, samples, save_ring)
    else:
        for axis in stream.axes:
            yield from save_ring(axis.readings, samples)
    for moments in _parts(stream, "pearson"):
        for ring in moments.rings:
            yield from save_ring(ring.readings, samples)
        if not moments.rings:
            yield moments.sums()


def restore(bank: "Any", samples: int, fill: "Fill") -> None:
    """Load a bank; `fill(buffer)` supplies what `export` gave. ValueError names a fault."""
    stream = bank._stream
    set_samples(bank, samples)
    for part in stream.parts:
        part.reset(samples)
    for preparer in _parts(stream, "previous"):
        delay = preparer.delay
        load_ring(preparer.previous(), max(0, samples - (delay.window if delay else 0)), fill)
        if delay:
            load_ring(delay.readings, samples, fill)
    if hasattr(stream.axes[0], "bins"):
        binned_contents.load(stream, samples, fill)
    else:
        for axis in stream.axes:
            load_ring(axis.readings, samples, fill)
    for moments in _parts(stream, "pearson"):
        _load_moments(moments, samples, fill)


def _load_moments(moments: "Any", samples: int, fill: "Fill") -> None:
    if moments.rings:
        for ring in moments.rings:
            load_ring(ring.readings, samples, fill)
        moments.recount()
        return
    fill(moments.sums())
    n, x, y, xx, yy, xy = moments.totals()
    most = (n + 1) * MAX_READING  # halving rounds the weight down
    require(
        all(0 <= word < (1 << _LIMB_BITS) for word in moments.sums())
        and moments.n() <= min(samples, MAX_COUNT - 1)
        and max(abs(x), abs(y)) <= most
        and min(xx, yy) >= 0
        and max(xx, yy, abs(xy)) <= most * MAX_READING,
        "its Pearson sums are out of range",
    )


def _parts(stream: "Any", member: str) -> "list[Any]":
    """The stream's parts that have this member."""
    return [part for part in stream.parts if hasattr(part, member)]


def set_samples(bank: "Any", samples: int) -> None:
    bank._stream.resume(samples)


def add_counts(pair: "Any", counts: "Sequence[Sequence[int]]", halvings: int = 0) -> None:
    """Add a matrix of counts to a pair that has no window."""
    stream = pair._counts.stream
    stream.resume(stream.samples())
    binned_contents.absorb(pair._counts, counts, halvings)


def add_bank(total: "Any", bank: "Any") -> None:
    """Add the samples that `bank` counts to `total`: an all-past bank with the same fixed bins."""
    set_samples(total, total.samples + bank.samples)
    for axis, other in zip(total._stream.axes, bank._stream.axes):
        binned_contents.absorb_levels(axis, other)
    for pair, other in zip(total.pairs, bank.pairs):
        add_counts(pair, other.counts(), other.halvings)
        if pair.pearson:
            pair.pearson._moments.absorb(other.pearson._moments.totals())
