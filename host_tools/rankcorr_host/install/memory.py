"""Finds out whether a config fits a board, before it replaces the one that works."""

from collections.abc import Callable
from dataclasses import dataclass

from rankcorr_formats.config import Config

from ..errors import RankcorrError
from ..settings.configs import compact_json
from ..settings.costs import ram_advice
from .connection import BoardError, Connection, Overdue
from .probe import Facts

BUILD_S = 60.0
# Importing `network` and `socket`, joining an open network and opening a socket took 49,356 bytes
# on an emulated ESP32 with MicroPython 1.28, and 47,784 on a C3.
WIFI_BYTES = 49 * 1024
# Building the node measures what no estimate can: the code on this port, and a heap in pieces.
_LOAD = """
import gc, json
_threshold = gc.threshold()
gc.threshold(8192)  # as Node does while it loads code
from rankcorr_node import starting
from rankcorr_node.node import Node
_config = json.loads(_config)
starting.load_code(starting.read_config(_config), True)
_config.get('node', {}).pop('checkpoint_s', None)  # a trial must leave the checkpoint alone
del starting
gc.threshold(_threshold)
"""
_BUILD = """
_node = Node(_config, %s)
del _config
"""
_IDF_HEAPS = "(lambda esp32: esp32.idf_heap_info(esp32.HEAP_DATA))(__import__('esp32'))"


@dataclass(frozen=True)
class FreeRam:
    """Bytes inside MicroPython's heap, and on an ESP32 outside it, where Wi-Fi takes its RAM.

    The heap grows into what is outside, and Wi-Fi cannot use what is free inside.
    """

    inside: int
    outside: int = 0

    @property
    def total(self) -> int:
        return self.inside + self.outside


def measure_ram(connection: Connection, facts: Facts) -> FreeRam:
    connection.run("gc.collect()")
    if facts.platform != "esp32":
        return FreeRam(connection.value("gc.mem_free()"))
    free, heaps = connection.value(f"(gc.mem_free(), {_IDF_HEAPS})")
    # Each is a size, its free bytes and its largest piece. mem_free includes the largest of all.
    return FreeRam(free - max(heap[2] for heap in heaps), sum(heap[1] for heap in heaps))


def tell_ram(config: Config, before: FreeRam, after: FreeRam, tell: Callable[[str], None]) -> None:
    """Say where the RAM has gone, given what was free before and after `try_config`."""
    state = config.bytes_needed()
    taken = (
        f"RAM: {(before.total - after.total - state) / 1024:.0f} KiB for the node, "
        f"{state / 1024:.0f} KiB for the config's state"
    )
    if not before.outside:
        tell(f"{taken}, {after.total / 1024:.0f} KiB to spare.")
    elif after.outside >= WIFI_BYTES:
        spare = after.total - WIFI_BYTES
        tell(f"{taken}, {WIFI_BYTES // 1024} KiB for Wi-Fi, {spare / 1024:.0f} KiB to spare.")
    else:
        tell(f"{taken}, {after.total / 1024:.0f} KiB to spare without Wi-Fi.")
        tell(
            f"warning: Wi-Fi would not fit beside this config. It needs {WIFI_BYTES // 1024} KiB "
            f"outside MicroPython's heap, and {after.outside // 1024} KiB are left there. Ignore "
            f"this if you use no Wi-Fi, or if it is on already. {ram_advice(config)}"
        )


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


def try_config(connection: Connection, config: Config, free_ram: int, own_sensor: bool) -> None:
    """Build the node on the board without starting it."""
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
        # The node's last sentence is its remedy. The PC can say what each would save.
        cause, advice = reason.rpartition(". ")[0], ram_advice(config).rstrip(".")
        if reason.startswith("the config is too large for the RAM"):
            reason = f"{cause}. {advice}"
        elif reason.startswith("the free RAM is in small pieces"):
            reason = f"{cause}. Make the board's boot.py import and allocate less. {advice}"
        raise _not_installed(reason) from None


def _not_installed(reason: str) -> RankcorrError:
    return RankcorrError(f"The board cannot run this config, so it was not installed: {reason}.")
