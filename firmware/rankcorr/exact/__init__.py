"""The exact method: sorted_window.py sorts each channel, and sweep.py ranks a pair of them."""

from ..correlator import Correlator, Pair
from ..engine import build
from ..engine.block import const
from ..engine.stream import take_sample

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..channel import Channel


class ExactCorrelator(Correlator):
    """A Correlator of the last `window` samples that ranks the readings themselves, with no bins.

    Its results are SciPy's, within 1 ppm. An update only stores the readings, and the first result
    after it takes a pass over the whole window. `counts` and `cuts` raise an error.

    window    how many of the latest samples count, from 2 to 65,535
    x, y      a Channel for each sensor, if its readings need a scale or preparing

    >>> from rankcorr import ExactCorrelator
    >>> c = ExactCorrelator(window=4)
    >>> for x, y in [(9, 0), (1, 10), (2, 30), (3, 20), (4, 40)]:
    ...     c.update(x, y)
    >>> print(c.n, c.spearman_ppm(), c.kendall_ppm())
    4 800000 666667
    """

    def __init__(
        self, window: int = 1000, x: "Channel | None" = None, y: "Channel | None" = None
    ) -> None:
        self._stream = build("exact", (x, y), None, window, 1, False)
        Pair.__init__(self, self._stream, 0)

    update = take_sample  # again, because an inherited method takes longer to find
