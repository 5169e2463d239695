"""Runs many virtual boards through one `rankcorr monitor`, and counts the records that are lost.

python tests/benchmarks/fleet.py
"""

import json
import os
import subprocess
import sys
from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import datetime
from threading import Timer

from rankcorr_formats.config import Config
from rankcorr_host.running.virtual_board import VirtualBoard

RATE = 100
EVERY = 10
PAIRS = 3
CONFIG = {
    "version": 1,
    "window": 1000,
    "every": EVERY,
    "channels": [{"name": name} for name in ("temperature", "pressure", "vibration")],
}


@dataclass(frozen=True)
class Figures:
    boards: int  # that were heard
    seconds: float
    records: int
    lost: int
    records_per_second: float
    monitor_cpu: float  # its share of one core


def measure(boards=32, seconds=30):
    """Each board samples 3 channels at 100 Hz, and sends 30 pair records a second."""
    with ExitStack() as running:
        fleet = [VirtualBoard(Config(CONFIG), rate=RATE) for _ in range(boards)]
        ports = [running.enter_context(board).port for board in fleet]
        by_board, cpu_s = _monitor(ports, seconds * RATE // EVERY * PAIRS, 60 + 10 * seconds)
    times = [datetime.fromisoformat(r["time"]) for records in by_board.values() for r in records]
    elapsed = (max(times) - min(times)).total_seconds()
    lost = sum(map(lost_among, by_board.values()))
    return Figures(len(by_board), elapsed, len(times), lost, len(times) / elapsed, cpu_s / elapsed)


def lost_among(records):
    """Counted from one board's sample numbers, so not on the monitor's word.

    The first and last reports may be cut short by starting and stopping.
    """
    first, last = records[0]["sample"], records[-1]["sample"]
    between = sum(first < record["sample"] < last for record in records)
    return max(0, (last - first) // EVERY - 1) * PAIRS - between


def _monitor(ports, each, patience_s):
    """Every board's records once the slowest has sent `each`, and the monitor's CPU seconds."""
    command = [sys.executable, "-m", "rankcorr_host", "monitor", *ports, "--format", "jsonl"]
    by_board = defaultdict(list)
    finished = 0
    before = os.times()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as monitor:
        watchdog = Timer(patience_s, monitor.kill)
        watchdog.start()
        for record in map(json.loads, monitor.stdout):
            by_board[record["board"]].append(record)
            finished += len(by_board[record["board"]]) == each
            if finished == len(ports):
                break
        watchdog.cancel()
        monitor.terminate()
        monitor.communicate()
    after = os.times()
    if finished < len(ports):
        raise RuntimeError(f"only {finished} of {len(ports)} boards sent {each} records")
    cpu_s = after.children_user + after.children_system
    return by_board, cpu_s - before.children_user - before.children_system


if __name__ == "__main__":
    figures = measure()
    print(figures)
    sys.exit(1 if figures.lost else 0)
