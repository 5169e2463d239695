"""Makes a counter whole after an exception has cut it short.

A board raises Ctrl-C only in bytecode, so there none ever is. On a PC it can come between any two
instructions. A window is then counted afresh from its rings. With no window, the batch is taken up
where each matrix left off, and only a refit or a halving that was in progress stays half done.
"""

from ..stream import BIAS
from .storage import absorb, recount, tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .matrix import Matrix


def repair(counter: "Any", samples: int, start: int, stop: int) -> None:
    if counter.window:
        _repair_window(counter, samples, start, stop)
        return
    done = [_salvage(matrix, start, stop) for matrix in counter.matrices]
    for matrix, slot in zip(counter.matrices, done):
        matrix.count(matrix, slot, max(done))
    for axis in counter.axes:
        if axis.FOLLOWS:
            _sort_cuts(axis)
            axis.adopt([max(sizes) for sizes in zip(*[side[2] for side in axis.sides])])
    counter.count(max(done), stop)


def _repair_window(counter: "Any", samples: int, start: int, stop: int) -> None:
    for axis in counter.axes:
        if axis.FOLLOWS:
            from .follow import grade

            axis.ring.repair(samples, start, stop)
            _sort_cuts(axis)
            axis.done, axis.due = 0, -1
            axis.sizes[:], axis.equals[:] = tally(axis, samples + stop - start)
            grade(axis, 1)
        else:
            axis.position = samples % counter.window
            counter.enter(axis, start, stop)
    recount(counter)


def _salvage(matrix: "Matrix", start: int, stop: int) -> int:
    """Make its sums agree with its cells. Return the slot up to which those have counted."""
    counts = matrix.counts()
    # A row changes before its sizes do, so the column sizes can replace one that is half changed.
    torn = [row for row, line in enumerate(counts) if sum(line) != matrix.row_sizes[row]]
    row = torn[0] if torn else min(matrix.ranked, len(counts) - 1)
    whole = [
        size - sum(column) + column[row] for size, column in zip(matrix.column_sizes, zip(*counts))
    ]
    if len(torn) < 2 and min(whole) >= 0:
        counts[row] = whole
    counts = [[max(0, count) for count in line] for line in counts]

    done = matrix.done if start < matrix.done <= stop else start
    added = sum(map(sum, counts)) - matrix.n
    _, _, _, xs, ys, weights = matrix.buffers
    while added > 0 and done < stop:
        if xs[2 * done + 1] and ys[2 * done + 1]:
            added -= weights[done]
        done += 1
    halvings = matrix.halvings
    matrix.reset()
    absorb(matrix, counts, halvings)
    return done


def _sort_cuts(axis: "Any") -> None:
    """A refit that was cut short can leave a cut twice, or none."""
    axis.set_cutpoints(sorted({cut for cut in axis.cutpoints() if cut > -BIAS}))
