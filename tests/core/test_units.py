"""Real units in a user's own program: floats, error codes and an alarm's band."""

import itertools
import json

import pytest

from rankcorr import Bank, Channel, Correlator, ExactCorrelator
from rankcorr.alarm import Alarm
from rankcorr_formats.config import Config
from rankcorr_node.replay import Player
from support import checked
from support.reference import results

SAMPLES = [
    (k * 37 % 101, (k * 37 % 101) * (1 if k % 900 < 450 else -1) + k % 7) for k in range(1800)
]


@pytest.mark.parametrize(
    "make",
    [lambda x, y: Correlator(x, y, window=9), lambda x, y: ExactCorrelator(9, x, y)],
    ids=["binned", "exact"],
)
def test_update_units_scales_each_channel(make):
    c = make(Channel(scale=100), None)
    for sample in ((21.51, 40.2), (21.52, 41.4), (21.53, 41.6), (float("nan"), 9), (21.5, None)):
        c.update_units(*sample)
    assert (c.samples, c.n, c.kendall_ppm()) == (5, 3, 1_000_000)
    with pytest.raises(TypeError, match="must be a number"):
        c.update_units("21.5", 1)
    assert c.samples == 5


def test_a_float_is_pointed_to_update_units_and_scale():
    with pytest.raises(TypeError, match=r"not 40\.2. Use update_units .*scale=100"):
        Correlator().update(21.5, 40.2)


@pytest.mark.parametrize("steps", [{}, {"change": True}, {"delay": 2}, {"valid": (-200, 90)}])
def test_an_error_code_is_a_missing_reading(steps):
    core, codes = checked.core, {3: -127, 5: 0, 11: 1 << 29}
    coded = core.ExactCorrelator(50, core.Channel(missing=list(codes.values()), **steps))
    plain = ExactCorrelator(50, Channel(**steps))
    for k, (x, y) in enumerate(SAMPLES[:99]):
        coded.update(codes.get(k % 13, x + 1), y)
        plain.update(None if k % 13 in codes else x + 1, y)
        assert results(coded) == results(plain)


@pytest.mark.parametrize("missing", [-127, [-127.5], ["0"], [1 << 30]])
def test_error_codes_are_checked(missing):
    with pytest.raises((TypeError, ValueError), match=r"missing must|an error code must"):
        Channel(missing=missing)


def test_only_a_config_with_error_codes_needs_version_3():
    def config(**keys):
        return Config({"version": 3, "channels": [{"name": "a", **keys}, {"name": "b"}]})

    made = [config(), config(delay=1), config(missing=[0]), config(missing=[0, 85])]
    assert [one.to_dict()["version"] for one in made] == [1, 2, 3, 3]
    assert len({one.identity() for one in made}) == 4
    assert Config(made[3].to_dict()).channels[0].missing == [0, 85]


@pytest.mark.parametrize("method", [{"window": 200}, {"window": None, "half_life": 60}])
def test_an_alarm_is_raised_and_cleared_when_the_nodes_is(method):
    channels = [{"name": "x"}, {"name": "y", "delay": 101}]
    alarms = [{"pair": ["x", "y"], "low": 0.5}]
    config = {"version": 2, "every": 10, "channels": channels, "alarms": alarms, **method}
    lines = []
    node = Player(json.dumps(config), write=lines.append)
    node.feed(b"".join(v.to_bytes(4, "little", signed=True) for pair in SAMPLES for v in pair))
    expected = [json.loads(line)["alarm"] for line in lines]

    c = Correlator(None, Channel(delay=101), every=10, **method)
    alarm = c.alarm(low=0.5)
    raised = [c.update(*sample) or alarm.check() for sample in SAMPLES]
    assert raised[9::10] == expected
    assert not raised[0] and sum(a != b for a, b in itertools.pairwise(raised)) >= 3


def test_an_alarm_counts_reports_and_not_calls_and_starts_again_with_its_pair():
    bank = Bank([None, None], window=5)
    alarm = bank.pairs[0].alarm(-0.5, 0.5)
    for k in range(5):
        bank.update((k, k))
    assert [alarm.check() for _ in range(9)] == [False] * 9
    assert [bank.update((k, k)) or alarm.check() for k in (5, 6)] == [False, True]
    assert alarm.reason == "high"
    bank.reset()
    assert not alarm.check()


def test_millionths_and_plain_units_are_not_confused(capsys):
    with pytest.raises(ValueError, match="within -1 to 1"):
        Correlator().alarm(500_000, 900_000)
    Alarm(0, 900_000)
    assert not capsys.readouterr().out
    Alarm(0, 1)
    assert "pair.alarm(low, high)" in capsys.readouterr().out
