"""`rankcorr monitor` on one port."""

import csv
import fcntl
import io
import os
import queue
import re
import signal
import struct
import subprocess
import termios
import threading
import time
from datetime import datetime, timezone
from itertools import pairwise

import pytest

from host.live.rig import PATIENCE_S, sealed
from rankcorr_formats.config import Config
from rankcorr_host.errors import RankcorrError
from rankcorr_host.live import link, monitoring
from rankcorr_host.live.board_reader import BoardReader, Labels
from rankcorr_host.live.events import Offline, Online
from rankcorr_host.showing.records import COARSE_REMEDY, Format


def samples(monitor):
    return [record["sample"] for record in monitor.records]


def test_it_reads_what_simulate_runs(start, tmp_path):
    simulate = start("simulate", "--rate", 1000)
    simulate.has_records(1)
    before = datetime.now(timezone.utc).replace(microsecond=0)
    monitor = start(
        "monitor", simulate.out.strip(), "--format", "jsonl", "--count", 7, cwd=tmp_path
    )
    status = monitor.end()
    assert simulate.end(signal.SIGTERM) == status == 0
    assert len(monitor.records) == 7
    for record in monitor.records:
        assert record["board"].startswith("virtual-")
        assert before <= datetime.fromisoformat(record["time"]) <= datetime.now(timezone.utc)
        assert {record["x"], record["y"]} < {"temperature", "pressure", "vibration"}
        assert record["sample"] % 100 == 0 and -1 <= record["kendall"] <= 1


def test_noise_is_skipped_and_damage_and_gaps_are_counted(board, watch):
    monitor = watch([board], "--count", 3)
    first, damaged = board.pair(), board.pair().replace(b"0.5", b"0.9")
    second, _, raw = board.pair(), board.pairs(4), board.raw(1, 2)
    board.write(b"rst:0x1 (POWERON)\r\n\xff\x1b[2J\n", first, damaged, second, raw, board.pair())
    assert monitor.end() == 0
    assert samples(monitor) == [1, 3, 9]
    assert {record["spearman"] for record in monitor.records} == {0.5}
    assert "pump-a1b2c3: 3 pair records, 5 missed records, 1 damaged line.\n" in monitor.err
    assert "POWERON" not in monitor.err


def test_the_boards_own_counters_and_errors_are_told_once(board, watch):
    monitor = watch([board], "--count", 1)
    for _ in range(50):
        board.fields["lost"] += 2
        board.fields["faults"] += 1
        board.write(board.status(), board.line("error", message="EIO\n\x1b[2J", fatal=False))
    board.write(board.pair())
    assert monitor.end() == 0
    assert monitor.err.count("pump-a1b2c3: EIO\\n\\x1b[2J\n") == 1
    assert "100 lost samples, 50 sensor faults.\n" in monitor.err
    assert monitor.err.count("\n") < 10


def test_a_reboot_is_noticed_even_if_its_status_is_lost(board, watch):
    monitor = watch([board])
    board.write(board.pairs(3))
    board.reboot(channels=("a", "b"))
    board.status()
    board.write(board.pair())
    monitor.says("Its channels are a, b.")
    assert monitor.end(signal.SIGINT) == 0
    assert "4 pair records, 1 restart, 1 missed record.\n" in monitor.err


def test_the_real_node_is_followed_through_a_power_cut(virtual, watch):
    board = virtual(rate=1000)
    monitor = watch([board])
    monitor.has_records(6)
    board.restart()
    monitor.says("1 restart")
    monitor.until(lambda: samples(monitor) != sorted(samples(monitor)))
    assert monitor.end(signal.SIGTERM) == 0
    assert len({record["board"] for record in monitor.records}) == 1


def test_it_reconnects_after_an_unplug(board, watch):
    monitor = watch([board], "--count", 3)
    board.write(board.pairs(2))
    monitor.has_records(2)
    board.unplug()
    monitor.says("was disconnected. Trying again.")
    board.reboot()
    board.pairs(10)  # so that only the boot id shows the restart
    board.plug()
    monitor.says("online on", 2)
    board.write(board.pair())
    assert monitor.end() == 0
    assert samples(monitor) == [1, 2, 11]
    assert "3 pair records, 1 restart, 10 missed records.\n" in monitor.err


def test_a_closed_pseudo_terminal_is_not_opened_again(board, start):
    monitor = start("monitor", board.device)
    monitor.says("online on")
    board.unplug()
    assert monitor.end() == 2
    assert f"error: {board.device} was disconnected.\n" in monitor.err


def test_a_stalled_reader_costs_counted_records_and_never_stops_the_board(virtual, watch):
    channels = [{"name": name} for name in "abcd"]
    board = virtual(Config({"version": 1, "every": 1, "channels": channels}), rate=500)
    monitor = watch([board])
    monitor.has_records(1)

    def stall():
        monitor.process.send_signal(signal.SIGSTOP)
        time.sleep(0.2)
        monitor.process.send_signal(signal.SIGCONT)
        monitor.has_records(len(monitor.records) + 200)
        return max(after - before for before, after in pairwise(samples(monitor))) > 1

    monitor.until(stall)  # as often as it takes to overflow the buffers
    monitor.says("missed record")
    assert monitor.end(signal.SIGTERM) == 0
    assert samples(monitor) == sorted(samples(monitor))
    assert "restart" not in monitor.err


