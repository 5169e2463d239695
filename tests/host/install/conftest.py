import functools
from contextlib import ExitStack

import pytest

from rankcorr_formats.config import Config
from rankcorr_host.install import build, deploying
from support.stand_in_board import StandInBoard


@pytest.fixture(scope="session")
def cached_build():
    return functools.cache(build.build)


@pytest.fixture
def plug_in(tmp_path, monkeypatch, cached_build):
    """Makes stand-in boards."""
    monkeypatch.setattr(build, "build", cached_build)
    with ExitStack() as boards:
        numbers = iter(range(1000))

        def plug_in(files=None, **options):
            board = StandInBoard(tmp_path / f"flash{next(numbers)}", **options)
            board.put(files or {})
            return boards.enter_context(board)

        yield plug_in


@pytest.fixture(scope="session")
def make_config():
    def make_config(names=("GP26", "GP27"), node=None, **keys):
        channels = [{"name": name} for name in names]
        node = {"rate": 200, **(node or {})}
        return Config({"version": 1, "every": 4, "channels": channels, "node": node, **keys})

    return make_config


@pytest.fixture(scope="session")
def installed(tmp_path_factory, make_config):
    """The files that deploying `make_config()` leaves on an empty stand-in."""
    with StandInBoard(tmp_path_factory.mktemp("installed")) as board:
        deploying.deploy(None, board.port, make_config(), lambda _: None)
        return board.files()


@pytest.fixture
def deploy(make_config):
    """Deploys to a stand-in. Returns the report; `deploy.told` has the messages."""

    usual = make_config()

    def deploy(board, config=usual, name=None):
        deploy.told = ""
        return deploying.deploy(name, board.port, config, tell).report

    def tell(message):
        deploy.told += message + "\n"

    return deploy
