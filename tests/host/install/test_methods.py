"""Each method wherever the PC starts the firmware, and a board that has the first release."""

import json
import random
import struct
from threading import Event

import pytest

from rankcorr_formats.config import Config
from rankcorr_formats.record import decode
from rankcorr_host.errors import RankcorrError
from rankcorr_host.install.board_run import run_on_board
from rankcorr_host.live.attach import require_status
from rankcorr_host.live.link import Link
from rankcorr_host.running.virtual_board import VirtualBoard
from support.running import ROOT, rankcorr

METHODS = {
    "an exact window of 50 (250 ms)": {"window": 50, "exact": True},
    "a half-life of 40 (200 ms)": {"window": None, "half_life": 40},
    "all past samples": {"window": None},
}
V1 = ROOT / "tests" / "released" / "v1"


@pytest.mark.parametrize("words", METHODS)
def test_a_method_is_deployed_and_runs_a_log(plug_in, installed, deploy, make_config, words):
    config = make_config(version=2, **METHODS[words])
    board = plug_in(installed)
    (record,) = deploy(board, config)
    assert record["sample"] == 4 and f"200 Hz, {words}," in deploy.told

    bank, generator = config.bank(), random.Random(1)
    rows = [(x := generator.randrange(99), x + generator.randrange(99)) for _ in range(200)]
    for row in rows:
        bank.update(row)
    *_, last = run_on_board(board.port, config, [b"".join(struct.pack("<2i", *r) for r in rows)])
    assert decode(last)["kendall"] == pytest.approx(bank.pairs[0].kendall(), abs=2e-3)


@pytest.mark.parametrize("words", METHODS)
def test_a_method_is_simulated_with_a_valid_range_and_an_alarms_pin(words):
    channels = [{"name": "a", "valid": [-900, -800]}, {"name": "b", "delay": 1}, {"name": "c"}]
    alarms = [{"pair": ["a", "c"], "low": -1, "pin": 15}]
    data = {"version": 2, "every": 40, "channels": channels, "alarms": alarms, **METHODS[words]}
    with VirtualBoard(Config(data), rate=200) as board:
        done = rankcorr("monitor", board.port, "--pair", "a", "c", "--count", 1, "--format=jsonl")
    record = json.loads(done.stdout)
    assert record["spearman"] > 0.2 and record["n"] >= 25 and record["alarm"] is False
    assert f"200 Hz, {words}," in done.stderr


def test_many_pairs_that_do_not_fit_are_pointed_to_exact(plug_in, installed, deploy, make_config):
    config = make_config("abcdefghijkl", {"sensor": "probe.read"}, window=300)
    with pytest.raises(RankcorrError, match=r"too little RAM.*--pair X Y.*--exact"):
        deploy(plug_in(installed, heap="250K"), config)


def test_an_upgrade_leaves_no_old_module_and_keeps_the_checkpoint(plug_in, installed, deploy):
    gone = ["follower", "state", "kernels/__init__", "kernels/matrix"]
    gone += ["stream", "persist", "binned/window", "exact/order"]
    board = plug_in(
        {f"lib/rankcorr/{name}.mpy": b"old" for name in gone}
        | {"lib/rankcorr_node/tally.mpy": b"old"}
        | {
            "lib/rankcorr/__init__.py": b"__version__ = '1.0.0'",
            "rankcorr.json": (V1 / "fixed-window.json").read_bytes(),
            "rankcorr.checkpoint": (V1 / "fixed-window.snapshot").read_bytes(),
        }
    )
    with pytest.raises(RankcorrError, match=r"has rankcorr 1\.0\.0.*rankcorr deploy"):
        list(run_on_board(board.port, Config(json.loads(installed["rankcorr.json"])), []))

    report = deploy(board, None)
    assert [record["sample"] for record in report] == [110] * len(report) and report
    assert "warning" not in deploy.told
    firmware = {name: it for name, it in board.files().items() if name.startswith("lib/")}
    assert firmware == {name: it for name, it in installed.items() if name.startswith("lib/")}
    assert not (board.flash / "lib/rankcorr/kernels").exists()
    with Link(board.port) as link:
        status = require_status(link, Event())
    assert (status["board"], status["rate"]) == ("pump", 5)


def test_a_config_that_cannot_be_read_is_not_taken_for_none(plug_in, installed, deploy):
    board = plug_in({name: it for name, it in installed.items() if name != "rankcorr.json"})
    # A link to itself makes `stat` fail, and not by ENOENT.
    (board.flash / "rankcorr.json").symlink_to("rankcorr.json")
    with pytest.raises(RankcorrError, match="OSError"):
        deploy(board)
    assert (board.flash / "rankcorr.json").is_symlink()
