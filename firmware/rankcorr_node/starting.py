"""Makes the parts of a node, or says why it cannot. It is unloaded afterwards."""

import gc
import sys

import machine

import rankcorr
from rankcorr.limits import MAX_READING
from rankcorr_formats import FormatError
from rankcorr_formats.config import Config

from . import board
from .errors import describe
from .sampler import Sampler
from .tally import Tally

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .alarm_outputs import AlarmOutputs
    from .alarms import PairAlarm
    from .checkpoint import Checkpoint
    from .console import Port
    from .pins import Pins
    from .reporter import Reporter
    from .sensors import Function, Sensor

_WORKING_BYTES = 12 * 1024  # heap left for records, commands and the sensor
_MAX_SCALE = MAX_READING >> 12  # of a 12-bit pin
_MAX_SLOTS = 128  # for each of the queue's two reasons
_PAIR_US = 4000  # to make a pair's record on an RP2040, with room to spare
_EXACT_US = 20  # more for an exact pair, for each sample of the window
_ONLY_FOR_STARTING = (
    "rankcorr_node.starting",
    "rankcorr_node.defaults",
    "rankcorr_formats.checks",
    "rankcorr_formats.config_checks",
    "rankcorr_formats.node_checks",
    "rankcorr_formats.scales",
)


def read_config(data: "dict[str, Any] | None") -> Config:
    return board.load_config() if data is None else Config(data)


def load_code(config: Config, console: bool) -> None:
    """Load all that the node will run, before any buffer is allocated.

    An ESP32's heap grows into the RAM that native code needs, so a later import could fail. And
    with the code in place, a lack of RAM is found in `make_tally`, which can explain it.
    """
    try:
        config.load_code()
        if console:
            __import__("rankcorr_node.reporter")
            _port_class()
        if config.alarms:
            __import__("rankcorr_node.alarms")
            __import__("rankcorr_node.alarm_outputs")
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
    """Its queue holds a quarter of a second, and the samples that come during a report."""
    rate = config.node_settings.rate
    pair_us = _PAIR_US + (_EXACT_US * (config.window or 0) if config.exact else 0)
    report_s = pair_us * (len(config.pairs) + len(config.alarms)) / 1_000_000
    slots = min(_MAX_SLOTS, 8 + int(rate / 4)) + min(_MAX_SLOTS, int(rate * report_s))
    return Sampler(_source(config, sensor), len(config.names), rate, slots)


def make_checkpoint(
    config: Config, sampler: Sampler, warn: "Callable[[str], None]"
) -> "Checkpoint | None":
    if not config.node_settings.checkpoint_s:
        return None
    from .checkpoint import Checkpoint

    return Checkpoint(config, sampler.poll, warn)


