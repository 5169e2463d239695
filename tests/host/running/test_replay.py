import csv
import io
import json
import os
import subprocess

import numpy as np
import pytest

from rankcorr_formats import snapshot
from rankcorr_host.errors import RankcorrError
from rankcorr_host.files import write_atomically
from rankcorr_host.running import unix_port
from rankcorr_host.running.replaying import Replay
from rankcorr_host.settings.calibration import Settings, calibrate
from rankcorr_host.settings.configs import save_config
from support.forking import rankcorr
from support.reference import assert_close, scipy_ppm

NAMES = ("temp", "rh", "lux")


@pytest.fixture
def config_path(rows, tmp_path):
    config = calibrate(NAMES, [rows], Settings(window=400, every=500)).config
    config.log = {"columns": list(NAMES)}
    save_config(config, tmp_path / "c.json")
    return tmp_path / "c.json"


def jsonl(*arguments, **options):
    done = rankcorr(*arguments, "--format", "jsonl", **options)
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_records_come_every_so_many_samples_and_at_the_end(write_log, rows, config_path):
    records = jsonl("replay", write_log(rows), "--config", config_path)
    pairs = [("temp", "rh"), ("temp", "lux"), ("rh", "lux")]
    assert [(r["sample"], r["x"], r["y"]) for r in records] == [
        (sample, *pair) for sample in (500, 1000, 1250) for pair in pairs
    ]
    last = records[-3]
    n, rho, tau = scipy_ppm([row for row in rows[-400:, :2] if row[1] == row[1]])
    assert_close((last["n"], last["spearman"], last["kendall"]), (n, rho / 1e6, tau / 1e6), 0.01)
    assert last["coarse"] is False


def test_block_sizes_change_nothing_and_the_end_is_not_reported_twice(rows):
    config = calibrate(NAMES, [rows], Settings(every=250)).config
    whole, pieces = (list(Replay(config).records(np.array_split(rows, k))) for k in (1, 2000))
    assert whole == pieces
    assert len(whole) == 5 * 3


def test_standard_input_other_column_orders_and_renamed_columns(write_log, rows, config_path):
    log = write_log(rows)
    expected = jsonl("replay", log, "--config", config_path)
    assert jsonl("replay", "-", "--config", config_path, input=log.read_text()) == expected
    reordered = write_log(rows[:, ::-1], NAMES[::-1], "reordered.csv")
    assert jsonl("replay", reordered, "--config", config_path) == expected
    renamed = write_log(rows, ("a", "b", "c"), "renamed.csv")
    columns = ["--column", "a", "--column", "b", "--column", "c"]
    assert jsonl("replay", renamed, "--config", config_path, *columns) == expected
    refused = rankcorr("replay", renamed, "--config", config_path, *columns[:4])
    assert "The config has 3 channels (temp, rh, lux), but --column names 2" in refused.stderr


def test_a_channel_can_be_removed_from_a_config_by_hand(write_log, rows, config_path):
    data = json.loads(config_path.read_text())
    config_path.write_text(json.dumps(data | {"channels": data["channels"][:0:-1]}))
    last = jsonl("replay", write_log(rows), "--config", config_path)[-1]
    assert (last["x"], last["y"]) == ("lux", "rh")
    assert last["spearman"] < -0.5


def test_readings_beyond_the_scale_keep_their_rank_and_are_reported(rows):
    config = calibrate(NAMES, [rows], Settings(every=5000)).config
    far, near = rows.copy(), rows.copy()
    far[-1, 0], near[-1, 0] = 1e300, 1000
    run = Replay(config)
    assert list(run.records([far])) == list(Replay(config).records([near]))
    assert '1 readings of "temp" were beyond the range' in run.notes()[0]


def test_values_too_fine_for_the_scale_are_reported(rows):
    run = Replay(calibrate(NAMES, [rows]).config)
    list(run.records([rows]))
    assert run.notes() == []
    run = Replay(run.config)
    list(run.records([rows * [1e-3, 1, 1]]))
    assert [note[:26] for note in run.notes()] == ['"temp" varies by less than']


