"""A speed-up means something only if the baseline computes the same thing."""

import numpy as np
import pytest

from benchmarks.baselines import Paper
from support.reference import scipy_ppm


def test_the_papers_algorithm_matches_scipy():
    samples = np.random.default_rng(0).multivariate_normal([0, 0], [[9, 5], [5, 9]], 300)
    samples = samples.astype(int).tolist()
    cuts = [-3, 0, 2], [-4, -1, 0, 5]
    paper = Paper(*cuts, 200)
    for sample in samples:
        paper.update(*sample)
    found = [1e6 * paper.spearman(), 1e6 * paper.kendall()]
    assert found == pytest.approx(scipy_ppm(samples[100:], *cuts)[1:])
