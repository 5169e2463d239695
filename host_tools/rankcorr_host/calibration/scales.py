"""Chooses the power of ten that turns a channel's values into integer readings."""

import numpy as np

from rankcorr.limits import MAX_READING

from ..readings import Floats

_POWERS = range(-30, 31)
_HEADROOM = 10  # later readings may be this many times larger than any calibrated on
_NEGLIGIBLE = 1e-7
_NOTICEABLE = 1e-3
_ENOUGH_LEVELS = 16  # with fewer, the log may not show the sensor's resolution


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


def _scaled(levels: Floats, power: int) -> Floats:
    with np.errstate(over="ignore"):
        return levels * 10.0**power


def _are_whole(levels: Floats, power: int, limit: int) -> bool:
    scaled = _scaled(levels, power).clip(-limit, limit)
    return bool(np.allclose(scaled, np.rint(scaled), rtol=1e-12, atol=0))


def _loss(levels: Floats, counts: np.ndarray, power: int, limit: int) -> float:
    """The share of unequal pairs that become equal, plus a tenth of the share out of range."""
    if not len(levels):
        return 0.0
    scaled = np.rint(_scaled(levels, power))
    clipped = counts[np.abs(scaled) > limit].sum() / counts.sum()
    firsts = np.flatnonzero(np.diff(scaled.clip(-limit, limit), prepend=-np.inf))
    merged = np.add.reduceat(counts, firsts)
    unequal = counts.sum() ** 2 - counts @ counts
    return float((merged @ merged - counts @ counts) / max(1, unequal) + clipped / 10)
