"""Finds the board's config, and opens its pins or sensor. It is unloaded once the node is made."""

import os
import sys

import machine
from micropython import const

from rankcorr.limits import MAX_READING
from rankcorr_formats import FormatError, describe
from rankcorr_formats.chips import chip_name
from rankcorr_formats.config import Config, loads

from .sampler import Pins

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .sensors import Sensor, SensorFunction

CHIP = chip_name(sys.implementation._machine)
_CONFIG = const("/rankcorr.json")
_NO_SUCH_FILE = const(2)  # ENOENT
_NO_FILESYSTEM = const(19)  # ENODEV, from a frozen build that has none
_PIN_BITS = const(12)
# Each chip and the channels of its boards/*/config.json, which name their pins.
_DEFAULTS = const("""
RP2040 GP26 GP27
RP2350 GP26 GP27
ESP32 GPIO34 GPIO35
ESP32S3 GPIO1 GPIO2
ESP32C3 GPIO0 GPIO1
""")


def load_config() -> Config:
    """The config on the board's flash, or else the defaults for its chip."""
    try:
        os.stat(_CONFIG)
    except OSError as error:
        if error.args[0] not in (_NO_SUCH_FILE, _NO_FILESYSTEM):  # the config may well be there
            raise FormatError(
                "%s could not be read (%s). Reset the board" % (_CONFIG, describe(error))
            )
        return Config({"version": 1, "channels": [{"name": name} for name in _default_names()]})
    with open(_CONFIG, "rb") as file:
        text = file.read()
    try:
        return loads(text[3:] if text.startswith(b"\xef\xbb\xbf") else text)  # Notepad's mark
    except FormatError as error:
        raise FormatError("%s: %s" % (_CONFIG, error))


def open_source(config: Config, sensor: "Sensor | None") -> "Pins | SensorFunction":
    """The given function, or else what the config names."""
    settings = config.node_settings
    if not sensor and settings.sensor:
        sensor = _import(settings.sensor)
    if not sensor:
        pins = settings.pins()
        for alarm in config.alarms:
            if alarm.pin in pins:
                raise FormatError(
                    "an alarm's \"pin\", %d, is a channel's pin: choose another" % alarm.pin
                )
        reads = [_adc(name, pin).read_u16 for name, pin in zip(config.names, pins)]
        scales = [channel.scale for channel in config.channels]
        if all(scale == int(scale) <= (MAX_READING >> _PIN_BITS) for scale in scales):
            return Pins(reads, [int(scale) for scale in scales])
    from . import sensors

    return sensors.SensorFunction(sensor or sensors.read_counts(reads), config.channels)


def _default_names() -> "list[str]":
    if CHIP == "RP2350":
        try:
            machine.ADC(machine.Pin(26))  # type: ignore[call-arg]
        except ValueError:  # the B package, which has the same name
            return ["GP40", "GP41"]
    for row in _DEFAULTS.strip().split("\n"):
        chip, *names = row.split()
        if chip == CHIP:
            return names
    raise FormatError("there is no %s, and the %s has no default pins" % (_CONFIG, CHIP))


def _import(sensor: str) -> "Any":
    module, name = sensor.rsplit(".", 1)
    try:
        function = getattr(__import__(module, None, None, (name,)), name)
    except Exception as error:
        raise FormatError('the sensor "%s" cannot be loaded: %s' % (sensor, describe(error)))
    if not callable(function):
        raise FormatError('the sensor "%s" is not a function' % sensor)
    return function


def _adc(name: str, pin: int) -> "Any":
    port: Any = machine  # its ADC differs from port to port
    try:
        # The widest range. ESP32's default changed in MicroPython 1.26, and rp2 has no such option.
        options = {"atten": port.ADC.ATTN_11DB} if sys.platform == "esp32" else {}
        return port.ADC(port.Pin(pin), **options)
    except (AttributeError, OSError, ValueError) as error:
        raise FormatError(
            'channel "%s" is on GPIO %d, which this %s cannot read as an ADC pin (%s)'
            % (name, pin, CHIP, error)
        )
