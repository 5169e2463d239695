"""From a log's real units to the integers that the firmware counts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankcorr.limits import MAX_READING

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def to_readings(values: Floats, scales: float | Sequence[float]) -> tuple[Floats, Integers]:
    """Scale and round, keeping NaN. Also returns, by column, how many values were out of range.

    Those are held at the limit, where they still outrank every other reading.
    """
    with np.errstate(over="ignore"):
        scaled = np.rint(values * np.asarray(scales, dtype=float))
    return np.clip(scaled, -MAX_READING, MAX_READING), (np.abs(scaled) > MAX_READING).sum(axis=0)
