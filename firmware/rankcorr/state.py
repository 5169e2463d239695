"""A Bank's state as buffers, and back. Loaded only for snapshots.

The kernels trust their memory, so `restore` checks all that it is given, and recounts whatever the
rings let it recount. docs/formats.md gives the order of the buffers.
"""

from array import array

from .kernels import const
from .kernels.editing import unlock
from .kernels.matrix import matrix_words
from .limits import MAX_COUNT, MAX_READING
from .stream import channel_starts, table_entries

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from .bank import Bank, BankPair
    from .pearson import Pearson

    Fill = Callable[[Any], None]

_LENGTH = const(0)  # from kernels/bins.py
_POSITION = const(1)
_SAMPLES = const(2)
_BINS = const(1)
_LEVEL = const(1)
_LOOSE = const(2)
_LOOSE_BITS = const(11)
_MISSING = const(255)
_BIAS = const((1 << 29) + 1)
_ROWS = const(0)  # from kernels/matrix.py
_COLUMNS = const(1)
_TOTAL = const(4)
_PITCH = const(5)
_HALVINGS = const(7)
_CELLS = const(39)

_LOOSE_MASK = (1 << _LOOSE_BITS) - 1


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def export(bank: "Bank", wide: bool) -> "Iterator[Any]":
    """Yield views of the live state. With `wide`, counts take 64 bits."""
    w, rings, _, follower, _, _ = bank._buffers
    for channel in channel_starts(w):
        entries = table_entries(w, channel)
        yield memoryview(w)[entries[0] : entries[-1] + 3]
    yield rings
    if follower:
        from .follow_state import export_tallies

        yield from export_tallies(bank)
    for pair in bank.pairs:
        m = pair._matrix
        unlock(m)
        yield array("i", (pair.halvings,))
        stop = m[_TOTAL] + 1
        yield array("q", m[_CELLS:stop]) if wide else memoryview(m)[_CELLS:stop]
        if pair.pearson and not wide:
            yield pair.pearson._words


def restore(bank: "Bank", samples: int, wide: bool, fill: "Fill") -> None:
    """Load a new bank; `fill(buffer)` supplies what `export` yielded. ValueError names a fault."""
    w, rings, _, follower, _, _ = bank._buffers
    length = w[_LENGTH]
    starts = channel_starts(w)
    set_samples(bank, samples)
    for channel in starts:
        _restore_table(w, channel, fill, not follower)
    fill(rings)

    # For each channel: its ring as fixed cutpoints keep it, and whether that is all it counts.
    if follower:
        from .follow_state import restore_tallies

        binned = restore_tallies(bank, fill)
    else:
        view = memoryview(rings)
        binned = [(view[k * length : (k + 1) * length], length > 0) for k in range(len(starts))]
    for (ring, _), channel in zip(binned, starts):
        size = w[channel + _BINS]
        for slot in range(length):
            if ring[slot]:
                possible = ring[slot] ^ _MISSING < size and slot < samples
                require(possible, "its window has an impossible entry")

    for pair in bank.pairs:
        halvings = array("i", (0,))
        fill(halvings)
        require(0 <= halvings[0] <= samples >> 28, "it claims too many halvings")
        pair._matrix[_HALVINGS] = halvings[0]
        if wide:
            unbound(pair)
        (x_ring, x_whole), (y_ring, y_whole) = binned[pair.x], binned[pair.y]
        if x_whole or y_whole:
            for row, column in zip(x_ring, y_ring):
                if row and column:
                    add_count(pair, row ^ _MISSING, column ^ _MISSING, 1)
        most = 0 if x_whole or y_whole else samples if wide else min(samples, MAX_COUNT - 1)
        _restore_counts(pair, "q" if wide else "i", most, fill)
        if pair.pearson and not wide:
            _restore_pearson(pair.pearson, samples, fill)
            require(halvings[0] or pair.pearson.n == pair.n, "its Pearson sums count other samples")


