"""The live table."""

import fcntl
import io
import os
import re
import select
import signal
import struct
import termios

import pytest
from rich.cells import cell_len
from rich.console import Console

from rankcorr_host.live.events import Offline, Online, Pair
from rankcorr_host.live.table import LiveTable, trend
from rankcorr_host.output import COARSE_REMEDY


def pair(x, spearman, board="pump", **more):
    fields = {"board": board, "x": x, "y": "y", "n": 1000, "kendall": spearman, "coarse": False}
    return Pair(fields | {"spearman": spearman} | more)


def drawn(*events, width=80, height=24, encoding="utf-8"):
    """The lines of the table that is left at the end."""
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    with LiveTable(Console(file=file, width=width, height=height, force_terminal=False)) as table:
        for event in events:
            table.take(event)
    file.seek(0)
    return file.read().splitlines()


def test_the_strongest_come_first_whatever_their_sign():
    lines = drawn(pair("none", None), pair("weak", 0.9), pair("minus", -0.8), pair("weak", 0.0))
    assert [line.split() for line in lines] == [
        ["x", "y", "n", "spearman", "kendall", "trend"],
        ["minus", "y", "1,000", "-0.800", "-0.800", trend([-0.8])],
        ["weak", "y", "1,000", "+0.000", "+0.000", "█▁"],
        ["none", "y", "1,000", "-", "-"],
    ]


def test_a_trend_shows_a_change_and_not_noise():
    assert trend([0.1, 0.2, None, 0.8]) == "▁▂ █"
    assert set(trend([0.901, 0.899, 0.903, 0.9])) <= set("▄▅")


def test_coarse_comes_with_the_remedy_and_all_fits_the_screen():
    pairs = [pair(f"c{number}", number / 100, coarse=number > 47) for number in range(50)]
    lines = drawn(*pairs, height=12)
    assert len(lines) < 12
    assert lines[1].startswith("c49") and lines[1].split()[-1] == "coarse"
    shown = sum(line.startswith("c") and "1,000" in line for line in lines)
    assert f"and {50 - shown} more pairs" in lines
    assert f"2 coarse pairs. {COARSE_REMEDY}" in " ".join(" ".join(lines).split())


def test_an_offline_board_sinks_and_a_new_config_clears_its_rows():
    events = [
        Online("a", (), "1"),
        Online("b", (), "1"),
        pair("old", 0.9, "a"),
        pair("x", 0.1, "b"),
    ]
    _, first, second = drawn(*events, Offline("a"))
    assert first.split()[0] == "b" and second.split()[-1] == "offline"
    assert "old" in "".join(drawn(*events, Offline("a"), Online("a", (), "1")))
    assert "old" not in "".join(drawn(*events, Offline("a"), Online("a", (), "2")))


@pytest.mark.parametrize("width", [40, 80])
def test_long_names_give_way_to_the_values(width):
    lines = drawn(pair("温度" * 50, -0.5, y="y" * 200, pearson=0.125), width=width)
    assert all(cell_len(line) <= width for line in lines)
    assert lines[1].count("-0.500") == 2
    assert ("+0.125" in lines[1]) == (width == 80)


def test_a_label_that_is_cut_keeps_its_id():
    labels = [f"{'long name ' * 6}-{unique}" for unique in ("a1b2c3", "a1b2c4")]
    events = [
        event for label in labels for event in (Online(label, (), "1"), pair("x", 0.5, label))
    ]
    _, first, second = drawn(*events)
    assert "-a1b2c3 " in first and "-a1b2c4 " in second


def test_a_terminal_without_unicode_gets_ascii():
    assert "_^" in drawn(pair("x" * 99, 0.1), pair("x" * 99, 0.9), encoding="ascii")[1]


def test_a_terminal_gets_the_table_and_names_stay_text(scripted, start, cleanup):
    board = scripted(channels=("[red]a[/b]:smile:", "\x1b]0;title\x07"))
    screen, terminal = os.openpty()
    cleanup.callback(os.close, screen)
    cleanup.callback(os.close, terminal)
    fcntl.ioctl(terminal, termios.TIOCSWINSZ, struct.pack("4H", 24, 200, 0, 0))
    environment = {"TERM": "xterm", "COLUMNS": "200", "LINES": "24", "PYTHONUTF8": "1"}
    monitor = start("monitor", board.port, stdout=terminal, stderr=terminal, env=environment)
    seen = bytearray()

    def shows(pattern):
        while select.select([screen], [], [], 0)[0]:
            seen.extend(os.read(screen, 65536))
        return re.search(pattern, seen.decode(errors="replace"))

    monitor.until(lambda: shows(r"channels are \[red\]a\[/b\]:smile:, "))
    board.write(board.pair(spearman=0.1), board.pair(spearman=0.75))
    monitor.until(lambda: shows(r"\[red\]a\[/b\]:smile: +\\x1b\]0;title\\x07 .*\+0\.750 .*▁█"))
    monitor.process.send_signal(signal.SIGINT)
    monitor.until(lambda: shows(r"(?s)\x1b\[\?25h.*2 pair records"))  # the cursor is back
    assert monitor.end() == 0
    assert b"\x1b]0;" not in seen
