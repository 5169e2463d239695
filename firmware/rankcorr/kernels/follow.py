"""Cutpoints that follow the signal, one at a time.

A refit merges the two neighbouring bins that lose least by it and splits the most crowded bin, so
the matrix keeps its shape and only the samples that change bin are counted again.

Each bin has a size, and a count of its readings that equal its level (see bins.py). The level is
an arbitrary member, so that count also estimates how many of the bin's pairs are true ties.
"""

from . import const, micropython, ptr32
from .split import split

# Slots after the last channel. Those of split.py come next.
_REFITS = const(0)
_SLIDES = const(1)  # 0 in all-past counting, where nothing leaves and the ring is for the warm-up

# A channel's tally: these slots, then each bin's size and its count of equals.
_REST = const(0)  # samples until the next review; each refit adds to it, which bounds their rate
_THRESHOLD = const(1)  # the gain, in pairs, above which a split is worth a review
_AGE = const(2)  # samples since the first reading, during the warm-up
_DUE = const(3)
_SIZES = const(4)

_REVIEW = const(64)  # samples between reviews when nothing calls for one
_BURST = const(3)  # refits that may follow the first without a rest
_WORD = const(0x3FFFFFFF)

_LENGTH = const(0)  # from bins.py
_POSITION = const(1)
_SAMPLES = const(2)
_END = const(4)
_FIRST = const(6)
_LEFT = const(0)
_BINS = const(1)
_ENTERED = const(2)
_READING = const(3)
_TALLY = const(4)
_TABLE = const(5)
_LEVEL = const(1)
_LOOSE = const(2)
_MISSING = const(255)
_BIAS = const((1 << 29) + 1)


@micropython.viper
def slide(w: ptr32, ring: ptr32) -> int:
    """Put the new readings in the rings and tallies. Return whether a channel is due a review."""
    due = 0
    end = w[_END]
    slides = w[end + _SLIDES]
    slot = w[_POSITION]
    channel = _FIRST
    while channel < end:
        reading = ring[slot] if slides else 0
        ring[slot] = w[channel + _READING]
        slot += w[_LENGTH]
        table = channel + _TABLE
        last = w[channel + _BINS] - 1
        next_channel = table + 3 * last + 3
        found = 0 if reading else _MISSING
        while found < last:
            probe = (found + last + 1) >> 1
            if reading < w[table + 3 * probe]:
                last = probe - 1
            else:
                found = probe
        w[channel + _LEFT] = found

        tally = w[channel + _TALLY]
        if tally:
            rest = w[tally + _REST] - 1
            w[tally + _REST] = rest
            if reading:
                at = tally + _SIZES + found + found
                level = table + _LEVEL + 3 * found
                size = w[at] - 1
                w[at] = size
                equal = w[at + 1]
                if equal:
                    if reading == w[level]:
                        equal -= 1
                        w[at + 1] = equal
                    w[level + 1] = ((size - equal) << 10) // (size - 1) if equal > 1 else 1 << 10
            reading = w[channel + _READING]
            if reading:
                found = w[channel + _ENTERED]
                at = tally + _SIZES + found + found
                level = table + _LEVEL + 3 * found
                size = w[at] + 1
                w[at] = size
                equal = w[at + 1]
                if not equal or reading == w[level]:
                    w[level] = reading
                    equal += 1
                    w[at + 1] = equal
                w[level + 1] = ((size - equal) << 10) // (size - 1) if equal > 1 else 1 << 10
                if equal + equal < size:
                    equal = size >> 1
                if equal * (size - equal) > w[tally + _THRESHOLD]:
                    rest = 0
            if not slides and (reading or w[tally + _AGE]):
                w[tally + _AGE] += 1
                if w[tally + _AGE] == w[_LENGTH]:
                    rest = 0
            if not rest:
                w[tally + _DUE] = 1
                due = 1
        channel = next_channel
    return due


@micropython.viper
def refit(words: object, rings: object, matrices: object) -> object:
    """Review the channels that are due, and fix the cutpoints of those whose warm-up is over."""
    w = ptr32(words)
    channel = _FIRST
    start = 0
    while channel < w[_END]:
        tally = w[channel + _TALLY]
        if tally and w[tally + _DUE]:
            w[tally + _DUE] = 0
            _review(words, rings, matrices, channel, start)
            if w[tally + _AGE] == w[_LENGTH]:
                _grade(words, channel)
                w[channel + _TALLY] = 0
        start += w[_LENGTH]
        channel += _TABLE + 3 * w[channel + _BINS]


@micropython.viper
def _review(words: object, rings: object, matrices: object, channel: int, start: int) -> object:
    """Refit the channel whose ring begins at `start`, if that orders enough pairs and it may."""
    w = ptr32(words)
    tally = w[channel + _TALLY]
    bins = w[channel + _BINS]
    seen = w[_SAMPLES] if w[_SAMPLES] < w[_LENGTH] and not w[_SAMPLES + 1] else w[_LENGTH]
    price = 2 + (seen >> 7)  # in samples: a refit takes longer in a longer window
    rest = w[tally + _REST]
    if rest > _REVIEW + _BURST * price:
        return
    if rest < _REVIEW:
        rest = _REVIEW

    crowded = 0
    best = 0  # pairs that splitting `crowded` would order
    ordered = 0
    below = 0
    levels = 0  # bins that hold one repeated level, minus bins that mix readings
    at = tally + _SIZES
    for index in range(bins):
        size = w[at]
        equal = w[at + 1]
        at += 2
        ordered += size * below
        below += size
        if size > 1:
            levels += 1 if equal == size else -1
            if equal < size >> 1:
                equal = size >> 1
            if equal * (size - equal) > best:
                best = equal * (size - equal)
                crowded = index

    spare = 0
    least = _WORD  # pairs that merging `spare` with the next bin would lose
    at = tally + _SIZES
    for index in range(bins - 1):
        lost = w[at] * w[at + 2]
        at += 2
        if lost <= least and (lost == 0 or (index != crowded and index + 1 != crowded)):
            least = lost
            spare = index

    # A continuous signal is split at twice a fair bin's size. A discrete one takes any free bin.
    threshold = least + (least >> 2)
    fair = ordered // (bins * bins >> 1)
    if (least or levels < 0) and fair > threshold:
        threshold = fair
    w[tally + _THRESHOLD] = threshold
    if best > threshold:
        if w[channel + _TABLE + 3 * (bins - 1)] - _BIAS < _BIAS:  # no bin is still unused
            rest += price
        split(words, rings, matrices, channel, start, crowded, spare)
        _grade(words, channel)
        w[w[_END] + _REFITS] = (w[w[_END] + _REFITS] + 1) & _WORD
    w[tally + _REST] = rest


@micropython.viper
def _grade(words: object, channel: int) -> object:
    """Set each bin's chance that two of its readings differ."""
    w = ptr32(words)
    at = w[channel + _TALLY] + _SIZES
    for index in range(w[channel + _BINS]):
        size = w[at]
        equal = w[at + 1]
        loose = 0 if equal == size else 1 << 10
        if equal > 1:
            loose = ((size - equal) << 10) // (size - 1)
        w[channel + _TABLE + 3 * index + _LOOSE] = loose
        at += 2
