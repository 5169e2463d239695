"""Follows docs/watching.md, and checks that the commands print what the page shows."""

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


def follow(steps, run):
    """The parts of a step's text between "..." must be printed in order, however spaced."""
    assert steps
    for commands, shown in steps:
        lines = commands.replace("\\\n", "").splitlines()
        rest = printed = " ".join(" ".join(run(*shlex.split(line)) for line in lines).split())
        for part in filter(str.strip, shown.split("...")):
            _, found, rest = rest.partition(" ".join(part.split()))
            assert found, f"{part}\nis not in\n{printed}"


def test_from_the_logs_to_the_back_test(folder, command, capsys):
    def run(_, *arguments):
        done = command(*arguments)
        assert done.returncode == 0, done.said
        return done.said

    follow([step for step in STEPS if "$PORT" not in step[0]], run)
    assert "Shaded rows are labelled: anomaly" in (folder / "pump.html").read_text(encoding="utf-8")
    assert "raised at sample 750" in (folder / "alarms.html").read_text(encoding="utf-8")
    notebook = {}
    exec(NOTEBOOK, notebook)
    assert capsys.readouterr().out.startswith("Accelerometer1RMS Volume Flow RateRMS 0.4")
    assert notebook["faulty"].marked.argmax() + 1 == 569  # told in words


@pytest.mark.rp2040
def test_the_alarm_on_the_emulated_board(folder):
    def run(program, *arguments):
        words = [*PROGRAMS[program], *(word.replace("$PORT", port) for word in arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        done = subprocess.run(words, cwd=folder, text=True, timeout=1200, **pipes)
        assert done.returncode == 0, done.stdout
        return done.stdout

    (folder / "pump.py").write_text(SENSOR)
    with emulated_board() as port:
        follow([step for step in STEPS if re.search(r"calibrate|\$PORT", step[0])], run)
