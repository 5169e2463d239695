"""With plain cutpoints the results are the paper's: SciPy's values on the bin indexes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import checked
from support.reference import assert_close, exact_ppm, results, scipy_ppm

LIMIT = 1 << 29
EVERY = pytest.mark.parametrize("every", [1, 10_000])


def check(run, x_cuts, y_cuts, samples, window=None, every=1, gap=1):
    found = run(f"{x_cuts}, {y_cuts}, window={window}, every={every}", samples, gap=gap)
    assert len(found) == len(samples) // gap > 0
    for stop, got in zip(range(gap, len(samples) + 1, gap), found, strict=True):
        start = max(0, stop - window) if window else 0
        assert_close(got, scipy_ppm(samples[start:stop], x_cuts, y_cuts))
    return found


readings = st.integers(-8, 8) | st.sampled_from([None, -LIMIT, LIMIT, LIMIT - 1])
cuts = st.sets(st.integers(-8, 8) | st.sampled_from([-LIMIT, LIMIT]), max_size=9).map(sorted)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(
    cuts,
    cuts,
    st.lists(st.tuples(readings, readings), min_size=20, max_size=50),
    st.none() | st.integers(2, 25),
    st.sampled_from([1, 3, 1000]),
    st.integers(1, 4),
)
def test_any_stream_matches_scipy(run, x_cuts, y_cuts, samples, window, every, gap):
    check(run, x_cuts, y_cuts, samples, window, every, gap)


def test_a_reading_equal_to_a_cutpoint_is_in_the_bin_above():
    correlator = checked.core.Correlator([10, 20], [0])
    for sample in ((9, -1), (10, 0), (19, 0), (20, -1)):
        correlator.update(*sample)
    assert correlator.counts() == [[1, 0], [0, 2], [1, 0]]


@EVERY
def test_a_constant_channel_is_undefined(run, every):
    found = check(run, [0, 5], [0, 5], [(3, y) for y in range(-5, 9)], every=every)
    assert found[-1] == (14, None, None)


@EVERY
def test_a_window_drains_and_refills_with_no_residue(run, every):
    fresh = [(1, 3), (2, 1), (3, 4), (4, 2), (0, 0)]
    gone = [(None, 1), (2, None), (None, None), (None, 0), (4, None)]
    found = check(run, [1, 2, 3, 4], [1, 2, 3, 4], fresh + gone + fresh, 5, every)
    assert found[9] == (0, None, None)
    assert found[10:] == found[:5]


@EVERY
@pytest.mark.parametrize("sign", [1, -1])
def test_a_perfect_relation_is_exactly_one(run, every, sign):
    levels = list(range(-20, 21))
    samples = [(x, sign * x) for x in np.random.default_rng(1).integers(-20, 21, 1500).tolist()]
    found = run(f"{levels}, {levels}, window=1000, every={every}", samples, gap=50)
    assert {(rho, tau) for _, rho, tau in found} == {(sign * 1_000_000, sign * 1_000_000)}


@EVERY
def test_thousands_of_ties_in_one_bin(run, every):
    rng = np.random.default_rng(2)
    rare = rng.random(7000) < 0.002
    samples = (rng.integers(-2, 3, (7000, 2)) * rare[:, None]).tolist()
    check(run, [-1, 0, 1, 2], [-1, 0, 1, 2], samples, 5000, every, gap=500)


@pytest.mark.parametrize("every", [1, 5000])
def test_the_papers_plant_setting(unix, every):
    rng = np.random.default_rng(3)
    control = (np.cumsum(rng.random(45_000) < 0.01) * 7) % 10
    sensor = np.clip(8 * control + rng.normal(25, 15, control.size), 0, 120).astype(int)
    samples = np.column_stack([control, sensor]).tolist()
    found = check(unix, list(range(1, 10)), list(range(1, 121)), samples, 35_040, every, 5000)
    assert_close(found[-1], scipy_ppm(samples[-35_040:]))  # one level a bin loses nothing


@EVERY
def test_the_longest_window(unix, every):
    samples = np.random.default_rng(4).multivariate_normal([0, 0], [[9, 7], [7, 9]], 80_000)
    check(unix, [-3, 0, 1], [-4, -1, 5], samples.astype(int).tolist(), 65_535, every, 10_000)


def test_the_most_bins(run):
    samples = np.random.default_rng(5).integers(-1, 256, (400, 2)).tolist()
    check(run, list(range(254)), list(range(254)), samples, 300, gap=100)


def prepared(counts, every, ties=False):
    """An all-past pair that has counted this matrix."""
    channels = [
        checked.core.Channel(list(range(1, size)), [0] * size if ties else None)
        for size in (len(counts), len(counts[0]))
    ]
    bank = checked.core.Bank(channels, every=every)
    checked.contents.add_counts(bank.pairs[0], counts)
    return bank, bank.pairs[0]


@st.composite
def large_matrices(draw):
    rows, columns = draw(st.integers(1, 5)), draw(st.integers(1, 5))
    cell = st.builds(lambda k, bits: k >> bits, st.integers(0, LIMIT), st.integers(0, 30))
    counts = np.array(draw(st.lists(cell, min_size=rows * columns, max_size=rows * columns)))
    if counts.sum() > LIMIT - 20:
        counts = counts * (LIMIT - 20) // counts.sum()
    counts[0] += 1
    return counts.reshape(rows, columns).tolist()


@settings(derandomize=True, deadline=None, max_examples=250)
@given(large_matrices(), st.sampled_from([1, 20, 1000]), st.randoms(use_true_random=False))
def test_any_counts_up_to_the_limit_fit_32_bit_words(counts, every, random):
    bank, pair = prepared(counts, every)
    corrected = prepared(counts, every, ties=True)[1]
    assert all(value is None or abs(value) <= 1e6 for value in results(corrected)[1:])
    assert 0 <= corrected.unordered_ppm() <= 1e6
    for _ in range(4):
        assert_close(results(pair), exact_ppm(counts))
        i, j = random.randrange(len(counts)), random.randrange(len(counts[0]))
        bank.update((i, j))
        counts[i][j] += 1


@EVERY
def test_all_past_counts_halve_at_the_limit_and_say_so(every):
    counts = [[200_000_001, 7, 50_000_000], [3, 100_000_000, LIMIT - 350_000_013]]
    bank, pair = prepared(counts, every)
    results(pair)
    bank.update((0, 1))
    counts[0][1] += 1
    assert (pair.n, pair.halvings) == (LIMIT - 1, 0)
    assert_close(results(pair), exact_ppm(counts))

    bank.update((1, 0))
    counts[1][0] += 1
    halved = [[count // 2 for count in row] for row in counts]
    assert_close(results(pair), exact_ppm(halved))
    assert (pair.counts(), pair.halvings) == (halved, 1)


def test_the_sample_count_passes_30_bits():
    bank, _ = prepared([[1, 0], [0, 1]], 1)
    checked.contents.set_samples(bank, (1 << 30) - 1)
    bank.update((0, 0))
    bank.update((0, None))
    assert bank.samples == (1 << 30) + 1


def test_the_exact_reference_is_scipy():
    counts = [[5, 1, 0], [2, 7, 3]]
    samples = [(i, j) for i in range(2) for j in range(3) for _ in range(counts[i][j])]
    assert_close(exact_ppm(counts), scipy_ppm(samples), ppm=1e-6)
