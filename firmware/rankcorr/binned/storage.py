"""Saves and loads axes and matrices. It is apart so that a board with no snapshots never loads it.

A window's matrices follow from its axes, so they are counted again instead of being stored.
"""

from array import array

from ..block import block, const
from ..limits import MAX_COUNT, require
from ..loading import load as load_module
from ..looking import places, rows
from ..readings import UNUSED, from_stored, load_ring, to_stored

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from ..readings import Fill

_MIXED = const(2048)
_LEAVING_BIN = const(2)
_ENTERING_BIN = const(3)

_RING = const(1)  # of an axis
_CHANNEL = const(2)
_RECORD = const(4)
_GUESSED = const(5)
_REFITS = const(11)
_REST = const(12)
_THRESHOLD = const(13)
_EMPTY = const(14)
_GUESS = const(15)
_RUN = const(18)
_LATEST = const(20)

_CUT = const(0)  # of a bin
_LEVEL = const(1)
_LOOSE = const(2)
_EQUAL = const(3)
_SIZE = const(4)
_HIGH = const(5)
_MEAN = const(6)

_CELLS = const(0)  # of a matrix
_ROW_SIZES = const(1)
_COLUMN_SIZES = const(2)
_ROWS = const(6)
_COLUMNS = const(7)
_SUM_BYTES = const(8)
_N = const(11)
_HALVINGS = const(12)
_KNOWN = const(13)
_MEASURED = const(14)

# What a snapshot holds of an axis: these fields of every bin, and then these slots.
_FIXED = ((_LEVEL, _LOOSE), ())
_WINDOW_AXIS = ((_CUT, _LEVEL, _EQUAL, _LOOSE, _SIZE), (_REFITS, _REST, _THRESHOLD))
_HISTOGRAM = (
    _WINDOW_AXIS[0] + (_HIGH, _MEAN),
    _WINDOW_AXIS[1] + (_EMPTY, _RUN + _SIZE, _RUN + _CUT, _RUN + _HIGH, _GUESS, _GUESSED),
)
_RUN_RANGE = const(5)  # where its two readings are among those slots
_LONGEST_REST = const(1 << 12)  # no refit, in any window, earns one this long
_OUT_OF_RANGE = "a bin's description is out of range"


def save(stream: "Any", samples: int, save_ring: "Any") -> "Iterator[Any]":
    for axis in stream.axes:
        fields, slots = _layout(axis)
        for field in fields:
            column = _gather(axis.words, places(axis, field))
            yield column if _LOOSE <= field <= _SIZE else to_stored(column)
        numbers = _gather(axis.words, slots)
        to_stored(numbers[_RUN_RANGE : _RUN_RANGE + 2])
        yield numbers
        if not slots:
            yield axis.ring
        elif _window(axis):
            yield from save_ring(_ring(axis), samples)
    for matrix in () if _window(stream.axes[0]) else stream.pairs:
        wide = matrix.words[_N] >= MAX_COUNT
        yield array("i", (matrix.halvings(), wide))
        for row in rows(matrix):
            yield array("q" if wide else "i", row)


def load(stream: "Any", samples: int, fill: "Fill") -> None:
    for axis in stream.axes:
        _load_axis(axis, samples, fill)
    if _window(stream.axes[0]):
        _recount(stream)
        return
    for matrix in stream.pairs:
        _load_matrix(matrix, samples, fill)


def _layout(axis: "Any") -> "tuple[tuple[int, ...], tuple[int, ...]]":
    return {12: _FIXED, 20: _WINDOW_AXIS, 28: _HISTOGRAM}[axis.words[_RECORD]]


def _window(axis: "Any") -> int:
    return len(axis.ring) if _layout(axis) is _FIXED else getattr(axis, "window", 0)


def _ring(axis: "Any") -> "Any":
    return axis.words[axis.words[_RING] >> 2 :]


def _gather(words: "Any", where: "Sequence[int]") -> "Any":
    return memoryview(array("i", [words[at] for at in where]))


def _scatter(words: "Any", where: "Sequence[int]", numbers: "Any") -> None:
    for at, number in zip(where, numbers):
        words[at] = number


def _load_axis(axis: "Any", samples: int, fill: "Fill") -> None:
    fields, slots = _layout(axis)
    bins = {field: block(axis.bins) for field in fields}
    for field in fields:
        fill(bins[field])
        require(min(bins[field]) >= 0, _OUT_OF_RANGE)
    require(max(bins[_LEVEL]) < UNUSED, _OUT_OF_RANGE)
    if slots:
        fill(numbers := block(len(slots)))
        _check_following(bins, numbers)
        if _MEAN in bins:
            axis.words[_LATEST] = sum([cut <= numbers[_RUN_RANGE] for cut in bins[_CUT]])
        from_stored(numbers[_RUN_RANGE : _RUN_RANGE + 2])
        _scatter(axis.words, slots, numbers)
        if _window(axis):
            load_ring(_ring(axis), samples, fill)
    else:
        fill(axis.ring)
        _check_fixed(axis, bins[_LOOSE], samples)
    for field in fields:
        if not _LOOSE <= field <= _SIZE:
            from_stored(bins[field])
        _scatter(axis.words, places(axis, field), bins[field])


