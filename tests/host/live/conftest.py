from contextlib import ExitStack
from itertools import count

import pytest

from host.live.mosquitto import Mosquitto, Subscriber
from host.live.rig import BRISK, Running, ScriptedBoard
from rankcorr_host.running.virtual_board import VirtualBoard


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    for path, value in BRISK.items():
        monkeypatch.setattr(f"rankcorr_host.live.{path}", value)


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


@pytest.fixture
def mosquitto(tmp_path, cleanup):
    def make(login=None, **options):
        broker = Mosquitto(tmp_path / "broker", login, **options)
        cleanup.callback(broker.stop)
        broker.start()
        return broker

    return make


@pytest.fixture
def subscribe(cleanup):
    numbers = count()

    def make(broker):
        subscriber = Subscriber(broker, f"subscriber{next(numbers)}")
        cleanup.callback(subscriber.close)
        return subscriber

    return make
