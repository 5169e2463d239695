"""Readings from the user's function. Loaded only when there is one."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from rankcorr import Channel

    Sensor = Callable[[], Sequence[float | None]]

_NOT_SEQUENCES = (int, float, type(None))


class SensorFunction:
    """Values in real units, converted by each channel's scale."""

    def __init__(self, sensor: "Sensor", channels: "Sequence[Channel]") -> None:
        self.sensor = sensor
        self.channels = channels

    def fill(self, queue: "list[int | None]", start: int) -> None:
        count = len(self.channels)
        for index in range(count):
            queue[start + index] = None
        values = self.sensor()
        if isinstance(values, _NOT_SEQUENCES) or len(values) != count:
            raise ValueError(
                "the function must return %d values, one for each channel, not %r" % (count, values)
            )
        fault = None
        for index in range(count):
            try:
                queue[start + index] = self.channels[index].reading(values[index])
            except (TypeError, ValueError, OverflowError) as error:
                fault = error  # the other channels' readings are still good
        if fault:
            raise fault


def read_counts(reads: "Sequence[Callable[[], int]]") -> "Sensor":
    """The 12-bit counts of ADC pins, for scales that `Pins` cannot take."""
    return lambda: [read() >> 4 for read in reads]
