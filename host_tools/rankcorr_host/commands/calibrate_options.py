"""The flags that only `calibrate` has, and the settings that they stand for."""

import dataclasses
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from ..errors import RankcorrError
from ..showing.durations import parse_duration
from ..showing.text import chosen_name
from .flags import Text, Texts, Words, flag

if TYPE_CHECKING:
    from ..logs import Log
    from ..settings.calibration import Settings
    from ..settings.preparing import Preparation


@dataclass(frozen=True)
class CalibrateFlags:
    bins: Annotated[
        int | None, flag("--bins N", "The most bins for a channel. Default: 32.", min=2, max=255)
    ] = None
    fixed: Annotated[bool, flag("--fixed", "Keep cutpoints fixed, so that snapshots merge.")] = (
        False
    )
    follow: Annotated[bool, flag("--follow", "Let them follow, even with --window all.")] = False
    normal: Annotated[bool, flag("--normal", "Fix them at a normal distribution's quantiles.")] = (
        False
    )
    cuts: Annotated[Texts, flag("--cuts NAME=A,B,...", "Fix a channel's cutpoints by hand.")] = None
    pearson: Annotated[bool, flag("--pearson", "Also report Pearson's r.")] = False
    valid: Annotated[
        Texts, flag("--valid NAME=LOW,HIGH", "Outside this, a reading is missing.")
    ] = None
    change: Annotated[
        Texts, flag("--change NAME", "Rank a channel's changes, not its readings.")
    ] = None
    wrap: Annotated[Texts, flag("--wrap NAME=PERIOD", "The same, for a counter or an angle.")] = (
        None
    )
    delay: Annotated[Texts, flag("--delay NAME=N|TIME", "Hold back the channel that leads.")] = None
    alarm: Annotated[
        Words, flag("--alarm X Y LOW HIGH", "Alarm while a pair's Spearman is outside this band.")
    ] = None
    rate: Annotated[float | None, flag("--rate HZ", "How often the board samples.")] = None
    pin: Annotated[Texts, flag("--pin NAME=GPIO", "A channel's ADC pin.")] = None
    sensor: Annotated[Text, flag("--sensor MODULE.FUNCTION", "What reads the board's sensors.")] = (
        None
    )
    name: Annotated[Text, flag("--name NAME", "What `monitor` calls the board.")] = None
    checkpoint: Annotated[
        Text, flag("--checkpoint SECONDS", "How often the board saves its counts. 0 is never.")
    ] = None
    alarm_pin: Annotated[Text, flag("--alarm-pin GPIO", "A pin that is high in any alarm.")] = None

    def settings(
        self, names: Sequence[str], chosen: Mapping[str, Any], kept: "Settings", log: "Log"
    ) -> "Settings":
        """These flags and `Choices.settings`, laid over what is kept of an earlier config."""
        from ..settings.choices import with_pairs

        self._check(chosen.get("exact", False))
        settings = dataclasses.replace(kept, **chosen)
        node = self._node(names, kept.node)
        alarms = self._with_pin(self._alarms(names, settings), node)
        alarmed = [tuple(alarm["pair"]) for alarm in alarms]
        return dataclasses.replace(
            settings,
            bins=self.bins or settings.bins,
            fixed=self.fixed,
            following=self.follow,
            normal=self.normal,
            cuts=_by_channel("--cuts", self.cuts, names, _cuts, "0.5,10,20"),
            pearson=self.pearson,
            preparations=self._preparations(names, kept.preparations, log),
            alarms=alarms,
            pairs=settings.pairs and with_pairs(settings.pairs, alarmed),
            node=node,
        )

    def _check(self, exact: bool) -> None:
        for name in ("bins", "fixed", "follow", "normal", "cuts") if exact else ():
            if getattr(self, name):
                raise RankcorrError(
                    f"--exact has no bins or cutpoints. Leave out --exact or --{name}."
                )
        if self.fixed and self.follow:
            raise RankcorrError("--fixed and --follow are opposites. Give one of them.")
        if self.pin and self.sensor:
            raise RankcorrError("A board reads either --pin or --sensor. Give one of them.")

    def _preparations(
        self, names: Sequence[str], kept: Mapping[str, "Preparation"], log: "Log"
    ) -> dict[str, "Preparation"]:
        from ..settings.preparing import Preparation

        steps: dict[str, dict[str, Any]] = {
            "valid": _by_channel("--valid", self.valid, names, _range, "-55,84.9"),
            "change": {chosen_name(name, names, "--change"): True for name in self.change or ()},
            "wrap": _by_channel("--wrap", self.wrap, names, _period, "360"),
            "delay": _by_channel("--delay", self.delay, names, lambda n: _count(n, log), "12"),
        }
        return {
            name: dataclasses.replace(
                kept.get(name, Preparation()),
                **{step: given[name] for step, given in steps.items() if name in given},
            )
            for name in names
        }

    def _alarms(self, names: Sequence[str], kept: "Settings") -> list[Mapping[str, Any]]:
        """A new band for a pair leaves its alarm's other settings as they were."""
        from ..settings.choices import chosen_pair

        earlier = {frozenset(alarm["pair"]): alarm for alarm in kept.alarms}
        given: dict[frozenset[str], Mapping[str, Any]] = {}
        for words in self.alarm or ():
            pair = chosen_pair(words[:2], names, "--alarm")
            if (key := frozenset(pair)) in given:
                raise RankcorrError(f"--alarm names {' and '.join(pair)} twice. Give one band.")
            given[key] = {**earlier.get(key, {}), "pair": list(pair), **_band(words)}
        pairs = set(map(frozenset, kept.pairs)) or earlier
        return list(({key: earlier[key] for key in earlier if key in pairs} | given).values())

    def _with_pin(
        self, alarms: list[Mapping[str, Any]], node: Mapping[str, Any]
    ) -> list[Mapping[str, Any]]:
        if self.alarm_pin is None:
            return alarms
        try:
            pin = _gpio(self.alarm_pin)
        except ValueError as needed:
            raise RankcorrError(f'--alarm-pin "{self.alarm_pin}" needs {needed}.') from None
        if not alarms:
            raise RankcorrError("--alarm-pin needs an alarm to show. Add --alarm X Y LOW HIGH.")
        if pin in (node.get("pins") or {}).values():
            raise RankcorrError(f"--alarm-pin {pin} is a channel's pin. Choose another.")
        return [{**alarm, "pin": pin} for alarm in alarms]

    def _node(self, names: Sequence[str], kept: Mapping[str, Any]) -> dict[str, Any]:
        """The node settings that were given, and no defaults: `deploy` keeps the board's others."""
        node = dict(kept)
        if self.rate is not None:
            node["rate"] = int(self.rate) if self.rate % 1 == 0 else self.rate
        if self.name is not None:
            node["name"] = self.name
        if self.checkpoint is not None:
            node["checkpoint_s"] = _checkpoint_s(self.checkpoint)
        if self.sensor is not None:
            node.pop("pins", None)
            node["sensor"] = self.sensor
        if pins := _by_channel("--pin", self.pin, names, _gpio, "26"):
            node.pop("sensor", None)
            node["pins"] = pins = (node.get("pins") or {}) | pins
            if len(set(pins.values())) < len(pins):
                listed = ", ".join(f"{name}={pin}" for name, pin in pins.items())
                raise RankcorrError(f"Two channels are on one pin ({listed}). Correct --pin.")
        return node


