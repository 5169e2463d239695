"""Slides a window along a log, and gives each pair's Spearman at every stop, as SciPy would."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..arrays import Floats, Integers
from ..settings.preparing import Preparation

SHORTEST = 10
_BATCH = 1 << 15  # readings of a channel that are ranked at once; more would leave the cache

Flags = NDArray[np.bool_]
Channels = Mapping[str, Floats]
Advance = Callable[[float], None]


@dataclass(frozen=True)
class Windows:
    """Each window is the `length` samples up to one of `ends`, which count from 1."""

    length: int
    ends: Integers

    @classmethod
    def over(cls, rows: int, length: int, every: int) -> "Windows":
        """The full windows on which `replay` would report."""
        first = -(-length // every) * every
        return cls(length, np.append(np.arange(first, rows, every), rows))

    def thinned(self, most: int) -> "Windows":
        return Windows(self.length, self.ends[:: -(-len(self.ends) // most)])

    def touching(self, marked: Flags) -> Flags:
        """Which windows hold a marked row."""
        so_far = np.append(0, np.cumsum(marked))
        touching: Flags = so_far[self.ends] > so_far[self.ends - self.length]
        return touching


class Trace:
    """One pair's Spearman in each window. `low`, `median` and `high` are NaN if it has none."""

    def __init__(self, windows: Windows, rho: Floats, n: Integers) -> None:
        self.windows, self.n = windows, n
        # The few samples at the edge of a gap would stretch the range to wherever chance put them.
        usual = np.median(n[n > 0]) if n.any() else 0
        self.rho = np.where(n >= max(SHORTEST, usual) // 2, rho, np.nan)
        known = self.rho[~np.isnan(self.rho)]
        self.answered = len(known) / max(1, len(rho))
        marks = np.percentile(known, (0, 50, 100)) if len(known) else np.full(3, np.nan)
        self.low, self.median, self.high = map(float, marks)

    @property
    def steadiness(self) -> float:
        """(median strength + worst strength) / 2, scaled down by the windows with no value."""
        if not self.answered:
            return -np.inf
        strength = (abs(self.median) + (self.low if self.median > 0 else -self.high)) / 2
        return min(strength, strength * self.answered)

    def without(self, windows: Flags) -> "Trace":
        return Trace(self.windows, np.where(windows, np.nan, self.rho), self.n)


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
    ab, aa, bb = (np.einsum("ij,ij->i", *two) for two in ((a, b), (a, a), (b, b)))
    with np.errstate(invalid="ignore"):
        return ab / np.sqrt(aa * bb), complete.sum(axis=1)


def all_traces(
    channels: Channels, windows: Windows, advance: Advance = lambda share: None
) -> dict[tuple[str, str], Trace]:
    """A trace for every pair. `advance` is called with each share of the work that is done."""
    pairs = list(itertools.combinations(channels, 2))
    views = {name: sliding_window_view(values, windows.length) for name, values in channels.items()}
    starts = windows.ends - windows.length
    rho = np.empty((len(pairs), len(starts)))
    n = np.empty(rho.shape, dtype=np.int64)
    size = max(1, _BATCH // windows.length)
    for first in range(0, len(starts), size):
        batch = slice(first, first + size)
        ranked = {name: Ranked(view[starts[batch]]) for name, view in views.items()}
        for index, (x, y) in enumerate(pairs):
            rho[index, batch], n[index, batch] = spearman(ranked[x], ranked[y])
        advance(len(starts[batch]) / len(starts))
    return {pair: Trace(windows, rho[index], n[index]) for index, pair in enumerate(pairs)}


def aligned_trace(x: Floats, y: Floats, lag: int, windows: Windows) -> Trace:
    """For a y that comes `lag` samples after x. As on a board, the earlier one is held back."""
    x, y = Preparation(delay=max(0, lag)).apply(x), Preparation(delay=max(0, -lag)).apply(y)
    return all_traces({"x": x, "y": y}, windows)["x", "y"]
