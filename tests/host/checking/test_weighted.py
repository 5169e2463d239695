import numpy as np
import pytest
from scipy import stats

from rankcorr_host.checking.weighted import weighted_correlations


def sample(seed):
    """Related values with anything from two levels to no ties."""
    random = np.random.default_rng(seed)
    x, noise = random.normal(size=(2, random.integers(20, 300)))
    steps = random.choice([1.5, 0.3, 1e-9], 2)
    return x // steps[0], (random.normal() * x + noise) // steps[1], random


@pytest.mark.parametrize("seed", range(20))
def test_equal_weights_give_scipys_values(seed):
    x, y, _ = sample(seed)
    expected = stats.spearmanr(x, y)[0], stats.kendalltau(x, y)[0]
    assert weighted_correlations(x, y, np.full(len(x), 0.3)) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_a_whole_weight_is_a_repeated_sample(seed):
    x, y, random = sample(seed)
    counts = random.integers(1, 9, len(x))
    repeated = np.repeat(x, counts), np.repeat(y, counts)
    expected = stats.spearmanr(*repeated)[0], stats.kendalltau(*repeated)[0]
    assert weighted_correlations(x, y, counts / 1) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_decaying_weights_give_the_sum_over_all_pairs(seed):
    x, y, _ = sample(seed)
    weights = 2 ** -(np.arange(len(x))[::-1] / 20)
    products = np.outer(weights, weights)
    x_signs, y_signs = (np.sign(np.subtract.outer(values, values)) for values in (x, y))
    sums = [(products * signs).sum() for signs in (x_signs * y_signs, x_signs**2, y_signs**2)]
    covariance = np.cov(x_signs @ weights, y_signs @ weights, aweights=weights)
    rho = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    tau = sums[0] / np.sqrt(sums[1] * sums[2])
    assert weighted_correlations(x, y, weights) == pytest.approx((rho, tau), abs=1e-12)
