"""The exact method's arguments, members, snapshots and RAM."""

import io
import json
import struct

import pytest
from scipy import stats

from core.exact import streams
from rankcorr import Channel, ExactBank, ExactCorrelator, bytes_needed
from rankcorr.snapshots.stored_readings import STORED_BIAS
from rankcorr_formats import snapshot
from rankcorr_formats.config import Config
from support import rp2040
from support.reference import assert_close, results, scipy_ppm
from support.running import micropython


def fed(bank, samples):
    for sample in samples:
        bank.update(sample)
    return bank


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: ExactCorrelator(None), ValueError, "needs a window"),
        (lambda: ExactBank([None] * 2, window=None), ValueError, "needs a window"),
        (lambda: ExactCorrelator(1), ValueError, "window must be from 2 to 65535"),
        (lambda: ExactCorrelator(65536), ValueError, "window must be from 2 to 65535"),
        (lambda: ExactCorrelator([1, 2]), TypeError, "window must be an integer"),
        (lambda: ExactCorrelator(9, y=[1, 2]), ValueError, "cutpoints of channel 1"),
        (lambda: ExactBank([Channel([0], name="rh"), None]), ValueError, "of channel 'rh'"),
        (lambda: ExactBank([None] * 2, every=0), ValueError, "every must be from 1"),
        (lambda: ExactBank([None] * 2, [(0, 2)]), ValueError, "a pair's channel"),
        (lambda: ExactCorrelator().update(1.5, 2), TypeError, "a reading must be an integer"),
    ],
)
def test_bad_arguments_are_named(make, error, message):
    with pytest.raises(error, match=message):
        make()


def test_a_correlator_has_the_members_of_a_binned_one_and_resets():
    correlator = ExactCorrelator(4)
    for _ in range(2):
        assert (correlator.samples, *results(correlator)) == (0, 0, None, None)
        for sample in [(9, 0), (1, 1), (2, 3), (None, 5), (3, 2)]:
            correlator.update(*sample)
        assert (correlator.samples, correlator.n) == (5, 3)
        assert (correlator.spearman(), correlator.kendall()) == (0.5, 0.333333)
        assert (correlator.coarse, correlator.unordered_ppm(), correlator.halvings) == (False, 0, 0)
        correlator.reset()


def test_channels_prepare_the_readings():
    correlator = ExactCorrelator(50, Channel(change=True), Channel(valid=(200, 1000), delay=2))
    samples = list(streams.samples(1, ["noise", "related"], 0, 80))
    for sample in samples:
        correlator.update(*sample)
    xs, ys = zip(*samples, strict=True)
    prepared = [
        (xs[at] - xs[at - 1], ys[at - 2] if 200 <= ys[at - 2] <= 1000 else None)
        for at in range(30, 80)
    ]
    assert_close(results(correlator), scipy_ppm(prepared))


def test_a_bank_has_chosen_pairs_and_pearson():
    samples = list(streams.samples(1, ["few", "noise", "related"], 0, 70))
    bank = fed(ExactBank([Channel(name="a"), None, None], [(2, 0)], 40, pearson=True), samples)
    assert bank.pairs == [bank.pair("a", 2)]
    window = [(sample[2], sample[0]) for sample in samples[-40:]]
    assert_close(results(bank.pairs[0]), scipy_ppm(window))
    expected = stats.pearsonr(*zip(*window, strict=True))[0]
    assert bank.pairs[0].pearson.pearson() == pytest.approx(expected, abs=1e-6)


def test_building_loads_all_its_code_and_none_of_the_binned():
    script = """
import json, sys
from rankcorr import ExactBank, ExactCorrelator
pairs = ExactCorrelator(), ExactBank([None] * 2).pairs[0]
imported = sorted(sys.modules)
for pair in pairs:
    pair.n, pair.spearman(), pair.kendall(), pair.coarse
print(json.dumps([imported, sorted(sys.modules)]))
"""
    imported, used = json.loads(micropython(script))
    assert "rankcorr.exact.sweep" in imported
    assert used == imported
    assert not [name for name in used if "binned" in name]


def written(samples, pearson=False, **channel):
    channels = [{"name": "a"}, {"name": "b", **channel}, {"name": "c"}]
    config = Config(
        {"version": 2, "exact": True, "window": 20, "pearson": pearson, "channels": channels}
    )
    saved = snapshot.Snapshot(config, fed(config.bank(), samples), ["run"])
    file = io.BytesIO()
    saved.write(file)
    assert saved.size() == file.tell()
    return saved, file


@pytest.mark.parametrize("count", [0, 7, 20, 33, 40])
@pytest.mark.parametrize("options", [{}, {"pearson": True, "change": True, "delay": 3}])
def test_a_snapshot_counts_on_as_the_original_does(count, options):
    samples = list(streams.samples(2, ["few", "related", "noise"], 10, count + 25))
    saved, file = written(samples[:count], **options)
    copy = snapshot.read(file, saved.config).bank
    for sample in samples[count:]:
        assert copy.samples == saved.bank.samples
        assert list(map(results, copy.pairs)) == list(map(results, saved.bank.pairs))
        copy.update(sample)
        saved.bank.update(sample)


def test_a_snapshot_holds_just_each_window_oldest_first():
    samples = list(streams.samples(2, ["few", "related", "noise"], 10, 33))
    data = written(samples)[1].getvalue()
    state = data[12 + struct.unpack_from("<I", data, 8)[0] : -4]
    readings = [sample[channel] for channel in range(3) for sample in samples[-20:]]
    assert struct.unpack("<60i", state) == tuple(
        0 if r is None else r + STORED_BIAS for r in readings
    )


@pytest.mark.rp2040
def test_bytes_needed_is_a_close_upper_bound_and_28_pairs_fit_60_kib():
    settings = [(8, 1000), (2, 2), (2, 1000), (2, 1024), (3, 333), (2, 5000), (17, 50)]
    script = f"""
import gc
from rankcorr import Channel, ExactBank
def measure(count, window):
    channels = [Channel() for _ in range(count)]
    gc.collect()
    before = gc.mem_alloc()
    bank = ExactBank(channels, None, window)
    gc.collect()
    return gc.mem_alloc() - before
measure(2, 2)
print([measure(*setting) for setting in {settings}])
"""
    measured = json.loads(rp2040.run(script))
    assert measured[0] <= 60 * 1024
    for (count, window), used in zip(settings, measured, strict=True):
        assert used <= bytes_needed([2] * count, window, exact=True) <= 1.05 * used + 256


def test_counts_and_cuts_say_that_there_are_no_bins():
    correlator = ExactCorrelator(10)
    for call in (correlator.counts, lambda: correlator.cuts(0)):
        with pytest.raises(AttributeError, match="an exact window has no bins"):
            call()
