"""Follows docs/watching.md, and checks that the commands print what the page shows."""

import os
import re
import shlex
import subprocess
import sys

import pytest

from support.rp2040_board import emulated_board
from support.running import RANKCORR, ROOT, real_log

PAGE = (ROOT / "docs" / "watching.md").read_text(encoding="utf-8")
STEPS = re.findall(r"```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?", PAGE, re.S)
SENSOR, NOTEBOOK = re.findall(r"```python\n(.*?)```", PAGE, re.S)
PROGRAMS = {"rankcorr": RANKCORR, "mpremote": [sys.executable, "-m", "mpremote"]}


@pytest.fixture
def folder(tmp_path):
    for name in ("pump-skab.csv", "pump-skab-cavitation.csv"):
        (tmp_path / name).symlink_to(real_log(name).resolve())
    return tmp_path


def follow(steps, folder, port=""):
    """The parts of a step's text between "..." must be printed in order, however spaced."""
    assert steps
    printed = ""
    names = "".join(f'{name}() {{ {shlex.join(it)} "$@"; }}\n' for name, it in PROGRAMS.items())
    for commands, shown in steps:
        done = subprocess.run(
            ["bash", "-e", "-c", f"exec 2>&1\n{names}{commands}"],
            cwd=folder,
            env=os.environ | {"PORT": port},
            stdout=subprocess.PIPE,
            text=True,
            timeout=1200,
        )
        assert done.returncode == 0, done.stdout
        rest = " ".join(done.stdout.split())
        printed += rest
        for part in filter(str.strip, shown.split("...")):
            _, found, rest = rest.partition(" ".join(part.split()))
            assert found, f"{part}\nis not in\n{done.stdout}"
    return printed


def test_from_the_logs_to_the_back_test(folder):
    printed = follow([step for step in STEPS if "$PORT" not in step[0]], folder)
    assert "Accelerometer1RMS Accelerometer2RMS -0.30 0.65 7%" in printed  # told in words
    assert "Shaded rows are labelled: anomaly" in (folder / "pump.html").read_text(encoding="utf-8")
    printed = subprocess.check_output([sys.executable, "-c", NOTEBOOK], cwd=folder, text=True)
    assert printed.startswith("Accelerometer1RMS Volume Flow RateRMS 0.4")


@pytest.mark.rp2040
def test_the_alarm_on_the_emulated_board(folder):
    (folder / "pump.py").write_text(SENSOR)
    with emulated_board() as port:
        follow([step for step in STEPS if re.search(r"calibrate|\$PORT", step[0])], folder, port)
