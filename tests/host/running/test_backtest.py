"""What `replay` says of alarms and of failing sensors."""

import csv
import io

import numpy as np
import pytest


@pytest.fixture
def pair():
    random = np.random.default_rng(4)
    return (random.normal(size=(3000, 1)) + random.normal(0, 0.1, (3000, 2))).round(3)


@pytest.fixture
def replay(command, write_log, pair):
    flags = ("--window", 100, "--every", 10, "--alarm", "a", "b", 0.9, 1)
    command("calibrate", write_log(pair, "ab"), "-o", "c.json", *flags)
    return lambda rows, *flags: command(
        "replay", write_log(rows, "ab"), "--config", "c.json", *flags
    )


def test_the_back_test_gives_each_alarms_span_and_share(replay, pair):
    pair[1000:1500, 1] *= -1
    pair[2600:, 1] = np.nan
    done = replay(pair, "--format", "jsonl")
    in_alarm = [record["sample"] for record in done.records if record["alarm"]]
    raised, cleared = in_alarm[0], max(sample for sample in in_alarm if sample < 2000) + 10
    again = min(sample for sample in in_alarm if sample > 2000)
    assert 1000 < raised < 1100 and 1500 < cleared < 1650 and 2600 < again < 2700
    share = (cleared - raised + 3000 - again) / 3000
    assert done.stderr.splitlines()[-5:] == [
        f"Alarm for a and b outside 0.9 to 1: raised 2 times, for {share:.1%} of the log.",
        f"  raised at sample {raised:,}: low",
        f"  cleared at sample {cleared:,}",
        f"  raised at sample {again:,}: few samples",
        "  still raised at the end of the log",
    ]
    sheet = list(csv.DictReader(io.StringIO(replay(pair, "--format", "csv").stdout)))
    assert (sheet[120]["alarm"], sheet[120]["reason"], sheet[0]["alarm"]) == (
        "true",
        "low",
        "false",
    )
    assert replay(pair).stdout.count("ALARM") == len(in_alarm)


def test_a_log_too_short_to_raise_an_alarm_does_not_count_as_quiet(replay, pair):
    assert "outside 0.9 to 1: never raised." in replay(pair[:120]).said
    assert "raised once" in replay(pair[:120] * [1, -1]).said
    assert "not tested, because it waits" in replay(pair[:119] * [1, -1]).said


@pytest.mark.parametrize(("value", "news"), [(np.nan, "has gone missing"), (0.5, "is stuck")])
def test_a_failed_channel_is_named_without_any_alarm(command, write_log, pair, value, news):
    pair[1000:, 1] = value
    done = command("replay", write_log(pair, "ab"), "--window", 300)
    assert done.stderr.count(f'"b" {news}') == 1
    assert '"a" ' + news not in done.stderr
    assert done.stdout.split()[-1] == news.split()[-1]


def test_a_value_on_too_few_samples_is_marked(command, write_log, pair):
    pair[1000:, 1][np.arange(2000) % 50 > 0] = np.nan
    log = write_log(pair, "ab")
    records = command("replay", log, "--window", 300, "--format", "jsonl").records
    assert ("few" in records[5], records[-1]["few"], records[-1]["n"]) == (False, True, 6)
    assert command("replay", log, "--window", 300).stdout.split()[-1] == "few"
