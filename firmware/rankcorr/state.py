"""A bank's state, for snapshots and for merging. Each part of its stream saves and loads its own.

The kernels trust their memory, so loading checks all that it is given.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator, Sequence
    from typing import Any

    from .stream import Fed, Fill


def export(bank: "Fed", take: "Callable[[Iterator[Any]], Any]") -> "Any":
    """Return `take(buffers)`. They are views of the live state, which holds still meanwhile."""
    stream = bank._stream
    return stream.hold(lambda: take(buffer for part in stream.parts for buffer in part.save()))


def restore(bank: "Fed", samples: int, fill: "Fill") -> None:
    """Load a new bank; `fill(buffer)` supplies what `export` gave. ValueError names a fault."""
    set_samples(bank, samples)
    for part in bank._stream.parts:
        part.load(samples, fill)


def set_samples(bank: "Fed", samples: int) -> None:
    bank._stream.resume(samples)


def add_counts(pair: "Any", counts: "Sequence[Sequence[int]]", halvings: int = 0) -> None:
    """Add a matrix of counts to a pair that has no window."""
    from .binned.storage import absorb

    pair._stream.hold(lambda: absorb(pair._kept, counts, halvings))


def add_bank(total: "Any", bank: "Any") -> None:
    """Add the samples that `bank` counts to `total`: an all-past bank with the same fixed bins."""
    from .binned.storage import absorb_levels

    set_samples(total, total.samples + bank.samples)
    for axis, other in zip(total._counter.axes, bank._counter.axes):
        absorb_levels(axis, other)
    for pair, other in zip(total.pairs, bank.pairs):
        add_counts(pair, other.counts(), other.halvings)
        if pair.pearson:
            pair.pearson._moments.absorb(other.pearson._moments.totals())
