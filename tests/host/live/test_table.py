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

from rankcorr_host.live.events import Offline, Online, PairEvent
from rankcorr_host.live.table import LiveTable, trend
from rankcorr_host.showing.cautions import FEW_MEANING
from rankcorr_host.showing.records import COARSE_REMEDY


def pair(x, spearman, board="pump", **more):
    fields = {"board": board, "x": x, "y": "y", "n": 1000, "kendall": spearman, "coarse": False}
    return PairEvent(fields | {"spearman": spearman} | more)


def drawn(*events, width=80, height=24, encoding="utf-8"):
    """The lines of the table that is left at the end."""
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    with LiveTable(Console(file=file, width=width, height=height, force_terminal=False)) as table:
        for event in events:
            table.take(event)
    file.seek(0)
    return file.read().splitlines()


def test_rows_and_columns_keep_their_places_whatever_the_values():
    board = Online("pump", ("a", "b", "c", "y"), "1")
    first = [board, pair("c", None, n=0), pair("a", 0.9, n=9), pair("b", 0.1, n=9)]
    before = drawn(*first)
    after = drawn(*first, pair("a", 0.0), pair("b", -0.8, n=65535, few=True))
    assert before[0] == after[0] and [line[0] for line in before[1:]] == ["a", "b", "c"]
    assert [line.split() for line in after[:4]] == [
        ["x", "y", "n", "spearman", "kendall", "trend", "note"],
        ["a", "y", "1,000", "+0.000", "+0.000", "█▁"],
        ["b", "y", "65,535", "-0.800", "-0.800", "█▁", "few"],
        ["c", "y", "0", "-", "-"],
    ]
    assert after[4:] == [FEW_MEANING]


def test_an_alarm_is_shown_however_many_pairs_there_are():
    names = [f"c{number}" for number in range(50)]
    board = Online("pump", (*names, "y"), "1", {("c49", "y"): (0.7, 1)})
    calm = [board, *(pair(name, 0.9, alarm=False) for name in names)]
    lines = drawn(
        *calm, pair("c49", None, alarm=True, reason="no answer", stuck=["c49"]), height=12
    )
    assert len(lines) < 12 and lines[:7] == drawn(*calm, height=12)[:7]
    assert lines[7].split() == ["c49", "y", "1,000", "-", "-", trend([0.9]), "ALARM"]
    assert lines[8:] == [
        "and 43 more pairs: choose with --pair",
        '"c49" and "y" are in ALARM: no answer, band 0.7 to 1.',
        '"c49" is stuck: its readings do not change.',
    ]


def test_alarms_that_overflow_the_screen_are_counted():
    lines = drawn(*(pair(f"c{number}", 0.1, alarm=True) for number in range(20)), height=12)
    assert sum(line.endswith("ALARM") for line in lines) == 9
    assert lines[-1] == "and 11 more pairs, 11 in ALARM: choose with --pair"


def test_pairs_with_a_band_come_first():
    assert drawn(pair("a", 0.9), pair("b", 0.1, alarm=False))[1].startswith("b")


def test_a_trend_shows_a_change_and_not_noise():
    assert trend([0.1, 0.2, None, 0.8]) == "▁▂ █"
    assert set(trend([0.901, 0.899, 0.903, 0.9])) <= set("▄▅")


def test_coarse_comes_with_the_remedy_and_all_fits_the_screen():
    pairs = [pair(f"c{number}", number / 100, coarse=number < 2) for number in range(50)]
    lines = drawn(*pairs, height=12)
    assert len(lines) < 12
    assert lines[1].startswith("c0") and lines[1].split()[-1] == "coarse"
    shown = sum(line.startswith("c") and "1,000" in line for line in lines)
    assert f"and {50 - shown} more pairs: choose with --pair" in lines
    assert f"2 coarse pairs. {COARSE_REMEDY}" in " ".join(" ".join(lines).split())


def test_an_offline_board_is_marked_and_a_new_config_clears_its_rows():
    events = [
        Online("a", (), "1"),
        Online("b", (), "1"),
        pair("old", 0.9, "a"),
        pair("x", 0.1, "b"),
    ]
    _, first, second = drawn(*events, Offline("a"))
    assert first.split()[-1] == "offline" and second.split()[0] == "b"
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