@pytest.mark.parametrize(
    "settings", [Settings(), Settings(window=None), Settings(half_life=99), Settings(exact=True)]
)
def test_cpython_gives_the_unix_ports_records_and_snapshot(rows, monkeypatch, settings):
    config = calibrate(NAMES, [rows], settings).config
    native = Replay(config, snapshot=True)
    monkeypatch.setattr(unix_port, "available", lambda: False)
    plain = Replay(config, snapshot=True)
    assert list(plain.records([rows[:150], rows[150:333]])) == list(native.records([rows[:333]]))
    values = [
        [pair.kendall_ppm() for pair in snapshot.read(io.BytesIO(run.snapshot)).bank.pairs]
        for run in (plain, native)
    ]
    assert values[0] == values[1]
    assert (plain.engine[:7], native.engine[:11]) == ("CPython", "MicroPython")


@pytest.mark.parametrize("arguments", ["demo", "replay log.csv", "validate log.csv"])
def test_with_no_unix_port_a_command_runs_on_cpython_and_says_so(
    command, write_log, rows, monkeypatch, arguments
):
    write_log(rows[:300])
    monkeypatch.setattr(unix_port, "available", lambda: False)
    done = command(*arguments.split())
    assert done.returncode == 0
    assert "the firmware ran on CPython" in done.stderr


def test_a_closed_pipe_is_not_a_failed_check_and_names_what_was_not_written(write_log, rows):
    log = write_log(rows)
    read, write = os.pipe()
    os.close(read)
    options = {"capture_output": False, "stdout": write, "stderr": subprocess.PIPE}
    done = rankcorr("validate", log, "--plot", log.with_suffix(".png"), **options)
    os.close(write)
    assert done.returncode == 141
    assert "log.png may not have been written" in done.stderr


def test_a_name_that_the_terminal_cannot_show_is_spelled_out(write_log, rows):
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert "\\u03a9" in rankcorr("replay", write_log(rows[:9], "abΩ"), env=environment).stdout


def test_names_stay_text(write_log, rows):
    names = ("=HYPERLINK(1)", "\x1b[31m'\"); raise SystemExit #\\ °")
    log = write_log(rows[:50, :2], names)
    (record,) = jsonl("replay", log)
    assert (record["x"], record["y"][-8:]) == (names[0], names[1][-8:])
    sheet = rankcorr("replay", log, "--format", "csv").stdout
    assert next(csv.DictReader(io.StringIO(sheet)))["x"] == "'" + names[0]
    assert "\x1b" not in sheet + rankcorr("replay", log).stdout


def test_the_working_folder_cannot_stand_in_for_the_firmware(write_log, rows, tmp_path):
    (tmp_path / "rankcorr_node").mkdir()
    afresh = {"cwd": tmp_path, "env": os.environ}  # a fork would not look there for its imports
    assert len(jsonl("replay", write_log(rows[:50]), **afresh)) == 3


def test_a_snapshot_never_replaces_an_input(write_log, rows, config_path):
    done = rankcorr("replay", write_log(rows), "--config", config_path, "--snapshot", config_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert "is an input" in done.stderr


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "out").write_text("old")
    with pytest.raises(KeyboardInterrupt), write_atomically(tmp_path / "out") as file:
        file.write(b"new")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_file_that_cannot_take_its_name_is_kept(tmp_path):
    with (
        pytest.raises(RankcorrError, match="is in") as raised,
        write_atomically(tmp_path / "out") as file,
    ):
        file.write(b"captured")
        (tmp_path / "out").mkdir()
    (kept,) = tmp_path.glob("*.partial")
    assert kept.read_bytes() == b"captured"
    assert str(kept) in str(raised.value)


@pytest.fixture
def fake_micropython(tmp_path):
    program = tmp_path / "micropython"
    program.write_text("#!/bin/sh\necho 'SyntaxError: too old' >&2\n")
    program.chmod(0o755)
    return program


def test_an_interpreter_that_fails_is_quoted(write_log, rows, fake_micropython):
    environment = {**os.environ, "MICROPYTHON": str(fake_micropython)}
    done = rankcorr("replay", write_log(rows), env=environment)
    assert done.returncode == 2
    assert "needs 1.23 or later" in done.stderr
    assert "SyntaxError: too old" in done.stderr


def test_without_the_pip_installed_port_path_is_searched(monkeypatch, fake_micropython):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    monkeypatch.delenv("MICROPYTHON", raising=False)
    monkeypatch.setenv("PATH", str(fake_micropython.parent))
    assert unix_port.command()[0] == str(fake_micropython)
    fake_micropython.unlink()
    with pytest.raises(RankcorrError, match="put `micropython` on PATH"):
        unix_port.command()
