"""Each part of a config's JSON object, checked. A board unloads this once it has its config."""

import json

from rankcorr import Channel
from rankcorr.engine.arguments import choose_pairs
from rankcorr.engine.block import const
from rankcorr.limits import MAX_CHANNELS, MAX_HALF_LIFE, MAX_WINDOW, MIN_HALF_LIFE

from . import FormatError, check_version
from .checks import MAX_PIN, check_keys, flag, integer, listed

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_KEYS = (
    "version", "window", "half_life", "every", "follow", "exact", "pearson", "channels", "pairs",
    "alarms", "log", "node",
)  # fmt: skip
_CHANNEL_KEYS = (
    "name", "scale", "cuts", "ties", "bins", "missing", "valid", "change", "wrap", "delay",
)  # fmt: skip
_NODE_KEYS = ("name", "rate", "pins", "sensor", "checkpoint_s")


def outline(data: "Any", version: int) -> None:
    if not isinstance(data, dict):
        raise FormatError("a config must be a JSON object, as `rankcorr calibrate` writes")
    check_version("config", data.get("version"), version)
    for key in _NODE_KEYS:
        if key in data:
            raise FormatError('"%s" belongs inside "node": {...}' % key)
    check_keys("the config", data, _KEYS)


def method(data: "dict[str, Any]") -> "tuple[int | None, int | None, bool]":
    """The window, the half-life, and whether it is exact."""
    half_life = data.get("half_life")
    if half_life is not None:
        integer("half_life", half_life, MIN_HALF_LIFE, MAX_HALF_LIFE)
    window = data.get("window", None if half_life else 1000)
    if isinstance(window, str):
        raise FormatError('"window" must be a number without quotes, or null for all samples')
    if window is not None:
        integer("window", window, 2, MAX_WINDOW)
    if window and half_life:
        raise FormatError('the config has both a "window" and a "half_life": keep one')
    exact = flag("exact", data.get("exact", False))
    if exact and not window:
        raise FormatError('"exact" stores every reading, so it needs a "window"')
    return window, half_life, exact


def reports(data: "dict[str, Any]") -> "tuple[int, bool]":
    """The samples between reports, and whether they have Pearson's r."""
    every = integer("every", data.get("every", 100), 1, 1_000_000_000)
    return every, flag("pearson", data.get("pearson", False))


def channels(data: "dict[str, Any]", longest_name: int) -> "list[Channel]":
    found: list[Channel] = []
    for entry in listed("channels", data.get("channels"), 2, MAX_CHANNELS):
        name = entry.get("name") if isinstance(entry, dict) else None
        if not isinstance(name, str) or not 0 < len(name) <= longest_name:
            raise FormatError(
                'entry %d of "channels" needs a "name" of 1 to %d characters, like {"name": "temp"}'
                % (len(found) + 1, longest_name)
            )
        if name in [channel.name for channel in found]:
            raise FormatError('two channels have the "name" "%s": rename one' % name)
        found.append(_channel(name, entry))
    return found


def follow(data: "dict[str, Any]", channels: "list[Channel]", exact: bool) -> bool:
    uncut = [channel.name for channel in channels if channel.cuts is None]
    follows = flag("follow", data.get("follow", bool(uncut) and not exact))
    if exact:
        if follows or len(uncut) < len(channels):
            raise FormatError('"exact" uses no cutpoints: remove "follow", "cuts" and "ties"')
    elif uncut and not follows:
        raise FormatError(
            'channel "%s" has no "cuts": give it some, or set "follow" to true' % uncut[0]
        )
    return follows


def pairs(named: "Any", names: "list[str]") -> "list[tuple[int, int]]":
    if named is None:
        return choose_pairs(len(names), None)
    chosen: list[tuple[int, int]] = []
    for pair in listed("pairs", named, 1, MAX_CHANNELS * MAX_CHANNELS):
        if not isinstance(pair, list) or len(pair) != 2:
            raise FormatError('each of "pairs" must be two names, like ["temp", "rh"]')
        for name in pair:
            if name not in names:
                raise FormatError(
                    '"pairs" names %s, which is not a channel. The channels are: %s'
                    % (json.dumps(name), ", ".join(names))
                )
        x, y = names.index(pair[0]), names.index(pair[1])
        if x == y or (x, y) in chosen or (y, x) in chosen:
            twice = "a channel with itself" if x == y else "the same pair twice"
            raise FormatError('"pairs" has %s: remove %s' % (twice, json.dumps(pair)))
        chosen.append((x, y))
    return chosen


