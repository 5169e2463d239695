"""The binned method's part of a snapshot: each axis, and then each matrix. See docs/formats.md.

    an axis     | each field of its bins, as a column | its slots | its ring, if it has a window |
    a matrix    | halvings | whether the counts have 64 bits | M, row by row |

A window's matrices follow from its axes, so they are counted again instead of being stored.
"""

from array import array

from ..engine import load as load_module
from ..engine.block import block, const
from ..engine.views import field_indexes, rows
from ..limits import MAX_COUNT, require
from .stored_readings import UNUSED, from_stored, load_ring, to_stored

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from .stored_readings import Fill

# ---- Written by firmware/layout.py. Make changes there.
# Words:
_WORD = const(4)  # the bytes in a word
_TO_WORDS = const(2)  # the shift that turns bytes into words
_COUNTER_BITS = const(30)  # the bits of a counter, which then wraps
# Readings and counts:
_MAX_COUNT = const(1 << 29)  # all-past counts are halved when n reaches this
# Fixed point: a number in Qk is stored times 2^k:
_ONE_Q10 = const(1 << 10)  # 1 in Q10
_ONE_Q16 = const(1 << 16)  # 1 in Q16
# A channel's words in `sample`, each 0 if missing:
_LEAVING_BIN = const(2)  # the leaving reading's bin, plus 1
_ENTERING_BIN = const(3)  # the new reading's bin, plus 1
# A bin's record, whose readings have _BIAS:
_CUT = const(0)  # where its range starts. Above any reading if it is not in use
_LEVEL = const(1)  # one reading that has been in it, to measure ties by
_LOOSE = const(2)  # 1 − t in Q10: the chance that two of its readings differ
_FIXED_FIELDS = const(3)  # the words in a FixedAxis's record
_EQUAL = const(3)  # readings known, or in a histogram guessed, to equal _LEVEL
_SIZE = const(4)  # how many readings it holds, or their weight
_WINDOW_FIELDS = const(5)  # the words in a WindowAxis's record
_HIGH = const(5)  # its highest reading
_MEAN = const(6)  # its mean reading
_HISTOGRAM_FIELDS = const(7)  # the words in a HistogramAxis's record
# More about a bin's record:
_MARK = const(1 << 11)  # the lowest bit of a fixed bin's mixed mark
# Every axis's block:
_CHANNEL = const(2)  # the byte offset of its channel in `sample`
_RECORD_BYTES = const(4)  # the bytes in a bin's record
_GUESSED = const(5)  # the share of pairs that only a guess orders, in Q16
# A FollowingAxis's block goes on:
_REFITS = const(11)  # refits so far, modulo 2^30
_REST = const(12)  # samples until the next routine review
_THRESHOLD = const(13)  # when a bin asks for a review: _GAIN_TO_ASK or _FAIR_SIZE
# A HistogramAxis's block goes on:
_EMPTY_BINS = const(14)  # how many bins are empty
_GUESS_ROOT = const(15)  # the square root of the pairs that splits have guessed
# What each following axis calls the slots that they share:
_RING = const(1)  # array: sample k's reading is at k modulo the window
# The slots within _RUN_RECORD:
_RUN_LOW = const(18)  # the run's lowest reading
_LATEST_BIN = const(20)  # the last counted reading's bin, plus 1
_RUN_SIZE = const(22)  # the run's total weight
_RUN_HIGH = const(23)  # the run's highest reading
# The arrays of a matrix:
_RANK_SUM_WORDS = const(2)  # the limbs in a rank sum, on a board
# A matrix's block:
_CELLS = const(0)  # array: M, each row as a 0 and then its prefix sums
_ROW_SIZES = const(1)  # array: r
_COLUMN_SIZES = const(2)  # array: c
_ROWS = const(6)  # m1, the bins of x
_COLUMNS = const(7)  # m2, the bins of y
_RANK_SUM_BYTES = const(8)  # the bytes from one rank sum to the next
_N = const(11)  # n, the total of M
_HALVINGS = const(12)  # how often n has reached _MAX_COUNT
_TOTALS_CURRENT = const(13)  # flag: the totals and rank_sums are those of M
_SHARES_CURRENT = const(14)  # flag: the shares are those of M
# ---- End of the written lines.

