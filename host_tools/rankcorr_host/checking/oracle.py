"""The right answers for the rows behind a record. Nothing here comes from the firmware."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import stats

from ..arrays import Floats
from .weighted import varying_weight, weighted_correlations

HALF_LIVES = 24  # older samples weigh under a ten-millionth of the whole, and are left out


class Oracle:
    """Keeps the rows that pass through `watch` for as long as a window can need them."""

    def __init__(self, channels: int, window: int | None) -> None:
        self._window = window
        self._rows = np.empty((0, channels))
        self._arrived: list[Floats] = []
        self._forgotten = 0

    def watch(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        for block in blocks:
            self._arrived.append(block)
            yield block

    def rows(self, sample: int) -> Floats:
        """The window that ends at `sample`. Ask in rising order."""
        if sample > self._forgotten + len(self._rows):
            self._rows = np.concatenate([self._rows, *self._arrived])
            self._arrived.clear()
        start = max(0, sample - self._window) if self._window else 0
        self._rows = self._rows[start - self._forgotten :]
        self._forgotten = start
        return self._rows[: sample - start]


def correlations(x: Floats, y: Floats) -> tuple[int, float | None, float | None]:
    """The number of complete pairs, Spearman's rho and Kendall's tau-b."""
    complete = ~(np.isnan(x) | np.isnan(y))
    x, y = x[complete], y[complete]
    if len(x) < 2 or x.min() == x.max() or y.min() == y.max():
        return len(x), None, None
    with np.errstate(all="ignore"):  # in the p-values, which are not used
        return len(x), float(stats.spearmanr(x, y)[0]), float(stats.kendalltau(x, y)[0])


def fading_correlations(
    x: Floats, y: Floats, half_life: int
) -> tuple[int, float | None, float | None]:
    """`correlations`, where a sample's weight halves every `half_life` rows, complete or not.

    A side counts as constant once all but one of its levels have faded to under half a sample.
    """
    weights = 2 ** (-np.arange(len(x))[::-1] / half_life)
    complete = ~(np.isnan(x) | np.isnan(y))
    x, y, weights = x[complete], y[complete], weights[complete]
    n = round(weights.sum())
    if min(varying_weight(x, weights), varying_weight(y, weights)) < 0.5:
        return n, None, None
    return n, *weighted_correlations(x, y, weights)
