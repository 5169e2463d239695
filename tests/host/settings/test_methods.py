"""Exact windows, half-lives and all-past following, in `calibrate`, `replay` and `validate`."""

import re
from pathlib import Path

import numpy as np
import pytest

from rankcorr_host.checking.oracle import fading_correlations
from rankcorr_host.checking.validation import Errors, Validation
from rankcorr_host.running.replaying import Replay
from rankcorr_host.settings import costs
from rankcorr_host.settings.calibration import Settings, calibrate, uncalibrated
from rankcorr_host.settings.configs import load_config, with_changes
from support.running import real_log

NAMES = ("temp", "rh", "lux")
CONFIG = Path("c.json")


def method(config):
    return config.window, config.half_life, config.follow, config.exact


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--window all", (None, None, False, False)),
        ("--window all --follow", (None, None, True, False)),
        ("--half-life 200", (None, 200, True, False)),
        ("--half-life 200 --fixed", (None, 200, False, False)),
        ("--window 300 --exact", (300, None, False, True)),
        ("--follow --cuts temp=22,24", (1000, None, True, False)),
    ],
)
def test_each_method_is_calibrated_and_passes(command, write_log, rows, flags, expected):
    log = write_log(rows)
    done = command("calibrate", log, "-o", CONFIG, "--every", 400, *flags.split())
    assert method(load_config(CONFIG)) == expected
    assert done.stdout.count("this config\n") == 1
    assert command("validate", log, "--config", CONFIG).returncode == 0


@pytest.mark.parametrize(
    ("before", "changes", "expected"),
    [
        (Settings(fixed=True), {"window": None}, (None, None, False, False)),
        (Settings(fixed=True, window=50), {"exact": True}, (50, None, False, True)),
        (Settings(), {"half_life": 70}, (None, 70, True, False)),
        (Settings(half_life=70), {"window": 9}, (9, None, True, False)),
        (Settings(half_life=70), {"window": None}, (None, None, True, False)),
        (Settings(half_life=70), {"exact": True}, (1000, None, False, True)),
        (Settings(half_life=70), {"every": 3}, (None, 70, True, False)),
        (Settings(exact=True), {"window": 9}, (9, None, False, True)),
        (Settings(exact=True), {"window": None}, (None, None, True, False)),
        (Settings(exact=True), {"half_life": 70}, (None, 70, True, False)),
    ],
)
def test_a_config_can_be_tried_with_another_method(rows, before, changes, expected):
    config = calibrate(NAMES, [rows], before).config
    tried = with_changes(config, **changes)
    assert method(tried) == expected
    assert [c.scale for c in tried.channels] == [c.scale for c in config.channels]


@pytest.mark.parametrize("with_config", [False, True])
def test_a_setting_is_tried_without_writing_a_config(command, write_log, rows, with_config):
    log = write_log(rows)
    command("calibrate", log, "-o", CONFIG, "--alarm", "temp", "rh", -1, 0)
    written = CONFIG.read_bytes()
    flags = ["--window", 70, "--every", 500, "--exact", "--pair", "LUX", "te", "--format", "jsonl"]
    records = command("validate", log, *flags, *["--config", CONFIG] * with_config).records
    assert [(r["sample"], r["x"], r["y"], r["n"]) for r in records] == [
        (sample, "lux", "temp", 70) for sample in (500, 1000, 1250)
    ]
    assert records[0]["kendall"] == pytest.approx(records[0]["scipy_kendall"], abs=1e-6)
    assert CONFIG.read_bytes() == written


def test_all_past_samples_with_no_config_follow_a_drift(command, write_log):
    random = np.random.default_rng(2)
    log = write_log((np.arange(5000)[:, None] / 200 + random.normal(0, 3, (5000, 2))).round(3))
    done = command("validate", log, "--window", "all", "--every", 1000, "--tolerance", 0.02)
    assert "all past samples, cutpoints that follow the signal" in done.said
    assert "Passed: every record" in done.said


@pytest.mark.parametrize(
    ("settings", "failures"),
    [
        (Settings(window=None), 1),
        (Settings(window=None, following=True), 13),
        (Settings(half_life=500, fixed=True), 13),
    ],
)
def test_only_fixed_all_past_cutpoints_excuse_early_coarse_records(rows, settings, failures):
    validation = Validation(Replay(calibrate(NAMES[:2], [rows[:, :2]], settings).config))
    for sample in range(13):
        wrong = {"spearman": 0.9, "kendall": 0.9, "scipy_spearman": 0.1, "scipy_kendall": 0.1}
        validation.pairs[0].add({"sample": sample, "coarse": True, **wrong})
    assert validation.failures(0.05) == failures


def test_a_missing_sample_ages_the_ones_before_it():
    x = np.concatenate([np.arange(2000.0), np.full(100, np.nan)])
    assert fading_correlations(x, x, 100) == pytest.approx((round(100 / np.log(2) / 2), 1, 1))


def test_readings_that_have_faded_from_a_half_life_call_for_no_answer(rows):
    rows = rows[:, :2].copy()
    rows[200:600, 0], rows[800:1200, 1] = np.nan, 50
    config = uncalibrated(NAMES[:2], rows, Settings(half_life=20, every=10))
    validation = Validation(Replay(config)).run([rows])
    assert 30 < len(validation.pairs[0].faded) < 70
    errors = Errors.of(validation.pairs)
    assert (errors.unanswered, max(errors.mean.values()) < 0.01) == (0, True)


