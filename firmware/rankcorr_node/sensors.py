"""Where readings come from: ADC pins, or the user's function.

Each source has `fill(sample)`, which stores an integer or None for each channel. If that raises,
the sample is still fit to count, with None for whatever could not be read.
"""

import machine

from rankcorr.limits import MAX_READING
from rankcorr_formats import FormatError

from . import board
from .errors import describe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from rankcorr import Channel
    from rankcorr_formats.config import Config

    Sensor = Callable[[], Sequence[float | None]]

_UNUSED_BITS = 4  # read_u16 stretches a 12-bit conversion
_MAX_SCALE = MAX_READING >> 12
_NOT_SEQUENCES = (int, float, type(None))


class Pins:
    """ADC counts times whole scales. It allocates nothing, so a hard interrupt may call it."""

    def __init__(self, reads: "Sequence[Callable[[], int]]", scales: "Sequence[int]") -> None:
        self._reads = reads
        self._scales = scales

    def fill(self, sample: "list[int | None]") -> None:
        try:
            for index in range(len(sample)):
                sample[index] = (self._reads[index]() >> _UNUSED_BITS) * self._scales[index]
        except OSError:  # an ESP32's ADC2 is unavailable while Wi-Fi is on
            sample[:] = [None] * len(sample)
            raise


class Function:
    """Values in real units, converted by each channel's scale."""

    def __init__(self, sensor: "Sensor", channels: "Sequence[Channel]") -> None:
        self._sensor = sensor
        self._channels = channels

    def fill(self, sample: "list[int | None]") -> None:
        count = len(sample)
        for index in range(count):
            sample[index] = None
        values = self._sensor()
        if isinstance(values, _NOT_SEQUENCES) or len(values) != count:
            raise ValueError("it must return %d values, one a channel, not %r" % (count, values))
        fault = None
        for index in range(count):
            try:
                sample[index] = self._channels[index].reading(values[index])
            except (TypeError, ValueError, OverflowError) as error:
                fault = error  # the other channels' readings are still good
        if fault:
            raise fault


def open_source(config: "Config", sensor: "Sensor | None") -> "Pins | Function":
    """The given function, or else what the config names."""
    settings = config.node_settings
    if not sensor and settings.sensor:
        sensor = _import(settings.sensor)
    if sensor:
        return Function(sensor, config.channels)
    reads = [_adc(name, pin).read_u16 for name, pin in zip(config.names, settings.pins())]
    scales = [channel.scale for channel in config.channels]
    if all(scale == int(scale) <= _MAX_SCALE for scale in scales):
        return Pins(reads, [int(scale) for scale in scales])
    return Function(lambda: [read() >> _UNUSED_BITS for read in reads], config.channels)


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
