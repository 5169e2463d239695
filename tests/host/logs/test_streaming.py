"""Pipes, memory and the progress bar."""

import io
import subprocess
import sys
import tracemalloc

import pytest

from rankcorr_host.errors import RankcorrError
from rankcorr_host.logs import open_log

SUM_OF_STDIN = """
import numpy as np
from rankcorr_host.logs import open_log
with open_log("-", progress=True) as log:
    print(*sum(np.nansum(block, axis=0) for block in log.blocks()))
"""


def test_pipe_with_a_sensor_that_starts_late():
    content = "a,b\n" + "2,\n" * 60_000 + "2,3\n" * 60_000
    command = [sys.executable, "-c", SUM_OF_STDIN]
    done = subprocess.run(command, input=content, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("240000.0 180000.0\n", "")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("a,b\n", "{0}.5,-{0}\n"),
        ("", "10:00:00 -> {0}.5,-{0}\n"),
        ("", "a: {0}.5 b: -{0}\n"),
        ("", '{{"a": {0}.5, "b": -{0}}}\n'),
        ("ms,sensor,value\n", "{0},a,{0}.5\n{0},b,-{0}\n"),
        ("***End_of_Header***\nX_Value\ta\tb\n", "{0}\t{0}.5\t-{0}\n"),
    ],
)
def test_memory_does_not_grow_with_the_log(tmp_path, monkeypatch, small_chunks, header, row):
    for name in ("forms.named_cells._CELLS_AT_ONCE", "time.aligning._CELLS_AT_ONCE"):
        monkeypatch.setattr(f"rankcorr_host.logs.{name}", 200)
    monkeypatch.setattr("rankcorr_host.logs.bytes.decoding.CHUNK_BYTES", 2048)

    def peak(rows):
        path = tmp_path / "log.csv"
        path.write_text(header + "".join(map(row.format, range(rows))))
        tracemalloc.start()
        with open_log(path) as log:
            assert sum(map(len, log.blocks())) == rows
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(1000) * 1.5 > peak(8000)


@pytest.mark.parametrize(
    ("terminal", "quiet_seconds", "shown"), [(True, 0, True), (False, 0, False), (True, 1e9, False)]
)
def test_progress_is_for_long_work_on_a_terminal(
    tmp_path, monkeypatch, terminal, quiet_seconds, shown
):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("rankcorr_host.showing.progress.QUIET_SECONDS", quiet_seconds)
    path = tmp_path / "[red]log.csv"
    path.write_text("a,b\n1,2\n")
    with open_log(path, progress=True) as log:
        list(log.blocks())
    assert ("[red]log.csv" in screen.getvalue()) == shown


@pytest.mark.parametrize(("name", "cause"), [("absent.csv", "No such file"), (".", "folder")])
def test_path_that_is_no_file(tmp_path, name, cause):
    with pytest.raises(RankcorrError, match=cause), open_log(tmp_path / name):
        pass
