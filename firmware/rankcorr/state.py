"""A Bank's state as buffers, and back. Loaded only for snapshots.

The kernels trust their memory, so `restore` checks all that it is given, and recounts whatever the
rings let it recount. docs/formats.md gives the order of the buffers.
"""

from array import array

from .kernels import bins, matrix
from .limits import MAX_COUNT, MAX_READING
from .sizes import matrix_words
from .stream import table_entries

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from .bank import Bank, BankPair
    from .pearson import Pearson

    Fill = Callable[[Any], None]

_LOOSE_MASK = (1 << bins.LOOSE_BITS) - 1


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def export(bank: "Bank", wide: bool) -> "Iterator[Any]":
    """Yield views of the live state. With `wide`, counts take 64 bits."""
    for channel in bank._starts():
        entries = table_entries(bank._words, channel)
        yield memoryview(bank._words)[entries[0] : entries[-1] + 3]
    yield bank._ring
    if bank._follower:
        from .follow_state import export_tallies

        yield from export_tallies(bank)
    for pair in bank.pairs:
        m = pair._matrix
        matrix.unlock(m)
        yield array("i", (pair.halvings,))
        stop = m[matrix.TOTAL] + 1
        yield array("q", m[matrix.CELLS : stop]) if wide else memoryview(m)[matrix.CELLS : stop]
        if pair.pearson and not wide:
            yield pair.pearson._words


def restore(bank: "Bank", samples: int, wide: bool, fill: "Fill") -> None:
    """Load a new bank; `fill(buffer)` supplies what `export` yielded. ValueError names a fault."""
    w = bank._words
    length = w[bins.LENGTH]
    starts = bank._starts()
    set_samples(bank, samples)
    for channel in starts:
        _restore_table(w, channel, fill, not bank._follower)
    fill(bank._ring)

    # For each channel: the bin of every reading in its ring, and whether those are all it counts.
    if bank._follower:
        from .follow_state import restore_tallies

        rings = restore_tallies(bank, fill)
    else:
        view = memoryview(bank._ring)
        rings = [(view[k * length : (k + 1) * length], length > 0) for k in range(len(starts))]
    for (ring, _), channel in zip(rings, starts):
        size = w[channel + bins.BINS]
        for slot in range(length):
            if ring[slot] != bins.MISSING:
                require(ring[slot] < size and slot < samples, "its window has an impossible entry")

    for pair in bank.pairs:
        halvings = array("i", (0,))
        fill(halvings)
        require(0 <= halvings[0] <= samples >> 28, "it claims too many halvings")
        pair._matrix[matrix.HALVINGS] = halvings[0]
        if wide:
            unbound(pair)
        (x_ring, x_whole), (y_ring, y_whole) = rings[pair.x], rings[pair.y]
        if x_whole or y_whole:
            for row, column in zip(x_ring, y_ring):
                if row != bins.MISSING and column != bins.MISSING:
                    add_count(pair, row, column, 1)
        most = 0 if x_whole or y_whole else samples if wide else min(samples, MAX_COUNT)
        _restore_counts(pair, "q" if wide else "i", most, fill)
        if pair.pearson and not wide:
            _restore_pearson(pair.pearson, samples, fill)
            require(halvings[0] or pair.pearson.n == pair.n, "its Pearson sums count other samples")


def set_samples(bank: "Bank", samples: int) -> None:
    w = bank._words
    w[bins.SAMPLES + 1], w[bins.SAMPLES] = divmod(samples, 1 << 30)
    w[bins.POSITION] = samples % w[bins.LENGTH] if w[bins.LENGTH] else 0


def add_count(pair: "BankPair", row: int, column: int, count: int) -> None:
    """Add to one cell, and to its sums, of a matrix that holds plain counts."""
    m = pair._matrix
    columns = m[matrix.COLUMNS]
    at = matrix.CELLS + row * (columns + 1)
    m[at + column] += count
    m[at + columns] += count
    m[m[matrix.TOTAL] - columns + column] += count
    m[m[matrix.TOTAL]] += count


def unbound(pair: "BankPair") -> None:
    """Let an empty pair hold totals beyond a board's limit. This needs CPython."""
    m = list(pair._matrix)
    m[matrix.PITCH] = 3
    m += [0] * (matrix_words(m[matrix.ROWS], m[matrix.COLUMNS], 3) - len(m))
    pair._matrix = m  # type: ignore[assignment]
    pair.pearson = None


def _restore_table(w: "array[int]", channel: int, fill: "Fill", fixed: bool) -> None:
    entry = array("i", range(3))
    lower = 0
    for at in table_entries(w, channel):
        fill(entry)
        cut, level, loose = entry
        if fixed:
            same = cut == w[at] and loose & _LOOSE_MASK == w[at + bins.LOOSE]
            require(same, "its bins are not those of its config")
        in_order = lower < cut <= 2 * bins.BIAS or lower == cut == 2 * bins.BIAS
        require(in_order if lower else cut == 1, "its cutpoints are out of order")
        require(
            0 <= level < 2 * bins.BIAS
            and loose & _LOOSE_MASK <= 1 << 10
            and 0 <= loose >> bins.LOOSE_BITS <= max(1, w[bins.LENGTH]),
            "a bin's description is out of range",
        )
        w[at + bins.CUT], w[at + bins.LEVEL], w[at + bins.LOOSE] = cut, level, loose
        lower = cut


def _restore_counts(pair: "BankPair", code: str, most: int, fill: "Fill") -> None:
    """Load up to `most` samples' counts, or with 0, compare with the counts already there."""
    m = pair._matrix
    rows, columns = m[matrix.ROWS], m[matrix.COLUMNS]
    line = array(code, range(columns + 1))
    for row in range(rows + 1):
        fill(line)
        if most and row < rows:
            for column in range(columns):
                if line[column]:
                    require(0 < line[column] <= most - pair.n, "its counts exceed its samples")
                    add_count(pair, row, column, line[column])
        at = matrix.CELLS + row * (columns + 1)
        require(list(line) == list(m[at : at + columns + 1]), "its counts do not add up")


def _restore_pearson(pearson: "Pearson", samples: int, fill: "Fill") -> None:
    from .kernels import moments

    w = pearson._words
    fill(w)
    n = pearson.n
    x, y, xx, yy, xy = sums = pearson._sums()
    require(
        all(0 <= word < 1 << 30 for word in w[: moments.RING])
        and n <= min(samples, MAX_COUNT)
        and max(abs(x), abs(y)) <= n * MAX_READING
        and min(xx, yy) >= 0
        and max(xx, yy, abs(xy)) <= n * MAX_READING * MAX_READING
        and w[moments.SLOT] == (samples % pearson._window * 2 if pearson._window else 0),
        "its Pearson sums are out of range",
    )
    if pearson._window:
        for at in range(moments.RING, len(w), 2):
            if w[at]:
                x, y = w[at] - bins.BIAS, w[at + 1] - bins.BIAS
                require(max(abs(x), abs(y)) <= MAX_READING, "its window has an impossible entry")
                sums = [a - b for a, b in zip(sums, (x, y, x * x, y * y, x * y))]
                n -= 1
        require(not n and not any(sums), "its Pearson sums do not match its window")
