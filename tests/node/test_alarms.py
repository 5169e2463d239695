"""An alarm is raised when it should be and no sooner, alike on a board and in a replay."""

import json

import numpy as np
import pytest

from rankcorr import Channel
from rankcorr.alarm import Alarm
from rankcorr_formats import FormatError
from rankcorr_formats.alarm_settings import too_few
from rankcorr_formats.config import Config
from rankcorr_formats.record import decode
from rankcorr_node.replay import MISSING, Player
from rankcorr_node.state import Watch
from support.running import real_log

BAND = {"pair": ["a", "b"], "low": 0.5}
METHODS = {
    "window": {"window": 100},
    "exact": {"window": 100, "exact": True},
    "half-life": {"half_life": 50},
}


def config(alarm=BAND, names=("a", "b"), **keys):
    channels = [{"name": name} if isinstance(name, str) else name for name in names]
    return {"version": 2, "every": 10, "channels": channels, "alarms": [alarm], **keys}


def replayed(data, rows):
    lines = []
    replay = Player(json.dumps(data), lines.append)
    replay.feed(np.nan_to_num(np.array(rows, float), nan=MISSING).astype("<i4").tobytes())
    replay.finish()
    return [decode(line) for line in lines]


def changes(pairs):
    """The sample and the reason of each report at which the alarm was raised or cleared."""
    before = [False] + [pair["alarm"] for pair in pairs]
    changed = [pair for pair, was in zip(pairs, before, strict=False) if pair["alarm"] != was]
    return [(pair["sample"], pair.get("reason")) for pair in changed]


def story(*chapters):
    """Rows in which b follows a, but for the faults: each chapter is a length and b's function."""
    functions = [function for length, function in chapters for _ in range(length)]
    return [[k * 37 % 101, function(k * 37 % 101)] for k, function in enumerate(functions)]


def same(a):
    return a


def reverse(a):
    return -a


def dead(a):
    return None


@pytest.mark.parametrize(
    ("values", "reasons"),
    [
        ([0, 0, 3, 0, 0, 3], "......"),
        ([0, 0, 0, 9, None, 3], "..lhnn"),
        ([0, 9, None], "..n"),
        ([2, 2, 2, 8, 8, 8], "......"),
        ([0, 0, 0, 2, 2, 2, 8, 8, 8], "..lllllll"),
        ([0, 0, 0, 3, 3, 2, 3, 7, 3, 0], "..llllll.."),
    ],
    ids=["not in a row", "latest", "mixed", "the ends are inside", "in the margin", "clears"],
)
def test_the_rule(values, reasons):
    alarm = Alarm(200_000, 800_000, margin_ppm=100_000)
    found = ""
    for value in values:
        was = alarm.active
        assert alarm.judge(value and value * 100_000, 10) == (alarm.active != was)
        found += (alarm.reason or ".")[0]
    assert found == reasons


def test_a_perfect_correlation_clears_a_band_that_ends_at_one():
    alarm = Alarm(990_000, 1_000_000, reports=1)
    assert alarm.judge(1_000_000, 1) and alarm.reason == "few samples"
    assert alarm.judge(1_000_000, 2) and not alarm.active


@pytest.mark.parametrize("band", [(5, 5), (0, 1_000_001), (-1_000_001, 0), (0, 10, 3, 5)])
def test_a_band_that_could_never_clear_is_refused(band):
    with pytest.raises(ValueError, match="a band must rise"):
        Alarm(*band)


@pytest.mark.parametrize(
    ("keys", "raised"),
    [
        *((keys, 120) for keys in METHODS.values()),
        ({"window": None}, 1020),
        ({"window": 100, "names": [{"name": "a", "delay": 101}, "b"]}, 230),
        ({"window": 100, "names": [{"name": name, "change": True} for name in "ab"]}, 130),
        ({"window": 100, "alarm": BAND | {"warm_up": 20, "reports": 1}}, 20),
    ],
)
def test_an_alarm_waits_for_the_window_to_fill(keys, raised):
    assert changes(replayed(config(**keys), story((1100, reverse)))) == [(raised, "low")]


def test_a_fault_can_make_a_relation():
    rows = story((200, lambda a: a * 29 % 53), (200, same))
    data = config({"pair": ["b", "a"], "low": -0.4, "high": 0.4}, window=100)
    ((sample, reason),) = changes(replayed(data, rows))
    assert 200 < sample <= 320 and reason == "high"


@pytest.mark.parametrize("keys", [*METHODS.values(), {"window": None}], ids=[*METHODS, "all-past"])
def test_a_dead_sensor_is_named_and_raises_the_alarm_until_it_is_back(keys):
    pairs = replayed(config(**keys), story((1100, same), (200, dead), (200, same)))
    (raised, reason), (cleared, _) = changes(pairs)
    assert 1100 < raised <= 1220 and reason == "few samples" and 1300 < cleared <= 1400
    named = [pair["sample"] for pair in pairs if pair.get("missing") == ["b"]]
    assert named == list(range(1200, 1301, 10))
    assert not any("stuck" in pair for pair in pairs)


