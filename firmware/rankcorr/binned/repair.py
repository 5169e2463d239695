"""Makes a counter whole after an exception has cut it short.

A board raises Ctrl-C only in bytecode, so there none ever is. On a PC it can come between any two
instructions. A window is then counted afresh from its rings. With no window, the batch is taken up
where each matrix left off, and only a refit or a halving that was in progress is not exact: it
may put a bin's samples in its neighbour, or halve some counts twice.
"""

from ..stream import BIAS
from .axis import UNUSED
from .matrix import add
from .storage import recount, tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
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
    _replace(matrix, counts, done)
    return done


def _replace(matrix: "Matrix", counts: "list[list[int]]", done: int) -> None:
    """Give it these plain counts. A second Ctrl-C finds either all of the change, or none."""
    cells, rows, columns = matrix.cells, matrix.row_sizes, matrix.column_sizes
    arrays = (
        _like(cells, [count for line in counts for count in line]),
        _like(rows, map(sum, counts)),
        _like(columns, map(sum, zip(*counts))),
    )
    m = matrix
    numbers = (sum(arrays[1]), done, 0, 0, add)
    # Neither interpreter raises Ctrl-C in a statement that has no call and no jump.
    (cells[:], rows[:], columns[:]), (m.n, m.done, m.ranked, m.known, m.count) = arrays, numbers


def _like(buffer: "Any", numbers: "Iterable[int]") -> "Any":
    made = buffer[:]
    for at, number in enumerate(numbers):
        made[at] = number
    return made


def _sort_cuts(axis: "Any") -> None:
    """A refit that was cut short can leave a cut twice, or none."""
    cutpoints = axis.cutpoints()
    in_order = sorted({cut for cut in cutpoints if cut > -BIAS})
    used = list(axis.cuts[1 : len(cutpoints) + 1])
    if cutpoints != in_order or not 0 < axis.cuts[0] <= axis.cuts[1] or UNUSED in used:
        axis.set_cutpoints(in_order)
