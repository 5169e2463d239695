import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from rankcorr_host.settings.calibration import Settings, calibrate, sampling
from rankcorr_host.settings.calibration.cutpoints import quantile_cuts, tie_shares
from rankcorr_host.settings.configs import load_config
from rankcorr_host.settings.integer_scales import choose_scale
from support.forking import rankcorr

NOISE = np.random.default_rng(0).normal(size=5000)


def channel(values, **options):
    rows = np.column_stack([values, values])
    return calibrate(("a", "b"), [rows], Settings(fixed=True, **options)).config.channels[0]


def bin_sizes(values, found):
    return np.bincount(np.searchsorted(found.cuts, np.rint(values * found.scale), "right"))


@pytest.mark.parametrize(
    ("values", "scale"),
    [
        ((2000 + 50 * NOISE).round(), 1),
        ((20 + NOISE).round(2), 100),
        (NOISE, 10**7),
        (1e-12 * NOISE, 10**19),
        (1e15 * NOISE, 1e-8),
        (np.zeros(9), 1000),
        (np.append((20 + NOISE).round(2), [9.9e37] * 50), 100),
        ((45 + 1e-6 * NOISE).round(7), 10**7),
    ],
    ids=["counts", "decimals", "floats", "tiny", "huge", "still", "overloads", "latitude"],
)
def test_scales(values, scale):
    assert choose_scale(values)[0] == scale


def test_readings_with_too_many_digits_are_noted():
    rows = np.column_stack([1e12 + NOISE, NOISE])
    (note,) = calibrate(("counter", "b"), [rows]).notes
    assert 'No scale fits "counter"' in note


def test_quantile_bins_are_equal_and_spikes_take_none():
    values = np.append(NOISE, [1e3, -1e3] * 20).round(4)
    assert set(bin_sizes(values, channel(values, bins=30))) <= {167, 168, 169}


def test_levels_that_fit_get_a_bin_each():
    values = np.repeat([-1.5, 0.25, 7, 100], [900, 1, 40, 3])
    found = channel(values)
    assert bin_sizes(values, found).tolist() == [900, 1, 40, 3]
    assert found.ties == [1000] * 4


def test_a_heavy_level_is_alone_and_the_other_bins_share_the_rest():
    values = np.where(np.abs(NOISE) < 1.3, 0, NOISE).round(4)
    found = channel(values)
    sizes = sorted(bin_sizes(values, found))
    assert (len(sizes), sizes[-1], found.ties.count(1000)) == (32, np.sum(values == 0), 1)
    assert sizes[-2] < 1.2 * sizes[0]


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(st.sampled_from([1, 2, 30, 1000]), min_size=3, max_size=60), st.data())
def test_quantile_cuts_use_every_bin_and_leave_none_empty(counts, data):
    bins = data.draw(st.integers(2, len(counts) - 1))
    levels = np.arange(len(counts))
    cuts = quantile_cuts(levels, np.array(counts), bins)
    assert len(cuts) == bins - 1
    assert set(cuts) <= set(levels[1:])


def test_a_tie_share_is_the_chance_that_two_readings_are_equal():
    assert tie_shares(np.array([0, 1, 5, 6, 9]), np.array([3, 2, 1, 1, 4]), [5, 9]) == [
        400,
        0,
        1000,
    ]


def test_normal_cutpoints_are_the_papers():
    found = channel((NOISE - NOISE.mean()) / NOISE.std(), normal=True, bins=10)
    expected = stats.norm.ppf(np.arange(1, 10) / 10)
    assert np.array(found.cuts) / found.scale == pytest.approx(expected, abs=1e-6)


def test_a_long_log_is_sampled_evenly_whatever_its_blocks(monkeypatch):
    monkeypatch.setattr(sampling, "MAX_ROWS", 1000)
    steps = np.arange(50_000.0)
    rows = np.column_stack([steps, steps % 2 + 7 * (steps == 31_337)])
    whole, pieces = (sampling.sample_log(np.array_split(rows, k), 2) for k in (1, 37))
    assert all(map(np.array_equal, whole.columns, pieces.columns))
    assert 400 < len(whole.columns[0]) <= 1000
    assert np.median(whole.columns[0]) == pytest.approx(25_000, rel=0.1)
    assert np.mean(whole.columns[1] == 0) == pytest.approx(0.5, abs=0.1)
    assert whole.columns[1][-1] == 8  # a level that occurs once


