"""Runs a log through the firmware on a board, and leaves the board as it was."""

from collections.abc import Callable, Iterable, Iterator

import rankcorr
from rankcorr_formats.config import Config

from ..errors import RankcorrError
from ..settings.configs import compact_json
from ..showing.shell import deploy_to
from .connection import BoardError, Connection, connect, literal, literals
from .preflight import code_not_loaded, too_large
from .probe import probe, unsupported

_READING = 4  # bytes
_LOAD = """
from rankcorr_formats.config import loads
from rankcorr_node.replay import Player
loads(_config).load_code()
"""


def run_on_board(
    port: str, config: Config, blocks: Iterable[bytes], origin: Callable[[], str] | None = None
) -> Iterator[bytes]:
    """Yield the lines that the board prints for `blocks`: whole rows of little-endian int32.

    `origin` is called after the last block, and names the samples in a snapshot that follows the
    records. The board's main.py starts again when the iterator ends, fails or is closed.
    """
    with connect(port) as connection:
        facts = probe(connection)
        if reason := unsupported(facts):
            raise RankcorrError(f"{reason} {deploy_to(port)} says how to install that.")
        _load_firmware(connection, config, facts.free_ram)
        try:
            connection.run("_replay = Player(_config)\ndel _config")
            for block in blocks:
                for piece in literals(block, row=_READING * len(config.names)):
                    yield from connection.run(f"_replay.feed({piece})").splitlines(True)
            name = f"{literal(origin().encode())}.decode()" if origin else "None"
            yield from connection.run(f"_replay.finish({name})").splitlines(True)
        except BoardError as error:
            if error.kind == "MemoryError":
                raise too_large(config, facts.free_ram) from None
            raise


def _load_firmware(connection: Connection, config: Config, free_ram: int) -> None:
    remedy = f"Run {deploy_to(connection.port)} first."
    try:
        version = connection.value("__import__('rankcorr').__version__")
        if version != rankcorr.__version__:
            raise RankcorrError(
                f"The board has rankcorr {version}, and this is {rankcorr.__version__}. {remedy}"
            )
        connection.assign("_config", compact_json(config).encode())
        connection.run(_LOAD)
    except BoardError as error:
        if error.kind == "MemoryError":
            raise code_not_loaded(error, free_ram) from None
        raise RankcorrError(
            f"The rankcorr firmware on the board is absent or incomplete ({error.detail}). {remedy}"
        ) from None
