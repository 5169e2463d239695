"""Real mpremote against stock MicroPython, on an emulated Pico."""

import json
import subprocess
import sys
import time

import pytest

from rankcorr_host.install import build
from rankcorr_host.live.link import Link
from rankcorr_host.paths import BOARDS
from rankcorr_host.settings.configs import load_config
from support import rp2040
from support.rp2040_board import emulated_board
from support.running import RANKCORR, ROOT, rankcorr

pytestmark = pytest.mark.rp2040
PATIENCE_S = 900
PICO = json.loads((BOARDS / "pico" / "config.json").read_text())


def succeed(*arguments):
    done = rankcorr(*arguments, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def mpremote(port, *arguments):
    command = [sys.executable, "-m", "mpremote", "connect", port, *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=PATIENCE_S)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def heard(port, *kinds):
    """The first record of each kind that the board sends unasked."""
    found = {}
    deadline = time.monotonic() + PATIENCE_S
    with Link(port) as link:
        while not found.keys() >= set(kinds):
            assert time.monotonic() < deadline and "error" not in found, found
            for record in link.read() or ():
                found.setdefault(record["type"], record)
    return [found[kind] for kind in kinds]


def test_the_quick_start(tmp_path):
    log, config = tmp_path / "log.csv", tmp_path / "config.json"
    settings = {"rate": 80, "name": "pump", "checkpoint_s": 600}
    with emulated_board({"rankcorr.json": json.dumps(PICO | {"node": settings}).encode()}) as port:
        first = succeed("deploy", "--board", "pico", "--port", port)
        assert "Compiling for armv6m" in first.stderr
        assert first.stdout.splitlines()[1].split()[:4] == ["100", "GP26", "GP27", "100"]

        mpremote(port, "reset")
        (pair,) = heard(port, "pair")
        assert pair["n"] == pair["sample"] and 0 < pair["kendall"] < pair["spearman"] < 1

        succeed("record", port, "-o", log, "--count", 250)
        succeed("calibrate", log, "-o", config, "--window", 200, "--every", 50)
        again = succeed("deploy", "--port", port, "--config", config)
        assert "up to date" in again.stderr and "previous" in again.stderr
        shown = succeed("monitor", port, "--count", 1, "--format", "jsonl")
        assert json.loads(shown.stdout)["sample"] % 50 == 0

        succeed("validate", log, "--config", config, "--port", port)
        replay = ("replay", log, "--config", config, "--format", "jsonl", "--snapshot")
        on_board = succeed(*replay, tmp_path / "board", "--port", port).stdout
        assert on_board.count("\n") == 5 and on_board == succeed(*replay, tmp_path / "pc").stdout
        merged = [succeed("merge", tmp_path / name).stdout for name in ("board", "pc")]
        assert "GP26" in merged[0] and merged[0] == merged[1]

        status, _ = heard(port, "status", "pair")
        assert status["config"] == load_config(config).identity()
        assert (status["rate"], status["board"]) == (80, "pump")


def test_a_killed_deploy_is_repaired_and_a_config_beyond_the_ram_is_refused(tmp_path):
    files = rp2040.firmware_files() | {"lib/rankcorr/pair.py": b"1 / 0"}
    files = {name: it for name, it in files.items() if "rankcorr_node" not in name}
    files["probe.py"] = b"def read():\n while True: pass"
    with emulated_board(files) as port:
        command = [*RANKCORR, "deploy", "--port", port]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            try:
                assert any(line.startswith("Copying") for line in process.stderr)
            finally:
                process.kill()
        assert "Copying" in succeed("deploy", "--port", port).stderr

        large = PICO | {"window": 24_000}
        (tmp_path / "large.json").write_text(json.dumps(large))
        refused = rankcorr("deploy", "--port", port, "--config", tmp_path / "large.json")
        assert refused.returncode == 2 and "too large for the RAM" in refused.stderr

        hanging = PICO | {"window": 50, "node": {"sensor": "probe.read"}}
        (tmp_path / "hanging.json").write_text(json.dumps(hanging))
        refused = rankcorr("deploy", "--port", port, "--config", tmp_path / "hanging.json")
        assert refused.returncode == 2 and "did not return" in refused.stderr
        assert heard(port, "status")[0]["window"] == 1000


def test_mip_installs_a_firmware_that_runs_from_source():
    with emulated_board() as port:
        printed = mpremote(port, "mip", "install", "package.json")
        assert printed.count("Installing: /lib/") == len(build.sources())
        mpremote(port, "cp", "boards/pico/main.py", ":", "+", "reset")
        (pair,) = heard(port, "pair")
        assert (pair["x"], pair["y"]) == ("GP26", "GP27") and pair["spearman"] > 0