def test_channels_are_named_with_no_alarm_and_an_invalid_reading_is_missing():
    names = ["a", "b", {"name": "c", "valid": [0, 80]}]
    rows = [[k, min(k, 100) if k % 2 else None, k if k < 50 else 85] for k in range(400)]
    pairs = replayed(config(names=names, window=200, every=100) | {"alarms": []}, rows)
    found = [[pair.get(key) for key in ("alarm", "missing", "stuck")] for pair in pairs[2::3]]
    assert found == [[None, None, None], *[[None, ["c"], None]] * 2, [None, ["c"], ["b"]]]


@pytest.mark.parametrize(("window", "missing", "stuck"), [(None, 100, 1000), (30, 30, 30)])
@pytest.mark.parametrize("onset", [40, 41, 49])
def test_a_channel_is_never_named_early_and_at_most_20_samples_late(window, missing, stuck, onset):
    watch = Watch([Channel()] * 3, window)
    found = []
    for k in range(1, 1100):
        watch.update([k, k if k <= onset else None, min(k, onset + 1)])
        found.append(watch.troubles())
    moving, silent, still = zip(*found, strict=True)
    assert not any(moving) and (silent[-1], still[-1]) == ("missing", "stuck")
    assert 0 <= silent.index("missing") + 1 - onset - missing <= 20
    assert 0 <= still.index("stuck") + 1 - onset - stuck <= 20


def test_the_end_of_a_log_is_reported_and_decides_nothing():
    pairs = replayed(config(window=100), story((115, reverse)))
    assert (pairs[-1]["sample"], pairs[-1]["alarm"]) == (115, False)


@pytest.mark.parametrize(
    ("arguments", "few"),
    [
        ((9, 9, 1000), True),
        ((10, 20, 1000), False),
        ((499, 5000, 1000), True),
        ((500, 5000, 1000), False),
        ((5, 5000, 5), False),
        ((24, 5000, None, 50), True),
        ((600, 5000, None), False),
    ],
)
def test_too_few(arguments, few):
    assert too_few(*arguments) == few


@pytest.mark.parametrize(
    ("alarm", "message"),
    [
        ("a", 'it needs two names in "pair"'),
        ({"pair": ["a", "c"]}, '["a", "c"] is not a pair of this config'),
        (BAND | {"hgih": 1}, 'unknown key "hgih"'),
        (BAND | {"high": 0.5}, '"low" must be below "high"'),
        (BAND | {"high": 95}, '"high" must be a number from -1 to 1, not 95'),
        (BAND | {"low": float("nan")}, '"low" must be a number'),
        (BAND | {"margin": 0.5}, '"margin" leaves no value'),
        (BAND | {"reports": 0}, '"reports" must be a whole number from 1'),
        (BAND | {"fewest": 1001}, '"fewest" must be a whole number from 0 to 1000'),
        (BAND | {"pin": "LED"}, '"pin" must be a whole number'),
    ],
)
def test_a_mistake_is_named(alarm, message):
    with pytest.raises(FormatError, match='entry 1 of "alarms"') as raised:
        Config(config(alarm))
    assert message in str(raised.value)


def test_alarms_are_written_back_and_are_no_part_of_the_identity():
    plain, watched = Config(config() | {"alarms": []}), Config(config())
    assert (watched.to_dict()["version"], watched.to_dict()["alarms"]) == (2, [BAND])
    assert plain.to_dict()["version"] == 1 and plain.identity() == watched.identity()
    with pytest.raises(FormatError, match="the same pair"):
        Config(config() | {"alarms": [BAND, {"pair": ["b", "a"]}]})


PLAY = """
import json
with open("/rows") as file:
    rows = json.load(file)
told = []
def tell(alarm):
    told.append([node.bank.samples, alarm.reason, board.outputs[15]])
node = Node(sensor=lambda: rows[node.bank.samples], on_alarm=tell, console={console})
{before}
node.run({samples})
result(told=told, pin=board.outputs[15])
"""


def play(board, data, rows, samples=None, before="", console=True):
    (board.flash / "rankcorr.json").write_text(json.dumps(data))
    (board.flash / "rows").write_text(json.dumps(rows))
    return board.run(PLAY.format(samples=samples or len(rows), before=before, console=console))


