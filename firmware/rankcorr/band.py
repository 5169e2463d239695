"""BandAlarm: the node's alarm for a pair in your own program. `pair.alarm(low, high)` makes one."""

from .alarm import Alarm, default_fewest, default_margin_ppm, default_warm_up
from .block import const
from .limits import whole
from .looking import channels

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_OWNER = const(3)  # where an inlet has its stream
_MOST = const(1 << 29)


class BandAlarm(Alarm):
    """An Alarm on a pair's Spearman correlation, in plain units, with the settings of a config's.

    `every` is the samples between reports, by default those that the correlator was built with.
    """

    def __init__(
        self,
        pair: "Any",
        low: float,
        high: float,
        reports: int = 3,
        margin: "float | None" = None,
        warm_up: "int | None" = None,
        fewest: "int | None" = None,
        every: "int | None" = None,
    ) -> None:
        if not -1 <= low < high <= 1:
            raise ValueError("a band must rise within -1 to 1, not from %r to %r" % (low, high))
        self._pair = pair
        self._stream = stream = pair._inlet[_OWNER]
        window, half_life, built_every, _ = stream.setting
        if warm_up is None:
            two = [channels(stream)[at] for at in (pair.x, pair.y)]
            warm_up = default_warm_up(two, window, half_life)
        self._warm_up = whole("warm_up", warm_up, 0, _MOST)
        self._every = whole("every", built_every if every is None else every, 1, 2 * _MOST - 1)
        self._report = 0
        if fewest is None:
            fewest = default_fewest(warm_up, window, half_life)
        low, high = round(low * 1e6), round(high * 1e6)
        margin = default_margin_ppm(low, high) if margin is None else round(margin * 1e6)
        super().__init__(low, high, reports, margin, whole("fewest", fewest, 0, _MOST))

    def check(self) -> bool:
        """Judge the pair if a report is due, and return whether the alarm is raised."""
        samples = self._stream.samples()
        report = samples // self._every
        if report < self._report or samples < self._warm_up:  # the first, after a reset
            self.reset()
        elif report > self._report:
            self.judge(self._pair.spearman_ppm(), self._pair.n)
        self._report = report
        return self.active
