"""The settings that `calibrate` takes beside the method, and keeps when it runs again."""

import json
from pathlib import Path

import numpy as np
import pytest

CONFIG = Path("c.json")
EVERYTHING = (
    "--pair temp rh --pair rh lux --alarm rh temp -1 -0.2 --valid temp=-inf,26.505 --change rh "
    "--wrap lux=1000 --delay temp=3 --rate 20 --pin temp=26 --pin rh=GP27"
)


@pytest.fixture
def calibrate(command, write_log, rows):
    def run(flags="", rows=rows):
        done = command("calibrate", write_log(rows), "-o", CONFIG, *flags.split())
        done.config = json.loads(CONFIG.read_text()) if CONFIG.exists() else None
        return done

    return run


def steps(config):
    keys = ("scale", "valid", "change", "wrap", "delay")
    return [{key: channel[key] for key in keys if key in channel} for channel in config["channels"]]


def test_flags_in_real_units_become_a_configs_keys(calibrate):
    config = (done := calibrate(EVERYTHING)).config
    assert "20 Hz, a window of 1,000 (50 s)" in done.said
    assert config["pairs"] == [["temp", "rh"], ["rh", "lux"]]
    assert config["alarms"] == [{"pair": ["rh", "temp"], "low": -1, "high": -0.2}]
    assert config["node"] == {"rate": 20, "pins": {"temp": 26, "rh": 27}}
    temp, rh, lux = steps(config)
    assert temp == {"scale": 1000, "valid": [-(2**29), 26505], "delay": 3}
    assert rh == {"scale": 10, "change": True}
    assert lux["wrap"] == 1000 * lux["scale"]


def test_a_plain_config_stays_version_1_and_names_no_rate(calibrate):
    config = calibrate("--pair temp rh").config
    assert (config["version"], "node" in config) == (1, False)


def test_calibrating_again_keeps_everything_and_says_so(calibrate):
    first, again = calibrate(EVERYTHING), calibrate()
    assert again.config == first.config
    for kept in ("rh and lux as a pair", "alarm for temp and rh", '"wrap" for lux', '"rate"'):
        assert kept in again.stderr
    assert "Dropped" not in again.stderr


def test_kept_ends_and_periods_follow_a_new_scale(calibrate, rows):
    calibrate("--valid temp=21,26 --wrap rh=100")
    temp, rh, _ = steps(calibrate(rows=rows + np.array([0.001, 0.01, 0])).config)
    assert (temp["valid"], rh["wrap"]) == ([21_000, 26_000], 10_000)


def test_a_flag_replaces_only_its_own_setting(calibrate):
    config = calibrate(EVERYTHING).config
    config["alarms"][0]["pin"] = 15
    CONFIG.write_text(json.dumps(config))
    done = calibrate("--delay temp=0 --alarm temp rh -0.9 0 --sensor mine.read --exact")
    assert steps(done.config)[0] == {"scale": 1000, "valid": [-(2**29), 26505]}
    assert done.config["alarms"] == [{"pair": ["temp", "rh"], "low": -0.9, "high": 0, "pin": 15}]
    assert done.config["node"] == {"rate": 20, "sensor": "mine.read"}
    assert 'Dropped from c.json: "delay" for temp; the node\'s "pins".' in done.stderr


@pytest.mark.parametrize("flags", ["--pair rh lux", "--column rh --column lux", "--fresh"])
def test_what_is_dropped_is_named(calibrate, flags):
    calibrate("--pair temp rh --alarm temp rh -1 0")
    done = calibrate(flags)
    assert "alarms" not in done.config
    assert "Dropped from c.json: the choice of temp and rh as a pair; the alarm for" in done.stderr


def test_an_alarm_brings_its_pair(calibrate):
    pairs = calibrate("--pair temp rh --alarm lux rh -1 0").config["pairs"]
    assert pairs == [["temp", "rh"], ["lux", "rh"]]


def test_a_mistyped_config_with_alarms_is_not_replaced(calibrate):
    calibrate("--alarm temp rh -1 0")
    CONFIG.write_text(mistaken := CONFIG.read_text().replace('"every"', '"evry"'))
    assert '"alarms" settings would be lost' in calibrate().stderr
    assert CONFIG.read_text() == mistaken
    assert calibrate("--fresh").returncode == 0


def test_a_rate_other_than_the_logs_is_noted(command):
    log = Path("log.csv")
    log.write_text("millis,a,b\n" + "".join(f"{50 * k},{k % 7},{k % 5}\n" for k in range(300)))
    assert "Hz" not in command("calibrate", log, "-o", CONFIG, "--rate", 20).stderr
    noted = command("calibrate", log, "-o", CONFIG, "--rate", 100).stderr
    assert "sampled at 20 Hz and the board will sample at 100 Hz" in noted


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--valid temp=30,20", 'needs the lowest and then the highest valid value, like "temp='),
        ("--valid temp=nan,20", "needs the lowest"),
        ("--valid temp=100,200", '"temp" has no readings once it is valid from 100 to 200'),
        ("--wrap temp", "needs the period"),
        ("--wrap temp=0", "needs the period"),
        ("--delay temp=-2", "on the channel that answers first"),
        ("--delay temp=99999999", "delay"),
        ("--change co2", "The channels are: temp, rh, lux"),
        ("--alarm temp rh 0.9 0.1", "must end in the lowest and then the highest"),
        ("--alarm temp rh 0 1 --alarm rh temp 0 1", "twice"),
        ("--rate 0", '"rate" must be from'),
        ("--rate nan", '"rate" must be from'),
        ("--pin temp=A0", "needs a GPIO number"),
        ("--pin temp=26 --pin rh=26", "Two channels are on one pin"),
        ("--sensor read", "a module and its function"),
        ("--sensor a.b --pin temp=26", "either --pin or --sensor"),
        ("--exact --bins 8", "--exact has no bins"),
        ("--fixed --follow", "opposites"),
    ],
)
def test_a_refusal_names_the_cause_and_writes_nothing(calibrate, flags, message):
    done = calibrate(flags)
    assert (done.returncode, done.stdout, done.config) == (2, "", None)
    assert message in done.stderr
