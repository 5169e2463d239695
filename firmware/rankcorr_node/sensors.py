"""Where readings come from: ADC pins, or the user's function.

Each source has `fill(sample)`, which stores an integer or None for each channel. If that raises,
the sample is still fit to count, with None for whatever could not be read.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from rankcorr import Channel

    Sensor = Callable[[], Sequence[float | None]]

_UNUSED_BITS = 4  # read_u16 stretches a 12-bit conversion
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


def read_counts(reads: "Sequence[Callable[[], int]]") -> "Sensor":
    """Pins as a function, for scales that `Pins` cannot take."""
    return lambda: [read() >> _UNUSED_BITS for read in reads]
