"""Readings from ADC pins. Loaded only when the config uses them."""

from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

_UNUSED_BITS = const(4)  # read_u16 stretches a 12-bit conversion


class Pins:
    """ADC counts times whole scales. It allocates nothing, so a hard interrupt may call it."""

    interrupt_safe = True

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


def read_counts(reads: "Sequence[Callable[[], int]]") -> "Callable[[], list[int]]":
    """Pins as a function, for scales that `Pins` cannot take."""
    return lambda: [read() >> _UNUSED_BITS for read in reads]
