"""From real units to the integers that the firmware counts, and the scale that suits a log."""

from collections.abc import Iterable, Sequence

import numpy as np

from rankcorr.limits import MAX_READING

from ..arrays import Floats, Integers

NOTICEABLE_LOSS = 0.01
_POWERS = range(-30, 31)
_HEADROOM = 10  # later readings may be this many times larger than any calibrated on
_NEGLIGIBLE = 1e-7
_NOTICEABLE = 1e-3
_ENOUGH_LEVELS = 16  # with fewer, the log may not show the sensor's resolution


def to_readings(values: Floats, scales: float | Sequence[float]) -> Floats:
    """Scale and round, keeping NaN. A value out of range is held at the limit, and so keeps its
    rank against all that are not."""
    return np.clip(scaled(values, scales), -MAX_READING, MAX_READING)


def scaled(values: Floats, scales: float | Sequence[float]) -> Floats:
    with np.errstate(over="ignore"):
        product: Floats = values * np.asarray(scales, dtype=float)
    return np.rint(product)


def code_readings(codes: Iterable[float], scale: float) -> list[int]:
    """The readings that error codes become, on a PC and in a board's single precision.

    One beyond the range needs none, since a node takes that for missing anyway.
    """
    with np.errstate(over="ignore"):
        both = {float(kind(code) * kind(scale)) for code in codes for kind in (float, np.float32)}
    return sorted({round(reading) for reading in both if abs(reading) <= MAX_READING})


def order_lost(readings: Floats, counts: Integers) -> float:
    """The share of unequal pairs that become equal, given the reading and count of each of some
    ascending levels."""
    if not len(counts):
        return 0.0
    merged = np.add.reduceat(counts, np.flatnonzero(np.append(True, readings[1:] != readings[:-1])))
    unequal = counts.sum() ** 2 - counts @ counts
    return float((merged @ merged - counts @ counts) / max(1, unequal))


def choose_scale(values: Floats) -> tuple[float, float]:
    """Return the scale, and the share of the values' order that it loses.

    It is the scale at which the values are whole, if that fits. Otherwise it is the finest that
    leaves headroom, where a few spikes are not allowed to cost all the others their detail.
    """
    levels, counts = np.unique(values, return_counts=True)
    for limit in (MAX_READING // _HEADROOM, MAX_READING):
        losses = {power: _loss(levels, counts, power, limit) for power in _POWERS}
        least = min(losses.values())
        if least < _NOTICEABLE:
            break
    fitting = [power for power, loss in losses.items() if loss <= least + _NEGLIGIBLE]
    finest = max(fitting)
    whole = next((p for p in fitting if p >= 0 and _are_whole(levels, p, limit)), finest)
    power = whole if len(levels) >= _ENOUGH_LEVELS else min(whole + 3, finest)
    return 10**power, losses[power]


def _are_whole(levels: Floats, power: int, limit: int) -> bool:
    with np.errstate(over="ignore"):
        exact = (levels * 10.0**power).clip(-limit, limit)
    return bool(np.allclose(exact, np.rint(exact), rtol=1e-12, atol=0))


def _loss(levels: Floats, counts: Integers, power: int, limit: int) -> float:
    """For the scale 10**power: `order_lost` + (the share of values beyond `limit`) / 10."""
    readings = scaled(levels, 10.0**power)
    clipped = counts[np.abs(readings) > limit].sum() / max(1, counts.sum())
    return order_lost(readings.clip(-limit, limit), counts) + float(clipped) / 10
