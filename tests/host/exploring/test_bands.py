"""The bands that `explore` offers, and whether `replay` bears out what it says of them."""

import math

import numpy as np
import pytest

from rankcorr_host.exploring import Recording, advice, explore, read_recording, survey_summary
from rankcorr_host.exploring.bands import FAULTS, try_band
from rankcorr_host.logs import LogOptions
from support.running import real_log

ROWS = 4000
TIME = np.arange(ROWS)
X, ERROR, OTHER = np.random.default_rng(0).normal(size=(3, ROWS)).round(3)
Y = (X + ERROR / 2).round(3)


def surveyed(x, y, labels=None, faulty=None, window=200, every=None):
    log = Recording("log", {"x": x, "y": y}, labels or {})
    return explore(faulty or log, faulty and log, window, every)


def band(*readings, **settings):
    survey = surveyed(*readings, **settings)
    return try_band(survey, survey.findings[0])


def advised(survey):
    """All that is said, and the commands."""
    sections = survey_summary.next_steps(survey, ["log.csv"], LogOptions())
    return " ".join(one.words for one in sections), [one.command for one in sections if one.command]


def replayed(command, survey, found, log, *flags):
    """The records of `replay`, after the closing command with this band."""
    relation = survey.findings[0].relation
    alarm = ("--alarm", relation.x, relation.y, found.low, found.high)
    words = advice.calibrate_command(survey, str(log), LogOptions())
    assert command(*words[1:], *alarm, *flags).returncode == 0
    records = command("replay", log, "--config", "watch.json", "--format", "jsonl").records
    return [record for record in records if (record["x"], record["y"]) == alarm[1:3]]


def test_a_band_is_tried_on_rows_that_it_did_not_learn_from():
    steady = band(X, Y)
    assert (steady.learned_to, steady.trials, steady.healthy_outside) == (2000, 91, 0)
    assert 0.65 <= steady.low <= 0.75 and steady.high == 1 and steady.faulty_outside is None
    assert steady.earned and steady.catches == band(X, Y).catches

    for later in (-X, np.nan, np.where(TIME % 3, np.nan, X)):
        changed = band(X, np.where(TIME < 2000, Y, later))
        assert (changed.low, changed.high, changed.healthy_outside) == (steady.low, 1, 1)
        assert changed.false_alarms == 1 and not changed.earned
    assert band(X, Y, window=1001) is None


def test_labelled_rows_teach_no_band_and_count_against_no_pair():
    fault = (TIME > 500) & (TIME < 1500)
    broken = np.where(fault, OTHER, X + ERROR / 5)
    found = band(X, broken, {"fault": fault})
    assert found.low >= 0.8 and found.healthy_outside == 0 and found.faulty_outside > 0.8
    assert 500 < found.raised_at < 700

    channels = {"a": X, "b": broken, "c": X[::-1], "d": (X + ERROR)[::-1]}
    chosen = advice.pairs_to_watch(
        explore(Recording("log", channels, {"fault": fault}), window=200)
    )
    assert [one.relation.x + one.relation.y for one in chosen] == ["ab", "cd"]


def test_the_faults_are_what_their_names_say():
    readings = np.append(np.nan, X[:999] + 50)
    stuck, dead, noisy, reversed_ = (fault(readings) for fault in FAULTS.values())
    assert set(stuck) == {readings[1]} and np.isnan(dead).all()
    assert np.nanmedian(noisy) == np.nanmedian(readings) == np.nanmedian(reversed_)
    assert np.nanmean((noisy - 50) * (readings - 50)) == pytest.approx(0, abs=0.1)
    assert np.corrcoef(readings[1:], reversed_[1:])[0, 1] == pytest.approx(-1)


