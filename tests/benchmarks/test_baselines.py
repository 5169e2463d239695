"""A speed-up means something only if the baselines compute the same thing."""

import numpy as np
import pytest

from benchmarks.baselines import Batch, Paper
from support.reference import scipy_ppm


def test_both_baselines_match_scipy():
    samples = np.random.default_rng(0).multivariate_normal([0, 0], [[9, 5], [5, 9]], 300)
    samples = samples.astype(int).tolist()
    cuts = [-3, 0, 2], [-4, -1, 0, 5]
    paper, batch = Paper(*cuts, 200), Batch(200)
    for sample in samples:
        paper.update(*sample)
        batch.update(*sample)
    found = 1e6 * np.array([paper.spearman(), paper.kendall(), *batch.both()])
    assert found == pytest.approx(
        scipy_ppm(samples[100:], *cuts)[1:] + scipy_ppm(samples[100:])[1:]
    )