def test_it_stops_when_asked_while_its_own_reader_is_stalled(board, watch):
    monitor = watch([board], stdout=subprocess.PIPE)
    board.flood(board.pair)
    pipe = monitor.process.stdout

    def waiting():
        return struct.unpack("i", fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)))[0]

    # It holds 1,000 events and the pipe some 300 rows, so by then it cannot write any more.
    monitor.until(lambda: waiting() > 15_000 and board.sample > 1300)
    assert monitor.end(signal.SIGTERM) == 0
    with pipe:
        assert pipe.read().endswith(b"}\n")


def test_it_ends_quietly_when_its_reader_does(board, watch):
    monitor = watch([board], stdout=subprocess.PIPE)
    monitor.process.stdout.close()
    board.write(board.pair())
    assert monitor.end() == 141
    assert "Broken pipe" not in monitor.err


def test_csv_keeps_names_as_text_and_the_remedy_goes_to_standard_error(scripted, start):
    board = scripted(name="@b", channels=("=1+1", 'a,"b"\x1b[2J'))
    monitor = start("monitor", board.port, "--format", "csv", "--count", 2)
    monitor.says("online on")
    board.write(board.pair(coarse=True, pearson=-0.5), board.pair(coarse=True, spearman=None))
    assert monitor.end() == 0
    first, second = csv.DictReader(io.StringIO(monitor.out))
    assert datetime.fromisoformat(first.pop("time")).tzinfo
    assert first == {
        "board": "'@b-a1b2c3", "sample": "1", "x": "'=1+1", "y": 'a,"b"\\x1b[2J', "n": "1",
        "spearman": "0.5", "kendall": "0.25", "coarse": "true", "pearson": "-0.5",
        "alarm": "", "reason": "", "note": "few",
    }  # fmt: skip
    assert second["spearman"] == ""
    assert monitor.err.count(COARSE_REMEDY) == 1
    assert "\x1b" not in monitor.err


@pytest.mark.parametrize("boards", [1, 2])
def test_a_pipe_gets_plain_rows_in_80_columns(scripted, start, boards):
    names = {"name": "long " * 12 + "pump", "channels": ("temperature" * 9, "rh")}
    board, *others = (scripted(**names, unique=f"a1b2c{3 + k}") for k in range(boards))
    ports = [each.port for each in (board, *others)]
    monitor = start("monitor", *ports, "--count", 1, env={"FORCE_COLOR": "1"})
    monitor.says("online on", boards)
    board.write(board.pair(n=1000, pearson=-0.5, missing=["rh"]))
    assert monitor.end() == 0
    header, row = monitor.out.splitlines()
    assert len(row) <= 80 and header.index("note") == row.index("missing")
    assert re.match(r"\d\d:\d\d:\d\d +(1|ng pump-a1b2c3) +te", row)
    assert row.split()[-6:] == ["rh", "1000", "0.5000", "0.2500", "-0.5000", "missing"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"exact": True}, "an exact window of 1,000 (10 s)"),
        ({"window": None, "half_life": 500}, "a half-life of 500 (5 s)"),
    ],
)
def test_the_boards_method_is_told(board, watch, fields, words):
    board.fields |= fields
    watch([board]).says(f" at 100 Hz, {words}, a report every 10 ms.")


def test_a_stopped_node_is_explained(virtual, watch):
    board = virtual()
    monitor = watch([board])
    with open(os.open(board.port, os.O_WRONLY | os.O_NOCTTY), "wb") as console:
        console.write(b"\x03")
    monitor.says(f"at its REPL. Restart it with `mpremote connect {board.port} reset`.")
    board.restart()
    monitor.says("online on", 2)
    assert monitor.end(signal.SIGINT) == 0


def test_a_fatal_error_is_shown(board, watch):
    monitor = watch([board])
    board.write(board.line("error", message="the config is too large", fatal=True))
    monitor.says("the node stopped: the config is too large")
    assert monitor.end(signal.SIGHUP) == 0


def test_a_silent_board_goes_offline_and_is_asked_again(board, monkeypatch, cleanup):
    monkeypatch.setattr(link, "SILENCE_S", 0.3)
    events, stop = queue.Queue(), threading.Event()
    thread = threading.Thread(target=BoardReader(board.port, Labels(), events.put, stop).run)
    thread.start()
    cleanup.callback(thread.join)
    cleanup.callback(stop.set)
    online, _, offline, note, again = (events.get(timeout=PATIENCE_S) for _ in range(5))
    pace = "100 Hz, a window of 1,000 (10 s), a report every 10 ms"
    assert online == again == Online(board.label, ("temp", "rh"), "5d1c09e2", {}, 1, pace)
    assert offline == Offline(board.label)
    assert "no records are coming" in note.text


def test_a_newer_format_asks_for_an_upgrade(board, start):
    board.answers["status"] = lambda: sealed(v=2, type="status", seq=0)
    monitor = start("monitor", board.port)
    assert monitor.end() == 2
    assert "upgrade rankcorr" in monitor.err


@pytest.mark.parametrize(
    ("ports", "message"),
    [
        (["absent", "gone"], "Cannot open absent: there is no such port.*\nCannot open gone"),
        (["tty0", "./tty0"], "given twice"),
        ([f"tty{number}" for number in range(101)], "up to 100 ports"),
    ],
)
def test_bad_ports_are_explained(tmp_path, monkeypatch, ports, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RankcorrError, match=message):
        monitoring.monitor(ports, Format.jsonl)


def test_snapshot_takes_no_other_option(board, start, tmp_path):
    monitor = start("monitor", board.port, "--snapshot", tmp_path / "out", "--count", 1)
    assert monitor.end() == 2
    assert "one port and no other option" in monitor.err
