"""Makes the parts of a node, or says why it cannot. It is unloaded afterwards."""

import gc
import json
import sys

from micropython import const

import rankcorr
from rankcorr_formats import FormatError, describe
from rankcorr_formats.config import Config

from . import board
from .sampler import Sampler
from .state import NodeState, name_run

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .alarms import AlarmOutputs, PairAlarm
    from .checkpoint import Checkpoint
    from .console import Console
    from .reporter import Reporter
    from .sensors import Sensor

_WORKING_BYTES = const(12 * 1024)  # heap left for records, commands and the sensor
_STARTING_BYTES = const(7 * 1024)  # in use while the bank is built, and free after a refusal
_MAX_SLOTS = const(128)  # of the sampler's queue, for each of the two delays that it covers
_PAIR_US = const(4000)  # to make a pair's record on an RP2040, with room to spare
_EXACT_US = const(20)  # more for an exact pair, for each sample of the window
_REFITS_US = const(30_000)  # that each further pair adds while cutpoints first find their places
_PAIR_BYTES = const(224)  # a long pair record, without the names
_ONLY_FOR_STARTING = const((
    "rankcorr_node.startup", "rankcorr_node.board", "rankcorr_formats.checks",
    "rankcorr_formats.chips", "rankcorr_formats.config_checks", "rankcorr_formats.scales",
    "rankcorr.engine.arguments", "rankcorr.footprint",
))  # fmt: skip


def read_config(data: "dict[str, Any] | None") -> Config:
    return board.load_config() if data is None else Config(data)


def load_code(config: Config, console: bool) -> None:
    """Load all that the node will run, before any buffer is allocated.

    An ESP32's heap grows into the RAM that native code needs, so a later import could fail. And
    with the code in place, a lack of RAM is found in `make_state`, which can explain it.
    """
    try:
        config.load_code()
        if console:
            __import__("rankcorr_node.reporter")
            _console_class()
        if config.alarms:
            __import__("rankcorr_node.alarms")
        if config.node_settings.checkpoint_s:
            __import__("rankcorr_node.checkpoint")
    except (ImportError, MemoryError, ValueError) as error:  # the last is an .mpy for another chip
        remedy = "Run `rankcorr deploy` again"
        if isinstance(error, MemoryError):
            remedy = "Reset the board, and make the Node before your program's own large buffers"
        raise FormatError(
            "the firmware's code could not be loaded (%s). %s" % (describe(error), remedy)
        )


def make_sampler(config: Config, sensor: "Sensor | None") -> Sampler:
    """Its queue covers two delays: a quarter of a second, and a report or the first refits."""
    rate = config.node_settings.rate
    pair_us = _PAIR_US + (_EXACT_US * (config.window or 0) if config.exact else 0)
    busy_us = pair_us * (len(config.pairs) + len(config.alarms))
    busy_us += _REFITS_US * (len(config.pairs) - 1) * config.follow
    slots = min(_MAX_SLOTS, 8 + int(rate / 4)) + min(_MAX_SLOTS, int(rate * busy_us / 1_000_000))
    return Sampler(board.open_source(config, sensor), len(config.names), rate, slots)


def make_checkpoint(
    config: Config, sampler: Sampler, warn: "Callable[[str], None]"
) -> "Checkpoint | None":
    if not config.node_settings.checkpoint_s:
        return None
    from .checkpoint import Checkpoint

    return Checkpoint(config, sampler.poll, warn)


def make_state(config: Config, checkpoint: "Checkpoint | None") -> NodeState:
    """From the checkpoint, if there is one."""
    unload()
    gc.collect()
    free = gc.mem_free()
    try:
        state = NodeState(config, checkpoint.load() if checkpoint else None)
    except MemoryError as error:
        raise _refusal(config, free, 0, _missing_piece(error))
    state.origins = state.origins or [name_run()]
    unload()  # reading a checkpoint loads the checks anew
    gc.collect()
    if gc.mem_free() < _WORKING_BYTES:
        size = free - gc.mem_free()
        del state
        raise _refusal(config, free, size, "")
    return state


