"""Checks a config's "node" section. A board unloads this once it has its config."""

import json

from . import FormatError
from .checks import MAX_PIN, check_keys, integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


def check_node(section: "dict[str, Any]", keys: "tuple[str, ...]", names: "Sequence[str]") -> None:
    check_keys('"node"', section, keys)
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
    for pin in pins.values():
        integer("pins", pin, 0, MAX_PIN)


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
