"""PairAlarm: one of a config's alarms. Loaded only by a config that has some."""

from rankcorr.alarm import REASONS, Alarm

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from rankcorr_formats.alarm_settings import AlarmSettings


class PairAlarm(Alarm):
    """An Alarm on the Spearman correlation of a bank's `pair`, whose channels have `names`."""

    def __init__(self, settings: "AlarmSettings", pair: "Any") -> None:
        low, high = settings.low_ppm, settings.high_ppm
        super().__init__(low, high, settings.reports, settings.margin_ppm, settings.fewest)
        self.settings = settings
        self.names = settings.names
        self.pair = pair
        self._band = [settings.index, low, high]

    def review(self, samples: int, troubles: "Sequence[str | None]") -> None:
        """Judge the pair, once it is warm. A channel that `troubles` calls missing leaves no n."""
        pair = self.pair
        if samples < self.settings.warm_up:
            return
        if troubles and "missing" in (troubles[pair.x], troubles[pair.y]):
            self.judge(None, 0)
        else:
            self.judge(pair.spearman_ppm(), pair.n)

    def state(self) -> "list[Any]":
        """For a snapshot's header: the pair's index, the band, the reason and the streak."""
        return self._band + [self.reason, self.streak]  # type: ignore[operator]

    def restore(self, states: "Sequence[Any]") -> None:
        """Take up its own state. What was decided by another band says nothing of this one."""
        for state in states:
            if isinstance(state, list) and len(state) == 5 and state[:3] == self._band:
                reason, streak = state[3:]
                if (reason is None or reason in REASONS) and type(streak) is int:
                    self.reason, self.streak = reason, streak
