"""Finds how many samples one channel comes after another, and refuses lags made by chance.

The strongest of several hundred lags always beats lag 0, and two slow signals with nothing in
common can pass 0.5. So a lag counts only if it is a peak, the relation there is beyond chance for
signals as slow as these, and both the odd and the even pieces of the log gain by it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage

from ..arrays import Floats
from .windows import Ranked

_MOST_PIECES = 24
_FEWEST = 10  # samples of a piece that overlap at a lag
# Strengths are in Fisher's z, which stretches the steps near 1: 0.8 to 0.83 is as far as 0 to 0.1.
_LEAST_GAIN = 0.1
_PLAIN_STRENGTH, _PLAIN_GAIN = 1.5, 0.4  # from 0.8 to 0.9: enough even in a few cycles of a wave
_NEARLY = 0.85  # a periodic signal has many peaks, and the nearest that is this strong wins
_DEVIATIONS = 5.0  # standard deviations from chance. High, as many lags of many pairs are tried


class Pieces:
    """A channel's ranks in pieces from all over the log, ready to slide along another's."""

    def __init__(self, readings: Floats, length: int, reach: int) -> None:
        count = min(_MOST_PIECES, len(readings) // length)
        starts = np.linspace(0, len(readings) - length, count).astype(int)
        ranked = Ranked(readings[starts[:, None] + np.arange(length)])
        squares = ranked.ranks**2
        self._lags = np.arange(-reach, reach + 1)
        self._size = fft.next_fast_len(length + reach, real=True)
        self._powers = fft.rfft([ranked.present, ranked.ranks, squares], self._size)
        self.likeness = _pooled(*self.slide(self))  # to itself, at each lag
        # A signal that is flat but for a few events rests on those events, however long it is.
        self.weight = 5 * squares.sum() ** 2 / max(1, (squares**2).sum())

    def slide(self, other: "Pieces") -> tuple[Floats, Floats]:
        """By piece and lag: the ranks' correlation, and the number of samples behind it."""

        def total(power: int, other_power: int) -> Floats:
            spectrum = self._powers[power].conj() * other._powers[other_power]
            sums: Floats = fft.irfft(spectrum, self._size)[:, self._lags]
            return sums

        n, x, y = np.rint(total(0, 0)), total(1, 0), total(0, 1)
        with np.errstate(all="ignore"):
            spread_x, spread_y = total(2, 0) - x * x / n, total(0, 2) - y * y / n
            rho = (total(1, 1) - x * y / n) / np.sqrt(spread_x * spread_y)
        known = (n >= _FEWEST) & (spread_x > 1) & (spread_y > 1)
        return np.where(known, rho, 0), n * known


@dataclass(frozen=True)
class Lag:
    samples: int  # by which y comes after x; 0 unless another lag is clearly stronger
    profile: Floats  # the ranks' correlation at each lag, with lag 0 in the middle


def find_lag(x: Pieces, y: Pieces) -> Lag:
    rho, n = x.slide(y)
    profile = _pooled(rho, n)
    strength = np.abs(_fisher(profile))
    best, zero = _nearest_peak(strength), len(profile) // 2
    if best in (0, len(profile) - 1):  # still rising where the search ends, as a trend does
        return Lag(0, profile)

    halves = np.array([_fisher(_pooled(rho[first::2], n[first::2])) for first in (0, 1)])
    there = halves[:, best] * np.sign(profile[best])
    gain = (there - np.abs(halves[:, zero])).min()
    # Bartlett's formula: slow signals hold fewer independent samples than they have rows.
    independent = min(n[:, best].sum() / max(1, x.likeness @ y.likeness), x.weight, y.weight)
    beyond_chance = strength[best] * np.sqrt(independent) >= _DEVIATIONS and gain >= _LEAST_GAIN
    plain_to_see = there.min() >= _PLAIN_STRENGTH and gain >= _PLAIN_GAIN
    return Lag(best - zero if beyond_chance or plain_to_see else 0, profile)


def _nearest_peak(strength: Floats) -> int:
    """The top of the hill nearest to the middle, among the highest hills."""
    hills, count = ndimage.label(strength >= _NEARLY * strength.max())
    tops = ndimage.maximum_position(strength, hills, range(1, count + 1))
    return min((int(top) for (top,) in tops), key=lambda top: abs(top - len(strength) // 2))


def _pooled(rho: Floats, n: Floats) -> Floats:
    mean: Floats = (rho * n).sum(axis=0) / np.maximum(1, n.sum(axis=0))
    return mean


def _fisher(rho: Floats) -> Floats:
    return np.arctanh(np.clip(rho, -0.999999, 0.999999))