# `_layout` tells the three kinds of axis apart by the bytes in a bin's record, because naming an
# axis's class would load its code. From its answer: only a FixedAxis has no slots to save, and only
# a HistogramAxis has the field _MEAN.
_FIXED_RECORD = const(_WORD * _FIXED_FIELDS)
_WINDOW_RECORD = const(_WORD * _WINDOW_FIELDS)
_HISTOGRAM_RECORD = const(_WORD * _HISTOGRAM_FIELDS)

# What a snapshot holds of each kind: these fields of every bin, and then these slots.
_FIXED = ((_LEVEL, _LOOSE), ())
_WINDOW_AXIS = ((_CUT, _LEVEL, _EQUAL, _LOOSE, _SIZE), (_REFITS, _REST, _THRESHOLD))
_HISTOGRAM = (
    _WINDOW_AXIS[0] + (_HIGH, _MEAN),
    _WINDOW_AXIS[1] + (_EMPTY_BINS, _RUN_SIZE, _RUN_LOW, _RUN_HIGH, _GUESS_ROOT, _GUESSED),
)
# Where some of those slots are among the saved ones.
_SAVED_REST = const(1)
_SAVED_RUN_SIZE = const(4)
_SAVED_RUN_LOW = const(5)  # and _RUN_HIGH: the only readings. Other axes have no such slots

_LONGEST_REST = const(1 << 12)  # no refit, in any window, earns a rest this long
_HALVING_BITS = const(28)  # each halving at _MAX_COUNT takes at least 2^28 samples
_SLACK_SHIFT = const(4)  # a half-life's weights are rounded, so n may pass the samples by 1/16
_OUT_OF_RANGE = "a bin's description is out of range"


def save(stream: "Any", samples: int, save_ring: "Any") -> "Iterator[Any]":
    """The buffers to write, in order."""
    for axis in stream.axes:
        fields, slots = _layout(axis)
        for field in fields:  # those from _LOOSE to _SIZE are counts, and the others readings
            column = _gather(axis.words, field_indexes(axis, field))
            yield column if _LOOSE <= field <= _SIZE else to_stored(column)
        numbers = _gather(axis.words, slots)
        to_stored(numbers[_SAVED_RUN_LOW : _SAVED_RUN_LOW + 2])
        yield numbers
        if not slots:  # a FixedAxis
            yield axis.ring
        elif _window(axis):
            yield from save_ring(_ring(axis), samples)
    for matrix in () if _window(stream.axes[0]) else stream.pairs:
        wide = matrix.words[_N] >= MAX_COUNT  # here it means counts of 64 bits
        yield array("i", (matrix.halvings(), wide))
        for row in rows(matrix):
            yield array("q" if wide else "i", row)


def load(stream: "Any", samples: int, fill: "Fill") -> None:
    """The reverse of `save`. ValueError names a fault."""
    for axis in stream.axes:
        _load_axis(axis, samples, fill)
    if _window(stream.axes[0]):
        _recount(stream)
        return
    for matrix in stream.pairs:
        _load_matrix(matrix, samples, fill)


def _layout(axis: "Any") -> "tuple[tuple[int, ...], tuple[int, ...]]":
    """The fields and the slots that a snapshot holds of this kind of axis."""
    return {_FIXED_RECORD: _FIXED, _WINDOW_RECORD: _WINDOW_AXIS, _HISTOGRAM_RECORD: _HISTOGRAM}[
        axis.words[_RECORD_BYTES]
    ]


def _window(axis: "Any") -> int:
    """The axis's window, or 0 if it has none."""
    return len(axis.ring) if _layout(axis) is _FIXED else getattr(axis, "window", 0)


