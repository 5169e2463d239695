"""Alarm: decides, report by report, whether a correlation has left its band."""

from .engine.block import const
from .limits import check_int

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

REASONS = ("few samples", "no answer", "low", "high")
_ONE = 1_000_000
_MARGIN_PPM = 50_000
_ALL_PAST_SPAN = 1000  # stands in for a window where there is no window and no half-life


class Alarm:
    """Raised by `reports` bad reports in a row, and cleared by as many good ones.

    A report is bad if it rests on under `fewest` samples, has no answer, or is outside the band.
    To clear the alarm it must be `margin_ppm` inside the band, so that a value near an end does
    not make it flicker. `reason` is one of REASONS while it is raised, and else None.

    This is the bare rule, in millionths. For plain units and a warm-up, use `pair.alarm`.

    >>> from rankcorr.alarm import Alarm
    >>> alarm = Alarm(500_000, 1_000_000, reports=2)
    >>> print(alarm.judge(100_000, 50), alarm.judge(200_000, 50), alarm.active, alarm.reason)
    False True True low
    >>> alarm.reset()
    >>> print(alarm.active)
    False
    """

    def __init__(
        self,
        low_ppm: int,
        high_ppm: int,
        reports: int = 3,
        margin_ppm: "int | None" = None,
        fewest: int = 2,
    ) -> None:
        for name, ppm in (("low_ppm", low_ppm), ("high_ppm", high_ppm), ("margin_ppm", margin_ppm)):
            _refuse_float(name, ppm)
        if margin_ppm is None:
            if -1 <= low_ppm < high_ppm <= 1:
                print("warning: Alarm takes millionths. For plain units, use pair.alarm(low, high)")
            margin_ppm = default_margin_ppm(low_ppm, high_ppm)
        self._low, self._high = low_ppm, high_ppm
        self._clear_low, self._clear_high = clearing_band(low_ppm, high_ppm, margin_ppm)
        if margin_ppm < 0 or not -_ONE <= low_ppm <= self._clear_low < self._clear_high <= _ONE:
            raise ValueError("a band must rise within ±1000000 ppm, and be wider than its margins")
        self._reports = check_int("reports", reports, 1, 1 << 29)
        self._fewest = fewest
        self.reset()

    def reset(self) -> None:
        """Clear the alarm, and forget the reports so far."""
        self.reason: str | None = None
        self.streak = 0  # reports in a row that speak for a change

    @property
    def active(self) -> bool:
        """Whether the alarm is raised."""
        return self.reason is not None

    def judge(self, ppm: "int | None", n: int) -> bool:
        """Take one report's value and its n. Return whether that raised or cleared the alarm."""
        _refuse_float("ppm", ppm)
        fault = None
        clear = False
        if n < self._fewest:
            fault = "few samples"
        elif ppm is None:
            fault = "no answer"
        elif ppm < self._low:
            fault = "low"
        elif ppm > self._high:
            fault = "high"
        else:
            clear = self._clear_low <= ppm <= self._clear_high

        if self.reason and fault:
            self.reason = fault
        for_change = clear if self.reason else fault
        self.streak = self.streak + 1 if for_change else 0
        if self.streak < self._reports:
            return False
        self.reason = fault
        self.streak = 0
        return True


def span(window: "int | None", half_life: "int | None") -> int:
    """About how many samples a result rests on."""
    return window or half_life or _ALL_PAST_SPAN


def default_warm_up(channels: "Any", window: "int | None", half_life: "int | None") -> int:
    """How many samples it takes to fill the window, or two half-lives, of these two Channels."""
    filling = 2 * half_life if half_life else span(window, None)
    return filling + max([channel.delay + channel.change for channel in channels])


def default_fewest(warm_up: int, window: "int | None", half_life: "int | None") -> int:
    return min(warm_up, span(window, half_life)) // 2


def default_margin_ppm(low_ppm: int, high_ppm: int) -> int:
    return min(_MARGIN_PPM, (high_ppm - low_ppm) // 4)


def clearing_band(low_ppm: int, high_ppm: int, margin_ppm: int) -> "tuple[int, int]":
    """The band less its margins. An end at -1 or 1 cannot be crossed, so it needs none."""
    return (
        low_ppm + margin_ppm if low_ppm > -_ONE else low_ppm,
        high_ppm - margin_ppm if high_ppm < _ONE else high_ppm,
    )


def _refuse_float(name: str, ppm: object) -> None:
    if isinstance(ppm, float):
        raise TypeError("%s is in millionths, such as 500000 for 0.5, not %r" % (name, ppm))
