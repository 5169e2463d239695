"""Runs the command and the Unix port, and finds the real logs."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from rankcorr_host.running import unix_port

ROOT = Path(__file__).parents[2]
DATA = Path(os.environ.get("RANKCORR_DATA", ROOT.parent / "shared" / "data"))
RANKCORR = [sys.executable, "-m", "rankcorr_host"]


def real_log(name):
    """The path of a real sensor log. Skips the test where the logs are absent."""
    if not (DATA / name).is_file():
        pytest.skip(f"the real log {name} is absent: set RANKCORR_DATA to its folder")
    return DATA / name


def rankcorr(*arguments, **options):
    """Run the command to its end."""
    options = {"capture_output": True, "text": True, "timeout": 300, **options}
    return subprocess.run([*RANKCORR, *map(str, arguments)], **options)


def micropython(script, heap="64M", **options):
    """Run a script on the Unix port and return what it printed."""
    options = {"capture_output": True, "text": True, "timeout": 300, **options}
    command = [*unix_port.command(heap), "-c", script]
    done = subprocess.run(command, env=unix_port.environment(), **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout
