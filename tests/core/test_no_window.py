"""Following with no readings kept, and the half-life."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import layout
import rankcorr
from rankcorr import Channel, Correlator
from rankcorr.engine.views import field_indexes
from rankcorr.limits import MAX_COUNT
from rankcorr.snapshots import contents
from rankcorr_formats import snapshot
from rankcorr_host.checking.oracle import correlations, fading_correlations
from support import checked
from support.reference import assert_close, results, scipy_ppm

V1 = Path(__file__).parents[1] / "released" / "v1"
LIMIT = 1 << 29
STEPS = np.arange(4000)
RANDOM = np.random.default_rng(12)
SHARED, CHANCE = RANDOM.normal(size=STEPS.size), RANDOM.random(STEPS.size)
X, Y = (SHARED + RANDOM.normal(size=STEPS.size) for _ in "xy")
AWAY = (STEPS > 1000) & (STEPS < 2500)
STREAMS = {
    "steady": (1e4 * X, 1e4 * Y),
    "ramps": (10 * STEPS + 300 * X, -(STEPS**2) / 50 + 900 * Y),
    "a climb and a descent": (-abs(STEPS - 2500) * 50 + 99 * X, np.cos(STEPS / 900) * 1e5 + 99 * Y),
    "a step": (1e3 * X + 1e6 * (STEPS > 1500), 1e3 * Y),
    "a return": (1e3 * X + 1e6 * AWAY, 1e3 * Y - 1e5 * AWAY),
    "a collapse": (X * np.where(STEPS < 1200, 1e6, 1e3), 1e3 * Y),
    "spikes": (np.where(CHANCE < 0.004, 5e8 * np.sign(Y), 99 * X), 99 * Y),
    "an outage": (np.where(AWAY, np.nan, 1e3 * X + STEPS), 1e3 * Y + 5 * STEPS),
    "a heavy level": (np.where(CHANCE < 0.4, 0, 1e3 * X), np.maximum(1e3 * Y, 0)),
    "the limits": (np.clip(4e8 * X, -LIMIT, LIMIT), np.clip(9e8 * Y, -LIMIT, LIMIT)),
}


def as_samples(*columns):
    rows = np.column_stack(columns).round().tolist()
    return [[None if np.isnan(value) else int(value) for value in row] for row in rows]


def right(samples, half_life):
    """The oracle's n, rho and tau."""
    x, y = np.array(samples, dtype=float).T
    return fading_correlations(x, y, half_life) if half_life else correlations(x, y)


def errors(found, samples, half_life):
    """The larger error of each of these results, which were read at even gaps."""
    gap = len(samples) // len(found)
    sizes = []
    for count, (n, *values) in enumerate(found, 1):
        weight, *expected = right(samples[: gap * count], half_life)
        assert abs(n - weight) <= (1 + weight / 100 if half_life else 0)
        if expected[0] is not None:
            sizes.append(abs(np.divide(values, 1e6) - expected).max())
    return np.array(sizes)


def fed(correlator, samples):
    for sample in samples:
        correlator.update(*sample)
    return correlator


def copied(correlator, new):
    """Load `new` with the correlator's state, which checks all of it."""
    numbers = iter(contents.export(correlator, lambda buffers: [n for b in buffers for n in b]))

    def fill(buffer):
        for at in range(len(buffer)):
            buffer[at] = next(numbers)

    contents.restore(new, correlator.samples, fill)
    return new


@pytest.mark.parametrize("half_life", [None, 500])
@pytest.mark.parametrize("name", STREAMS)
def test_hard_streams(run, name, half_life):
    samples = as_samples(*STREAMS[name])
    found = run(f"every=250, half_life={half_life}", samples, gap=250)
    sizes = errors(found, samples, half_life)
    assert sizes.max() <= 0.05
    assert sizes.mean() <= 0.015


