"""The config: which channels are correlated, how they are binned, and how often results come."""

import binascii
import json

import rankcorr
from rankcorr import Channel
from rankcorr.limits import MAX_CHANNELS, MAX_HALF_LIFE, MAX_WINDOW, MIN_HALF_LIFE, choose_pairs

from . import FormatError, check_version
from .checks import check_keys, flag, integer, listed
from .node_settings import NODE_KEYS, NodeSettings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rankcorr import Bank

VERSION = 2
MAX_NAME = 200
_KEYS = (
    "version", "window", "half_life", "every", "follow", "exact", "pearson", "channels", "pairs",
    "log", "node",
)  # fmt: skip
_PREPARATION = ("valid", "change", "wrap", "delay")
_CHANNEL_KEYS = ("name", "scale", "cuts", "ties", "bins") + _PREPARATION


class Config:
    """A checked config, made from its JSON object. docs/formats.md describes the keys."""

    def __init__(self, data: "Any") -> None:
        if not isinstance(data, dict):
            raise FormatError("a config must be a JSON object, as `rankcorr calibrate` writes")
        check_version("config", data.get("version"), VERSION)
        for key in NODE_KEYS:
            if key in data:
                raise FormatError('"%s" belongs inside "node": {...}' % key)
        check_keys("the config", data, _KEYS)
        self.half_life: int | None = data.get("half_life")
        if self.half_life is not None:
            integer("half_life", self.half_life, MIN_HALF_LIFE, MAX_HALF_LIFE)
        window = data.get("window", None if self.half_life else 1000)
        if isinstance(window, str):
            raise FormatError('"window" must be a number without quotes, or null for all samples')
        self.window = None if window is None else integer("window", window, 2, MAX_WINDOW)
        if self.window and self.half_life:
            raise FormatError('the config has both a "window" and a "half_life": keep one')
        self.exact = flag("exact", data.get("exact", False))
        if self.exact and not self.window:
            raise FormatError('"exact" stores every reading, so it needs a "window"')
        self.every = integer("every", data.get("every", 100), 1, 1_000_000_000)
        self.pearson = flag("pearson", data.get("pearson", False))

        entries = listed("channels", data.get("channels"), 2, MAX_CHANNELS)
        self.channels = [_channel(number + 1, entry) for number, entry in enumerate(entries)]
        self.names = [channel.name for channel in self.channels]
        uncut = [channel.name for channel in self.channels if channel.cuts is None]
        self.follow = flag("follow", data.get("follow", bool(uncut) and not self.exact))
        if self.exact:
            if self.follow or len(uncut) < len(entries):
                raise FormatError('"exact" uses no cutpoints: remove "follow", "cuts" and "ties"')
        elif uncut and not self.follow:
            raise FormatError(
                'channel "%s" has no "cuts": give it some, or set "follow" to true' % uncut[0]
            )
        for name in self.names:
            if self.names.count(name) > 1:
                raise FormatError('two channels have the "name" "%s": rename one' % name)
        self.pairs = self._pairs(data.get("pairs"))

        self.log: dict[str, Any] = data.get("log", {})
        self.node: dict[str, Any] = data.get("node", {})
        for key, section in (("log", self.log), ("node", self.node)):
            if not isinstance(section, dict):
                raise FormatError('"%s" must be an object in braces, or be left out' % key)
        self.node_settings = NodeSettings(self.node, self.names)

    def load_code(self) -> None:
        """Import all the native code that `bank()` needs. An ESP32 must, before its heap grows."""
        self.bank()

    def bank(self) -> "Bank":
        """Build what the config describes."""
        return rankcorr.Bank(
            self.channels, self.pairs, self.window, self.every, self.follow, self.pearson
        )

    def bins(self) -> "list[int]":
        return [channel.size(self.follow or self.exact) for channel in self.channels]

    def bytes_needed(self) -> int:
        """The heap that `bank()` takes on a 32-bit board."""
        return rankcorr.bytes_needed(
            self.bins(), self.window, self.follow, self.pairs, self.pearson
        )

    def identity(self) -> str:
        """Eight hex digits that change with anything that gives the counts their meaning."""
        check = binascii.crc32(repr((self.window, self.follow, self.pearson, self.pairs)).encode())
        for channel, bins in zip(self.channels, self.bins()):
            # Five digits of the scale, because a board's floats have only about seven.
            parts = (channel.name, channel.scale, bins, channel.cuts, channel.ties)
            check = binascii.crc32(("%s %.4e %d %r %r" % parts).encode(), check)
        if newer := self._newer():
            check = binascii.crc32(repr(newer).encode(), check)
        return "%08x" % check

    def to_dict(self) -> "dict[str, Any]":
        """The JSON object for this config."""
        channels = []
        for channel in self.channels:
            entry: dict[str, Any] = {"name": channel.name, "scale": channel.scale}
            if self.follow:
                entry["bins"] = channel.bins
            if channel.cuts is not None:
                entry["cuts"] = channel.cuts
            if channel.ties is not None:
                entry["ties"] = channel.ties
            for key in _PREPARATION:
                if getattr(channel, key):
                    entry[key] = getattr(channel, key)
            channels.append(entry)
        data: dict[str, Any] = {
            "version": VERSION if self._newer() else 1,  # which released boards can read
            "window": self.window,
            "every": self.every,
            "follow": self.follow,
            "pearson": self.pearson,
            "channels": channels,
        }
        if self.exact:
            data["exact"] = True
        if self.half_life:
            data["half_life"] = self.half_life
        if self.pairs != choose_pairs(len(channels), None):
            data["pairs"] = [[self.names[x], self.names[y]] for x, y in self.pairs]
        if self.log:
            data["log"] = self.log
        if self.node:
            data["node"] = self.node
        return data

    def _newer(self) -> "list[object] | None":
        """The settings that version 1 cannot express, if any is in use."""
        if not (self.exact or self.half_life or any(c.prepared() for c in self.channels)):
            return None
        prepared = [[getattr(channel, key) for key in _PREPARATION] for channel in self.channels]
        return [self.exact, self.half_life, prepared]

    def _pairs(self, named: "Any") -> "list[tuple[int, int]]":
        if named is None:
            return choose_pairs(len(self.names), None)
        pairs: list[tuple[int, int]] = []
        for pair in listed("pairs", named, 1, MAX_CHANNELS * MAX_CHANNELS):
            if not isinstance(pair, list) or len(pair) != 2:
                raise FormatError('each of "pairs" must be two names, like ["temp", "rh"]')
            for name in pair:
                if name not in self.names:
                    raise FormatError(
                        '"pairs" names %s, which is not a channel. The channels are: %s'
                        % (json.dumps(name), ", ".join(self.names))
                    )
            x, y = self.names.index(pair[0]), self.names.index(pair[1])
            if x == y or (x, y) in pairs or (y, x) in pairs:
                raise FormatError('"pairs" repeats itself at %s: remove that' % json.dumps(pair))
            pairs.append((x, y))
        return pairs