def _by_channel(
    flag: str, texts: Texts, names: Sequence[str], parse: Callable[[str], Any], example: str
) -> dict[str, Any]:
    """The values of a repeated NAME=VALUE flag. `parse` says in a ValueError what it needs."""
    values = {}
    for text in texts or ():
        given, equals, value = text.rpartition("=")
        name = chosen_name(given if equals else text, names, flag)
        if name in values:
            raise RankcorrError(f"{flag} names a channel twice. Give it once for {name}.")
        try:
            values[name] = parse(value if equals else "")
        except ValueError as needed:
            raise RankcorrError(
                f'{flag} "{text}" needs {needed}, like "{name}={example}".'
            ) from None
    return values


def _numbers(text: str) -> list[float]:
    """The numbers between commas, or an empty list if any item is not a number."""
    try:
        return [float(number) for number in text.split(",")]
    except ValueError:
        return []


def _cuts(text: str) -> list[float]:
    if not (cuts := _numbers(text)) or not all(map(math.isfinite, cuts)):
        raise ValueError("numbers")
    return cuts


def _range(text: str) -> tuple[float, float]:
    if len(ends := _numbers(text)) != 2 or not ends[0] < ends[1]:
        raise ValueError("the lowest and then the highest valid value")
    return ends[0], ends[1]


def _period(text: str) -> float:
    if len(found := _numbers(text)) != 1 or not 0 < found[0] < math.inf:
        raise ValueError("the period after which the readings repeat")
    return found[0]


def _count(text: str, log: "Log") -> int:
    if parse_duration(text):
        return log.samples_in(text, "--delay")
    if not re.fullmatch(r"\s*[0-9]{1,9}\s*", text):
        raise ValueError(
            "a whole number of samples or a duration, on the channel that answers first"
        )
    return int(text)


def _checkpoint_s(text: str) -> int | None:
    seconds = parse_duration(text + "s" * text.isdecimal())
    if seconds is None or not (seconds == 0 or 10 <= seconds <= 1_000_000):
        raise RankcorrError(
            f'--checkpoint must be 0, or from 10 to 1000000 seconds, like 600 or 1h, not "{text}".'
        )
    return round(seconds) or None


def _gpio(text: str) -> int:
    if not (found := re.fullmatch(r"\s*(?:GP|GPIO)?([0-9]{1,3})\s*", text.upper())):
        raise ValueError("a GPIO number")
    return int(found[1])


def _band(words: Sequence[str]) -> dict[str, float]:
    ends = _numbers(",".join(words[2:]))
    if len(ends) != 2 or not -1 <= ends[0] < ends[1] <= 1:
        raise RankcorrError(
            f"--alarm {' '.join(words)} must end in the lowest and then the highest healthy "
            "Spearman, from -1 to 1, like 0.7 1."
        )
    return {"low": ends[0], "high": ends[1]}
