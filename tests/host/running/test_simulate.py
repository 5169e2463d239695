"""`simulate` and VirtualBoard, through a real pseudo-terminal."""

import base64
import io
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import pytest
import serial

from host.live.rig import wait_for
from rankcorr_formats import FormatError, snapshot
from rankcorr_formats.config import Config
from rankcorr_formats.record import decode
from rankcorr_host.errors import RankcorrError
from rankcorr_host.paths import FIRMWARE
from rankcorr_host.running import unix_port
from rankcorr_host.running.virtual_board import VirtualBoard
from support.running import RANKCORR, rankcorr

PATIENCE_S = 60


def until(port, kind, condition=lambda record: True):
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        with suppress(FormatError):
            record = decode(port.readline())
            if record["type"] == kind and condition(record):
                return record
    raise AssertionError(f"no such {kind} record came")


def connect(path):
    return serial.Serial(path, timeout=PATIENCE_S)


def status(port, condition=lambda record: True):
    port.write(b"\nstatus\n")
    return until(port, "status", condition)


@contextmanager
def simulate(tmp_path, *arguments):
    (tmp_path / "tmp").mkdir()
    with subprocess.Popen(
        [*RANKCORR, "simulate", *map(str, arguments)],
        env={**os.environ, "TMPDIR": str(tmp_path / "tmp")},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_it_needs_no_argument_and_cleans_up(tmp_path, stop):
    with simulate(tmp_path) as (process, path), connect(path) as port:
        assert status(port)["channels"] == ["temperature", "pressure", "vibration"]
        process.send_signal(stop)
        assert process.wait(PATIENCE_S) == 0
        assert "Traceback" not in process.stderr.read()
        with pytest.raises(serial.SerialException):  # the board's end has closed
            until(port, "error")
    assert not list((tmp_path / "tmp").iterdir())


@pytest.mark.parametrize("reboots", [0, 1])
def test_a_killed_simulate_leaves_no_micropython_and_no_files(tmp_path, reboots):
    def processes():
        return subprocess.check_output(["ps", "-A", "-ww", "-o", "args"], text=True)

    with simulate(tmp_path) as (process, path), connect(path) as port:
        boot = status(port)["boot"]
        if reboots:
            port.write(b"\x03")
            port.read_until(b">>> ")
            port.write(b"\x04")
            assert until(port, "status")["boot"] != boot
        (flash,) = (tmp_path / "tmp").iterdir()
        assert f"boot.py {flash}" in processes()
        process.kill()
        wait_for(lambda: str(flash) not in processes(), processes)
    assert not flash.exists()


def test_a_pc_without_the_unix_port_is_told_what_it_can_run(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "micropython_unix", None)
    monkeypatch.delenv("MICROPYTHON", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert not unix_port.available()
    with pytest.raises(RankcorrError, match=r"Unix port.*MICROPYTHON.*`validate`"), VirtualBoard():
        pass


def test_the_firmwares_path_is_separated_as_on_windows(monkeypatch):
    monkeypatch.setattr(os, "pathsep", ";")
    assert unix_port.environment()["MICROPYPATH"].split(";") == [".frozen", str(FIRMWARE)]


def test_ctrl_c_gives_a_repl_and_ctrl_d_reboots(tmp_path):
    with simulate(tmp_path, "--rate", 1000) as (_, path), connect(path) as port:
        boot = status(port)["boot"]
        assert until(port, "pair")["spearman"] > 0.3
        port.write(b"\x03")
        assert port.read_until(b">>> ").endswith(b">>> ")
        port.write(b"6 * 7\r")
        assert b"42" in port.read_until(b">>> ")
        port.write(b"\x04")
        assert until(port, "status")["boot"] != boot


def test_a_log_with_no_config_keeps_its_names_and_its_digits(tmp_path):
    log = tmp_path / "log.csv"
    rows = (f"{k * 7 % 31 / 1e6},{-1e9 * (k * 7 % 31)},{k % 3}" for k in range(200))
    log.write_text("\n".join(["tiny,huge,other", *rows, ""]))
    arguments = (log, "--rate", 2000, "--column", "tiny", "--column", "huge")
    with simulate(tmp_path, *arguments) as (_, path), connect(path) as port:
        pair = until(port, "pair", lambda pair: pair["sample"] > 200)
    assert (pair["x"], pair["y"]) == ("tiny", "huge") and pair["spearman"] < -0.99


def test_a_board_that_plays_a_log_gives_the_cores_results(tmp_path):
    rows = [(k * 37 % 101 / 10, None if k % 9 == 0 else k * 37 % 101 + k % 17) for k in range(70)]
    log = tmp_path / "log.csv"
    log.write_text("b,a\n" + "".join(f"{'' if b is None else b},{a}\n" for a, b in rows))
    channels = [{"name": "a", "scale": 10}, {"name": "b"}]
    config = Config({"version": 1, "window": 60, "every": 50, "channels": channels})
    with VirtualBoard(config, log, rate=1000) as board, connect(board.port) as port:
        pair = until(port, "pair", lambda pair: pair["sample"] > 70)
    bank = config.bank()
    for k in range(pair["sample"]):
        bank.update_units(rows[k % 70])
    assert (pair["n"], pair["kendall"]) == (bank.pairs[0].n, bank.pairs[0].kendall())


def test_built_in_sensors_cover_a_calibrated_range_and_replace_pins():
    channels = [{"name": name, "scale": 0.5, "cuts": [-900, -850, -800, -750]} for name in "ab"]
    config = Config({"version": 1, "channels": channels, "node": {"pins": {"a": 26, "b": 27}}})
    with VirtualBoard(config, rate=1000, name="left") as board, connect(board.port) as port:
        assert status(port)["board"] == "left"
        assert until(port, "pair")["spearman"] > 0.3


def test_a_stalled_reader_costs_records_and_the_board_goes_on():
    with VirtualBoard(rate=2000) as board, connect(board.port) as port:
        port.write(b"raw on\n")
        for stall_s in (0.5, 2, 8, 32):
            time.sleep(stall_s)
            port.write(b"raw off\n")
            if status(port, lambda record: record["sample"])["dropped"]:
                break
            port.write(b"raw on\n")
        else:
            pytest.fail("nothing was dropped")
        assert until(port, "pair")["n"] > 0


def test_a_restart_keeps_the_port_and_the_id():
    with VirtualBoard() as board, connect(board.port) as port:
        before = status(port)
        board.restart()
        assert status(port, lambda record: record["boot"] != before["boot"])["id"] == before["id"]


def test_a_snapshot_comes_from_a_running_board():
    with VirtualBoard(rate=500) as board, connect(board.port) as port:
        sample = until(port, "pair")["sample"]
        port.write(b"snapshot\n")
        parts = [until(port, "snapshot")]
        parts += [until(port, "snapshot") for _ in range(parts[0]["parts"] - 1)]
        until(port, "pair", lambda pair: pair["sample"] > parts[0]["sample"])
    content = b"".join(base64.b64decode(part["data"]) for part in parts)
    assert snapshot.read(io.BytesIO(content), board.config).bank.samples >= sample
    assert not board.folder.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--rate", "0"], '"rate" must be from'),
        (["--config", "absent.json"], "Cannot read the config"),
        (["absent.csv"], "absent.csv"),
        (["--column", "a"], "Name the LOG too"),
    ],
)
def test_bad_arguments_give_one_error_and_no_port(tmp_path, arguments, message):
    done = rankcorr(
        "simulate", *arguments, cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path)}
    )
    assert (done.returncode, done.stdout) == (2, "") and message in done.stderr
    assert not list(tmp_path.iterdir())