@pytest.mark.parametrize(
    ("x", "y", "every", "steps"),
    [
        (X, Y, None, (0, False)),
        (X, np.where(OTHER > 1, np.nan, np.roll(-Y, 30)), 7, (30, False)),
        (np.roll(X, 9) + OTHER.cumsum(), X + ERROR.cumsum(), 33, (-9, True)),
    ],
    ids=["plain", "late with gaps", "changes"],
)
def test_replay_raises_the_alarm_when_explore_says(command, write_log, x, y, every, steps):
    survey = surveyed(x.round(3), y.round(3), every=every, window=201)
    relation, found = survey.findings[0].relation, try_band(survey, survey.findings[0])
    assert (relation.lag, relation.by_changes) == steps and list(found.catches) == list(FAULTS)
    for fault, (samples, sensor, start) in found.catches.items():
        channels = {k: v[: start + found.wait].copy() for k, v in survey.healthy.channels.items()}
        channels[sensor][start:] = FAULTS[fault](channels[sensor][start:]).round(4)
        log = write_log(np.column_stack([*channels.values()]), "xy")
        for flags, slack in ((["--exact"], 0), ([], survey.every)):
            records = replayed(command, survey, found, log, *flags)
            raised = next(record["sample"] for record in records if record["alarm"])
            assert abs(raised - start - samples) <= slack, (fault, flags)


def test_replay_finds_the_same_false_alarms_and_no_catch_rests_on_one(command, write_log):
    y = np.where((TIME > 2900) & (TIME < 2960), -Y, Y)
    survey = surveyed(X, y)
    found = try_band(survey, survey.findings[0])
    records = replayed(command, survey, found, write_log(np.column_stack([X, y]), "xy"), "--exact")
    on = [record["sample"] for record in records if record["alarm"]]
    assert found.false_alarms == len(on) / found.trials > 0.1
    for catch in found.catches.values():
        assert not any(catch.start <= sample <= catch.start + found.wait for sample in on)
    words, commands = advised(survey)
    assert f"No band for x and y: its alarm was on for {found.false_alarms:.0%} of" in words
    assert len(commands) == 1 and "--alarm" not in commands[0]


def test_the_worse_sensor_is_reported():
    catches = band(X, np.roll(Y, 40)).catches  # x is held back, so its fault shows 40 samples later
    assert {catch.sensor for catch in catches.values()} == {"x"}
    assert catches["dead"].samples == band(X, Y).catches["dead"].samples + 40


def test_stuck_and_dead_sensors_earn_nothing_but_a_real_fault_does():
    loose = band(X, OTHER)
    assert [math.isinf(one.samples) for one in loose.catches.values()] == [0, 0, 1, 1]
    assert loose.false_alarms == 0 and not loose.earned

    def against(y, labels):
        return band(X, OTHER, faulty=Recording("bad", {"x": X, "y": y}, labels))

    tied = np.where(TIME < 1000, OTHER, Y)
    for labels in ({}, {"fault": TIME >= 1000}):
        assert against(tied, labels).earned and 1000 < against(tied, labels).raised_at < 1200
    assert not against(ERROR, {}).earned
    assert not against(tied, {"fault": TIME >= 3000}).earned  # it was on before the fault


def test_a_band_is_not_offered_untried():
    words, commands = advised(surveyed(X, Y, window=1000, every=1000))
    assert "No band for x and y: the later healthy rows never stay in it for the 3,000" in words
    assert "takes 4,004 healthy rows" in advised(surveyed(X, Y, window=1001))[0]
    assert "--alarm" not in " ".join(commands)


def test_replay_bears_out_the_pumps_trials(command, write_log):
    survey = explore(read_recording(real_log("pump-skab.csv")), window=300)
    (finding, *_), readings = advice.pairs_to_watch(survey), survey.healthy.channels
    found = try_band(survey, finding)
    for fault, (samples, sensor, start) in found.catches.items():
        channels = {name: values[: start + found.wait].copy() for name, values in readings.items()}
        channels[sensor][start:] = FAULTS[fault](channels[sensor][start:])
        log = write_log(np.column_stack([*channels.values()]), list(channels))
        raised = [one["sample"] for one in replayed(command, survey, found, log) if one["alarm"]]
        assert raised[0] == start + samples


def test_the_pumps_accelerometers_get_no_band():
    words, commands = advised(explore(read_recording(real_log("pump-skab.csv")), window=300))
    assert "No band for Accelerometer1RMS and Accelerometer2RMS: one that fits" in words
    assert commands[0] == commands[1] + " --alarm Current Voltage 0.2 0.65"
