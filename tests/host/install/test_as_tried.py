"""A board does what was tried on the PC, or `deploy` says why not."""

import io
import json
import shlex

import numpy as np
import pytest

from rankcorr_formats.config import Config, loads
from rankcorr_formats.snapshot import Snapshot
from rankcorr_host.errors import RankcorrError
from rankcorr_host.install import deploying
from rankcorr_host.live.link import Link
from support.rp2040_board import emulated_board


def scaled(scale, **keys):
    return {"channels": [{"name": "GP26", "scale": scale, **keys}, {"name": "GP27"}]}


def test_a_released_configs_codes_reach_the_board(plug_in, installed, deploy, make_config):
    board = plug_in(installed | {"mine.py": b"def read(): return -127.0, 0.5"})
    keys = {"log": {"missing": [-127]}, "node": {"sensor": "mine.read"}, **scaled(100)}
    (record,) = deploy(board, make_config(**keys))
    assert loads(board.files()["rankcorr.json"]).channels[0].missing == [-12700]
    assert (record["n"], record["missing"]) == (0, ["GP26"])
    assert '"GP26" now reads -127, which the config takes for missing' in deploy.told


@pytest.mark.parametrize(("period", "warned"), [(1, True), (0.005, False)])
def test_a_rate_that_the_board_keeps_is_held_against_the_logs(
    plug_in, installed, deploy, make_config, period, warned
):
    config = make_config(log={"period_s": period})
    config.node.clear()
    deploy(plug_in(installed), config)
    assert ("warning: The log was sampled at 1 Hz and the board will" in deploy.told) == warned
    assert ("warning" in deploy.told) == warned


def test_a_scale_that_overflows_at_every_reading_is_refused(
    plug_in, installed, deploy, make_config
):
    board = plug_in(installed)
    with pytest.raises(RankcorrError, match=r'"GP26" has a scale of 1e\+10.*rankcorr record'):
        deploy(board, make_config(**scaled(1e10)))
    assert board.files() == installed
    deploy(board, make_config(**scaled(131_200)))
    assert "warning" in deploy.told and "any count above 4092" in deploy.told


def test_a_function_in_other_units_is_refused(plug_in, installed, deploy, make_config):
    board = plug_in(installed | {"mine.py": b"def read(): return 2048, 1"})
    with pytest.raises(RankcorrError, match=r"out of range.*units of the log"):
        deploy(board, make_config(node={"sensor": "mine.read"}, **scaled(1e8)))


def test_a_pin_that_may_be_psram_is_warned_of(plug_in, installed, deploy, make_config):
    keys = {"version": 2, "alarms": [{"pair": ["GP26", "GP27"], "low": 0.5, "pin": 16}]}
    board = plug_in(installed, machine="A module with ESP32", gpios=40)
    deploy(board, make_config(node={"pins": {"GP26": 34, "GP27": 35}}, **keys))
    assert "warning: on some modules GPIO 16 belongs to the flash or the PSRAM" in deploy.told
    deploy(plug_in(installed), make_config(**keys))
    assert "warning" not in deploy.told


def test_a_new_setting_sets_the_checkpoint_aside_once(plug_in, installed, deploy, make_config):
    board = plug_in(installed)
    configs = [make_config(node={"checkpoint_s": 999}, window=size) for size in (50, 60, 70)]
    deploy(board, configs[0])
    for old, new in zip(configs, configs[1:] + configs[-1:], strict=True):
        Snapshot(old, old.bank(), ["run"]).write(file := io.BytesIO())
        board.put({"rankcorr.checkpoint": file.getvalue()})
        deploy(board, new)
        assert "warning" not in deploy.told
        kept = {name: it for name, it in board.files().items() if ".checkpoint" in name}
        assert kept.pop("rankcorr.checkpoint" if new is old else "rankcorr.previous.checkpoint")
        assert list(kept) == ["rankcorr.previous.checkpoint"] * (new is old)


def test_the_library_is_the_core_alone_and_starts_nothing(plug_in, command):
    board = plug_in({"main.py": b"print('mine')"})
    done = command("deploy", "--library", "--port", board.port)
    others = [name for name in board.files() if not name.startswith("lib/rankcorr/")]
    assert (done.returncode, others, board.starts) == (0, ["main.py"], 0)
    assert "lib/rankcorr/snapshots/save.mpy" in board.files()
    assert "takes no --config" in command("deploy", "--library", "--config", "c.json").said


def test_the_library_leaves_a_node_working(plug_in, installed):
    board, told = plug_in(installed | {"lib/rankcorr_node/node.mpy": b"old"}), []
    deploying.deploy_library(None, board.port, told.append)
    assert board.files() == installed and "has the node too" in " ".join(told)


PLAYER = b"""
log = open("log.csv")
log.readline()
def read():
    return [float(cell) for cell in log.readline().split(",")[1:]]
"""


@pytest.mark.rp2040
def test_a_log_with_error_codes_gives_the_same_on_the_pc_and_the_board(command, write_log):
    random = np.random.default_rng(5)
    inside = random.normal(20, 2, 1400)
    outside = inside + random.normal(0, 0.5, 1400)
    outside[1000:] = random.normal(20, 2, 400)  # the fault
    rows = np.column_stack([1.7e9 + np.arange(1400) / 25, inside.round(2), outside.round(2)])
    rows[random.random(1400) < 0.15, 1], rows[random.random(1400) < 0.05, 2] = -127, 0
    names = ("time", "inside", "outside")
    healthy, log = write_log(rows[:1000], names, "healthy.csv"), write_log(rows, names)

    assert "--missing -127" in command("explore", healthy).said
    codes = ("--missing", -127, "--missing", 0)
    shown = command("explore", healthy, "--window", "8s", *codes).stdout.splitlines()
    (pasted,) = (line for line in shown if line.startswith("rankcorr") and "--alarm" in line)
    assert command(*shlex.split(pasted)[1:], "--sensor", "player.read").returncode == 0
    on_pc = command("replay", log, "--config", "watch.json", "--format", "jsonl").records
    assert [record["alarm"] for record in (on_pc[49], on_pc[-1])] == [False, True]

    with emulated_board({"log.csv": log.read_bytes(), "player.py": PLAYER}) as port:
        assert command("deploy", "--port", port, "--config", "watch.json").returncode == 0
        on_board = {}
        with Link(port) as link:
            while max(on_board, default=0) < 1400:
                for record in link.read() or ():
                    assert not record.get("fatal")
                    if record["type"] == "pair":
                        on_board[record["sample"]] = record
                    elif record["type"] == "status":
                        assert record["config"] == Config(stored()).identity()
                        assert record["rate"] == pytest.approx(25, rel=0.001)
    compared = [record for record in on_pc if record["sample"] in on_board]
    assert len(compared) > 60
    for key in ("n", "spearman", "kendall", "coarse", "alarm", "reason"):
        assert [on_board[one["sample"]].get(key) for one in compared] == [
            one.get(key) for one in compared
        ]


def stored():
    with open("watch.json") as file:
        return json.load(file)
