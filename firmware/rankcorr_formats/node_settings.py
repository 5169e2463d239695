"""The config's "node" section: how a board samples. docs/node.md describes the keys."""

import json

from . import FormatError
from .checks import check_keys, integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

NODE_KEYS = ("name", "rate", "pins", "sensor", "checkpoint_s")
_MAX_PIN = 255


class NodeSettings:
    """A checked "node" section, for a config whose channels have these names."""

    def __init__(self, section: "dict[str, Any]", names: "Sequence[str]") -> None:
        check_keys('"node"', section, NODE_KEYS)
        self.name: str | None = section.get("name")
        if self.name is not None and not (isinstance(self.name, str) and 0 < len(self.name) <= 64):
            raise FormatError('"name" in "node" must be text of 1 to 64 characters')

        self.rate: float = section.get("rate", 100)
        if type(self.rate) not in (int, float) or not 0.0001 <= self.rate <= 10_000:
            raise FormatError(
                '"rate" must be from 0.0001 to 10000 samples a second, not %s'
                % json.dumps(self.rate)[:40]
            )

        self.checkpoint_s: int | None = section.get("checkpoint_s")
        if self.checkpoint_s is not None:
            integer("checkpoint_s", self.checkpoint_s, 10, 1_000_000)

        self.sensor: str | None = section.get("sensor")
        if self.sensor is not None and not _is_dotted(self.sensor):
            raise FormatError('"sensor" must name a module and its function, like "sensors.read"')
        if self.sensor and "pins" in section:
            raise FormatError('"node" has both "pins" and "sensor": keep one')

        self._names = names
        self._pins: dict[str, int] = section.get("pins", {})
        if not isinstance(self._pins, dict):
            raise FormatError('"pins" must give each channel\'s GPIO number, like {"light": 26}')
        check_keys('"pins"', self._pins, tuple(names))
        for pin in self._pins.values():
            integer("pins", pin, 0, _MAX_PIN)

    def pins(self, usable: "Sequence[int] | None" = None) -> "list[int]":
        """Each channel's GPIO number, or none at all if a sensor function gives the readings.

        Given a board's usable ADC pins, this is the check that the config can run on that board.
        """
        pins: list[int] = []
        for name in () if self.sensor else self._names:
            pin = self._pins.get(name, _named_pin(name))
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