def test_a_sparse_channels_rounded_weights_are_not_taken_for_lost_readings():
    rows = np.random.default_rng(0).integers(0, 9, (8000, 2)) / 1
    rows[np.arange(8000) % 256 > 0, 1] = np.nan
    config = uncalibrated("ab", rows, Settings(half_life=20_000, every=8000))
    assert Validation(Replay(config)).run([rows]).pairs[0].compared()


def test_exact_errors_are_legible_and_held_to_a_millionth(command, write_log, rows):
    done = command("validate", write_log(rows), "--exact", "--report", "report.html")
    assert re.search(r"Kendall: mean error 0\.\d\d ppm, worst 0\.\d\d ppm", done.said)
    assert "Passed: every record is within 1 ppm of SciPy." in done.said
    assert Path("report.html").read_text(encoding="utf-8").count("<img") == 4


@pytest.mark.parametrize(("scale", "passes"), [(1000, True), (3, False)])
def test_an_exact_window_may_owe_only_a_small_error_to_its_scale(scale, passes):
    rows = np.random.default_rng(3).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 1500)
    config = uncalibrated(NAMES[:2], rows, Settings(exact=True, every=500))
    config.channels[0].scale = scale
    validation = Validation(Replay(config)).run([rows])
    assert validation.pairs[0].rounded == [0, 1, 2]
    assert validation.passed(1e-6) is passes


def test_a_wrong_exact_record_is_not_put_down_to_rounding(rows, monkeypatch):
    run = Replay(uncalibrated(NAMES[:2], rows[:, :2], Settings(exact=True, every=500)))
    records = run.records
    monkeypatch.setattr(
        run, "records", lambda log: (r | {"kendall": r["kendall"] + 3e-6} for r in records(log))
    )
    assert Validation(run).run([rows[:, :2]]).failures(1e-6) == 3


def test_the_pump_log_is_exact(command):
    done = command("validate", real_log("pump-skab.csv"), "--exact", "--every", 1000)
    assert "Passed: every record is within 1 ppm" in done.said


def test_a_half_life_is_checked_against_weighted_values(rows):
    config = calibrate(NAMES, [rows], Settings(half_life=100)).config
    assert max(Errors.of(Validation(Replay(config)).run([rows]).pairs).mean.values()) < 0.01


def wide(channels, **settings):
    rows = np.random.default_rng(0).normal(size=(200, channels))
    return calibrate([f"s{k}" for k in range(channels)], [rows], Settings(**settings)).config


@pytest.mark.parametrize(
    ("channels", "settings", "flags"),
    [
        (2, {"window": 200}, "--window 200 --exact"),
        (2, {"every": 1}, "--window 1000"),
        (2, {"every": 1, "fixed": True}, "--window 1000"),
        (8, {}, "--window 1000 --exact"),
        (2, {"window": 60_000}, "--half-life 20794"),
        (2, {"half_life": 10**7}, "--half-life 10000000"),
        (2, {"window": None}, "--window all --follow"),
    ],
)
def test_what_is_recommended(channels, settings, flags):
    assert costs.recommend(costs.method_costs(wide(channels, **settings)))[0].method.flags == flags


def test_a_slow_board_has_time_for_exact_results_at_every_sample():
    assert costs.recommend(costs.method_costs(wide(2, every=1)), rate=1)[0].method.exact


def test_each_methods_ram_is_that_of_the_config_that_its_flags_give(command, write_log, rows):
    log = write_log(rows[:, :2])
    for cost in costs.method_costs(
        calibrate(NAMES[:2], [rows[:, :2]], Settings(bins=20)).config, 20
    ):
        bins = ["--bins", 20] * (not cost.method.exact)
        command("calibrate", log, "-o", CONFIG, *cost.method.flags.split(), *bins)
        assert load_config(CONFIG).bytes_needed() == cost.ram


def test_short_of_ram_the_advice_is_fewer_pairs_or_exact(command, write_log):
    log = write_log(np.random.default_rng(0).normal(size=(200, 10)), tuple("abcdefghij"))
    done = command("calibrate", log, "-o", CONFIG)
    advice = costs.ram_advice(load_config(CONFIG))
    assert advice in done.said
    assert "--pair" in advice and "--exact" in advice and "--fixed" not in advice
    *shown, to_paste = done.stdout.splitlines()
    assert max(map(len, shown)) <= 80 and to_paste.startswith("rankcorr calibrate")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--window 50 --half-life 50", "two ways to forget"),
        ("--exact --half-life 50", "it needs a window"),
        ("--exact --window all", "it needs a window"),
        ("--half-life 19", "--half-life must be from 20 to "),
        ("--every 0", "--every must be from 1"),
        ("--window 10min", "--window"),
        ("--pair temp co2", '--pair names "co2", which is not a channel'),
        ("--pair temp TEMP", '--pair names "temp" twice'),
    ],
)
@pytest.mark.parametrize("name", ["replay", "validate", "calibrate -o c.json"])
def test_a_setting_that_cannot_be_is_refused(command, write_log, rows, name, flags, message):
    done = command(*name.split(), write_log(rows[:50]), *flags.split())
    assert (done.returncode, done.stdout, CONFIG.exists()) == (2, "", False)
    assert message in done.stderr
