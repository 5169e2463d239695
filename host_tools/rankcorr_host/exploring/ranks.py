"""Spearman's rho for many windows at once, as SciPy would give it for each."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Integers

Flags = NDArray[np.bool_]


class Ranked:
    """A channel's windows, one a row, sorted once for all the pairs that the channel is in."""

    def __init__(self, windows: Floats) -> None:
        self.present: Flags = ~np.isnan(windows)
        filled = np.where(self.present, windows, np.inf)  # NumPy is slower at sorting NaN
        # Places count through all the windows end to end, which is the quickest to index.
        starts = np.arange(0, windows.size, windows.shape[1])
        self._order = (np.argsort(filled) + starts[:, None]).ravel()
        ordered = filled.take(self._order)
        opens_level = np.append(True, ordered[1:] != ordered[:-1])
        opens_level[starts] = True
        self._level_edges = np.append(np.flatnonzero(opens_level), windows.size)
        self._levels = np.empty(windows.shape, dtype=np.intp)
        self._levels.put(self._order, np.cumsum(opens_level) - 1)
        self.ranks = self._rank(self.present)

    def ranks_among(self, kept: Flags) -> Floats:
        """Mid-ranks among each window's kept readings, less their mean. The others get 0."""
        return self.ranks if np.array_equal(kept, self.present) else self._rank(kept)

    def _rank(self, kept: Flags) -> Floats:
        below = np.append(0, np.cumsum(kept.take(self._order)))[self._level_edges]
        middles = (below[:-1] + below[1:]) / 2
        sizes = kept.sum(axis=1)
        means = np.cumsum(sizes) - sizes / 2
        ranks: Floats = (middles.take(self._levels) - means[:, None]) * kept
        return ranks


def spearman(x: Ranked, y: Ranked) -> tuple[Floats, Integers]:
    """Each window's rho, which is NaN if it has none, and its number of complete samples."""
    complete = x.present & y.present
    a, b = x.ranks_among(complete), y.ranks_among(complete)
    with np.errstate(invalid="ignore"):
        return _dot(a, b) / np.sqrt(_dot(a, a) * _dot(b, b)), complete.sum(axis=1)


def _dot(a: Floats, b: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->i", a, b)
    return products