def loads(text: "str | bytes") -> Config:
    """Parse and check a config's JSON text."""
    try:
        data = json.loads(text)  # type: ignore[type-var]
    except (ValueError, RuntimeError) as error:  # the second is nesting that is too deep
        raise FormatError("the config is not valid JSON: %s" % error)
    return Config(data)


def _channel(number: int, entry: "Any") -> Channel:
    name = entry.get("name") if isinstance(entry, dict) else None
    if not isinstance(name, str) or not 0 < len(name) <= MAX_NAME:
        raise FormatError(
            'entry %d of "channels" needs a "name" of 1 to %d characters, like {"name": "temp"}'
            % (number, MAX_NAME)
        )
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
            if key in ("cuts", "ties", "valid") and not isinstance(value, list):
                raise TypeError("it must be a list of integers in square brackets")
            for item in value if isinstance(value, list) else (value,):
                if key == "change":
                    flag(key, value)
                elif isinstance(item, bool):
                    raise TypeError("it takes numbers, not true or false")
                if key in ("cuts", "valid", "wrap") and isinstance(item, float):
                    raise TypeError('%r must be an integer: real units times the "scale"' % item)
            channel = Channel(**given)
        except (TypeError, ValueError) as error:
            raise FormatError('"%s" of %s: %s' % (key, where, error))
    return channel
