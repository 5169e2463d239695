"""The snapshot: a Bank's whole state, with its config. A checkpoint is one too."""

import json

from rankcorr.limits import MAX_COUNT, require
from rankcorr.snapshots.contents import export, restore, size
from rankcorr.snapshots.frame import (
    MAX_SAMPLES,
    OPENING_SIZE,
    VERSION,
    check_frame,
    read_header,
    write_frame,
)

from . import FormatError, check_version
from .config import Config

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from rankcorr import Bank

__all__ = ("MAX_SAMPLES", "VERSION", "OtherConfig", "Snapshot", "read")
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
        wide = self._wide()
        export(self.bank, lambda buffers: write_frame(file, self._header(wide), buffers))

    def size(self) -> int:
        """The bytes that `write` would write now."""
        header = json.dumps(self._header(self._wide())).encode()
        return OPENING_SIZE + len(header) + size(self.bank) + 4

    def _wide(self) -> bool:
        return not self.config.window and any(pair.n >= MAX_COUNT for pair in self.bank.pairs)

    def _header(self, wide: bool) -> "dict[str, Any]":
        described = self.config.to_dict()
        for key in ("log", "node", "alarms"):
            described.pop(key, None)
        header = {"samples": self.bank.samples, "origins": self.origins, "wide": wide}
        header["config"] = described
        if self.alarms:
            header["alarms"] = self.alarms
        return header


def read(file: "Any", config: "Config | None" = None) -> Snapshot:
    """Check and load a snapshot from a file that can seek.

    With `config`, it must be of that config and fit to count on from, or OtherConfig is raised.
    """
    try:
        version, length, end = check_frame(file)
    except ValueError as error:
        raise FormatError(str(error))
    check_version("snapshot", version, VERSION)
    try:
        header = read_header(file, length)
        samples, wide, own = header["samples"], header["wide"], Config(header.pop("config"))
        require(not (wide and (own.window or own.follow)), "its header is out of range")
        if version == 1:
            from .snapshot_v1 import Image

            image = Image(file, own, samples, wide)
            require(image.end == end, _MISFIT)
        else:
            require(end - file.tell() >= _least_size(own), _MISFIT)
        if config:
            if wide:
                raise OtherConfig(
                    "the snapshot holds 2^29 or more merged samples, which is beyond a board's "
                    "limit. Open it on a PC"
                )
            if not config.matches(own):
                raise OtherConfig(
                    "the snapshot is of config %s, not %s" % (own.identity(), config.identity())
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
    except ValueError as error:
        raise FormatError("the snapshot is inconsistent: %s" % error)
    return Snapshot(own, bank, header["origins"], header.get("alarms", ()))


def _least_size(config: Config) -> int:
    """A bound that keeps a false header from building a bank far larger than its file."""
    bins = config.bins()
    if config.window:
        return len(bins) * config.window
    return sum([4 * bins[x] * bins[y] for x, y in config.pairs])
