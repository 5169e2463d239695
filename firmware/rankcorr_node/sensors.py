"""Readings from the user's function. Loaded only when there is one."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    from rankcorr import Channel

    Sensor = Callable[[], Sequence[float | None]]

_NOT_SEQUENCES = (int, float, type(None))


class Function:
    """Values in real units, converted by each channel's scale."""

    interrupt_safe = False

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
