"""What the core should answer, from SciPy or from exact fractions."""

import math
import warnings
from fractions import Fraction

import numpy as np
from scipy import stats


def scipy_ppm(samples, x_cuts=None, y_cuts=None):
    """n, Spearman and Kendall of the complete samples: of their bins, if there are cutpoints."""
    complete = np.array([sample for sample in samples if None not in sample]).reshape(-1, 2)
    x, y = complete.T
    if x_cuts is not None:
        x, y = np.searchsorted(x_cuts, x, "right"), np.searchsorted(y_cuts, y, "right")
    if len(set(x)) < 2 or len(set(y)) < 2:
        return len(x), None, None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return len(x), 1e6 * stats.spearmanr(x, y)[0], 1e6 * stats.kendalltau(x, y)[0]


def exact_ppm(counts):
    """The same from a count matrix too large to expand, by the textbook definitions."""
    cells = [(i, j, k) for i, row in enumerate(counts) for j, k in enumerate(row) if k]
    n = sum(k for _, _, k in cells)

    def centred_ranks(sums):
        return [sum(sums[:i]) + Fraction(size - n, 2) for i, size in enumerate(sums)]

    def sign(number):
        return (number > 0) - (number < 0)

    def correlation(terms):
        xy, xx, yy = (sum(column) for column in zip(*terms, strict=True))
        return 1e6 * sign(xy) * math.sqrt(Fraction(xy * xy, xx * yy)) if xx and yy else None

    a = centred_ranks([sum(row) for row in counts])
    b = centred_ranks([sum(column) for column in zip(*counts, strict=True)])
    rho = correlation((k * a[i] * b[j], k * a[i] ** 2, k * b[j] ** 2) for i, j, k in cells)
    tau = correlation(
        (k * m * sign(i - p) * sign(j - q), k * m * (i != p), k * m * (j != q))
        for i, j, k in cells
        for p, q, m in cells
    )
    return n, rho, tau


def results(pair):
    return pair.n, pair.spearman_ppm(), pair.kendall_ppm()


def assert_close(found, expected, ppm=0.6):
    """By default: rounded to the nearest ppm, give or take a tenth."""
    for got, wanted in zip(found, expected, strict=True):
        if wanted is None or got is None:
            assert got is wanted, (found, expected)
        else:
            assert abs(got - wanted) <= ppm, (found, expected)
