"""What surrounds the state in a snapshot, and the config that its header holds.

"RKCS", version, length of the header (32 bits each), header (JSON), state, CRC-32 of all that
"""

import binascii
import json
import struct

from ..engine.block import const
from ..limits import require

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from typing import Any

    from ..channel import Channel

VERSION = 2
MAX_SAMPLES = 1 << 59
OPENING_SIZE = 12
_CRC_BYTES = const(4)
_READ_BYTES = const(512)  # at a time, so that no file is in RAM whole
_MAGIC = b"RKCS"
_OPENING = "<4sII"
_PREPARATION = ("missing", "valid", "change", "wrap", "delay")


def describe(
    channels: "Sequence[Channel]", names: "Sequence[str]", pairs: "Any", method: "Any"
) -> "dict[str, Any]":
    """A config's JSON object, in the oldest version that can express it, for older boards."""
    window, half_life, every, follow, exact, pearson = method
    version = 2 if exact or half_life else 1
    entries = []
    for channel, name in zip(channels, names):
        entry: dict[str, Any] = {"name": name, "scale": channel.scale}
        for key in ("bins",) * follow + ("cuts", "ties") + _PREPARATION:
            value = getattr(channel, key)
            if value or (key == "cuts" and value is not None):
                entry[key] = value
        entries.append(entry)
        version = max(version, 3 if channel.missing else 2 * channel.prepared())
    config = {"version": version, "window": window, "every": every, "follow": follow}
    config["pearson"], config["channels"] = pearson, entries
    if exact:
        config["exact"] = True
    if half_life:
        config["half_life"] = half_life
    if pairs != [(x, y) for x in range(len(names)) for y in range(x + 1, len(names))]:
        config["pairs"] = [[names[x], names[y]] for x, y in pairs]
    return config


def write_frame(file: "Any", header: "dict[str, Any]", state: "Iterable[Any]") -> None:
    text = json.dumps(header).encode()
    check = 0
    for parts in ((struct.pack(_OPENING, _MAGIC, VERSION, len(text)), text), state):
        for part in parts:
            file.write(part)
            check = binascii.crc32(part, check)
    file.write(struct.pack("<I", check))


def check_frame(file: "Any") -> "tuple[int, int, int]":
    """Return a whole file's version, the length of its header, and where its state ends."""
    end = file.seek(0, 2) - _CRC_BYTES
    file.seek(0)
    opening = file.read(OPENING_SIZE)
    require(opening and _MAGIC.startswith(opening[:4]), "it is not a rankcorr snapshot")
    require(end >= OPENING_SIZE, "the snapshot is damaged: it is cut short")
    crc = binascii.crc32(opening)
    for at in range(OPENING_SIZE, end, _READ_BYTES):
        crc = binascii.crc32(file.read(min(_READ_BYTES, end - at)), crc)
    whole = file.read(_CRC_BYTES) == struct.pack("<I", crc)
    require(whole, "the snapshot is damaged or cut short: its checksum does not match")
    _, version, length = struct.unpack(_OPENING, opening)
    return version, min(length, end), end


def read_header(file: "Any", length: int) -> "Any":
    """Check and return the header, and leave the file where the state starts."""
    file.seek(OPENING_SIZE)
    try:
        header = json.loads(file.read(length))
    except (ValueError, RuntimeError):
        header = None
    require(isinstance(header, dict), "its header is not a JSON object")
    for key in ("samples", "origins", "wide", "config"):
        require(key in header, "its header lacks " + key)
    samples, origins = header["samples"], header["origins"]
    require(
        type(samples) is int
        and 0 <= samples < MAX_SAMPLES
        and isinstance(origins, list)
        and all(isinstance(origin, str) for origin in origins)
        and isinstance(header["wide"], bool),
        "its header is out of range",
    )
    return header