def make_tally(config: Config, checkpoint: "Checkpoint | None") -> Tally:
    """From the checkpoint, if there is one."""
    unload()  # and again at the end, since reading a checkpoint loads the checks anew
    gc.collect()
    free = gc.mem_free()
    try:
        tally = Tally(config, checkpoint.load() if checkpoint else None)
        tally.origins = tally.origins or [board.name_run()]
        gc.collect()
        if gc.mem_free() >= _WORKING_BYTES:
            return tally
        del tally
    except MemoryError:
        pass
    raise FormatError(
        "the config is too large for the RAM: it needs %d KiB, some in large pieces, and %d KiB "
        "are free. %s"
        % ((config.bytes_needed() + _WORKING_BYTES) // 1024 + 1, free // 1024, _remedy(config))
    )


def make_outputs(
    tally: Tally, on_alarm: "Callable[[PairAlarm], object] | None"
) -> "AlarmOutputs | None":
    if not tally.alarms:
        return None
    from .alarm_outputs import AlarmOutputs

    return AlarmOutputs(tally.alarms.values(), on_alarm)


def make_reporter(tally: Tally, sampler: Sampler, reset: "Callable[[], None]") -> "Reporter":
    from .console import Console
    from .reporter import Reporter

    return Reporter(Console(_port_class()()), tally, sampler, reset, _unchanging(tally.config))


def unload() -> None:
    """Give back the RAM of the code that has done its work. An import would load it again."""
    for name in _ONLY_FOR_STARTING:
        package, module = name.split(".")
        if sys.modules.pop(name, None):
            delattr(sys.modules[package], module)


def _port_class() -> "type[Port]":
    if board.PORT == "rp2":
        from .rp2_port import UsbPort

        return UsbPort
    if board.PORT == "esp32":
        from .esp32_port import PacedPort

        return PacedPort
    from .console import Port

    return Port


def _unchanging(config: Config) -> "dict[str, object]":
    """The fields that are the same in every status record."""
    fields: dict[str, object] = {
        "channels": config.names,
        "scales": [channel.scale for channel in config.channels],
        "pairs": len(config.pairs),
        "window": config.window,
        "every": config.every,
        "rate": config.node_settings.rate,
        "config": config.identity(),
        "firmware": rankcorr.__version__,
        "micropython": ".".join(str(part) for part in sys.implementation.version if part != ""),
        "board": config.node_settings.name or board.CHIP,
        "id": board.unique_id(),
        "boot": board.random_id(),
    }
    if config.half_life:
        fields["half_life"] = config.half_life
    if config.exact:
        fields["exact"] = True
    if config.alarms:
        fields["bands"] = [
            config.pairs[alarm.index] + (alarm.low_ppm / 1_000_000, alarm.high_ppm / 1_000_000)
            for alarm in config.alarms
        ]
    return fields


def _remedy(config: Config) -> str:
    if config.exact:
        return "Use a shorter window or fewer channels"
    if len(config.pairs) == 1:
        return "Use a shorter window, a half-life or fewer bins"
    return 'Name fewer "pairs", use an exact window (calibrate --exact), or fewer bins'


def _source(config: Config, sensor: "Sensor | None") -> "Pins | Function":
    """The given function, or else what the config names."""
    settings = config.node_settings
    if not sensor and settings.sensor:
        sensor = _import(settings.sensor)
    if not sensor:
        from .pins import Pins, read_counts

        reads = _pin_reads(config)
        scales = [channel.scale for channel in config.channels]
        if all(scale == int(scale) <= _MAX_SCALE for scale in scales):
            return Pins(reads, [int(scale) for scale in scales])
        sensor = read_counts(reads)
    from .sensors import Function

    return Function(sensor, config.channels)


def _pin_reads(config: Config) -> "list[Callable[[], int]]":
    pins = config.node_settings.pins()
    for alarm in config.alarms:
        if alarm.pin in pins:
            raise FormatError(
                "an alarm's \"pin\", %d, is a channel's pin: choose another" % alarm.pin
            )
    return [_adc(name, pin).read_u16 for name, pin in zip(config.names, pins)]


def _import(dotted: str) -> "Any":
    module, name = dotted.rsplit(".", 1)
    try:
        function = getattr(__import__(module, None, None, (name,)), name)
    except Exception as error:
        raise FormatError('the sensor "%s" cannot be loaded: %s' % (dotted, describe(error)))
    if not callable(function):
        raise FormatError('the sensor "%s" is not a function' % dotted)
    return function


def _adc(name: str, pin: int) -> "Any":
    port: Any = machine  # its ADC differs from port to port
    try:
        # The widest range. ESP32's default changed in MicroPython 1.26, and rp2 has no such option.
        options = {"atten": port.ADC.ATTN_11DB} if board.PORT == "esp32" else {}
        return port.ADC(port.Pin(pin), **options)
    except (AttributeError, OSError, ValueError) as error:
        raise FormatError(
            'channel "%s" is on GPIO %d, which this %s cannot read as an ADC pin (%s)'
            % (name, pin, board.CHIP, error)
        )
