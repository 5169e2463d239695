import base64
import random
import struct

import pytest

from rankcorr_formats.record import Encoder, decode
from rankcorr_host.errors import RankcorrError
from rankcorr_host.install.board_run import run_on_board
from rankcorr_host.running.virtual_board import VirtualBoard

NAMES = ["it's", 'a "name"\\', "é"]
_random = random.Random(1)
ROWS = [[_random.randrange(-5000, 5000) for _ in NAMES] for _ in range(450)]


def packed(rows):
    return b"".join(struct.pack("<3i", *row) for row in rows)


def expected(config):
    """The same firmware on CPython, with nothing in between."""
    bank, encoder, lines = config.bank(), Encoder(), []
    for number, row in enumerate(ROWS, 1):
        bank.update(row)
        if number % config.every == 0 or number == len(ROWS):
            lines += encoder.pairs(bank)
    return list(map(decode, lines))


@pytest.fixture
def config(make_config):
    return make_config(NAMES, every=100, window=200)


def test_the_board_prints_the_records_and_is_left_as_it_was(plug_in, installed, config):
    board = plug_in(installed)
    blocks = [packed(ROWS[:1]), b"", packed(ROWS[1:])]
    assert list(map(decode, run_on_board(board.port, config, blocks))) == expected(config)
    assert board.files() == installed and board.starts == 1


def test_the_virtual_board_does_too(config):
    with VirtualBoard() as board:
        lines = run_on_board(board.port, config, [packed(ROWS)])
        assert list(map(decode, lines)) == expected(config)
        assert board.wait() == 0  # on which `simulate` starts it again


def test_the_origin_is_asked_for_last_and_names_the_snapshot(plug_in, installed, config):
    blocks = iter([packed(ROWS)])
    lines = run_on_board(plug_in(installed).port, config, blocks, lambda: f"log'{list(blocks)}")
    parts = [record for record in map(decode, lines) if record["type"] == "snapshot"]
    assert len(parts) == parts[0]["parts"]
    assert b"log'[]" in b"".join(base64.b64decode(part["data"]) for part in parts)


def test_main_starts_again_after_a_bad_log_or_an_early_stop(plug_in, installed, config):
    def bad_log():
        yield packed(ROWS)
        raise RankcorrError("a bad line")

    board = plug_in(installed)
    with pytest.raises(RankcorrError, match="a bad line"):
        list(run_on_board(board.port, config, bad_log()))
    assert board.starts == 1
    lines = run_on_board(board.port, config, [packed(ROWS)])
    next(lines)
    lines.close()
    assert board.starts == 2


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        (None, {}, "absent or incomplete.*rankcorr deploy --port"),
        ({"lib/rankcorr/__init__.mpy": None}, {}, "absent or incomplete"),
        ({"lib/rankcorr_node/replay.mpy": None}, {}, "absent or incomplete"),
        ({"lib/rankcorr/__init__.py": b"__version__ = '0.9'"}, {}, "has rankcorr 0.9, and this"),
        ({}, {"version": [1, 20, 0]}, "needs MicroPython 1.23"),
        ({}, {"heap": "300K"}, "too little RAM: the config needs 7.. KiB"),
    ],
)
def test_a_board_that_cannot_replay_says_why(
    plug_in, installed, make_config, changes, options, message
):
    files = {} if changes is None else installed | changes
    board = plug_in({name: it for name, it in files.items() if it is not None}, **options)
    with pytest.raises(RankcorrError, match=message):
        list(run_on_board(board.port, make_config(NAMES, window=60_000), [packed(ROWS)]))
    assert board.starts == 1
