"""Spearman and Kendall for samples that have weights, in O(n log n). At equal weights they are
SciPy's. Nothing here comes from the firmware."""

import math

import numpy as np

from ..arrays import Floats, Integers


def weighted_correlations(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """Rho and tau-b, for complete samples in which both sides vary.

    Rho is the weighted Pearson correlation of weighted mid-ranks. In tau-b, two samples count for
    the product of their weights.
    """
    x_levels, y_levels = _levels(x), _levels(y)
    x_ranks, y_ranks = _centred_ranks(x_levels, weights), _centred_ranks(y_levels, weights)
    spreads = (weights * x_ranks**2).sum() * (weights * y_ranks**2).sum()
    rho = (weights * x_ranks * y_ranks).sum() / math.sqrt(spreads)

    joint_levels = _levels(x_levels * len(y) + y_levels)
    x_differs, y_differs = _unequal(x_levels, weights), _unequal(y_levels, weights)
    both_differ = x_differs + y_differs - _unequal(joint_levels, weights)
    order = np.argsort(joint_levels)
    discordant = _inversions(y_levels[order], weights[order])
    return float(rho), (both_differ - 2 * discordant) / math.sqrt(x_differs * y_differs)


def varying_weight(values: Floats, weights: Floats) -> float:
    """The weight of the samples that are not at the heaviest level."""
    return float(weights.sum() - np.bincount(_levels(values), weights).max(initial=0))


def _levels(values: Floats | Integers) -> Integers:
    """Each value's place among the distinct ones."""
    return np.unique(values, return_inverse=True)[1].astype(np.int64)


def _centred_ranks(levels: Integers, weights: Floats) -> Floats:
    sizes = np.bincount(levels, weights)
    ranks: Floats = np.cumsum(sizes) - sizes / 2 - sizes.sum() / 2
    return ranks[levels]


def _unequal(levels: Integers, weights: Floats) -> float:
    """The weight of the pairs of samples that are at different levels."""
    sizes = np.bincount(levels, weights)
    return float((sizes[1:] * np.cumsum(sizes)[:-1]).sum())


def _inversions(levels: Integers, weights: Floats) -> float:
    """The weight of the pairs in which the higher level comes first.

    Each is counted at the highest bit in which its levels differ. Sorting stably on one bit after
    another keeps the samples that agree in all higher bits together, and in their first order.
    """
    total = 0.0
    for bit in reversed(range(int(levels.max()).bit_length())):
        is_high = (levels >> bit) & 1 == 1
        high_before = np.concatenate([[0], np.cumsum(weights * is_high)[:-1]])
        starts_group = np.diff(levels >> (bit + 1), prepend=-1) != 0
        high_in_group = high_before - np.maximum.accumulate(high_before * starts_group)
        total += float((weights * high_in_group * ~is_high).sum())
        order = np.argsort(is_high, kind="stable")
        levels, weights = levels[order], weights[order]
    return total
