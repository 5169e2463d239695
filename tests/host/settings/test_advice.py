"""What the PC tries is what a board would do, and what the tools advise can be followed."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from rankcorr import Channel, ExactCorrelator
from rankcorr_host.settings.integer_scales import code_readings

CONFIG = Path("c.json")


def stored():
    return json.loads(CONFIG.read_text())


@pytest.fixture
def log(write_log):
    """At 1 Hz. Two unrelated sensors fail together, and a third follows the first."""
    random = np.random.default_rng(3)
    a, b = random.normal(20, 2, (2, 600)).round(2)
    c = (a + random.normal(0, 1, 600)).round(2)
    a[failed := random.random(600) < 0.15] = b[failed] = -127
    columns = np.column_stack([1.7e9 + np.arange(600), a, b, c])
    return write_log(columns, ("time", "a", "b", "c d"))


def test_error_codes_reach_every_channel(command, log):
    done = command("calibrate", log, "-o", CONFIG, "--missing", -127, "--missing", 0)
    assert [channel["missing"] for channel in stored()["channels"]] == [[-12700, 0]] * 3
    assert stored()["version"] == 3 and "a is missing when it reads -127 or 0." in done.said
    assert command("validate", log, "--config", CONFIG).returncode == 0


def test_a_code_is_found_in_a_boards_single_precision_too():
    on_board = round(float(np.float32(-344.67) * np.float32(1e6)))
    assert code_readings([-344.67, 9.9e37], 1e6) == sorted({-344_670_000, on_board}) != [on_board]


def test_calibrating_again_keeps_how_the_log_was_read(command, log):
    command("calibrate", log, "-o", CONFIG, "--missing", -127, "--column", "b", "--column", "a")
    first = stored()
    again = command("calibrate", log, "-o", CONFIG)
    assert stored() == first
    assert "Kept from c.json: --column b --column a; --missing -127." in again.said
    *_, last = command("replay", log, "--config", CONFIG, "--format", "jsonl").records
    assert abs(last["spearman"]) < 0.1
    assert "Dropped from c.json: --column b --column a; --missing -127." in (
        command("calibrate", log, "-o", CONFIG, "--fresh").said
    )


def test_a_log_with_other_columns_still_keeps_the_codes(command, log, write_log, rows):
    command("calibrate", log, "-o", CONFIG, "--missing", -127)
    done = command("calibrate", write_log(rows, name="other.csv"), "-o", CONFIG)
    assert stored()["log"] == {"columns": ["temp", "rh", "lux"], "missing": [-127]}
    assert "Dropped from c.json: --column a --column b --column 'c d'." in done.said


def test_a_code_that_was_added_to_one_channel_is_kept_and_checked(command, log):
    command("calibrate", log, "-o", CONFIG, "--missing", 999)
    config = stored()
    config["channels"][0]["missing"].append(-12700)
    CONFIG.write_text(json.dumps(config))
    assert command("validate", log, "--config", CONFIG).returncode == 0
    assert '"missing" for a' in command("calibrate", log, "-o", CONFIG, "--missing", 85).said
    assert [one["missing"] for one in stored()["channels"][:2]] == [[-12700, 8500], [8500]]


def test_the_recommendation_is_a_whole_command(command, log):
    flags = "--column a --column 'c d' --every 50 --window 100s --missing -127 --alarm a c 0.5 1"
    done = command("calibrate", log, "-o", CONFIG, "--bins", 16, *shlex.split(flags))
    before = stored()
    program, *words = shlex.split(done.stdout.splitlines()[-1])
    assert program == "rankcorr" and "Recommended: this config" in command(*words).said
    assert stored()["exact"]
    for key in ("window", "every", "log", "alarms"):
        assert stored()[key] == before[key]


def test_a_delay_can_be_a_duration(command, log):
    command("calibrate", log, "-o", CONFIG, "--delay", "a=0.5min")
    assert stored()["channels"][0]["delay"] == 30


def test_replay_says_how_it_differs_from_the_config(command, log):
    command("calibrate", log, "-o", CONFIG, "--alarm", "a", "c", 0.5, 1, "--rate", 50)
    said = command("replay", log, "--config", CONFIG, "--pair", "a", "b", "--missing", -127).said
    assert "--pair leaves out a and c d, so their alarm is not tested" in said
    assert "The config lacks --missing -127" in said
    assert "sampled at 1 Hz and the board will sample at 50 Hz" in said
    said = command("replay", log, "--config", CONFIG, "--pair", "c", "a").said
    assert "leaves out" not in said and "lacks" not in said


@pytest.mark.parametrize(("low", "blind"), [(-0.3, True), (0.2, False)])
def test_a_band_around_zero_is_called_blind(command, log, low, blind):
    done = command("calibrate", log, "-o", CONFIG, "--alarm", "a", "c", low, 0.65)
    assert ("cannot see their relation vanish" in done.said) == blind


@pytest.mark.parametrize("checker", ["replay", "validate"])
@pytest.mark.parametrize(
    ("flags", "advised"),
    [("--fixed", "--follow and"), ("", "with --exact"), ("--half-life 99", "with a --window")],
)
def test_the_remedy_for_coarse_values_fits_the_setting(command, log, checker, flags, advised):
    command("calibrate", log, "-o", CONFIG, "--bins", 4, *flags.split())
    said = command(checker, log, "--config", CONFIG).said
    assert advised in said and ("--follow" in said) == (flags == "--fixed")


def test_a_boards_name_checkpoints_and_led_need_no_editor(command, log):
    flags = "--name pump --checkpoint 10min --alarm a c 0.5 1 --alarm-pin GP15"
    command("calibrate", log, "-o", CONFIG, *flags.split())
    assert stored()["node"] == {"name": "pump", "checkpoint_s": 600}
    assert stored()["alarms"][0]["pin"] == 15
    command("calibrate", log, "-o", CONFIG, "--checkpoint", 0, "--alarm-pin", 2)
    assert stored()["node"] == {"name": "pump", "checkpoint_s": None}
    assert stored()["alarms"][0]["pin"] == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--checkpoint 5", "--checkpoint must be 0, or from 10"),
        ("--checkpoint soon", "--checkpoint must be"),
        ("--alarm-pin 2", "needs an alarm"),
        ("--alarm a b 0.5 1 --alarm-pin LED", "needs a GPIO number"),
        ("--alarm a b 0.5 1 --alarm-pin 26 --pin a=26", "is a channel's pin"),
        ("--name=", '"name" in "node" must be text'),
    ],
)
def test_a_wrong_board_setting_is_refused(command, log, flags, message):
    done = command("calibrate", log, "-o", CONFIG, *flags.split())
    assert done.returncode == 2 and message in done.said and not CONFIG.exists()


def test_several_logs_go_through_every_command(command):
    cases = Path(__file__).parents[1] / "logs" / "cases"
    logs = [cases / "feed_air.csv", cases / "feed_damp.csv"]
    _, *words = shlex.split(command("explore", *logs).stdout.splitlines()[-1])
    assert command(*words, "--window", 30, "--exact").returncode == 0
    *_, last = command("replay", *logs, "--config", "watch.json", "--format", "jsonl").records
    assert (last["x"], last["y"], last["spearman"]) == ("feed_air", "feed_damp", -0.898209)
    assert command("validate", *logs, "--report", "report.html").returncode == 0
    assert "is an input" in command("replay", *logs, "--snapshot", logs[1]).said


def test_merge_opens_what_a_program_saved(command):
    c = ExactCorrelator(9, Channel(name="temp"))
    for sample in ((1, 2), (2, 4), (3, 3)):
        c.update(*sample)
    c.save("state.bin")
    (record,) = command("merge", "state.bin", "--format", "jsonl").records
    assert (record["x"], record["y"], record["spearman"]) == ("temp", "y", 0.5)


def test_one_of_explores_commands_can_follow_another(command, log):
    command("calibrate", log, "-o", CONFIG, "--rate", 1)
    again = command("calibrate", log, "-o", CONFIG, "--rate", 1, "--column", "a", "--column", "b")
    assert again.returncode == 0
    assert stored()["node"] == {"rate": 1}


def test_a_slow_relation_gets_a_band_that_holds(command, write_log):
    random = np.random.default_rng(0)
    rows = np.sin(np.arange(6000) / 40)[:, None] + random.normal(0, 0.15, (6000, 2))
    said = command("explore", write_log(rows.round(3)), "--window", 500).said
    assert "trend" in said and "--alarm temp rh 0.8 1" in said and "--step" in said


def test_no_rate_is_advised_that_a_board_would_refuse(command, write_log):
    days = np.arange(99)
    daily = write_log(np.column_stack([1.7e9 + 86400 * days, days % 7, days % 5]), ("time", *"ab"))
    said = command("calibrate", daily, "-o", CONFIG, "--rate", 1).said
    assert "will sample at 1 Hz" in said and "with --rate" not in said


def test_fresh_replaces_a_config_whose_log_section_is_wrong(command, log):
    command("calibrate", log, "-o", CONFIG, "--missing", -127)
    CONFIG.write_text(json.dumps(stored() | {"log": {"missing": "none", "period_s": "1"}}))
    assert '"log.missing"' in command("calibrate", log, "-o", CONFIG).said
    assert command("calibrate", log, "-o", CONFIG, "--fresh").returncode == 0
