"""Shows alarms on pins and to the user's callback. Loaded only by a config that has some."""

import machine

from rankcorr_formats import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from .alarms import PairAlarm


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
        """Set the pins, and call back with each alarm that was raised or cleared since."""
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
        port: Any = machine  # the Unix port's has no pins
        try:
            return port.Pin(number, port.Pin.OUT, value=self._level(number))
        except (AttributeError, OSError, ValueError) as error:
            raise FormatError(
                'an alarm\'s "pin" is GPIO %d, which this board cannot drive (%s): choose another'
                % (number, error)
            )
