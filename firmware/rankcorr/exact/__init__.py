"""The exact method: a sorted window for each channel, and a pair's sweep over two of them."""

from ..base_bank import BankPair, BaseBank
from ..channel import Channel, as_channels
from ..limits import MAX_WINDOW, choose_pairs, require, whole
from ..loading import open_stream
from ..pair import BaseCorrelator
from ..viper import const
from . import sweep
from .window import SortedWindow

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..stream import Stream


class ExactCorrelator(BaseCorrelator):
    """Spearman and Kendall correlation of the last `window` samples, from the readings themselves.

    An update only stores them, and the first result after it takes a pass over the whole window.
    `x` and `y` are Channels that prepare the readings.
    """

    def __init__(
        self, window: int = 1000, x: "Channel | None" = None, y: "Channel | None" = None
    ) -> None:
        stream, kept = _open(as_channels((x, y)), ((0, 1),), window, False)
        super().__init__(stream, sweep, kept[0])


class ExactBank(BaseBank):
    """Exact correlations among channels, each of which is stored and sorted once.

    `channels` holds a Channel or None for each sensor. `pairs` holds (x, y) indexes, and defaults
    to all pairs. `every` is accepted as Bank accepts it, and changes nothing.
    """

    def __init__(
        self,
        channels: "Sequence[Channel | None]",
        pairs: "Sequence[tuple[int, int]] | None" = None,
        window: int = 1000,
        every: int = 1,
        pearson: bool = False,
    ) -> None:
        described = as_channels(channels)
        chosen = choose_pairs(len(described), pairs)
        whole("every", every, 1, (1 << 30) - 1)
        stream, kept = _open(described, chosen, window, pearson)
        made = [BankPair(stream, sweep, one) for one in kept]
        super().__init__(stream, described, made, chosen)
        if pearson:
            self._add_pearsons(int(window), stream)


def _open(
    channels: "Sequence[Channel]", pairs: "Sequence[tuple[int, int]]", window: int, pearson: bool
) -> "tuple[Stream, list[sweep.Kept]]":
    """Allocate every buffer. Return the stream, and what each pair's results are read from."""
    require(window is not None, "the exact method stores every reading, so it needs a window")
    window = whole("window", window, 2, MAX_WINDOW)
    for index, channel in enumerate(channels):
        if channel.cuts is not None:
            raise ValueError(
                "the exact method has no bins: remove the cutpoints of channel %r"
                % (channel.name or index)
            )
    stream = open_stream(channels, pearson)
    scratch = sweep.Scratch(window)
    windows = [SortedWindow(window, queue) for queue in stream.queues]
    for part in windows:
        stream.add(part)
    return stream, [(windows[x], windows[y], scratch) for x, y in pairs]
