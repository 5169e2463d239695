"""From a log's real units to the integers that the firmware counts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankcorr.limits import MAX_READING

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

NOTICEABLE_LOSS = 0.01


def to_readings(values: Floats, scales: float | Sequence[float]) -> Floats:
    """Scale and round, keeping NaN. A value out of range is held at the limit, and so keeps its
    rank against all that are not."""
    return np.clip(scaled(values, scales), -MAX_READING, MAX_READING)


def scaled(values: Floats, scales: float | Sequence[float]) -> Floats:
    with np.errstate(over="ignore"):
        product: Floats = values * np.asarray(scales, dtype=float)
    return np.rint(product)


def order_lost(readings: Floats, counts: Integers) -> float:
    """The share of unequal pairs that become equal, given the reading and count of each of some
    ascending levels."""
    if not len(counts):
        return 0.0
    merged = np.add.reduceat(counts, np.flatnonzero(np.append(True, readings[1:] != readings[:-1])))
    unequal = counts.sum() ** 2 - counts @ counts
    return float((merged @ merged - counts @ counts) / max(1, unequal))
