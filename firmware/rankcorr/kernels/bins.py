"""One sample's way in: from readings to bins, through the window, into the matrices.

All channels share one array of words. After the slots below comes each channel: its own slots,
then three words a bin. The window is one ring for each channel, end to end in one buffer. It holds
a byte a reading with fixed cutpoints (the bin's complement), and the reading plus _BIAS when they
follow the signal. Either way 0 is a missing reading.
"""

from . import const, micropython, ptr8, ptr32

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any as object  # which is what the name means to viper

_LENGTH = const(0)  # of each ring; 0 for none
_POSITION = const(1)  # of the oldest sample, which the next one replaces
_SAMPLES = const(2)  # a wide number of two words
_END = const(4)  # of the channels
_PAIRS = const(5)
_FIRST = const(6)

# A channel's slots. _LEFT and _ENTERED flank _BINS, so that _BINS + step is one or the other.
_LEFT = const(0)  # the bin of the reading that left the window, or _MISSING
_BINS = const(1)
_ENTERED = const(2)  # the bin of the new reading, or _MISSING
_READING = const(3)  # the new reading plus _BIAS, or 0 if it is missing
_TALLY = const(4)  # where follow.py keeps this channel's counts; 0 while its cutpoints are fixed
_TABLE = const(5)

# A bin's words. The first is its cut: its lowest reading, plus _BIAS.
_LEVEL = const(1)  # a reading seen in it, plus _BIAS
# Low bits: the chance in 1024 that two of its readings differ. High bits, if not 0: it has been
# seen to mix readings, and will until ring position (those bits − 1) is replaced.
_LOOSE = const(2)
_LOOSE_BITS = const(11)

_MISSING = const(255)
_BIAS = const((1 << 29) + 1)
_WORD = const(0x3FFFFFFF)
_MAX_COUNT = const(1 << 29)

_COLUMNS = const(1)  # from matrix.py
_X = const(2)
_Y = const(3)
_TOTAL = const(4)
_STATE = const(8)
_BLUR = const(9)
_CELLS = const(39)
_STALE = const(0)
_RUNNING = const(2)
_SLIDES = const(1)  # from follow.py


@micropython.viper
def feed(
    words: object, rings: object, matrices: object, follower: object, readings: object, kit: object
) -> object:
    """Count one sample. It is one function because each call would add a tenth to its time.

    `kit` brings the objects that it needs, since naming any global would add another twentieth.
    """
    w = ptr32(words)
    end = w[_END]

    # Check every reading and find its bin, before anything that lasts is changed.
    nothing, integer, lowest, highest, whole, track, halve = kit
    index = 0
    channel = _FIRST
    while channel < end:
        given = readings[index]
        index += 1
        found = 0
        if given.__class__ is integer and lowest <= given <= highest:
            reading = int(given) + _BIAS
        elif given is nothing:
            reading = 0
            found = _MISSING
        else:
            reading = int(whole("a reading", given, lowest, highest)) + _BIAS
        table = channel + _TABLE
        last = w[channel + _BINS] - 1
        next_channel = table + 3 * last + 3
        while found < last:
            probe = (found + last + 1) >> 1
            if reading < w[table + 3 * probe]:
                last = probe - 1
            else:
                found = probe
        w[channel + _READING] = reading
        w[channel + _ENTERED] = found
        channel = next_channel

    # Slide the window, and note which fixed bins mix readings.
    due = 0
    length = w[_LENGTH]
    slot = w[_POSITION]
    mark = slot + 1
    channel = _FIRST
    if follower:
        due = int(follower.slide(words, rings))
        length = 0
        if w[end + _SLIDES]:  # then no channel is ever fixed
            channel = end
    else:
        ring = ptr8(rings)
    while channel < end:
        found = w[channel + _ENTERED]
        if length:
            left = ring[slot] ^ _MISSING
            ring[slot] = found ^ _MISSING
            slot += length
            w[channel + _LEFT] = left
            at = channel + _TABLE + _LOOSE + 3 * left
            if left != _MISSING and w[at] >> _LOOSE_BITS == mark:
                w[at] = w[at] ^ mark << _LOOSE_BITS
        if found != _MISSING and not w[channel + _TALLY]:
            at = channel + _TABLE + _LEVEL + 3 * found
            level = w[at]
            w[at] = w[channel + _READING]
            if level and level != w[at]:
                w[at + 1] = w[at + 1] & ((1 << _LOOSE_BITS) - 1) | mark << _LOOSE_BITS
        channel += _TABLE + 3 * w[channel + _BINS]

    # In each matrix, take out the sample that left (step -1) and put in the new one (step 1).
    index = w[_PAIRS]
    while index:
        index -= 1
        matrix = matrices[index]
        m = ptr32(matrix)
        m[_BLUR] = 0
        total = m[_TOTAL]
        step = -1
        while step <= 1:
            row = w[m[_X] + _BINS + step]
            column = w[m[_Y] + _BINS + step]
            if row != _MISSING and column != _MISSING:
                if m[_STATE] == _RUNNING:
                    track(matrix, step, row, column)
                else:
                    m[_STATE] = _STALE
                    to_sum = m[_COLUMNS] - column
                    at = _CELLS + row * (m[_COLUMNS] + 1) + column
                    m[at] = m[at] + step
                    at += to_sum
                    m[at] = m[at] + step
                    at = total - to_sum
                    m[at] = m[at] + step
                    m[total] = m[total] + step
            step += 2
        if m[total] == _MAX_COUNT:
            halve(matrix)

    if due:
        follower.refit(words, rings, matrices)
    w[_POSITION] = mark if mark < w[_LENGTH] else 0
    samples = w[_SAMPLES] + 1
    w[_SAMPLES] = samples & _WORD
    w[_SAMPLES + 1] = w[_SAMPLES + 1] + (samples >> 30)
