"""The config's "alarms", which docs/node.md describes. Loaded only by a config that has some."""

import json

from rankcorr.alarm import clearing_band, default_fewest, default_margin_ppm, default_warm_up, span
from rankcorr.engine.block import const

from . import FormatError
from .checks import MAX_PIN, check_keys, integer, listed

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from rankcorr import Channel

_ALARM_KEYS = ("pair", "low", "high", "reports", "margin", "warm_up", "fewest", "pin")
_MAX_ALARMS = 256
_MOST = 1 << 29


class AlarmSettings:
    """One checked entry, for the pair with this index and these channels."""

    def __init__(
        self,
        entry: "dict[str, Any]",
        index: int,
        channels: "Sequence[Channel]",
        window: "int | None",
        half_life: "int | None",
    ) -> None:
        check_keys("it", entry, _ALARM_KEYS)
        self.index = index
        self.names = (channels[0].name, channels[1].name)
        self.entry = entry
        self.low_ppm = _ppm("low", entry.get("low", -1), -1)
        self.high_ppm = _ppm("high", entry.get("high", 1), -1)
        if self.low_ppm >= self.high_ppm:
            raise FormatError('"low" must be below "high": between them is the healthy band')
        self.reports = integer("reports", entry.get("reports", 3), 1, _MOST)

        self.margin_ppm = default_margin_ppm(self.low_ppm, self.high_ppm)
        if "margin" in entry:
            self.margin_ppm = _ppm("margin", entry["margin"], 0)
            low, high = clearing_band(self.low_ppm, self.high_ppm, self.margin_ppm)
            if low >= high:
                raise FormatError(
                    '"margin" leaves no value at which the alarm could clear: use a smaller margin'
                )

        filling = default_warm_up(channels, window, half_life)
        self.warm_up = integer("warm_up", entry.get("warm_up", filling), 0, _MOST)
        fewest = entry.get("fewest", default_fewest(self.warm_up, window, half_life))
        # With a half-life the total weight tends to 1.44 of it.
        most = half_life * 7 // 5 if half_life else window or _MOST
        self.fewest = integer("fewest", fewest, 0, most)
        self.pin: int | None = entry.get("pin")
        if self.pin is not None:
            integer("pin", self.pin, 0, MAX_PIN)


def read_alarms(
    entries: "Any",
    channels: "Sequence[Channel]",
    pairs: "Sequence[tuple[int, int]]",
    window: "int | None",
    half_life: "int | None",
) -> "list[AlarmSettings]":
    """Check the "alarms" of a config that has these channels and pairs."""
    named = [[channels[x].name, channels[y].name] for x, y in pairs]
    alarms: list[AlarmSettings] = []
    for entry in listed("alarms", entries, 0, _MAX_ALARMS):
        try:
            index = _find_pair(entry, named)
            if index in [alarm.index for alarm in alarms]:
                raise FormatError("an earlier one has the same pair: keep one")
            pair = [channels[at] for at in pairs[index]]
            alarms.append(AlarmSettings(entry, index, pair, window, half_life))
        except FormatError as error:
            raise FormatError('entry %d of "alarms": %s' % (len(alarms) + 1, error))
    return alarms


def too_few(n: int, sample: int, window: "int | None", half_life: "int | None" = None) -> bool:
    """Whether a pair's `n`, after `sample` samples, is a handful or under half of what is due."""
    return n < min(10, span(window, half_life)) or n < default_fewest(sample, window, half_life)


def _find_pair(entry: "Any", named: "list[list[str]]") -> int:
    pair = entry.get("pair") if isinstance(entry, dict) else None
    if not isinstance(pair, list) or len(pair) != 2:
        raise FormatError('it needs two names in "pair", like {"pair": ["a", "b"], "low": 0.5}')
    for order in (pair, [pair[1], pair[0]]):
        if order in named:
            return named.index(order)
    raise FormatError(
        '%s is not a pair of this config. Check the names against "channels" and "pairs"'
        % json.dumps(pair)[:420]
    )


def _ppm(key: str, value: "Any", lowest: int) -> int:
    if type(value) not in (int, float) or not lowest <= value <= 1:
        raise FormatError(
            '"%s" must be a number from %d to 1, not %s' % (key, lowest, json.dumps(value)[:40])
        )
    ppm: int = round(value * 1_000_000)
    return ppm
