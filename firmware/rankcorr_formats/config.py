"""The config: which channels are correlated, how they are binned, and how often results come."""

import binascii
import json

import rankcorr
from rankcorr.engine import build, load
from rankcorr.engine.block import const

from . import FormatError

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from .alarm_settings import AlarmSettings

VERSION = 3
MAX_NAME = 200


class NodeSettings:
    """How a board samples: a checked "node" section. docs/node.md describes the keys."""

    def __init__(self, node: "dict[str, Any]", names: "Sequence[str]") -> None:
        self.name: str | None = node.get("name")
        self.rate: float = node.get("rate", 100)
        self.checkpoint_s: int | None = node.get("checkpoint_s")
        self.sensor: str | None = node.get("sensor")
        self.given: dict[str, int] = node.get("pins", {})
        self.names = names

    def pins(self, usable: "Sequence[int] | None" = None) -> "list[int]":
        """Each channel's GPIO number, or none at all if a sensor function gives the readings.

        Given a board's usable ADC pins, this is the check that the config can run on that board.
        """
        from .config_checks import assign_pins

        return [] if self.sensor else assign_pins(self.names, self.given, usable)


class Config:
    """A checked config, made from its JSON object. docs/formats.md describes the keys.

    `text` is the JSON that the object came from, if any: it has digits that a board's floats lose.
    """

    def __init__(self, data: "Any", text: "str | bytes" = "") -> None:
        from . import config_checks as checked  # here, so that a board can unload it

        checked.outline(data, VERSION)
        self.window, self.half_life, self.exact = checked.method(data)
        self.every, self.pearson = checked.reports(data)
        self.channels = checked.channels(data, MAX_NAME)
        self.names = [channel.name for channel in self.channels]
        self.follow = checked.follow(data, self.channels, self.exact)
        self.pairs = checked.pairs(data.get("pairs"), self.names)
        self.log = checked.section(data, "log")
        self.node = checked.section(data, "node")
        checked.node(self.node, self.names)
        self.node_settings = NodeSettings(self.node, self.names)
        self.alarms: list[AlarmSettings] = []
        if data.get("alarms") is not None:
            from .alarm_settings import read_alarms

            self.alarms = read_alarms(
                data["alarms"], self.channels, self.pairs, self.window, self.half_life
            )
        self._scales = checked.scales(self.channels, text)

    def load_code(self) -> None:
        """Import all the native code that `bank()` needs. An ESP32 must, before its heap grows."""
        load("engine.stream", "correlator", "bank")
        method = (self.window, self.half_life, self.follow, self.exact, self.pearson)
        build("load_method", self.channels, *method)

    def bank(self) -> "Any":
        """Build what the config describes: a Bank or an ExactBank."""
        channels, pairs, window = self.channels, self.pairs, self.window
        if self.exact:
            return rankcorr.ExactBank(channels, pairs, window or 0, self.every, self.pearson)
        return rankcorr.Bank(
            channels, pairs, window, self.every, self.follow, self.pearson, self.half_life
        )

    def bins(self) -> "list[int]":
        return [channel.size(self.follow or self.exact) for channel in self.channels]

    def bytes_needed(self) -> int:
        """The heap that `bank()` takes on a 32-bit board."""
        from rankcorr.footprint import bytes_needed, bytes_to_prepare

        method = (self.follow, self.pairs, self.pearson, self.half_life, self.exact)
        prepared = [
            bytes_to_prepare(c.delay, len(c.missing)) for c in self.channels if c.prepared()
        ]
        return bytes_needed(self.bins(), self.window, *method) + sum(prepared)

    def identity(self) -> str:
        """Eight hex digits that change with anything that gives the counts their meaning."""
        return self._identity(self._scales)

    def matches(self, other: "Config") -> bool:
        """Whether the two count alike, though a board wrote one with its scales cut short."""
        scales = list(other._scales)
        for index, (ours, theirs) in enumerate(zip(self.channels, other.channels)):
            if abs(ours.scale - theirs.scale) <= ours.scale / 500_000:
                scales[index] = self._scales[index]
        return other._identity(scales) == self.identity()

    def _identity(self, scales: "list[str]") -> str:
        check = binascii.crc32(repr((self.window, self.follow, self.pearson, self.pairs)).encode())
        for channel, scale, bins in zip(self.channels, scales, self.bins()):
            parts = (channel.name, scale, bins, channel.cuts, channel.ties)
            check = binascii.crc32(("%s %s %d %r %r" % parts).encode(), check)
        if self.exact or self.half_life or any(c.prepared() for c in self.channels):
            steps = [[c.valid, c.change, c.wrap, c.delay] + list(c.missing) for c in self.channels]
            check = binascii.crc32(repr([self.exact, self.half_life, steps]).encode(), check)
        return "%08x" % check

    def to_dict(self) -> "dict[str, Any]":
        """The JSON object for this config."""
        method = (self.window, self.half_life, self.every, self.follow, self.exact, self.pearson)
        data: dict[str, Any] = load("snapshots.frame").describe(
            self.channels, self.names, self.pairs, method
        )
        if self.alarms:
            data["version"] = max(2, data["version"])
            data["alarms"] = [alarm.entry for alarm in self.alarms]
        if self.log:
            data["log"] = self.log
        if self.node:
            data["node"] = self.node
        return data


def loads(text: "str | bytes") -> Config:
    """Parse and check a config's JSON text. FormatError names a fault.

    >>> from rankcorr_formats.config import loads
    >>> config = loads('{"version": 1, "window": 50, "channels": [{"name": "a"}, {"name": "b"}]}')
    >>> print(config.names, config.window, len(config.bank().pairs))
    ['a', 'b'] 50 1
    """
    try:
        data = json.loads(text)  # type: ignore[type-var]
    except (ValueError, RuntimeError) as error:  # the second is nesting that is too deep
        raise FormatError("the config is not valid JSON: %s" % error)
    return Config(data, text)
