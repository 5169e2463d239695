"""A config's alarms, and the pins and callback that show them. Loaded only if it has some."""

from rankcorr.alarm import REASONS, Alarm
from rankcorr.engine.block import const
from rankcorr_formats import FormatError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence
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
        """Judge the pair, after its warm-up. If `troubles` has a channel as missing, n is 0."""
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


class AlarmOutputs:
    """A pin is high while any alarm that names it is active."""

    def __init__(
        self, alarms: "Iterable[PairAlarm]", on_alarm: "Callable[[PairAlarm], object] | None"
    ) -> None:
        self._alarms = list(alarms)
        self._on_alarm = on_alarm
        self._told = [False] * len(self._alarms)
        numbers = [alarm.settings.pin for alarm in self._alarms]
        self._pins = {number: self._open(number) for number in numbers if number is not None}

    def show(self) -> None:
        """Set the pins, and call back with each alarm that has changed since the last call."""
        for number, pin in self._pins.items():
            pin.value(self._level(number))
        for index, alarm in enumerate(self._alarms):
            if alarm.active != self._told[index]:
                self._told[index] = alarm.active
                if self._on_alarm:
                    self._on_alarm(alarm)

    def _level(self, number: int) -> int:
        return int(any(alarm.active and alarm.settings.pin == number for alarm in self._alarms))

    def _open(self, number: int) -> "Any":
        port: Any = __import__("machine")  # a replay on CPython has none, and Unix no pins
        try:
            return port.Pin(number, port.Pin.OUT, value=self._level(number))
        except (AttributeError, OSError, ValueError) as error:
            raise FormatError(
                'an alarm\'s "pin" is GPIO %d, which this board cannot drive (%s): choose another'
                % (number, error)
            )
