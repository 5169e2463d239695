"""Runs the command in a fork of a process that has done its imports already."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from rankcorr_host import cli
from support import running

FORKS = multiprocessing.get_context("forkserver")
_HOST = "cli logs settings.calibration running.replaying live.capture live.monitoring"
_HOST += " live.mqtt.publisher"
FORKS.set_forkserver_preload(
    ["pytest", "pydantic.type_adapter", *(f"rankcorr_host.{name}" for name in _HOST.split())]
)


def be_the_command(folder, arguments, environment):
    """Write to the files `out` and `err` in the folder."""
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, name in ((1, "out"), (2, "err")):
        os.dup2(os.open(folder / name, os.O_WRONLY | os.O_CREAT, 0o600), descriptor)
    sys.stdout, sys.stderr = os.fdopen(os.dup(1), "w"), os.fdopen(os.dup(2), "w", buffering=1)
    sys.argv = ["rankcorr", *arguments]
    cli.main()


def _be_it_in(cwd, *job):
    os.chdir(cwd)
    be_the_command(*job)


def rankcorr(*arguments, cwd=None, check=False, **options):
    """As `running.rankcorr`, which starts it afresh if there is any other of that one's options."""
    if options:
        return running.rankcorr(*arguments, cwd=cwd, check=check, **options)
    words = [*map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        job = (cwd or Path.cwd(), Path(folder), words, dict(os.environ))
        (process := FORKS.Process(target=_be_it_in, args=job)).start()
        try:
            process.join(300)
            assert process.exitcode is not None, f"{words} did not end"
        finally:
            process.kill()
        printed = [Path(folder, name).read_text() for name in ("out", "err")]
    done = subprocess.CompletedProcess(words, process.exitcode, *printed)
    if check:
        done.check_returncode()
    return done
