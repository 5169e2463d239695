"""The exact method: order.py sorts each channel's window, and sweep.py takes a pair's two."""

from ..block import const
from ..correlator import Correlator, Pair
from ..loading import build
from ..stream import feed

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..channel import Channel


class ExactCorrelator(Correlator):
    """A Correlator of the last `window` samples that ranks the readings themselves, with no bins.

    An update only stores them, and the first result after it takes a pass over the whole window.
    `x` and `y` are Channels that prepare the readings.
    """

    def __init__(
        self, window: int = 1000, x: "Channel | None" = None, y: "Channel | None" = None
    ) -> None:
        self._stream = build("exact", (x, y), None, window, 1, False)
        Pair.__init__(self, self._stream, 0)

    update = feed  # an inherited method takes longer to find
