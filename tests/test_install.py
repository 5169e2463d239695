"""Installs the package as users do, and runs it away from the checkout."""

import json
import os
import subprocess
import sys

import pytest

from rankcorr import __version__
from support.running import ROOT

pytestmark = pytest.mark.install
ENVIRONMENT = {key: value for key, value in os.environ.items() if not key.startswith("PYTHON")}


def run(*command, folder):
    done = subprocess.run(
        command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_every_part_works_from_a_clean_environment(source, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, ROOT, folder=tmp_path)
        (package,) = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    run(sys.executable, "-m", "venv", "env", folder=tmp_path)
    run("env/bin/pip", "install", "--quiet", "--no-compile", package, folder=tmp_path)
    command = tmp_path / "env" / "bin" / "rankcorr"

    def rankcorr(*arguments):
        return run(command, *arguments, folder=tmp_path)

    assert rankcorr("--version") == f"rankcorr {__version__}\n"
    assert "Passed" in rankcorr("demo")
    with subprocess.Popen(
        [command, "simulate"], cwd=tmp_path, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True
    ) as board:
        try:
            port = board.stdout.readline().strip()
            lines = rankcorr("monitor", port, "--count", "3", "--format", "jsonl").splitlines()
            rankcorr("record", port, "-o", "log.csv", "--count", "200")
        finally:
            board.terminate()
    assert [json.loads(line)["n"] > 0 for line in lines] == [True] * 3
    assert "bytes" in rankcorr("calibrate", "log.csv", "-o", "config.json")
    assert "Passed" in rankcorr("validate", "log.csv", "--config", "config.json", "--plot", "p.png")

    listing = "from rankcorr_host.paths import BOARDS; print(*BOARDS.glob('*/board.json'))"
    boards = run("env/bin/python", "-c", listing, folder=tmp_path).split()
    assert len(boards) == len(list(ROOT.glob("boards/*/board.json")))
    assert all(board.startswith(str(tmp_path)) for board in boards)
