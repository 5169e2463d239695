"""Alarms, dead channels and `--pair` in `rankcorr monitor`."""

import csv
import io

import pytest

from rankcorr_formats.config import Config


@pytest.fixture
def board(scripted):
    board = scripted(channels=("temp", "rh", "flow"), scales=(1, 1, 1))
    board.fields |= {"pairs": 2, "bands": [[0, 2, 0.7, 1]]}
    board.sample = 5000
    return board


def an_alarm_comes_and_goes(board):
    for state in ({"alarm": False}, {"alarm": True, "reason": "low"}, {"alarm": False}):
        board.write(board.pair(), board.pair(y="flow", **state))


def test_an_alarm_is_in_the_records_and_is_told_as_it_changes(board, start):
    monitor = start("monitor", board.port, "--format", "csv", "--count", 6)
    monitor.says("online on")
    an_alarm_comes_and_goes(board)
    assert monitor.end() == 0
    rows = [list(row.values())[-3:] for row in csv.DictReader(io.StringIO(monitor.out))]
    assert rows[::2] == [["", "", ""]] * 3
    assert rows[1::2] == [["false", "", ""], ["true", "low", "ALARM"], ["false", "", ""]]
    assert monitor.err.splitlines()[1:] == [
        'pump-a1b2c3: At sample 5,004, "temp" and "flow" are in ALARM: low, Spearman +0.500, '
        "band 0.7 to 1.",
        'pump-a1b2c3: At sample 5,006, "temp" and "flow" are out of alarm.',
        "pump-a1b2c3: 6 pair records, 1 alarm.",
    ]


def test_a_script_gets_only_the_pair_that_it_asked_for(board, watch):
    monitor = watch([board], "--pair", "RH", "te", "--count", 3)
    an_alarm_comes_and_goes(board)
    assert monitor.end() == 0
    assert [record["y"] for record in monitor.records] == ["rh"] * 3
    assert "in ALARM" in monitor.err


def test_a_table_also_gets_any_pair_that_goes_into_alarm(board, start):
    monitor = start("monitor", board.port, "--pair", "temp", "rh", "--count", 5)
    monitor.says("online on")
    an_alarm_comes_and_goes(board)
    assert monitor.end() == 0
    rows = [line.split() for line in monitor.out.splitlines()[1:]]
    assert [row[3] for row in rows] == ["rh", "rh", "flow", "rh", "flow"]
    assert rows[2][-1] == "ALARM"


@pytest.mark.parametrize(
    ("pair", "message"),
    [
        (("temp", "lux"), '"lux", which is not a channel. The channels are: temp, rh, flow.'),
        (("rh", "flow"), "does not report the pair flow and rh"),
    ],
)
def test_a_pair_that_will_never_come_is_an_error(board, start, pair, message):
    board.answers["status"] = lambda: board.status() + board.pair() + board.pair(y="flow")
    monitor = start("monitor", board.port, "--pair", *pair)
    assert monitor.end() == 2 and message in monitor.err


def test_among_many_boards_one_may_lack_the_pair(board, scripted, watch):
    monitor = watch([board, scripted(name="other")], "--pair", "temp", "flow", "--count", 1)
    board.write(board.pair(y="flow"))
    assert monitor.end() == 0 and 'other-a1b2c3: --pair names "flow"' in monitor.err


def test_a_value_on_two_samples_is_marked_on_a_board_that_says_nothing_of_it(board, watch):
    monitor = watch([board], "--count", 2)
    board.write(board.pair(n=1000), board.pair(n=2, spearman=1.0))
    assert monitor.end() == 0
    assert [record.get("few") for record in monitor.records] == [None, True]


@pytest.mark.parametrize(("dead", "trouble"), [("", "missing"), (7, "stuck")])
def test_the_real_node_names_a_dead_sensor_and_raises_its_alarm(
    virtual, watch, tmp_path, dead, trouble
):
    log = tmp_path / "log.csv"
    rows = (f"{k * 7 % 31},{k * 7 % 31 if k < 300 else dead}\n" for k in range(900))
    log.write_text("a,b\n" + "".join(rows))
    data = {"version": 2, "window": 100, "every": 20, "channels": [{"name": n} for n in "ab"]}
    config = Config(data | {"alarms": [{"pair": ["b", "a"], "low": 0.8}]})
    monitor = watch([virtual(config, log, rate=1000)])
    monitor.says('"b" is back')
    monitor.says("out of alarm")
    assert "band 0.8 to 1" in monitor.err and ', "a" is ' not in monitor.err
    assert any(record.get(trouble) == ["b"] and record["alarm"] for record in monitor.records)