def _check_fixed(axis: "Any", loose: "Any", samples: int) -> None:
    require(max(loose) // _MIXED <= (len(axis.ring) or 1), _OUT_OF_RANGE)
    given = [axis.words[at] for at in places(axis, _LOOSE)]
    require([chance % _MIXED for chance in loose] == given, "its bins are not its config's")
    for at, entry in enumerate(axis.ring):
        possible = not entry or (entry <= axis.bins and at < samples)
        require(possible, "its window has an impossible entry")


def _check_following(bins: "dict[int, Any]", numbers: "Any") -> None:
    schedule = "its refit schedule is out of range"
    require(abs(numbers[1]) < _LONGEST_REST, schedule)
    numbers[1] = max(0, numbers[1])  # earlier releases counted on past 0 while a review was overdue
    require(min(numbers) >= 0, _OUT_OF_RANGE)
    require(max(numbers[:_RUN_RANGE]) < 1 << 30, schedule)
    cuts = list(bins[_CUT]) + [UNUSED]
    lower = 0
    for at, size in enumerate(bins[_SIZE]):
        cut = cuts[at]
        require(lower < cut <= UNUSED or lower == cut == UNUSED, "its cutpoints are out of order")
        lower = cut if at else cut - 1  # the first bin is empty if the next starts there too
        require(bins[_EQUAL][at] <= size and bins[_LOOSE][at] <= 1024, _OUT_OF_RANGE)
        if _MEAN in bins:
            low, limit = (cut, cuts[at + 1]) if size else (0, UNUSED)
            require(low <= bins[_MEAN][at] <= bins[_HIGH][at] < limit, _OUT_OF_RANGE)
    if _MEAN not in bins:
        require(cuts[0] == 1, "its cutpoints are out of order")
        return
    run, low, high, guess, guessed = numbers[4:]
    require(max(sum(bins[_SIZE]), run) < 1 << 29 and low <= high < UNUSED, schedule)
    require(guess < 1 << 30 and guessed <= 1 << 15, schedule)


def _recount(stream: "Any") -> None:
    """Count a window's samples in each matrix, as if they entered."""
    count, sample = load_module("binned.matrix").count, stream.sample
    bins = [iter(axis.ring) if _layout(axis) is _FIXED else _bins_of(axis) for axis in stream.axes]
    starts = [axis.words[_CHANNEL] >> 2 for axis in stream.axes]
    for place in starts:
        sample[place + _LEAVING_BIN] = 0
    for _ in range(_window(stream.axes[0])):
        for place, found in zip(starts, bins):
            sample[place + _ENTERING_BIN] = next(found)
        for matrix in stream.pairs:
            count(matrix.words, sample)


def _bins_of(axis: "Any") -> "Iterator[int]":
    """Each reading's bin plus 1, in a following window. They must add up to its description."""
    cuts, levels, equals, _, sizes = [
        list(_gather(axis.words, places(axis, field))) for field in _WINDOW_AXIS[0]
    ]
    for left, reading in enumerate(_ring(axis), 1 - axis.window):
        found, last = 0, len(cuts)
        while found < last:
            probe = found + last >> 1
            if reading < cuts[probe]:
                last = probe
            else:
                found = probe + 1
        if found:
            sizes[found - 1] -= 1
            equals[found - 1] -= reading == levels[found - 1]
        if not left:
            require(not any(sizes) and max(equals) <= 0, "its bins do not add up")
        yield found


def _load_matrix(matrix: "Any", samples: int, fill: "Fill") -> None:
    fill(opening := block(2))
    halvings, wide = opening
    require(0 <= halvings <= samples >> 28, "it claims too many halvings")
    height, width = matrix.words[_ROWS], matrix.words[_COLUMNS]
    counts = [array("q" if wide else "i", range(width)) for _ in range(height)]
    for line in counts:
        fill(line)
        require(min(line) >= 0, "its counts are out of range")
    total = sum(map(sum, counts))
    # A half-life's weights are rounded, and so may come to a little more.
    possible = matrix.stream.in_samples(total) <= samples + (samples >> 4)
    require(possible and wide == (total >= MAX_COUNT), "its counts exceed its samples")
    absorb(matrix, counts, halvings)


def absorb(matrix: "Any", counts: "Sequence[Sequence[int]]", halvings: int) -> None:
    """Add counts to a matrix. On CPython its total may pass a board's limit."""
    total = matrix.words[_N] + sum(map(sum, counts))
    if total >= MAX_COUNT > matrix.words[_N]:
        _remove_limit(matrix)
    words = matrix.words
    words[_N], words[_KNOWN], words[_MEASURED] = total, 0, 0
    words[_HALVINGS] += halvings
    at = words[_CELLS] >> 2
    for row, line in enumerate(counts):
        so_far = 0
        for column, count in enumerate(line):
            so_far += count
            words[at + column + 1] += so_far
            words[(words[_COLUMN_SIZES] >> 2) + column] += count
        words[(words[_ROW_SIZES] >> 2) + row] += so_far
        at += len(line) + 1


def _remove_limit(matrix: "Any") -> None:
    """Replace its block by one that holds integers of any size, with a third word for rank sums."""
    old, stream = matrix.words, matrix.stream
    more = [0] * max(old[_ROWS], old[_COLUMNS])
    matrix.words = words = load_module("plain").Unbounded(list(old) + more)
    words[_SUM_BYTES] = 12
    matrix.scratch = type(words)(list(matrix.scratch))
    stream.steps[:] = [(a, words if state is old else state, b) for a, state, b in stream.steps]
    load_module("backup").Backup(stream)


def absorb_levels(axis: "Any", other: "Any") -> None:
    """A fixed bin mixes readings if it did on either board, or if they saw different ones in it."""
    for at in places(axis, 0):
        ours, theirs = axis.words[at + _LEVEL], other.words[at + _LEVEL]
        if other.words[at + _LOOSE] >= _MIXED or (ours and theirs and ours != theirs):
            axis.words[at + _LOOSE] |= _MIXED
        axis.words[at + _LEVEL] = max(ours, theirs)
