"""Every command that writes a file, on a disk that is full."""

from pathlib import Path

import pytest

from support.running import ROOT, rankcorr

SNAPSHOT = ROOT / "tests" / "released" / "v1" / "fixed-all-past.snapshot"
WRITERS = [
    ("calibrate", "log.csv", "-o", "out.json"),
    ("replay", "log.csv", "--snapshot", "out.snapshot"),
    ("validate", "log.csv", "--plot", "out.png"),
    ("merge", SNAPSHOT, "-o", "out.snapshot"),
]


@pytest.mark.parametrize("arguments", WRITERS, ids=lambda arguments: arguments[0])
def test_a_failed_write_names_the_file_and_keeps_the_old_one(
    write_log, rows, tmp_path, full_disk, arguments
):
    log, output = write_log(rows[:200]), tmp_path / arguments[-1]
    output.write_text("old")
    done = rankcorr(*arguments, cwd=tmp_path, **full_disk(100))
    assert done.returncode == 2
    assert f"Cannot write {output.name}: File too large. Make room" in done.stderr
    assert set(tmp_path.iterdir()) == {log, output} and output.read_text() == "old"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no /dev/full")
def test_a_device_is_named_too():
    done = rankcorr("merge", SNAPSHOT, "-o", "/dev/full")
    assert done.returncode == 2 and "Cannot write /dev/full: No space left" in done.stderr
