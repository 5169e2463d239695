"""From readings to bins: the way in for every sample.

All channels share one array of words. After the slots below comes each channel: its own slots,
then three words a bin. The window is one ring for each channel, end to end in one buffer. It holds
a byte a reading (the bin) with fixed cutpoints, and the reading itself when they follow the signal.
"""

from ..limits import MAX_READING, whole
from . import const, micropython, ptr8, ptr32
from .matrix import count

LENGTH = const(0)  # of each ring; 0 for none
POSITION = const(1)  # of the oldest sample, which the next one replaces
SAMPLES = const(2)  # a wide number of two words
END = const(4)  # of the channels
FIRST = const(5)

# A channel's slots.
LEFT = const(0)  # the bin of the reading that left the window, or MISSING
BINS = const(1)
_ENTERED = const(2)  # the bin of the new reading, or MISSING
_READING = const(3)  # the new reading plus BIAS, or 0 if it is missing
TALLY = const(4)  # where follow.py keeps this channel's counts; 0 while its cutpoints are fixed
TABLE = const(5)

# A bin's words.
CUT = const(0)  # its lowest reading, plus BIAS
LEVEL = const(1)  # a reading seen in it, plus BIAS
# Low bits: the chance in 1024 that two of its readings differ. High bits, if not 0: it has been
# seen to mix readings, and will until ring position (those bits − 1) is replaced.
LOOSE = const(2)
LOOSE_BITS = const(11)

MISSING = const(255)
BIAS = const((1 << 29) + 1)
_WORD = const(0x3FFFFFFF)
_OBJECTS = (None, int, -MAX_READING, MAX_READING)  # viper would make these literals machine words


@micropython.viper
def feed(w: ptr32, readings: object, stream: object) -> object:
    """Count one sample. `readings` has one entry for each of the stream's channels."""
    # Check every reading before anything that matters changes.
    nothing, integer, lowest, highest = _OBJECTS
    channel = FIRST
    index = 0
    while channel < w[END]:  # not `for`: the indexes must not depend on what the caller passed
        given = readings[index]
        index += 1
        reading = 0
        found = MISSING
        size = 3 * w[channel + BINS]
        if given is not nothing:
            if given.__class__ is not integer or not lowest <= given <= highest:
                given = whole("a reading", given, lowest, highest)
            reading = int(given) + BIAS
            table = channel + TABLE
            found = 0
            past = w[channel + BINS]
            while found + 1 < past:
                probe = (found + past) >> 1
                if reading < w[table + 3 * probe]:
                    past = probe
                else:
                    found = probe
        w[channel + _READING] = reading
        w[channel + _ENTERED] = found
        channel += TABLE + size

    follower = stream._follower
    length = 0 if follower else w[LENGTH]
    ring = ptr8(stream._ring)
    slot = w[POSITION]
    mark = slot + 1
    channel = FIRST
    while channel < w[END]:
        found = w[channel + _ENTERED]
        if length:
            left = ring[slot]
            ring[slot] = found
            slot += length
            w[channel + LEFT] = left
            at = channel + TABLE + LOOSE + 3 * left
            if left != MISSING and w[at] >> LOOSE_BITS == mark:
                w[at] = w[at] & ((1 << LOOSE_BITS) - 1)
        if found != MISSING and not w[channel + TALLY]:
            at = channel + TABLE + LEVEL + 3 * found
            level = w[at]
            w[at] = w[channel + _READING]
            if level and level != w[at]:
                w[at + 1] = w[at + 1] & ((1 << LOOSE_BITS) - 1) | mark << LOOSE_BITS
        channel += TABLE + 3 * w[channel + BINS]

    if follower:
        follower.slide(stream._words, stream._ring, stream._matrices)
    else:
        count(stream._words, stream._matrices)
    w[POSITION] = mark if mark < w[LENGTH] else 0
    samples = w[SAMPLES] + 1
    w[SAMPLES] = samples & _WORD
    if samples >> 30:
        w[SAMPLES + 1] += 1


@micropython.viper
def empty(rings: object, size: int) -> object:
    """Fill rings of bytes with missing readings."""
    ring = ptr8(rings)
    for slot in range(size):
        ring[slot] = MISSING
