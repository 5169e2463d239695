"""The snapshot: a Bank's whole state, with its config. A checkpoint is one too.

"RKCS", version, length of the header (32 bits each), header (JSON), state, CRC-32 of all that
"""

import binascii
import json
import struct

from rankcorr.limits import MAX_COUNT, ring_length
from rankcorr.state import export, require, restore

from . import FormatError, check_version
from .config import Config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any, BinaryIO

    from rankcorr import Bank

VERSION = 1
MAX_SAMPLES = 1 << 59
_MAGIC = b"RKCS"
_OPENING = "<4sII"
_OPENING_SIZE = 12


class OtherConfig(FormatError):
    """A whole snapshot, but not of the config that was asked for."""


class Snapshot:
    """A bank, the config that it was built from, and the names of the runs that it counts."""

    def __init__(
        self, config: Config, bank: "Bank", origins: "Sequence[str]", alarms: "Sequence[Any]" = ()
    ) -> None:
        self.config = config
        self.bank = bank
        self.origins = origins
        self.alarms = alarms

    def write(self, file: "Any") -> None:
        """Write it straight from the bank's memory, which must not be updated meanwhile."""
        header = self._header()
        check = 0
        for parts in (
            (struct.pack(_OPENING, _MAGIC, VERSION, len(header)), header),
            export(self.bank, self._wide()),
        ):
            for part in parts:
                file.write(part)
                check = binascii.crc32(part, check)
        file.write(struct.pack("<I", check))

    def size(self) -> int:
        """The bytes that `write` would write now."""
        return _OPENING_SIZE + len(self._header()) + _state_size(self.config, self._wide()) + 4

    def _wide(self) -> bool:
        return any(pair.n >= MAX_COUNT for pair in self.bank.pairs)

    def _header(self) -> bytes:
        described = self.config.to_dict()
        described.pop("log", None)
        described.pop("node", None)
        described.pop("alarms", None)
        header = {"samples": self.bank.samples, "origins": self.origins, "wide": self._wide()}
        header["config"] = described
        if self.alarms:
            header["alarms"] = self.alarms
        return json.dumps(header).encode()


def read(file: "Any", config: "Config | None" = None) -> Snapshot:
    """Check and load a snapshot from a file that can seek.

    With `config`, it must be of that config and fit to count on from, or OtherConfig is raised.
    """
    header, state_size = _open(file)
    try:
        samples, origins, wide = header["samples"], header["origins"], header["wide"]
        own = Config(header.pop("config"))
        require(
            type(samples) is int
            and 0 <= samples < MAX_SAMPLES
            and isinstance(origins, list)
            and all(isinstance(origin, str) for origin in origins)
            and (wide is False or (wide is True and own.window is None and not own.follow)),
            "its header is out of range",
        )
        require(state_size == _state_size(own, wide), "its size does not fit its config")
        if config:
            if wide or not config.matches(own):
                raise OtherConfig(
                    "the snapshot is of config %s, not %s"
                    % (
                        "merged beyond a board's limit" if wide else own.identity(),
                        config.identity(),
                    )
                )
            own = config
        bank = own.bank()
        restore(bank, samples, wide, file.readinto)
    except OtherConfig:
        raise
    except KeyError as error:
        raise FormatError("the snapshot is inconsistent: its header lacks %s" % error)
    except ValueError as error:
        raise FormatError("the snapshot is inconsistent: %s" % error)
    return Snapshot(own, bank, origins, header.get("alarms", ()))


def _open(file: "BinaryIO") -> "tuple[dict[str, Any], int]":
    """Check the frame. Return the header and the size of the state, with the file at the state."""
    size = file.seek(0, 2) - 4
    file.seek(0)
    opening = file.read(_OPENING_SIZE)
    if not opening or not _MAGIC.startswith(opening[:4]):
        raise FormatError("it is not a rankcorr snapshot")
    if size < _OPENING_SIZE:
        raise FormatError("the snapshot is damaged: it is cut short")
    check = binascii.crc32(opening)
    for at in range(_OPENING_SIZE, size, 512):
        check = binascii.crc32(file.read(min(512, size - at)), check)
    if file.read(4) != struct.pack("<I", check):
        raise FormatError("the snapshot is damaged or cut short: its checksum does not match")

    _, version, length = struct.unpack(_OPENING, opening)
    check_version("snapshot", version, VERSION)
    file.seek(_OPENING_SIZE)
    try:
        header = json.loads(file.read(min(length, size)))
    except (ValueError, RuntimeError):
        header = None
    if not isinstance(header, dict):
        raise FormatError("the snapshot is inconsistent: its header is not a JSON object")
    return header, size - _OPENING_SIZE - length


def _state_size(config: Config, wide: bool) -> int:
    bins = config.bins()
    ring = ring_length(config.window, config.follow) * len(bins)
    size = 12 * sum(bins)
    size += 4 * ring + 4 + 12 * len(bins) + 8 * sum(bins) if config.follow else ring
    for x, y in config.pairs:
        size += 4 + (8 if wide else 4) * (bins[x] + 1) * (bins[y] + 1)
        if config.pearson and not wide:
            size += 72 + 8 * (config.window or 0)
    return size