def _ring(axis: "Any") -> "Any":
    return axis.words[axis.words[_RING] >> _TO_WORDS :]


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
    if slots:  # a following axis
        fill(numbers := block(len(slots)))
        _check_following(bins, numbers)
        if _MEAN in bins:  # a HistogramAxis, whose latest bin is the one that holds its run
            axis.words[_LATEST_BIN] = sum([cut <= numbers[_SAVED_RUN_LOW] for cut in bins[_CUT]])
        from_stored(numbers[_SAVED_RUN_LOW : _SAVED_RUN_LOW + 2])
        _scatter(axis.words, slots, numbers)
        if _window(axis):
            load_ring(_ring(axis), samples, fill)
    else:
        fill(axis.ring)
        _check_fixed(axis, bins[_LOOSE], samples)
    for field in fields:
        if not _LOOSE <= field <= _SIZE:
            from_stored(bins[field])
        _scatter(axis.words, field_indexes(axis, field), bins[field])


def _check_fixed(axis: "Any", loose: "Any", samples: int) -> None:
    require(max(loose) // _MARK <= (len(axis.ring) or 1), _OUT_OF_RANGE)
    given = [axis.words[at] for at in field_indexes(axis, _LOOSE)]
    require([chance % _MARK for chance in loose] == given, "its bins are not its config's")
    for at, entry in enumerate(axis.ring):
        possible = not entry or (entry <= axis.bins and at < samples)
        require(possible, "its window has an impossible entry")


def _check_following(bins: "dict[int, Any]", numbers: "Any") -> None:
    """`bins` has a column for each field, and `numbers` the saved slots, both still as stored."""
    schedule = "its refit schedule is out of range"
    require(abs(numbers[_SAVED_REST]) < _LONGEST_REST, schedule)
    # Earlier releases counted on past 0 while a review was overdue.
    numbers[_SAVED_REST] = max(0, numbers[_SAVED_REST])
    require(min(numbers) >= 0, _OUT_OF_RANGE)
    require(max(numbers[:_SAVED_RUN_LOW]) < (1 << _COUNTER_BITS), schedule)
    cuts = list(bins[_CUT]) + [UNUSED]
    lower = 0
    for at, size in enumerate(bins[_SIZE]):
        cut = cuts[at]
        require(lower < cut <= UNUSED or lower == cut == UNUSED, "its cutpoints are out of order")
        lower = cut if at else cut - 1  # the first bin is empty if the next starts there too
        require(bins[_EQUAL][at] <= size and bins[_LOOSE][at] <= _ONE_Q10, _OUT_OF_RANGE)
        if _MEAN in bins:
            low, limit = (cut, cuts[at + 1]) if size else (0, UNUSED)
            require(low <= bins[_MEAN][at] <= bins[_HIGH][at] < limit, _OUT_OF_RANGE)
    if _MEAN not in bins:  # a WindowAxis, whose first cut is the lowest stored reading
        require(cuts[0] == 1, "its cutpoints are out of order")
        return
    run, low, high, guess, guessed = numbers[_SAVED_RUN_SIZE:]
    require(max(sum(bins[_SIZE]), run) < _MAX_COUNT and low <= high < UNUSED, _OUT_OF_RANGE)
    require(guess < (1 << _COUNTER_BITS) and guessed <= _ONE_Q16 // 2, _OUT_OF_RANGE)


def _recount(stream: "Any") -> None:
    """Count a window's samples in each matrix, as if they entered."""
    count, sample = load_module("binned.matrix").count, stream.sample
    bins = [iter(axis.ring) if _layout(axis) is _FIXED else _bins_of(axis) for axis in stream.axes]
    starts = [axis.words[_CHANNEL] >> _TO_WORDS for axis in stream.axes]
    for place in starts:
        sample[place + _LEAVING_BIN] = 0
    for _ in range(_window(stream.axes[0])):
        for place, found in zip(starts, bins):
            sample[place + _ENTERING_BIN] = next(found)
        for matrix in stream.pairs:
            count(matrix.words, sample)


def _bins_of(axis: "Any") -> "Iterator[int]":
    """Each reading's bin plus 1, in a WindowAxis. They must add up to the bins' records."""
    cuts, levels, equals, _, sizes = [
        list(_gather(axis.words, field_indexes(axis, field))) for field in _WINDOW_AXIS[0]
    ]
    for from_last, reading in enumerate(_ring(axis), 1 - axis.window):
        found, last = 0, len(cuts)
        while found < last:
            probe = (found + last) >> 1
            if reading < cuts[probe]:
                last = probe
            else:
                found = probe + 1
        if found:
            sizes[found - 1] -= 1
            equals[found - 1] -= reading == levels[found - 1]
        if not from_last:
            require(not any(sizes) and max(equals) <= 0, "its bins do not add up")
        yield found


def _load_matrix(matrix: "Any", samples: int, fill: "Fill") -> None:
    fill(opening := block(2))
    halvings, wide = opening
    require(0 <= halvings <= (samples >> _HALVING_BITS), "it claims too many halvings")
    height, width = matrix.words[_ROWS], matrix.words[_COLUMNS]
    counts = [array("q" if wide else "i", range(width)) for _ in range(height)]
    for line in counts:
        fill(line)
        require(min(line) >= 0, "its counts are out of range")
    total = sum(map(sum, counts))
    possible = matrix.stream.in_samples(total) <= samples + (samples >> _SLACK_SHIFT)
    require(possible and wide == (total >= MAX_COUNT), "its counts exceed its samples")
    absorb(matrix, counts, halvings)


def absorb(matrix: "Any", counts: "Sequence[Sequence[int]]", halvings: int) -> None:
    """M += counts, with r, c and n. On CPython, n may pass _MAX_COUNT."""
    total = matrix.words[_N] + sum(map(sum, counts))
    if total >= MAX_COUNT > matrix.words[_N]:
        _remove_limit(matrix)
    words = matrix.words
    words[_N], words[_TOTALS_CURRENT], words[_SHARES_CURRENT] = total, 0, 0
    words[_HALVINGS] += halvings
    at = words[_CELLS] >> _TO_WORDS
    for row, line in enumerate(counts):
        so_far = 0
        for column, count in enumerate(line):
            so_far += count
            words[at + column + 1] += so_far
            words[(words[_COLUMN_SIZES] >> _TO_WORDS) + column] += count
        words[(words[_ROW_SIZES] >> _TO_WORDS) + row] += so_far
        at += len(line) + 1


def _remove_limit(matrix: "Any") -> None:
    """Give a matrix a block that holds integers of any size, and a third limb for rank sums."""
    old, stream = matrix.words, matrix.stream
    more = [0] * max(old[_ROWS], old[_COLUMNS])
    matrix.words = words = load_module("engine.no_viper").Unbounded(list(old) + more)
    words[_RANK_SUM_BYTES] = _WORD * (_RANK_SUM_WORDS + 1)
    matrix.scratch = type(words)(list(matrix.scratch))
    stream.steps[:] = [
        (kernel, words if state is old else state, decide) for kernel, state, decide in stream.steps
    ]
    load_module("engine.rollback").Rollback(stream)


def absorb_levels(axis: "Any", other: "Any") -> None:
    """Merge two FixedAxes. A bin gets the mixed mark if either had it, or their levels differ."""
    for at in field_indexes(axis, _CUT):
        ours, theirs = axis.words[at + _LEVEL], other.words[at + _LEVEL]
        if other.words[at + _LOOSE] >= _MARK or (ours and theirs and ours != theirs):
            axis.words[at + _LOOSE] |= _MARK
        axis.words[at + _LEVEL] = max(ours, theirs)
