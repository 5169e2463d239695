"""Finds out whether a config fits a board, before it replaces the one that works."""

from rankcorr_formats.config import Config

from ..configs import compact_json
from ..costs import ram_advice
from ..errors import RankcorrError
from .connection import BoardError, Connection, Overdue

BUILD_S = 60.0
# Building the node measures what no estimate can: the code on this port, and a heap in pieces.
_LOAD = """
import gc, json
from rankcorr_node import starting
from rankcorr_node.node import Node
_config = json.loads(_config)
starting.load_code(starting.read_config(_config), True)
_config.get('node', {}).pop('checkpoint_s', None)  # a trial must leave the checkpoint alone
del starting
"""
_BUILD = """
_node = Node(_config, %s)
del _config
gc.collect()
"""


def too_large(config: Config, free_ram: int) -> RankcorrError:
    return RankcorrError(
        "The board has too little RAM: the config needs "
        f"{config.bytes_needed() / 1024:.0f} KiB beside the firmware's code, and "
        f"{free_ram / 1024:.0f} KiB are free for both. {ram_advice(config)}"
    )


def code_not_loaded(error: BoardError, free_ram: int) -> RankcorrError:
    """No setting helps here, so it must not pass for a config that is too large."""
    if "MemoryError" not in f"{error.kind} {error.detail}":
        return RankcorrError(
            f"The board could not load the firmware's code. {error}. If deploying again does not "
            "help, install a stock MicroPython."
        )
    return RankcorrError(
        f"The board ran out of RAM while it loaded the firmware's code, with {free_ram // 1024} "
        "KiB free at the start. A shorter window will not help. Make its boot.py import and "
        "allocate less, or deploy from a PC that has mpy-cross if this one gave it source."
    )


def try_config(connection: Connection, config: Config, free_ram: int, own_sensor: bool) -> int:
    """Build the node on the board without starting it. Return the bytes of RAM that are left."""
    try:
        connection.assign("_config", compact_json(config).encode())
        connection.run(_LOAD)
    except BoardError as error:
        raise code_not_loaded(error, free_ram) from None
    try:
        connection.run(_BUILD % ("tuple" if own_sensor else "None"), BUILD_S)
    except Overdue:
        raise _not_installed(
            f'importing "{config.node_settings.sensor}" did not end in {BUILD_S:.0f} s. Its module '
            "must define the function and return"
        ) from None
    except BoardError as error:
        if error.kind == "MemoryError":
            raise too_large(config, free_ram) from None
        reason = error.detail if error.kind == "FormatError" else f"{error.kind}: {error.detail}"
        if "too large for the RAM" in reason:  # the PC can say what each remedy would save
            reason = f"{reason.partition('. ')[0]}. {ram_advice(config).rstrip('.')}"
        raise _not_installed(reason) from None
    left: int = connection.value("gc.mem_free()")
    return left


def _not_installed(reason: str) -> RankcorrError:
    return RankcorrError(f"The board cannot run this config, so it was not installed: {reason}.")