def test_the_command_writes_a_config_and_prints_bins_and_ram(write_log, rows, tmp_path):
    done = rankcorr("calibrate", write_log(rows), "-o", tmp_path / "c.json", "--missing", -200)
    config = load_config(tmp_path / "c.json")
    assert (config.window, config.every, config.follow) == (1000, 100, True)
    assert config.log == {"columns": ["temp", "rh", "lux"], "missing": [-200]}
    assert [line.split()[:2] for line in done.stdout.splitlines()[1:4]] == [
        ["temp", "32"], ["rh", "32"], ["lux", "4"]
    ]  # fmt: skip
    assert f"{config.bytes_needed():,} bytes" in done.stdout


def test_cutpoints_by_hand_are_in_real_units_and_fixed(write_log, rows, tmp_path):
    rankcorr("calibrate", write_log(rows), "-o", tmp_path / "c.json", "--cuts", "TEMP=-1,22.505")
    config = load_config(tmp_path / "c.json")
    assert (config.follow, config.channels[0].scale) == (False, 1000)
    assert config.channels[0].cuts == [-1000, 22505]


def test_another_log_is_not_replaced_by_a_config(write_log, rows):
    other = write_log(rows[:5], name="other.csv")
    assert "looks like a log" in rankcorr("calibrate", write_log(rows), "-o", other).stderr
    assert other.read_text().startswith("temp,rh,lux")


def test_calibrating_again_keeps_the_node_settings(write_log, rows, tmp_path):
    log, path = write_log(rows), tmp_path / "c.json"
    rankcorr("calibrate", log, "-o", path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"node": {"rate": 7}}))
    rankcorr("calibrate", log, "-o", path, "--fixed")
    assert (load_config(path).follow, load_config(path).node) == (False, {"rate": 7})
    refused = rankcorr("calibrate", log, "-o", path, "--column", "rh", "--column", "lux")
    assert "would be lost" in refused.stderr
    assert len(load_config(path).names) == 3

    path.write_text(mistaken := path.read_text().replace('"every"', '"evry"'))
    assert 'unknown key "evry"' in rankcorr("calibrate", log, "-o", path).stderr
    assert path.read_text() == mistaken


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--window", "lots"], '--window must be "all" or from 2 to 65535'),
        (["--column", "rh"], "Correlations need 2 to 64 channels, and this gives 1 (rh)"),
        (["--cuts", "temp=3,2"], "must be sorted and at least 0.01 apart: 2 follows 3"),
        (["--cuts", "temp=1e-12,2e-12"], "2e-12 follows 1e-12"),
        (["--cuts", "rh=1", "--cuts", "RH=2"], "names a channel twice"),
        (["-o", "-"], 'An output cannot be "-"'),
        (["--cuts", "co2=1"], "The channels are: temp, rh, lux"),
        (["--cuts", "temp=1,nan"], "needs numbers"),
        (["-o", "log.csv"], "is an input and would be lost"),
        (["-o", "nowhere/c.json"], "there is no folder nowhere"),
    ],
)
def test_a_refusal_names_the_cause_and_writes_nothing(write_log, rows, arguments, message):
    log = write_log(rows)
    before = log.read_bytes()
    done = rankcorr("calibrate", "log.csv", "-o", "c.json", *arguments, cwd=log.parent)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert [(path.name, path.read_bytes()) for path in log.parent.iterdir()] == [(log.name, before)]


def test_calibrating_again_says_how_the_counting_changes(tmp_path):
    log, config = tmp_path / "log.csv", tmp_path / "config.json"
    log.write_text("a,b\n" + "".join(f"{k},{k * 7 % 50}\n" for k in range(200)))
    rankcorr("calibrate", log, "-o", config, "--window", 300, "--every", 30, check=True)
    said = " ".join(rankcorr("calibrate", log, "-o", config, check=True).stderr.split())
    assert '"window" from 300 to 1000; "every" from 30 to 100.' in said
    assert "Changed" not in rankcorr("calibrate", log, "-o", config, check=True).stderr
