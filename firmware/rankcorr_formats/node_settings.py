"""The config's "node" section: how a board samples. docs/node.md describes the keys."""

import json

from . import FormatError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

NODE_KEYS = ("name", "rate", "pins", "sensor", "checkpoint_s")


class NodeSettings:
    """A checked "node" section, for a config whose channels have these names."""

    def __init__(self, section: "dict[str, Any]", names: "Sequence[str]") -> None:
        from .node_checks import check_node  # here, so that a board can unload it

        self.name: str | None = section.get("name")
        self.rate: float = section.get("rate", 100)
        self.checkpoint_s: int | None = section.get("checkpoint_s")
        self.sensor: str | None = section.get("sensor")
        self._pins: dict[str, int] = section.get("pins", {})
        self._names = names
        check_node(section, NODE_KEYS, names)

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