@pytest.mark.parametrize("cuts", [None, "[-40, 3, 4, 900]", "list(range(-9000, 9000, 600))"])
def test_no_more_levels_than_bins_stay_exact(run, cuts):
    bins = Channel(cuts and eval(cuts)).size(True)
    late = np.minimum(STEPS[:600] // 9, bins - 1)  # a new level at every ninth sample
    levels = np.random.default_rng(1).permutation(np.arange(bins) - 9) ** 5
    samples = as_samples(levels[late], levels[(CHANCE[:600] * bins).astype(int)])
    found = run(f"{cuts}, {cuts}, follow=True", samples, gap=20)
    for count, result in enumerate(found, 1):
        assert_close(result, scipy_ppm(samples[: 20 * count]))


@pytest.mark.parametrize("half_life", [None, 500])
@pytest.mark.parametrize("since", [0, 1000])
def test_a_heavy_level_gets_its_own_bin(half_life, since):
    x = np.where((CHANCE < 0.4) & (since <= STEPS), 77, 1e4 * X)
    correlator = fed(Correlator(every=999, half_life=half_life), as_samples(x, 1e4 * Y))
    cuts = np.array(correlator.cuts(0))
    in_its_bin = np.searchsorted(cuts, x.round(), "right") == np.searchsorted(cuts, 77, "right")
    assert (x[in_its_bin] == 77).mean() > 0.99


@pytest.mark.parametrize("half_life", [20, 333, 16_384, 50_000_000])
@pytest.mark.parametrize("follow", [False, True])
def test_a_half_life_weighs_samples_by_their_age(run, half_life, follow):
    """Eight levels have a bin each, so that only the weights can be wrong."""
    y = np.where(STEPS < 2500, Y, -Y)
    samples = as_samples(np.where(CHANCE < 0.1, np.nan, np.clip(X, -3, 4)), np.clip(y, -3, 4))
    cuts = list(range(-2, 5))
    found = run(f"{cuts}, {cuts}, None, 500, {follow}, {half_life}", samples, gap=500)
    assert errors(found, samples, half_life).max() <= (0.01 if half_life > 8192 else 0.002)


@pytest.mark.parametrize("half_life", [20, 100, 50_000_000])
def test_short_and_long_half_lives_follow(run, half_life):
    samples = as_samples(*STREAMS["an outage"])
    found = run(f"every=200, half_life={half_life}", samples, gap=200)
    assert errors(found, samples, half_life).mean() <= 0.015


def test_the_longest_half_life_passes_through_a_halving():
    cuts, half_life = [0], 50_000_000
    correlator = checked.core.Correlator(cuts, cuts, half_life=half_life)
    weight = round(half_life / np.log(2))
    for part in correlator._stream.parts:
        part.reset(9 * half_life - 50)
    checked.contents.add_counts(
        correlator, [[weight * 3 // 4, weight // 4], [weight // 4, weight * 3 // 4]]
    )
    checked.contents.set_samples(correlator, 9 * half_life - 50)
    for sample in as_samples(X[:100], Y[:100]):
        correlator.update(*sample)
        assert correlator.n == pytest.approx(weight, rel=0.005)
        assert correlator.spearman() == pytest.approx(0.5, abs=1e-5)
    assert correlator.halvings == 0


def test_the_weights_of_a_sparse_channel_add_up():
    x = np.where(np.arange(20_000) % 256, np.nan, 1)
    samples = as_samples(x, x)
    correlator = fed(Correlator([0], [0], every=999, half_life=20_000), samples)
    assert correlator.n == pytest.approx(right(samples, 20_000)[0], abs=1)


@pytest.mark.parametrize("half_life", [20, 500, 50_000_000])
def test_pearson_takes_the_same_weights(half_life):
    samples = as_samples(*STREAMS["the limits"])[:1234]
    bank = checked.core.Bank([[0], [0]], pearson=True, half_life=half_life)
    for sample in samples:
        bank.update(sample)
    covariance = np.cov(np.transpose(samples), aweights=2 ** (np.arange(1234) / half_life))
    expected = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
    assert bank.pairs[0].pearson.pearson() == pytest.approx(expected, abs=0.001)


def test_counts_at_their_limit_are_halved_and_still_follow():
    samples = as_samples(*STREAMS["steady"])
    correlator = fed(checked.core.Correlator(), samples[:2000])
    before, times = results(correlator), (MAX_COUNT - 5000) // 2000
    checked.contents.add_counts(correlator, (np.array(correlator.counts()) * (times - 1)).tolist())
    checked.contents.set_samples(correlator, 2000 * times)
    for axis in correlator._stream.axes:
        for at in field_indexes(axis, layout.at("_SIZE")):
            axis.words[at] *= times
    refits = correlator.refits
    fed(correlator, samples * 2 + [(LIMIT, -LIMIT)] * 100)
    assert correlator.halvings == 1
    assert correlator.refits > refits
    assert results(correlator)[1:] == pytest.approx(before[1:], abs=2000)
    assert results(copied(correlator, Correlator())) == results(correlator)


def test_a_cluster_that_collapses_among_other_readings_is_found(unix):
    x = np.where(STEPS % 2, 1e6, 0) + X * np.where(STEPS < 2000, 1e6, 10)
    samples = as_samples(x, 1e3 * Y)
    assert errors(unix("every=200", samples, gap=200), samples, None).max() <= 0.05


def unmarked_errors(samples, half_life, gap):
    """Also the share of results that are marked coarse."""
    correlator, sizes = Correlator(every=gap, half_life=half_life), []
    for stop in range(gap, len(samples) + 1, gap):
        fed(correlator, samples[stop - gap : stop])
        if not correlator.coarse:
            sizes += list(errors([results(correlator)], samples[:stop], half_life))
    return np.array(sizes), 1 - len(sizes) / (len(samples) // gap)


def test_a_signal_that_comes_back_through_its_bins_is_right():
    rows = np.loadtxt(Path(__file__).with_name("returning.csv"), delimiter=",", skiprows=1)
    sizes, marked = unmarked_errors(as_samples(*(rows * 100).T), 500, gap=100)
    assert sizes.max() <= 0.05 and not marked


@pytest.mark.parametrize("half_life", [20, 50])
def test_a_signal_that_outruns_the_refits_is_marked(half_life):
    samples = as_samples(STEPS // 20 * 7919 % 401 * 1e5 + 100 * X, 1e3 * X)
    assert unmarked_errors(samples[:1500], half_life, gap=10)[0].max() <= 0.05


@pytest.mark.parametrize("half_life", [None, 2000])
def test_a_collapsed_cluster_that_the_other_channel_follows_is_marked(half_life):
    x = np.where(STEPS % 2, 1e6, 0) + X * np.where(STEPS < 2000, 1e6, 10)
    sizes, marked = unmarked_errors(as_samples(x, 1e3 * X), half_life, gap=100)
    assert sizes.max() <= 0.05 and marked <= 0.5


def drifting(count):
    """The samples behind the version 1 snapshots."""
    return [(5 * at + at * at * 7919 % 2003, at**3 % 4001 - 2 * at) for at in range(count)]


def version_1(samples):
    with (V1 / f"drifting-{samples}.snapshot").open("rb") as file:
        return snapshot.read(file).bank


@pytest.mark.parametrize(
    ("taken", "released"), [(600, (600, -242658, -163953)), (3000, (3000, -928171, -579473))]
)
def test_a_version_1_snapshot_opens_with_its_results_and_follows(taken, released):
    bank, samples = version_1(taken), drifting(20_000)
    (pair,) = bank.pairs
    assert results(pair) == released
    for sample in samples[taken:]:
        bank.update(sample)
    assert_close(results(pair), scipy_ppm(samples), ppm=20_000)
    assert not pair.coarse


def test_guessed_splits_keep_a_result_coarse():
    """Two thirds of these samples are in one bin. Splitting it does not put them in order."""
    bank = version_1(3000)
    (pair,) = bank.pairs
    for sample in drifting(3000)[1000::5]:
        bank.update(sample)
    assert max(map(sum, pair.counts())) < pair.n / 10
    assert pair.coarse


HOSTILE = {
    "a ramp": STEPS,
    "a widening swing": STEPS * (-1) ** STEPS,
    "a narrowing swing": (4000 - STEPS) ** 2 * (-1) ** STEPS,
    "doubling": 2 ** (STEPS % 29),
    "bursts": (STEPS // 6 * 7919 % 4001) * 1000 + STEPS % 6,
}


@pytest.mark.parametrize("half_life", [None, 20, 500])
@pytest.mark.parametrize("name", HOSTILE)
def test_no_input_keeps_up_a_refit_at_every_sample(name, half_life):
    correlator = Correlator(every=999, half_life=half_life)
    fed(correlator, as_samples(HOSTILE[name][:1500], 0 * STEPS[:1500]))
    assert correlator.refits <= 1500 / (3 if half_life == 20 else 4) + 40


READING = (
    st.none() | st.integers(-4, 4) | st.integers(-LIMIT, LIMIT) | st.sampled_from([-LIMIT, LIMIT])
)
BURSTS = st.lists(st.tuples(READING, READING, st.integers(1, 40), st.integers(-2, 2)), max_size=25)


@settings(max_examples=60, deadline=None)
@given(BURSTS, st.integers(2, 9), st.sampled_from([None, 20, 70]), st.integers(0, 300))
def test_results_depend_on_the_samples_alone(bursts, bins, half_life, pause):
    """Not on `every`, on when they are read, or on a snapshot in between."""
    samples = [
        [r if r is None else max(-LIMIT, min(LIMIT, r + slope * step)) for r in (x, y)]
        for x, y, length, slope in bursts
        for step in range(length)
    ]

    def new(core, every):
        return core.Correlator(core.Channel(bins=bins), None, every=every, half_life=half_life)

    often = new(checked.core, 1)
    for sample in samples:
        often.update(*sample)
        results(often)
    seldom = fed(new(rankcorr, 999), samples[:pause])
    seldom = fed(copied(seldom, new(rankcorr, 999)), samples[pause:])
    assert results(seldom) == results(often)
    assert seldom.unordered_ppm() == often.unordered_ppm()
    assert copied(seldom, new(rankcorr, 1)).counts() == often.counts()
