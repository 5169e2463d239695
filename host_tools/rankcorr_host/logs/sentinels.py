"""Notices a value, such as -999, that seems to stand for no reading."""

import math
from collections import Counter

import numpy as np
from numpy.typing import NDArray

_KEPT_AT_EACH_END = 8
# -127 is a DS18B20 that is not there, and 6999 and 7999 are Campbell loggers' overflows.
_CUSTOMARY = {-200, -127, -32768, -32767, 32767, 65535, -6999, 6999, -7999, 7999} | {
    sign * nines
    for sign in (1, -1)
    for nines in (999, 9999, 99999, 999999, 999.9, 9999.9, 999.99, 9.9e37)
}
_CUSTOMARY |= {-99, -99.9, -99.99}


class SentinelWatch:
    """Keeps count of a channel's few lowest and highest values."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()
        self._middle = (0.0, 0.0)  # values between these are at neither end

    def observe(self, values: NDArray[np.float64]) -> None:
        low, high = self._middle
        levels, counts = np.unique(values[(values <= low) | (values >= high)], return_counts=True)
        for i in _ends(len(levels)):
            self._counts[float(levels[i])] += int(counts[i])
        kept = sorted(self._counts.items())
        self._counts = Counter(dict(kept[i] for i in _ends(len(kept))))
        if len(kept) >= 2 * _KEPT_AT_EACH_END:
            self._middle = (kept[_KEPT_AT_EACH_END - 1][0], kept[-_KEPT_AT_EACH_END][0])

    def suspects(self) -> list[tuple[float, int]]:
        """The extreme values that stand apart from the rest, each with its count."""
        levels = sorted(self._counts)
        rest = [x for x in levels if x not in _CUSTOMARY]
        found = [x for x in levels if x in _CUSTOMARY and _distance(x, rest) > 0.1]
        if len(rest) > _KEPT_AT_EACH_END:  # a switch or a mode has few levels, all far apart
            for x, others in ((rest[0], rest[1:]), (rest[-1], rest[:-1])):
                if self._counts[x] >= 3 and _distance(x, others) > 1:
                    found.append(x)
        return [(x, self._counts[x]) for x in found]


def _ends(count: int) -> set[int]:
    return {*range(count)[:_KEPT_AT_EACH_END], *range(count)[-_KEPT_AT_EACH_END:]}


def _distance(value: float, levels: list[float]) -> float:
    """How far a value lies outside sorted levels, in units of their range."""
    if not levels:
        return math.inf
    gap = max(levels[0] - value, value - levels[-1])
    return gap / (levels[-1] - levels[0]) if len(levels) > 1 else math.inf
