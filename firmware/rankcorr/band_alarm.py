"""BandAlarm: the node's alarm for a pair in your own program. `pair.alarm(low, high)` makes one."""

from .alarm import Alarm, default_fewest, default_margin_ppm, default_warm_up
from .engine.block import const
from .engine.views import channels
from .limits import check_int

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

# ---- Written by firmware/layout.py. Make changes there.
# Readings and counts:
_MAX_COUNT = const(1 << 29)  # all-past counts are halved when n reaches this
# `Stream.context`, a tuple:
_CONTEXT_STREAM = const(3)  # the Stream
# ---- End of the written lines.


class BandAlarm(Alarm):
    """An Alarm on a pair's Spearman correlation, in plain units. `pair.alarm` makes one.

    low, high    the band that rho should stay in
    reports      how many reports in a row raise or clear the alarm
    margin       how far inside the band rho must be to clear it. By default 0.05, or less
    warm_up      the samples to wait before judging. By default, enough to fill the window
    fewest       a report on fewer complete samples is bad. By default, half a window
    every        the samples between reports. By default, the correlator's own `every`

    >>> from rankcorr import Correlator
    >>> c = Correlator(window=10)
    >>> alarm = c.alarm(high=0.5, reports=1, warm_up=2)
    >>> c.update(1, 1)
    >>> print(alarm.check())
    False
    >>> c.update(2, 2)
    >>> print(alarm.check(), alarm.reason)
    True high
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
        self._stream = stream = pair._context[_CONTEXT_STREAM]
        window, half_life, built_every, _ = stream.setting
        if warm_up is None:
            two = [channels(stream)[at] for at in (pair.x, pair.y)]
            warm_up = default_warm_up(two, window, half_life)
        self._warm_up = check_int("warm_up", warm_up, 0, _MAX_COUNT)
        self._every = check_int(
            "every", built_every if every is None else every, 1, 2 * _MAX_COUNT - 1
        )
        self._report = 0
        if fewest is None:
            fewest = default_fewest(warm_up, window, half_life)
        low, high = round(low * 1e6), round(high * 1e6)
        margin = default_margin_ppm(low, high) if margin is None else round(margin * 1e6)
        super().__init__(low, high, reports, margin, check_int("fewest", fewest, 0, _MAX_COUNT))

    def check(self) -> bool:
        """Judge the pair if a report is due, and return whether the alarm is raised."""
        samples = self._stream.samples()
        report = samples // self._every
        if report < self._report or samples < self._warm_up:  # the correlator was reset, or is cold
            self.reset()
        elif report > self._report:
            self.judge(self._pair.spearman_ppm(), self._pair.n)
        self._report = report
        return self.active