def make_outputs(
    state: NodeState, on_alarm: "Callable[[PairAlarm], object] | None"
) -> "AlarmOutputs | None":
    if not state.alarms:
        return None
    from .alarms import AlarmOutputs

    return AlarmOutputs(state.alarms.values(), on_alarm)


def make_reporter(state: NodeState, sampler: Sampler, reset: "Callable[[], None]") -> "Reporter":
    from .reporter import Reporter

    config, names = state.config, state.config.names
    size = sum([_PAIR_BYTES + len(names[x]) + len(names[y]) for x, y in config.pairs])
    return Reporter(_console_class()(), state, sampler, reset, _unchanging(config), size)


def unload() -> None:
    """Give back the RAM of the code that has done its work. An import would load it again."""
    for name in _ONLY_FOR_STARTING:
        package, module = name.rsplit(".", 1)
        if sys.modules.pop(name, None):
            delattr(sys.modules[package], module)


def _console_class() -> "type[Console]":
    if sys.platform == "rp2":
        from .rp2_port import UsbConsole

        return UsbConsole
    if sys.platform == "esp32":
        from .esp32_port import PacedConsole

        return PacedConsole
    from .console import Console

    return Console


def _unchanging(config: Config) -> str:
    """The fields that are the same in every status record."""
    board_id, boot = name_run().split("-")
    fields: list[tuple[str, object]] = [
        ("boot", boot),
        ("board", config.node_settings.name or board.CHIP),
        ("id", board_id),
        ("channels", config.names),
        ("scales", [channel.scale for channel in config.channels]),
        ("pairs", len(config.pairs)),
        ("window", config.window),
        ("every", config.every),
        ("rate", config.node_settings.rate),
        ("config", config.identity()),
        ("firmware", rankcorr.__version__),
        ("micropython", ".".join([str(part) for part in sys.implementation.version if part != ""])),
    ]
    if config.half_life:
        fields.append(("half_life", config.half_life))
    if config.exact:
        fields.append(("exact", True))
    if config.alarms:
        bands = [
            config.pairs[alarm.index] + (alarm.low_ppm / 1_000_000, alarm.high_ppm / 1_000_000)
            for alarm in config.alarms
        ]
        fields.append(("bands", bands))
    return ",".join(['"%s":%s' % (key, json.dumps(value)) for key, value in fields])


def _missing_piece(error: MemoryError) -> str:
    """The piece that was asked for, if the error names it, and the largest that there was.

    Call it at once: until the next collection, the half-built bank still takes its RAM.
    """
    words = str(error).split()  # "memory allocation failed, allocating 40000 bytes"
    if len(words) < 2 or not words[-2].isdigit():
        return ""
    size = wanted = int(words[-2])
    collecting = gc.isenabled()
    gc.disable()
    while size := size * 15 // 16:
        try:
            bytearray(size)
            break
        except MemoryError:
            pass
    if collecting:
        gc.enable()
    return ": it needed one of %d bytes when the largest left was about %d" % (wanted, size)


def _refusal(config: Config, free: int, size: int, piece: str) -> FormatError:
    """`free` is what the state could have taken, and `size` what it took if it was built at all."""
    gc.collect()
    size = (size or config.bytes_needed()) + _WORKING_BYTES
    unload()
    figures = "needs %d KiB, and %d KiB are free beside the firmware's code" % (
        (size + _STARTING_BYTES + 1023) // 1024,
        (free + _STARTING_BYTES) // 1024,
    )
    if size <= free:
        return FormatError(
            "the free RAM is in small pieces%s. In all the config %s. Reset the board and make "
            "the Node first, or use a shorter window or fewer bins" % (piece, figures)
        )
    remedy = 'Name fewer "pairs", use an exact window (calibrate --exact), or fewer bins'
    if config.exact:
        remedy = "Use a shorter window or fewer channels"
    elif len(config.pairs) == 1:
        remedy = "Use a shorter window, a half-life or fewer bins"
    return FormatError("the config is too large for the RAM: it %s. %s" % (figures, remedy))
