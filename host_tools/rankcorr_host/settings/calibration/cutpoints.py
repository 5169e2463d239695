"""Cutpoints and tie shares for one channel, from its sorted readings."""

from statistics import NormalDist

import numpy as np

from rankcorr.limits import MAX_READING

from ...arrays import Integers


def level_cuts(levels: Integers) -> list[int]:
    """One bin a level. Cutting halfway keeps a board's rounding from crossing a cut."""
    return [int(cut) for cut in (levels[:-1] + levels[1:] + 1) // 2]


def quantile_cuts(levels: Integers, counts: Integers, bins: int) -> list[int]:
    """A bin of its own for each level that would fill one, and equal bins for the rest."""
    heavy = _heavy_levels(counts, bins)
    cuts = {int(levels[index]) + side for index in heavy for side in (0, 1)}
    cuts -= {int(levels[0]), int(levels[-1]) + 1}

    # Each spare bin goes to the stretch between heavy levels whose bins are then the fullest.
    stretches = _stretches(heavy, len(levels))
    shares = [1] * len(stretches)
    for _ in range(bins - 1 - len(cuts)):
        fullness = [
            counts[start:stop].sum() / share if share < stop - start else 0
            for (start, stop), share in zip(stretches, shares, strict=True)
        ]
        if any(fullness):
            shares[int(np.argmax(fullness))] += 1
    for (start, stop), share in zip(stretches, shares, strict=True):
        cuts |= {int(levels[start + index]) for index in _equal_parts(counts[start:stop], share)}
    return sorted(cuts)


def normal_cuts(readings: Integers, bins: int) -> list[int]:
    """Equally spaced quantiles of the normal distribution that fits the readings."""
    mean, deviation = float(readings.mean()), float(readings.std())
    cuts = mean + deviation * np.array([NormalDist().inv_cdf(k / bins) for k in range(1, bins)])
    return sorted({int(cut) for cut in np.ceil(cuts).clip(-MAX_READING, MAX_READING)})


def tie_shares(levels: Integers, counts: Integers, cuts: list[int]) -> list[int]:
    """For each bin, the chance in a thousand that two of its readings are equal."""
    places = np.searchsorted(cuts, levels, side="right")
    distinct = np.bincount(places, minlength=len(cuts) + 1)
    sizes = np.bincount(places, counts, len(cuts) + 1)
    tied = np.bincount(places, counts * (counts - 1), len(cuts) + 1)
    shares = np.minimum(999, np.rint(1000 * tied / np.maximum(1, sizes * (sizes - 1))))
    # A bin with under two readings shows nothing, so it is taken to be like the others.
    shares[(distinct == 1) & (sizes > 1)] = 1000
    shares[sizes < 2] = 1000 if distinct.max() <= 1 else 0
    return [int(share) for share in shares]


def _heavy_levels(counts: Integers, bins: int) -> list[int]:
    heavy: list[int] = []
    rest = int(counts.sum())
    for index in np.argsort(-counts, kind="stable")[:bins].tolist():
        # Each needs up to two cuts, and what is left over needs some too.
        if counts[index] * (bins - len(heavy)) < rest or 2 * len(heavy) + 2 > bins * 3 // 4:
            break
        heavy.append(index)
        rest -= int(counts[index])
    return sorted(heavy)


def _stretches(heavy: list[int], levels: int) -> list[tuple[int, int]]:
    bounds = zip([-1, *heavy], [*heavy, levels], strict=True)
    return [(before + 1, after) for before, after in bounds if before + 1 < after]


def _equal_parts(counts: Integers, parts: int) -> list[int]:
    """The indexes at which all but the first of `parts` near-equal runs of levels begin."""
    below = np.concatenate([[0], np.cumsum(counts)])
    starts = [0]
    for left in range(parts, 1, -1):
        target = below[starts[-1]] + (below[-1] - below[starts[-1]]) / left
        nearest = int(np.abs(below - target).argmin())
        starts.append(min(max(nearest, starts[-1] + 1), len(counts) - left + 1))
    return starts[1:]
