"""Finds out whether a config fits a board, before it replaces the one that works."""

import json

from rankcorr_formats.config import Config

from ..configs import compact_json
from ..errors import RankcorrError
from .connection import BoardError, Connection

_REMEDY = "Calibrate with a shorter --window, fewer --bins or fewer columns."
# Building the node measures what no estimate can: the code on this port, and a heap in pieces.
_TRIAL = """
import gc, json
from rankcorr_node.node import Node
_config = json.loads(_config)
_node = Node(_config, %s)
del _config
gc.collect()
"""


def too_large(config: Config, free_ram: int) -> RankcorrError:
    return RankcorrError(
        f"The board has too little RAM: the config needs {config.bytes_needed() / 1024:.0f} KiB "
        f"beside the firmware's code, and {free_ram / 1024:.0f} KiB are free for both. {_REMEDY}"
    )


def try_config(connection: Connection, config: Config, free_ram: int, own_sensor: bool) -> int:
    """Build the node on the board without starting it. Return the bytes of RAM that are left."""
    data = json.loads(compact_json(config))
    data.get("node", {}).pop("checkpoint_s", None)  # a trial must leave the checkpoint alone
    try:
        connection.assign("_config", json.dumps(data, ensure_ascii=False).encode())
        connection.run(_TRIAL % ("tuple" if own_sensor else "None"))
    except BoardError as error:
        if error.kind == "MemoryError":
            raise too_large(config, free_ram) from None
        reason = error.detail if error.kind == "FormatError" else f"{error.kind}: {error.detail}"
        raise RankcorrError(
            f"The board cannot run this config, so it was not installed: {reason}."
        ) from None
    left: int = connection.value("gc.mem_free()")
    return left
