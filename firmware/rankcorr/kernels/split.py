"""Moves one cutpoint: splits a crowded bin into the room that merging two others leaves."""

from . import const, micropython, ptr32
from .editing import unlock

# Slots after the last channel, following those of follow.py.
_LOW = const(2)  # the readings of the bin being split are from here up to, but not including,
_HIGH = const(3)  # here
_CURSOR = const(4)  # the ring position at which the search for them goes on
_UNSEEN = const(5)  # how many it has still to find
_SAMPLE = const(6)  # some of them, sorted
_SAMPLE_SIZE = const(16)
_MEMBERS = const(22)  # ring positions of those last found
_SHARED_WORDS = const(150)

_SIZES = const(4)  # from follow.py
_LENGTH = const(0)  # from bins.py
_POSITION = const(1)
_END = const(4)
_FIRST = const(6)
_BINS = const(1)
_TALLY = const(4)
_TABLE = const(5)
_LEVEL = const(1)
_BIAS = const((1 << 29) + 1)
_ROWS = const(0)  # from matrix.py
_COLUMNS = const(1)
_X = const(2)
_Y = const(3)
_CELLS = const(39)


@micropython.viper
def split(
    words: object, rings: object, matrices: object, channel: int, start: int, index: int, spare: int
) -> object:
    """Split bin `index` near its median, and merge `spare` with the next. `start` is the ring's."""
    w = ptr32(words)
    ring = ptr32(rings)
    end = w[_END]
    sample = end + _SAMPLE
    members = end + _MEMBERS
    table = channel + _TABLE
    sizes = w[channel + _TALLY] + _SIZES
    size = w[sizes + 2 * index]
    least = _BIAS
    least += least  # above any reading, and too large for a viper constant
    w[end + _LOW] = w[table + 3 * index]
    w[end + _HIGH] = w[table + 3 * index + 3] if index + 1 < w[channel + _BINS] else least
    w[end + _UNSEEN] = size
    w[end + _CURSOR] = w[_POSITION]

    most = 0
    gap = size // _SAMPLE_SIZE + 1
    skip = gap >> 1
    taken = 0
    while w[end + _UNSEEN]:
        found = int(_search(words, rings, start))
        for member in range(members, members + found):
            reading = ring[start + w[member]]
            if reading < least:
                least = reading
            if reading > most:
                most = reading
            if not skip:
                at = sample + taken
                while at > sample and w[at - 1] > reading:
                    w[at] = w[at - 1]
                    at -= 1
                w[at] = reading
                taken += 1
                skip = gap
            skip -= 1
    if least == most:  # it holds one level after all
        w[table + 3 * index + _LEVEL] = least
        w[sizes + 2 * index + 1] = size
        return

    # The median goes with the smaller side, so a heavy level is alone after two splits at most.
    cut = w[sample + (taken >> 1)]
    balance = 0
    for at in range(sample, sample + taken):
        if w[at] != cut:
            balance += 1 if w[at] < cut else -1
    if balance <= 0 and cut < most:
        cut += 1
    low_level = w[sample + (taken >> 2)]
    if low_level >= cut:
        low_level = least
    high_level = w[sample + (3 * taken >> 2)]
    if high_level < cut:
        high_level = most

    if index <= spare:
        index += 1
    _make_room(words, matrices, channel, spare, index)

    if found < size:  # they did not all fit in _MEMBERS, so search again
        found = 0
        w[end + _UNSEEN] = size
        w[end + _CURSOR] = w[_POSITION]
    moved = 0
    low_equal = 0
    high_equal = 0
    while found or w[end + _UNSEEN]:
        if not found:
            found = int(_search(words, rings, start))
        taken = 0
        for member in range(members, members + found):
            reading = ring[start + w[member]]
            if reading >= cut:
                high_equal += int(reading == high_level)
                w[members + taken] = w[member]
                taken += 1
            else:
                low_equal += int(reading == low_level)
        _move(words, rings, matrices, channel, index, taken)
        moved += taken
        found = 0

    at = table + 3 * index
    w[at - 3 + _LEVEL] = low_level
    w[at] = cut
    w[at + _LEVEL] = high_level
    at = sizes + 2 * index
    w[at - 2] = size - moved
    w[at - 1] = low_equal
    w[at] = moved
    w[at + 1] = high_equal


