"""Correlator: two sensors, one count matrix."""

from .binned.counter import Counter, HasBins, HasMatrix, statistics
from .channel import Channel, as_channels
from .pair import BaseCorrelator


class Correlator(BaseCorrelator, HasBins, HasMatrix):
    """Spearman and Kendall correlation of x and y.

    It counts the last `window` samples, or all of them. With a `half_life`, a sample's weight
    halves every so many samples. Each axis takes a list of cutpoints or a Channel. With none, or
    with `follow=True`, cutpoints follow the signal. `every` says how often results will be read,
    and changes only the speed.
    """

    def __init__(
        self,
        x_cuts: "list[int] | Channel | None" = None,
        y_cuts: "list[int] | Channel | None" = None,
        window: "int | None" = None,
        every: int = 1,
        follow: "bool | None" = None,
        half_life: "int | None" = None,
    ) -> None:
        channels = as_channels((x_cuts, y_cuts))
        self._counter = counter = Counter(channels, ((0, 1),), window, every, follow, half_life)
        (matrix,) = counter.matrices
        super().__init__(counter.stream, statistics(channels[0], channels[1], matrix), matrix)