def scales(channels: "list[Channel]", text: "str | bytes") -> "list[str]":
    """Each scale as the config's identity spells it."""
    if all(channel.scale == 1 for channel in channels):
        return ["1.0000e+00"] * len(channels)
    from .scales import five_digits

    return five_digits([channel.scale for channel in channels], text)


def section(data: "dict[str, Any]", key: str) -> "dict[str, Any]":
    found = data.get(key, {})
    if not isinstance(found, dict):
        raise FormatError('"%s" must be an object in braces, or be left out' % key)
    return found


def node(section: "dict[str, Any]", names: "Sequence[str]") -> None:
    check_keys('"node"', section, _NODE_KEYS)
    name = section.get("name")
    if name is not None and not (isinstance(name, str) and 0 < len(name) <= 64):
        raise FormatError('"name" in "node" must be text of 1 to 64 characters')

    rate = section.get("rate", 1)
    if type(rate) not in (int, float) or not 0.0001 <= rate <= 10_000:
        raise FormatError(
            '"rate" must be from 0.0001 to 10000 samples a second, not %s' % json.dumps(rate)[:40]
        )

    if section.get("checkpoint_s") is not None:
        integer("checkpoint_s", section["checkpoint_s"], 10, 1_000_000)

    sensor = section.get("sensor")
    if sensor is not None and not _is_dotted(sensor):
        raise FormatError('"sensor" must name a module and its function, like "sensors.read"')
    if sensor and "pins" in section:
        raise FormatError('"node" has both "pins" and "sensor": keep one')

    pins = section.get("pins", {})
    if not isinstance(pins, dict):
        raise FormatError('"pins" must give each channel\'s GPIO number, like {"light": 26}')
    check_keys('"pins"', pins, tuple(names))
    for name, pin in pins.items():
        integer("pins." + name, pin, 0, MAX_PIN)


def assign_pins(
    names: "Sequence[str]", given: "dict[str, int]", usable: "Sequence[int] | None"
) -> "list[int]":
    pins: list[int] = []
    for name in names:
        pin = given.get(name, _named_pin(name))
        if pin is None:
            raise FormatError(
                'channel "%s" has no pin. Add "node": {"pins": {%s: GPIO number, ...}} to the '
                'config, or "node": {"sensor": "module.function"}' % (name, json.dumps(name))
            )
        if usable is not None and pin not in usable:
            raise FormatError(
                'channel "%s" is on GPIO %d, and this board\'s ADC pins are: %s'
                % (name, pin, ", ".join(map(str, usable)) or "none")
            )
        if pin in pins:
            raise FormatError('two channels are on GPIO %d: correct "pins"' % pin)
        pins.append(pin)
    return pins


def _named_pin(name: str) -> "int | None":
    """A channel called GP26 or GPIO26 names its own pin."""
    digits = name[4:] if name.startswith("GPIO") else name[2:] if name.startswith("GP") else ""
    return int(digits) if 0 < len(digits) <= 3 and not digits.strip("0123456789") else None


def _is_dotted(name: object) -> bool:
    if not isinstance(name, str) or "." not in name:
        return False
    words = [word.replace("_", "a") for word in name.split(".")]
    return all(w[:1].isalpha() and all(c.isalpha() or c.isdigit() for c in w) for w in words)


def _channel(name: str, entry: "dict[str, Any]") -> Channel:
    where = 'channel "%s"' % name
    check_keys(where, entry, _CHANNEL_KEYS)
    # Add one key at a time, so that the error can say which one is at fault.
    given: dict[str, Any] = {"name": name}
    for key in _CHANNEL_KEYS:
        value = entry.get(key)
        if value is None:
            continue
        given[key] = value
        try:
            name.encode()
            if key in ("cuts", "ties", "missing", "valid") and not isinstance(value, list):
                raise TypeError("it must be a list of integers in square brackets")
            for item in value if isinstance(value, list) else (value,):
                if key == "change":
                    flag(key, value)
                elif isinstance(item, bool):
                    raise TypeError("it takes numbers, not true or false")
                if key in ("cuts", "missing", "valid", "wrap") and isinstance(item, float):
                    raise TypeError('%r must be an integer: real units times the "scale"' % item)
            channel = Channel(**given)
        except (TypeError, ValueError) as error:
            raise FormatError('"%s" of %s: %s' % (key, where, error))
    return channel