@micropython.viper
def _search(w: ptr32, ring: ptr32, start: int) -> int:
    """Fill _MEMBERS, going from new readings to old: drift crowds a bin with recent ones."""
    end = w[_END]
    low = w[end + _LOW]
    high = w[end + _HIGH]
    wanted = w[end + _UNSEEN]
    if wanted > _SHARED_WORDS - _MEMBERS:
        wanted = _SHARED_WORDS - _MEMBERS
    w[end + _UNSEEN] -= wanted
    found = 0
    slot = start + w[end + _CURSOR]
    while True:
        while slot >= start:
            reading = ring[slot]
            if reading < high and reading >= low:
                w[end + _MEMBERS + found] = slot - start
                found += 1
                if found == wanted:
                    w[end + _CURSOR] = (slot - start - 1) % w[_LENGTH]
                    return found
            slot -= 1
        slot += w[_LENGTH]


@micropython.viper
def _make_room(words: object, matrices: object, channel: int, spare: int, index: int) -> object:
    """Merge bin `spare` with the next, and renumber the bins so that bin `index` is empty."""
    w = ptr32(words)
    table = channel + _TABLE
    sizes = w[channel + _TALLY] + _SIZES
    kept = table + 3 * spare
    equal = sizes + 2 * spare + 1
    if w[equal + 2] > w[equal]:
        w[equal] = w[equal + 2]
        w[kept + _LEVEL] = w[kept + 3 + _LEVEL]
    w[equal + 2] = 0
    w[kept + 3] = 0
    w[kept + 3 + _LEVEL] = 0
    _renumber(words, table, 3, 2, 1, spare, index)
    _renumber(words, sizes, 2, 2, 1, spare, index)
    for matrix in matrices:
        m = ptr32(matrix)
        stride = m[_COLUMNS] + 1
        if m[_X] == channel:
            unlock(matrix)
            _renumber(matrix, _CELLS, stride, stride, 1, spare, index)
        elif m[_Y] == channel:
            unlock(matrix)
            _renumber(matrix, _CELLS, 1, m[_ROWS] + 1, stride, spare, index)


@micropython.viper
def _renumber(
    w: ptr32, start: int, pitch: int, lanes: int, gap: int, spare: int, index: int
) -> object:
    """In each of `lanes` lists, add entry spare + 1 to entry `spare` and open a 0 at `index`."""
    step = pitch if index > spare else 0 - pitch
    for _ in range(lanes):
        at = start + (spare + 1) * pitch
        w[at - pitch] = w[at - pitch] + w[at]
        hole = start + index * pitch
        while at != hole:
            source = at + step
            w[at] = w[source]
            at = source
        w[at] = 0
        start += gap


@micropython.viper
def _move(
    words: object, rings: object, matrices: object, channel: int, index: int, taken: int
) -> object:
    """Move the samples whose ring positions are in _MEMBERS from bin index − 1 to bin `index`."""
    w = ptr32(words)
    ring = ptr32(rings)
    scratch = w[_END] + _MEMBERS
    for matrix in matrices:
        m = ptr32(matrix)
        along = m[_COLUMNS] + 1  # words from one of the channel's bins to the next
        across = 1
        other = m[_Y]
        if other == channel:
            across = along
            along = 1
            other = m[_X]
        elif m[_X] != channel:
            continue
        start = 0
        at = _FIRST
        while at < other:
            start += w[_LENGTH]
            at += _TABLE + 3 * w[at + _BINS]
        table = other + _TABLE
        line = _CELLS + index * along
        margin = line + w[other + _BINS] * across
        for at in range(scratch, scratch + taken):
            reading = ring[start + w[at]]
            if reading:
                found = 0
                last = w[other + _BINS] - 1
                while found < last:
                    probe = (found + last + 1) >> 1
                    if reading < w[table + 3 * probe]:
                        last = probe - 1
                    else:
                        found = probe
                found = line + found * across
                m[found] = m[found] + 1
                m[found - along] = m[found - along] - 1
                m[margin] = m[margin] + 1
                m[margin - along] = m[margin - along] - 1
