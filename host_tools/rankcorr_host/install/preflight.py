"""Tries a config on a board before it replaces the one that works: its RAM, sensor and pins."""

from dataclasses import dataclass
from statistics import fmean

from rankcorr.limits import MAX_READING
from rankcorr_formats.config import Config

from ..errors import RankcorrError
from ..settings.configs import compact_json
from ..settings.costs import ram_advice
from ..showing.durations import describe_duration
from ..showing.text import Tell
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
from rankcorr_node import startup
from rankcorr_node.node import Node
_config = json.loads(_config)
startup.load_code(startup.read_config(_config), True)
_config.get('node', {}).pop('checkpoint_s', None)  # a trial must leave the checkpoint alone
del startup
gc.threshold(_threshold)
"""
_BUILD = """
_node = Node(_config, %s)
del _config
"""
_IDF_HEAPS = "(lambda esp32: esp32.idf_heap_info(esp32.HEAP_DATA))(__import__('esp32'))"
HANG_S = 10.0  # beyond a sample's period
_CALLS = 5
_TOP_COUNT = 4095  # of an ADC pin
_SLACK = 1.05  # a function that waits for its sensor's own clock takes just about a period
_BUSY = 0.5  # of a period
_ANYWAY = "To install it as it is, give --trust-sensor."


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


def try_node(
    connection: Connection, facts: Facts, config: Config, own_sensor: bool, tell: Tell
) -> None:
    before = measure_ram(connection, facts)
    try_config(connection, config, facts.free_ram, own_sensor)
    tell_ram(config, before, measure_ram(connection, facts), tell)
    if not own_sensor:
        check = check_sensor if config.node_settings.sensor else check_pins
        check(connection, config, tell)


def measure_ram(connection: Connection, facts: Facts) -> FreeRam:
    connection.run("gc.collect()")
    if facts.platform != "esp32":
        return FreeRam(connection.value("gc.mem_free()"))
    free, heaps = connection.value(f"(gc.mem_free(), {_IDF_HEAPS})")
    # Each is a size, its free bytes and its largest piece. mem_free includes the largest of all.
    return FreeRam(free - max(heap[2] for heap in heaps), sum(heap[1] for heap in heaps))


def tell_ram(config: Config, before: FreeRam, after: FreeRam, tell: Tell) -> None:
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
    """The error for firmware that failed to load. A smaller config would not help with that."""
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


def check_sensor(connection: Connection, config: Config, tell: Tell) -> None:
    """Refuse a function that cannot serve the node that `try_config` has built."""
    sensor, rate = config.node_settings.sensor, config.node_settings.rate
    period_s = 1 / rate

    def refusal(problem: str) -> RankcorrError:
        return RankcorrError(f'The config was not installed: "{sensor}" {problem} {_ANYWAY}')

    connection.run("from rankcorr_node.sensor_check import try_sensor")
    try:
        connection.run(f"_tried = try_sensor(_node.sampler, {_CALLS})", HANG_S + period_s)
    except Overdue:
        raise refusal(
            f"did not return in {describe_duration(HANG_S + period_s)}. Check its wiring, and "
            "give any wait in it a timeout."
        ) from None
    except BoardError as error:
        raise refusal(f"stopped the program with {error.kind}. Correct the function.") from None
    times_us, faults, readings = connection.value("_tried")
    if all(faults):
        remedy = "Correct the function or its wiring."
        if "is out of range" in faults[-1]:
            remedy = "Have it return the units of the log, or calibrate on a log in its units."
        raise refusal(f"failed at every call: {faults[-1]}. {remedy}")
    call_s = fmean(times_us[1:] or times_us) / 1e6  # the first may have set the sensor up
    taken, period = describe_duration(call_s), describe_duration(period_s)
    if call_s > _SLACK * period_s:
        easy_rate = float(f"{_BUSY / call_s:.1g}")
        raise refusal(
            f"takes {taken}, and at {rate:g} Hz a sample is due every {period}. Calibrate with "
            f"--rate {easy_rate:g}, or have it collect the last measurement and start the next "
            "without waiting."
        )
    tell(f'"{sensor}" takes {taken} of the {period} between samples.')
    if failed := [fault for fault in faults if fault]:
        tell(f'warning: "{sensor}" failed in {len(failed)} of {len(faults)} calls: {failed[-1]}.')
    _check_valid(config, readings, tell)
    if call_s > _BUSY * period_s:
        tell("warning: that leaves little time to count. If samples are lost, lower the rate.")


def check_pins(connection: Connection, config: Config, tell: Tell) -> None:
    """A pin gives counts, so a scale that was fitted to a log in other units can overflow."""
    connection.run("from rankcorr_node.sensor_check import try_sensor")
    _, faults, readings = connection.value(f"try_sensor(_node.sampler, {_CALLS})")
    for channel, reading in zip(config.channels, readings, strict=True):
        if (most := int(MAX_READING / channel.scale)) < _TOP_COUNT:
            problem = (
                f'"{channel.name}" has a scale of {channel.scale:g}, which overflows at any count '
                f"above {most}, and its pin gives counts up to {_TOP_COUNT}. Calibrate on a log of "
                "counts from `rankcorr record`, or give --sensor a function that returns the "
                "log's units."
            )
            if all(faults) and reading is None:
                raise RankcorrError(f"The config was not installed: {problem}")
            tell(f"warning: {problem}")
    _check_valid(config, readings, tell)


def _check_valid(config: Config, readings: list[int | None], tell: Tell) -> None:
    for channel, reading in zip(config.channels, readings, strict=True):
        low, high = channel.valid or (-MAX_READING, MAX_READING)
        if reading is not None and (reading in channel.missing or not low <= reading <= high):
            tell(
                f'warning: "{channel.name}" now reads {reading / channel.scale:g}, which the '
                "config takes for missing. Check its wiring, and that its units are the log's."
            )
