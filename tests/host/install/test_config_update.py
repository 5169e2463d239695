"""What a deploy keeps of the board's settings, and what it says."""

import json

import pytest

from rankcorr_formats.config import Config
from rankcorr_host.install import config_update
from support.running import rankcorr

NODE = {"rate": 250, "name": "pump", "checkpoint_s": 60}
PINS, SENSOR = {"pins": {"a": 26, "b": 27}}, {"sensor": "probe.read"}
ALARM = {"pair": ["b", "a"], "low": 0.5, "pin": 15}


def config(names="ab", steps=(), **keys):
    channels = [{"name": name} for name in names]
    channels[0].update(steps)
    return Config({"version": 2, "channels": channels, **keys})


def succeed(*arguments):
    done = rankcorr(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stderr


def test_record_calibrate_and_deploy_keep_the_boards_settings(plug_in, installed, deploy, tmp_path):
    log, path = tmp_path / "log.csv", tmp_path / "config.json"
    board = plug_in(installed)
    deploy(board, config(node=NODE | PINS, alarms=[ALARM]))
    succeed("record", board.port, "-o", log, "--count", 100)
    succeed("calibrate", log, "-o", path, "--window", 500, "--every", 50)
    told = succeed("deploy", "--port", board.port, "--config", path)
    now = json.loads(board.files()["rankcorr.json"])
    assert (now["node"], now["alarms"], now["window"]) == (NODE | PINS, [ALARM], 500)
    aside = ("Found", "Compiling", "The firmware", "RAM", "The node is running")
    assert [line for line in told.splitlines() if not line.startswith(aside)] == [
        "Kept from the board (--fresh keeps nothing):",
        "  rate: 250 Hz",
        "  name: pump",
        "  checkpoints: every 60 s",
        "  pin of a: GPIO 26",
        "  pin of b: GPIO 27",
        "  alarm for a and b: 0.5 to 1, pin 15",
        "Changed:",
        "  method: a window of 500, cutpoints that follow the signal (was a window of 1,000, "
        "cutpoints that follow the signal)",
        "  reports: every 50 (was every 100)",
        "  scale or cutpoints: new for a, b",
        "  counts: start again, since the checkpoint is of the old config",
        "The config that was on the board is now its /rankcorr.previous.json.",
        "The config runs at 250 Hz, a window of 500 (2 s), a report every 200 ms.",
    ]


def test_with_no_config_the_board_keeps_its_own_unless_it_is_fresh(plug_in, installed):
    board = plug_in(installed)
    assert "200 Hz" in succeed("deploy", "--port", board.port)
    assert board.files() == installed
    assert "rate: 100 Hz (was 200 Hz)" in succeed("deploy", "--port", board.port, "--fresh")


@pytest.mark.parametrize("content", [b"", b"{", b"\xff\xfe{\0", b'{"version": 9}'])
def test_a_config_that_cannot_be_read_is_set_aside(plug_in, installed, deploy, content):
    board = plug_in(installed | {"rankcorr.json": content})
    assert deploy(board) and "warning: nothing is kept" in deploy.told
    assert board.files() == installed | {"rankcorr.previous.json": content}


@pytest.mark.parametrize(
    ("before", "names", "given", "after"),
    [
        (
            NODE,
            "ab",
            {"rate": 100, "checkpoint_s": None},
            NODE | {"rate": 100, "checkpoint_s": None},
        ),
        (SENSOR, "ab", {}, SENSOR),
        (SENSOR, "ba", {}, {}),  # its values would go to the wrong channels
        (SENSOR, "ab", PINS, PINS),
        (PINS, "ab", SENSOR, SENSOR),
        (PINS, "cb", {"pins": {"c": 28}}, {"pins": {"b": 27, "c": 28}}),
        (PINS, "ab", {"pins": {"a": 27}}, {"pins": {"a": 27}}),
    ],
)
def test_the_config_wins_and_the_board_fills_in(before, names, given, after):
    assert (
        config_update.with_kept_settings(config(names, node=given), config(node=before)).node
        == after
    )


@pytest.mark.parametrize(
    "new",
    [
        config("ac"),
        config("abc", pairs=[["a", "c"]]),
        config(steps={"change": True}),
        config(window=100),  # which can never hold the alarm's fewest samples
        config("abc", alarms=[{"pair": ["a", "c"], "low": 0}]),
    ],
)
def test_an_alarm_that_cannot_stay_is_warned_of(new):
    earlier = config(alarms=[ALARM | {"fewest": 400}])
    result = config_update.with_kept_settings(new, earlier)
    assert result.to_dict() == new.to_dict()
    assert "loses its alarm for a and b" in config_update.describe_changes(earlier, result)[-1]


def test_a_preparation_that_goes_is_warned_of():
    earlier = config(steps={"delay": 12})
    result = config_update.with_kept_settings(config(), earlier)
    assert result.identity() == config().identity()
    assert "a was held back by 12 samples" in config_update.describe_changes(earlier, result)[-1]
    assert config_update.describe_changes(earlier, earlier) == []