@pytest.mark.parametrize("keys", METHODS.values(), ids=METHODS)
def test_a_board_decides_as_a_replay_does(board, keys):
    data = config(BAND | {"pin": 15}, **keys)
    rows = story((150, same), (150, reverse), (300, same), (150, dead), (150, same))
    expected = replayed(data, rows)
    out = play(board, data, rows)
    assert [pair | {"seq": 0} for pair in out.of("pair")] == [p | {"seq": 0} for p in expected]
    assert [reason for _, reason in changes(expected)] == ["low", None, "few samples", None]
    told = [[sample, reason, int(bool(reason))] for sample, reason in changes(expected)]
    assert out.result["told"] == play(board, data, rows, console=False).result["told"] == told
    assert out.status["bands"] == [[0, 1, 0.5, 1]]


def test_asking_for_reports_raises_nothing_and_reset_clears(board):
    data = config(BAND | {"pin": 15}, window=100)
    before = "at(1.05, b'report\\n' * 3)\nat(1.5, b'reset\\n')"
    out = play(board, data, story((160, reverse)), 155, before)
    assert out.result["told"] == [[120, "low", 1], [0, None, 0], [120, "low", 1]]


def test_a_shared_pin_is_high_while_any_of_its_alarms_is(board):
    data = config(names="abc", window=100)
    data["alarms"] = [{"pair": ["a", name], "low": 0.5, "pin": 15} for name in "bc"]
    b, c = story((200, reverse), (400, same)), story((400, reverse), (200, same))
    rows = [[*first, second[1]] for first, second in zip(b, c, strict=True)]
    told = play(board, data, rows).result["told"]
    assert [entry[1:] for entry in told] == [["low", 1], ["low", 1], [None, 1], [None, 0]]


@pytest.mark.parametrize(("pin", "message"), [(99, "cannot drive"), (26, "is a channel's pin")])
def test_a_pin_that_cannot_show_an_alarm(board, pin, message):
    board.configure(version=2, alarms=[{"pair": ["GP26", "GP27"], "pin": pin}])
    assert message in board.run("run(main, 1)").of("error")[0]["message"]


def test_an_alarm_and_its_streak_survive_a_checkpoint_and_a_new_band_keeps_the_counts(board):
    data = config(BAND | {"pin": 15}, window=100, node={"checkpoint_s": 600})
    rows = story((200, reverse))
    assert play(board, data, rows, 115).result == {"told": [], "pin": 0}
    assert play(board, data, rows, 10).result["told"] == [[120, "low", 1]]
    resumed = play(board, data, rows, 5)
    assert resumed.result["told"] == [[125, "low", 1]] and resumed.of("pair")[0]["alarm"]
    data["alarms"] = [{"pair": ["a", "b"], "high": -0.5, "pin": 15}]
    out = play(board, data, rows, 10)
    assert out.result == {"told": [], "pin": 0} and not out.of("error")
    assert [(pair["sample"], pair["n"]) for pair in out.of("pair")] == [(140, 100)]


FAULTS = {
    "untouched": lambda s04: s04,
    "stuck": lambda s04: s04[0],
    "dead": lambda s04: np.nan,
    "noisy": lambda s04: s04 + np.random.default_rng(1).normal(0, 3 * s04.std(), len(s04)),
    "reversed": lambda s04: 2 * s04[0] - s04,
}


@pytest.mark.parametrize("exact", [False, True], ids=["binned", "exact"])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_failing_temperature_probe_in_the_weather_log(fault, exact):
    lines = real_log("weather-toa5.dat").read_text(errors="replace").replace('"', "").splitlines()
    names = lines[1].split(",")
    columns = [next(k for k, name in enumerate(names) if probe in name) for probe in ("S03", "S04")]
    rows = np.round(1000 * np.genfromtxt(lines[4:], delimiter=",", usecols=columns))
    onset = 4000
    if fault != "untouched":
        rows = rows[: onset + 1500]
    rows[onset:, 1] = FAULTS[fault](rows[onset:, 1])
    data = config({"pair": ["a", "b"], "low": 0.8}, window=1000, every=50, exact=exact)
    pairs = replayed(data, rows)
    raised = [sample for sample, _ in changes(pairs)]
    if fault == "untouched":
        assert not raised and not any("stuck" in pair or "missing" in pair for pair in pairs)
    else:
        assert onset < raised[0] <= onset + 1100 and pairs[-1]["alarm"]
        assert pairs[-1].get("stuck") == (["b"] if fault == "stuck" else None)


def test_an_alarm_refuses_fractions_where_it_wants_millionths():
    with pytest.raises(TypeError, match="low_ppm is in millionths"):
        Alarm(0.5, 0.9)
    with pytest.raises(TypeError, match="ppm is in millionths"):
        Alarm(500_000, 900_000).judge(0.7, 100)
    with pytest.raises(ValueError, match="reports must be from 1"):
        Alarm(500_000, 900_000, reports=0)
