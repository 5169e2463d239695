"""Saves and loads a counter. It is apart so that a board with no snapshots never loads it.

An axis names what it keeps in `per_bin` and `SAVED`. A window's matrices follow from its axes, so
they are counted again instead of being stored. docs/formats.md gives the order.
"""

from array import array

from ..buffers import zeros
from ..limits import MAX_COUNT, require
from ..stream import in_samples
from .axis import MIXED, UNUSED, locate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from ..stream import Fill
    from .matrix import Matrix

_LONGEST_REST = 1 << 12  # no refit, in any window, earns one this long
_OUT_OF_RANGE = "a bin's description is out of range"


def save(counter: "Any") -> "Iterator[Any]":
    for axis in counter.axes:
        yield from axis.per_bin
        yield array("i", [getattr(axis, name) for name in axis.SAVED])
        if counter.window:
            yield from axis.ring.save() if axis.FOLLOWS else (axis.ring,)
    for matrix in () if counter.window else counter.matrices:
        wide = matrix.n >= MAX_COUNT
        yield array("i", (matrix.halvings, wide))
        for index in range(matrix.x.bins):
            yield array("q" if wide else "i", matrix.row(index))


def load(counter: "Any", samples: int, fill: "Fill") -> None:
    for axis in counter.axes:
        given = list(axis.loose)
        numbers = zeros(len(axis.SAVED))
        for buffer in axis.per_bin:
            fill(buffer)
            require(min(buffer) >= 0, _OUT_OF_RANGE)
        fill(numbers)
        for name, number in zip(axis.SAVED, numbers):
            require(number >= 0 or name == "rest", _OUT_OF_RANGE)  # a review can be overdue
            setattr(axis, name, number)
        require(max(axis.levels) < UNUSED, _OUT_OF_RANGE)
        if not axis.FOLLOWS:
            _load_fixed(axis, given, samples, fill)
            continue
        _check_following(axis, numbers)
        if counter.window:
            axis.ring.load(samples, fill)
            sizes, equals = tally(axis, samples)
            possible = all(saved <= most for saved, most in zip(axis.equals, equals))
            require(sizes == axis.sizes and possible, "its bins do not add up")
        else:
            axis.check()
    if counter.window:
        recount(counter)
    for matrix in () if counter.window else counter.matrices:
        _load_matrix(matrix, samples, fill)


def _load_fixed(axis: "Any", given: "list[int]", samples: int, fill: "Fill") -> None:
    window = len(axis.ring)
    fill(axis.ring)
    axis.position = samples % (window or 1)
    require(max(axis.loose) // MIXED <= (window or 1), _OUT_OF_RANGE)
    require([loose % MIXED for loose in axis.loose] == given, "its bins are not its config's")
    for at, entry in enumerate(axis.ring):
        possible = not entry or (entry <= axis.bins and at < samples)
        require(possible, "its window has an impossible entry")


def _check_following(axis: "Any", numbers: "Sequence[int]") -> None:
    in_range = max(numbers) < 1 << 30 and abs(axis.rest) < _LONGEST_REST
    require(in_range, "its refit schedule is out of range")
    lower = 0
    for index, cut in enumerate(axis.cuts):
        require(lower < cut <= UNUSED or lower == cut == UNUSED, "its cutpoints are out of order")
        lower = cut if index else cut - 1  # the first bin is empty if the next starts there too
        require(
            axis.equals[index] <= axis.sizes[index] and axis.loose[index] <= 1024, _OUT_OF_RANGE
        )


def _recall(axis: "Any", age: int, samples: int) -> None:
    """Put in `moves` so many of the window's samples, from this age on, as if they entered."""
    for slot in range(samples):
        axis.moves[2 * slot] = 0
        if axis.FOLLOWS:
            axis.moves[2 * slot + 1] = axis.ring.reading(age + slot)
        else:
            axis.moves[2 * slot + 1] = axis.ring[(axis.position - 1 - age - slot) % len(axis.ring)]
    if axis.FOLLOWS:
        locate(axis.cuts, axis.moves, axis.bins, 0, 2 * samples)


def tally(axis: "Any", samples: int) -> "tuple[Any, Any]":
    """Each bin's size, and how many of its readings equal its level, from a following window."""
    require(axis.cuts[0] == 1, "its cutpoints are out of order")
    axis.full = samples >= axis.ring.length
    sizes, equals = zeros(axis.bins), zeros(axis.bins)
    for age in range(axis.ring.window):
        _recall(axis, age, 1)
        index = axis.moves[1] - 1
        if index >= 0:
            sizes[index] += 1
            equals[index] += axis.ring.reading(age) == axis.levels[index]
    return sizes, equals


def recount(counter: "Any") -> None:
    """Count a window afresh, a few samples at a time."""
    for matrix in counter.matrices:
        matrix.reset()
    for age in range(0, counter.window, 8):
        samples = min(8, counter.window - age)
        for axis in counter.axes:
            _recall(axis, age, samples)
        for matrix in counter.matrices:
            matrix.count(matrix, 0, samples)


def _load_matrix(matrix: "Matrix", samples: int, fill: "Fill") -> None:
    opening = zeros(2)
    fill(opening)
    halvings, wide = opening
    require(0 <= halvings <= samples >> 28, "it claims too many halvings")
    counts = [array("q" if wide else "i", range(matrix.y.bins)) for _ in range(matrix.x.bins)]
    for line in counts:
        fill(line)
        require(min(line) >= 0, "its counts are out of range")
    total = sum(map(sum, counts))
    # A half-life's weights are rounded, and so may come to a little more.
    possible = in_samples(total, matrix.weights) <= samples + (samples >> 4)
    require(possible and wide == (total >= MAX_COUNT), "its counts exceed its samples")
    absorb(matrix, counts, halvings)


def absorb(matrix: "Matrix", counts: "Sequence[Sequence[int]]", halvings: int) -> None:
    """Add counts to a matrix. On CPython its total may pass a board's limit."""
    ours = matrix.counts()
    halvings += matrix.halvings
    matrix.reset()
    matrix.halvings = halvings
    matrix.n = sum(map(sum, ours)) + sum(map(sum, counts))
    if matrix.n >= MAX_COUNT:
        _unbound(matrix)
    for row, line in enumerate(counts):
        for column, count in enumerate(line):
            count += ours[row][column]
            matrix.cells[row * len(line) + column] = count
            matrix.row_sizes[row] += count
            matrix.column_sizes[column] += count


def absorb_levels(axis: "Any", other: "Any") -> None:
    """A fixed bin mixes readings if it did on either board, or if they saw different ones in it."""
    for index, level in enumerate(other.levels):
        ours = axis.levels[index]
        if other.loose[index] >= MIXED or (ours and level and ours != level):
            axis.loose[index] |= MIXED
        axis.levels[index] = max(ours, level)


def _unbound(matrix: "Matrix") -> None:
    """Replace its arrays by lists, which hold integers of any size."""
    lists = tuple([list(buffer) for buffer in matrix.buffers[:3]])
    matrix.cells, matrix.row_sizes, matrix.column_sizes = lists
    matrix.buffers = lists + matrix.buffers[3:]
    words, _, _, rows, columns, scratch = matrix.totals
    matrix.totals = (list(words), [0] * 2 * len(scratch), 3, rows, columns, list(scratch))
    matrix.track = matrix.eager = None
