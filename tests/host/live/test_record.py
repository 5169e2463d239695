"""`rankcorr record`."""

import csv
import signal
from datetime import datetime
from threading import Event

import numpy as np
import pytest

from rankcorr_host.live.attach import attach_to_node
from rankcorr_host.live.link import Link
from rankcorr_host.logs import LogOptions, open_log
from rankcorr_host.settings.configs import load_config
from support.running import rankcorr


@pytest.fixture
def log(tmp_path):
    (tmp_path / "logs").mkdir()
    return tmp_path / "logs" / "log.csv"


@pytest.fixture
def recording(start, log):
    """Starts the command, and waits until it has asked a scripted board for readings."""

    def make(board, *arguments, **options):
        running = start("record", board.port, "-o", log, *arguments, **options)
        running.says("Recording")
        running.until(lambda: "raw on" in board.commands)
        return running

    return make


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def captured(log):
    """The rows so far, in the file that will become the log."""
    return sum(path.read_text().count("\n") for path in log.parent.glob(".*.partial")) - 1


def test_the_real_nodes_readings_come_back_in_real_units(virtual, start, log, tmp_path):
    source = np.random.default_rng(1).normal([20, -1000], [5, 0.5], (50, 2)).round(3)
    source[7, 1] = np.nan
    np.savetxt(tmp_path / "source.csv", source, "%.3f", ",", header="temp,flow", comments="")
    board = virtual(log=tmp_path / "source.csv", rate=500)
    record = start("record", board.port, "-o", log, "--count", 200)
    assert record.end() == 0
    assert f"Wrote 200 rows to {log}." in record.err and not record.out

    header, *body = rows(log)
    assert header == ["time", "sample", "temp", "flow"]
    assert all(datetime.fromisoformat(row[0]).tzinfo for row in body)
    with open_log(log, LogOptions()) as reader:
        assert list(reader.names) == ["temp", "flow"]
        values = np.concatenate(list(reader.blocks()))
    np.testing.assert_array_equal(values, source[[(int(row[1]) - 1) % 50 for row in body]])

    with Link(board.port) as link:
        _, records = attach_to_node(link, Event())
        while not any(each["type"] == "pair" for each in records[-3:]):
            records = link.read() or []
        assert "raw" not in {each["type"] for each in records}

    assert start("calibrate", log, "-o", tmp_path / "config.json").end() == 0
    assert list(load_config(tmp_path / "config.json").names) == ["temp", "flow"]


def test_gaps_are_reported_and_missing_readings_are_empty(board, recording, log):
    record = recording(board, "--count", 3)
    first, _, _ = board.raw(-215, None), board.raw(0, 0), board.raw(0, 0)
    second, damaged = board.raw(1, 1 << 29), board.raw(7, 7).replace(b"7,7", b"7,8")
    board.fields["lost"] = 4
    board.write(first, second, damaged, board.raw(None, None), board.raw(9, 9))
    assert record.end() == 0
    assert [row[1:] for row in rows(log)[1:]] == [
        ["1", "-21.5", ""], ["4", "0.1", "536870912"], ["6", "", ""],
    ]  # fmt: skip
    assert "lacks 3 samples, in 2 gaps" in record.err
    assert "4 lost samples" in record.err
    assert "raw off" in board.commands


def test_awkward_names_stay_text_and_come_back_from_the_reader(scripted, recording, log):
    names = ("=cmd|x", 'a,"b"', "Time", "sample", "°C")
    board = scripted(channels=names, scales=[1] * 5)
    record = recording(board, "--count", 20)
    board.write(*(board.raw(*[number * 7 % 11] * 5) for number in range(20)))
    assert record.end() == 0
    assert rows(log)[0] == ["host_time", "sample_number", "'=cmd|x", *names[1:]]
    with open_log(log, LogOptions(columns=names)) as reader:
        assert next(iter(reader.blocks()))[1].tolist() == [7] * 5


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_the_rows_and_switches_raw_off(board, recording, log, stop):
    record = recording(board)
    board.write(board.raw(1, 2), board.raw(3, 4))
    record.until(lambda: captured(log) == 2)
    assert not log.exists()
    assert record.end(stop) == 0
    assert len(rows(log)) == 3
    assert list(log.parent.iterdir()) == [log]
    record.until(lambda: board.commands[-2:] == ["raw off", "status"])


def test_an_unplug_keeps_the_rows(board, recording, log):
    record = recording(board, "--count", 100)
    board.write(board.raw(1, 2), board.raw(3, 4), board.raw(5, 6)[:30])
    record.until(lambda: captured(log) == 2)
    board.unplug()
    assert record.end() == 2
    assert "was disconnected. The rows up to then are kept." in record.err
    assert [row[2:] for row in rows(log)[1:]] == [["0.1", "2"], ["0.3", "4"]]


def test_a_full_disk_keeps_whole_rows(board, recording, log, full_disk):
    record = recording(board, **full_disk(5000))
    board.flood(lambda: board.raw(123456, 654321))
    assert record.end() == 2
    assert f"Cannot write {log}: File too large" in record.err
    assert len(rows(log)) > 1
    assert {tuple(row[2:]) for row in rows(log)[1:]} == {("12345.6", "654321")}


def test_a_disk_with_no_room_for_a_row_is_left_with_no_file(board, log, full_disk):
    board.answers["raw on"] = lambda: board.raw(1, 2)
    done = rankcorr("record", board.port, "-o", log, **full_disk(0))
    assert done.returncode == 2 and f"Cannot write {log}: File too large" in done.stderr
    assert not list(log.parent.iterdir())


def test_it_goes_on_after_a_reboot_but_not_with_other_channels(board, recording, log):
    record = recording(board)
    board.write(board.raw(1, 1))
    board.reboot()
    board.write(board.status())
    record.until(lambda: board.commands.count("raw on") == 2)
    board.write(board.raw(2, 2))
    board.reboot(scales=(1, 1))
    board.write(board.status(), board.raw(3, 3))
    assert record.end() == 2
    assert "other channels or scales" in record.err
    assert [row[3] for row in rows(log)[1:]] == ["1", "2"]


def test_an_empty_capture_leaves_an_older_log_alone(board, recording, log):
    log.write_text("older")
    assert recording(board).end(signal.SIGINT) == 2
    assert log.read_text() == "older"
    assert list(log.parent.iterdir()) == [log]


def test_a_board_at_its_repl_and_a_bad_output_are_explained(board, start, log):
    board.answers["status"] = lambda: b"NameError: name 'status' isn't defined\r\n>>> "
    for output, message in ((log, "is at its REPL"), (log / "x.csv", "there is no folder")):
        record = start("record", board.port, "-o", output)
        assert record.end() == 2
        assert message in record.err
    assert not log.exists()
