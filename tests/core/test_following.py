"""Cutpoints that follow the signal, bias correction, and the coarse flag."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rankcorr import Bank, Channel, Correlator
from support import checked
from support.reference import assert_close, results, scipy_ppm

LIMIT = 1 << 29
STEPS = np.arange(4000)


def integers(*columns):
    return np.column_stack(columns).round().astype(int).tolist()


def noise(seed):
    return np.random.default_rng(seed).normal(size=STEPS.size)


SUN = np.maximum(np.sin(STEPS / 300) - 0.7, 0)
SIGNALS = {
    "steady": integers(1e4 * noise(1), 1e4 * (noise(1) + noise(2))),
    "random walks": integers(1e3 * np.cumsum(noise(1)), 1e3 * np.cumsum(noise(2))),
    "ramps": integers(10 * STEPS + 300 * noise(1), -(STEPS**2) / 50 + 900 * noise(2)),
    "level shifts": integers(STEPS // 300 * 1e4 + 9 * noise(1), STEPS // 450 % 2 * 1e4 + noise(2)),
    "dark most of the time": integers(1e4 * SUN * (9 + noise(1)), 1e4 * SUN + 500 * noise(2)),
    "both saturated": integers(
        *(np.minimum(1e3 * (noise(1) + noise(k) / 3), -900) for k in (2, 3))
    ),
    "rare shared events": integers(*((abs(noise(1)) > 2.9) * 1e3 * noise(k) for k in (2, 3))),
    "two quantised ramps": integers(STEPS // 40, 10 * np.sqrt(STEPS)),
    "spikes": integers(np.where(noise(3) > 2, 5e8, 99 * noise(1)), 99 * (noise(1) + noise(2))),
}


@pytest.mark.parametrize("name", SIGNALS)
def test_no_calibration_tracks_scipy(unix, name):
    samples = SIGNALS[name]
    errors = []
    for count, found in enumerate(unix("window=1000", samples, gap=25), 1):
        expected = scipy_ppm(samples[max(0, 25 * count - 1000) : 25 * count])
        assert_close(found, expected, ppm=40_000)
        if expected[1] is not None:
            errors.append(np.subtract(found, expected)[1:])
    assert np.abs(errors).mean(axis=0).max() <= 4000


@pytest.mark.parametrize("window", [1000, None])
def test_the_first_samples_are_exact(run, window):
    samples = SIGNALS["ramps"][:32]
    for count, found in enumerate(run(f"window={window}", samples), 1):
        assert_close(found, scipy_ppm(samples[:count]))


@pytest.mark.parametrize("window", [200, None])
def test_discrete_channels_stay_exact(run, window):
    samples = integers(np.round(2 * noise(1)) * 1000, np.round(noise(1) + noise(2)) * 7)[:900]
    for count, found in enumerate(run(f"window={window}", samples, gap=3), 1):
        assert_close(found, scipy_ppm(samples[: 3 * count][-(window or 900) :]))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_monotone_relation_is_one_although_the_bins_differ(unix, sign):
    samples = integers(STEPS, sign * STEPS**2)
    for _, rho, tau in unix("window=1000", samples, gap=37):
        assert min(sign * rho, sign * tau) >= 998_000


def test_all_past_spends_no_bins_on_a_channel_whose_partner_is_missing():
    samples = [(x, None) for x, _ in SIGNALS["ramps"][:1200]] + SIGNALS["steady"][:2500]
    correlator = Correlator(every=1000)
    for sample in samples:
        correlator.update(*sample)
    assert_close(results(correlator), scipy_ppm(samples), ppm=3000)
    assert not correlator.coarse


def test_a_heavy_level_gets_its_own_bin_and_spikes_get_few():
    rng = np.random.default_rng(6)
    correlator = Correlator(window=1000, every=1000)
    for _ in range(2000):
        spike = int(rng.integers(10**6, 10**8)) if rng.random() < 0.02 else None
        level = 500 if rng.random() < 0.6 else None
        correlator.update(level or int(rng.integers(1000)), spike or int(rng.integers(1000)))
    cuts = correlator.cuts(0)
    assert {500, 501} <= set(cuts)
    assert len(cuts) == 31
    assert sum(cut > 1000 for cut in correlator.cuts(1)) <= 2


@pytest.mark.parametrize("window", [2, 10, 40, 1000])
@pytest.mark.parametrize("name", ["ramp", "widening zigzag", "closing in"])
def test_no_input_refits_at_every_sample(window, name):
    correlator = Correlator(window=window, every=1000)
    for step in range(2000):
        zigzag = {"ramp": step, "widening zigzag": step, "closing in": 2000 - step}[name]
        correlator.update(zigzag if name == "ramp" else zigzag * (-1) ** step, 0)
    assert 0 < correlator.refits <= 32 + 4 + 2000 // 2


readings = st.integers(-20, 20) | st.sampled_from([None, 0, -LIMIT, LIMIT, LIMIT - 1])


@settings(derandomize=True, deadline=None, max_examples=120)
@given(
    st.lists(st.integers(2, 9), min_size=3, max_size=3),
    st.lists(st.tuples(readings, readings, readings), min_size=30, max_size=120),
    st.integers(2, 60) | st.just(200),
    st.integers(0, 2),
)
def test_matrices_always_hold_the_window_under_the_current_cutpoints(bins, samples, window, drift):
    channels = [checked.core.Channel(bins=size) for size in bins]
    eager, lazy = (checked.core.Bank(channels, [(0, 1), (2, 0)], window, gap) for gap in (1, 999))
    samples = [
        [x + drift * step if x is not None and abs(x) < 99 else x for x in sample]
        for step, sample in enumerate(samples)
    ]
    for sample in samples:
        eager.update(sample)
        lazy.update(sample)
        results(eager.pairs[0])
    for pair, twin in zip(eager.pairs, lazy.pairs, strict=True):
        assert results(pair) == results(twin)
        expected = np.zeros((bins[pair.x], bins[pair.y]), int)
        for sample in samples[-window:]:
            if sample[pair.x] is not None and sample[pair.y] is not None:
                cell = (
                    np.searchsorted(eager.cuts(k), sample[k], "right") for k in (pair.x, pair.y)
                )
                expected[tuple(cell)] += 1
        assert pair.counts() == expected.tolist()


def test_the_longest_following_window_fits_32_bit_words():
    correlator = checked.core.Correlator(window=65_535, every=100_000)
    samples = [(0, step * 7919 % 1000) for step in range(65_000)] + [(k, k) for k in range(700)]
    for sample in samples:
        correlator.update(*sample)
    assert_close(results(correlator), scipy_ppm(samples[-65_535:]), ppm=3000)


def test_tie_shares_remove_the_bias_of_binning(unix):
    x, y = np.random.default_rng(7).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 20_000).T
    samples = integers(1e6 * x, 1e6 * y)
    cuts = (1e6 * stats.norm.ppf(np.arange(1, 20) / 20)).astype(int).tolist()
    expected = scipy_ppm(samples)

    def final(ties):
        return unix(f"*[Channel({cuts}, {ties})] * 2, every=9999", samples, gap=20_000)[0]

    assert final(None)[2] - expected[2] > 15_000
    assert_close(final([0] * 20), expected, ppm=1200)
    assert final([1000] * 20) == final(None)


def test_coarse_rises_when_readings_leave_fixed_bins_and_falls_when_they_return():
    cuts = list(range(-900, 1000, 60))
    correlator = Correlator(cuts, cuts, window=300, every=300)
    rng = np.random.default_rng(8)
    flags = []
    for offset in (0, 5000, 0):
        for x, y in rng.integers(-1000, 1000, (300, 2)):
            correlator.update(x + offset, y)
        flags.append(correlator.coarse)
        if offset:
            assert correlator.spearman() is None
            assert correlator.unordered_ppm() > 999_000
    assert flags == [False, True, False]
    assert correlator.unordered_ppm() == pytest.approx(2e6 / 33, rel=0.15)


def test_one_level_a_bin_is_not_coarse_until_other_readings_come():
    bank = Bank([Channel([5], [1000, 1000]), [5]], window=100)
    for step in range(100):
        bank.update((step % 2 * 10, step % 3 // 2 * 10))
    assert bank.pairs[0].unordered_ppm() == 0
    for step in range(100):
        bank.update((step % 10, step % 3 // 2 * 10))
    assert bank.pairs[0].coarse
