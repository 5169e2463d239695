"""The snapshot: a Bank's whole state, with its config. A checkpoint is one too.

"RKCS", version, length of the header (32 bits each), header (JSON), state, CRC-32 of all that
"""

import binascii
import json
import struct

from rankcorr.limits import MAX_COUNT, require
from rankcorr.state import export, restore, size

from . import FormatError, check_version
from .config import Config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any, BinaryIO

    from rankcorr import Bank

VERSION = 2
MAX_SAMPLES = 1 << 59
_MAGIC = b"RKCS"
_OPENING = "<4sII"
_OPENING_SIZE = 12
_MISFIT = "its size does not fit its config"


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
        """Write it in small pieces. Samples wait in the bank's queue meanwhile."""

        def write_all(buffers: "Iterator[Any]") -> None:
            header = self._header(wide)
            check = 0
            for parts in ((struct.pack(_OPENING, _MAGIC, VERSION, len(header)), header), buffers):
                for part in parts:
                    file.write(part)
                    check = binascii.crc32(part, check)
            file.write(struct.pack("<I", check))

        wide = self._wide()
        export(self.bank, write_all)

    def size(self) -> int:
        """The bytes that `write` would write now."""
        return _OPENING_SIZE + len(self._header(self._wide())) + size(self.bank) + 4

    def _wide(self) -> bool:
        return not self.config.window and any(pair.n >= MAX_COUNT for pair in self.bank.pairs)

    def _header(self, wide: bool) -> bytes:
        described = self.config.to_dict()
        for key in ("log", "node", "alarms"):
            described.pop(key, None)
        header = {"samples": self.bank.samples, "origins": self.origins, "wide": wide}
        header["config"] = described
        if self.alarms:
            header["alarms"] = self.alarms
        return json.dumps(header).encode()


def read(file: "Any", config: "Config | None" = None) -> Snapshot:
    """Check and load a snapshot from a file that can seek.

    With `config`, it must be of that config and fit to count on from, or OtherConfig is raised.
    """
    version, header, end = _open(file)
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
        if version == 1:
            from .snapshot_v1 import Image

            image = Image(file, own, samples, wide)
            require(image.end == end, _MISFIT)
        else:
            require(end - file.tell() >= _least_size(own), _MISFIT)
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
        if version == 1:
            restore(bank, samples, image.filler())
        else:
            restore(bank, samples, file.readinto)
            require(file.tell() == end, _MISFIT)
    except OtherConfig:
        raise
    except KeyError as error:
        raise FormatError("the snapshot is inconsistent: its header lacks %s" % error)
    except ValueError as error:
        raise FormatError("the snapshot is inconsistent: %s" % error)
    return Snapshot(own, bank, origins, header.get("alarms", ()))


def _open(file: "BinaryIO") -> "tuple[int, dict[str, Any], int]":
    """Check the frame. Return the version, the header and where the state ends. It starts here."""
    end = file.seek(0, 2) - 4
    file.seek(0)
    opening = file.read(_OPENING_SIZE)
    if not opening or not _MAGIC.startswith(opening[:4]):
        raise FormatError("it is not a rankcorr snapshot")
    if end < _OPENING_SIZE:
        raise FormatError("the snapshot is damaged: it is cut short")
    check = binascii.crc32(opening)
    for at in range(_OPENING_SIZE, end, 512):
        check = binascii.crc32(file.read(min(512, end - at)), check)
    if file.read(4) != struct.pack("<I", check):
        raise FormatError("the snapshot is damaged or cut short: its checksum does not match")

    _, version, length = struct.unpack(_OPENING, opening)
    check_version("snapshot", version, VERSION)
    file.seek(_OPENING_SIZE)
    try:
        header = json.loads(file.read(min(length, end)))
    except (ValueError, RuntimeError):
        header = None
    if not isinstance(header, dict):
        raise FormatError("the snapshot is inconsistent: its header is not a JSON object")
    return version, header, end


def _least_size(config: Config) -> int:
    """A bound that keeps a false header from building a bank far larger than its file."""
    bins = config.bins()
    if config.window:
        return len(bins) * config.window
    return sum([4 * bins[x] * bins[y] for x, y in config.pairs])
