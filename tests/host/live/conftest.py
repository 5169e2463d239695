from contextlib import ExitStack
from itertools import count

import pytest

from host.live.rig import Running, ScriptedBoard
from rankcorr_host.running.virtual_board import VirtualBoard


@pytest.fixture
def cleanup():
    """One stack for all, so that commands end before the boards that they read."""
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def scripted(tmp_path, cleanup):
    """Makes scripted boards."""
    numbers = count()

    def make(**identity):
        board = ScriptedBoard(tmp_path / f"tty{next(numbers)}", **identity)
        cleanup.callback(board.unplug)
        return board

    return make


@pytest.fixture
def board(scripted):
    return scripted()


@pytest.fixture
def virtual(cleanup):
    """Makes boards that run the real node."""
    return lambda *config, **options: cleanup.enter_context(VirtualBoard(*config, **options))


@pytest.fixture
def start(tmp_path, cleanup):
    """Starts the command."""
    numbers = count()

    def make(*arguments, **options):
        running = Running(tmp_path / f"command{next(numbers)}", arguments, **options)
        cleanup.callback(running.process.wait)
        cleanup.callback(running.process.kill)
        return running

    return make


@pytest.fixture
def watch(start):
    """Starts a monitor that writes JSON Lines, and waits until it has joined these boards."""

    def make(boards, *arguments, **options):
        ports = [board.port for board in boards]
        running = start("monitor", *ports, "--format", "jsonl", *arguments, **options)
        running.says("online on", len(boards))
        return running

    return make