def set_samples(bank: "Bank", samples: int) -> None:
    w = bank._buffers[0]
    w[_SAMPLES + 1], w[_SAMPLES] = divmod(samples, 1 << 30)
    w[_POSITION] = samples % w[_LENGTH] if w[_LENGTH] else 0


def add_count(pair: "BankPair", row: int, column: int, count: int) -> None:
    """Add to one cell, and to its sums, of a matrix that holds plain counts."""
    m = pair._matrix
    columns = m[_COLUMNS]
    at = _CELLS + row * (columns + 1)
    m[at + column] += count
    m[at + columns] += count
    m[m[_TOTAL] - columns + column] += count
    m[m[_TOTAL]] += count


def unbound(pair: "BankPair") -> None:
    """Let an empty pair hold totals beyond a board's limit. This needs CPython."""
    m = list(pair._matrix)
    m[_PITCH] = 3
    m += [0] * (matrix_words(m[_ROWS], m[_COLUMNS], 3) - len(m))
    pair._matrix = m  # type: ignore[assignment]
    pair.pearson = None


def _restore_table(w: "array[int]", channel: int, fill: "Fill", fixed: bool) -> None:
    entry = array("i", range(3))
    lower = 0
    for index, at in enumerate(table_entries(w, channel)):
        fill(entry)
        cut, level, loose = entry
        if fixed:
            same = cut == w[at] and loose & _LOOSE_MASK == w[at + _LOOSE]
            require(same, "its bins are not those of its config")
        in_order = lower < cut <= 2 * _BIAS or lower == cut == 2 * _BIAS
        require(cut == 1 if index == 0 else in_order, "its cutpoints are out of order")
        require(
            0 <= level < 2 * _BIAS
            and loose & _LOOSE_MASK <= 1 << 10
            and 0 <= loose >> _LOOSE_BITS <= max(1, w[_LENGTH]),
            "a bin's description is out of range",
        )
        w[at], w[at + _LEVEL], w[at + _LOOSE] = cut, level, loose
        lower = cut if index else 0  # the first bin is empty if the next starts at the limit


def _restore_counts(pair: "BankPair", code: str, most: int, fill: "Fill") -> None:
    """Load up to `most` samples' counts, or with 0, compare with the counts already there."""
    m = pair._matrix
    rows, columns = m[_ROWS], m[_COLUMNS]
    line = array(code, range(columns + 1))
    for row in range(rows + 1):
        fill(line)
        if most and row < rows:
            for column in range(columns):
                if line[column]:
                    require(0 < line[column] <= most - pair.n, "its counts exceed its samples")
                    add_count(pair, row, column, line[column])
        at = _CELLS + row * (columns + 1)
        require(list(line) == list(m[at : at + columns + 1]), "its counts do not add up")


def _restore_pearson(pearson: "Pearson", samples: int, fill: "Fill") -> None:
    from .kernels import moments

    w = pearson._words
    fill(w)
    n = pearson.n
    x, y, xx, yy, xy = sums = pearson._sums()
    require(
        all(0 <= word < 1 << 30 for word in w[: moments.RING])
        and n <= min(samples, MAX_COUNT - 1)
        and max(abs(x), abs(y)) <= n * MAX_READING
        and min(xx, yy) >= 0
        and max(xx, yy, abs(xy)) <= n * MAX_READING * MAX_READING
        and w[moments.SLOT] == (samples % pearson._window * 2 if pearson._window else 0),
        "its Pearson sums are out of range",
    )
    if pearson._window:
        for at in range(moments.RING, len(w), 2):
            if w[at]:
                x, y = w[at] - _BIAS, w[at + 1] - _BIAS
                require(max(abs(x), abs(y)) <= MAX_READING, "its window has an impossible entry")
                sums = [a - b for a, b in zip(sums, (x, y, x * x, y * y, x * y))]
                n -= 1
        require(not n and not any(sums), "its Pearson sums do not match its window")
