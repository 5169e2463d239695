"""`save` and `restore`, for a correlator or a bank. Loaded on first use."""

import binascii
import io
import os

from ..engine.block import const
from ..engine.views import channels, hold_still
from ..limits import MAX_COUNT, require
from . import safe_file
from .contents import buffers, export
from .contents import restore as take_up
from .frame import VERSION, check_frame, describe, read_header, write_frame

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_TOO_MANY = "it holds 2^29 or more merged samples, too many for a board. Open it on a PC"


def save(owner: "Any", path: "Any") -> None:
    stream, path = owner._stream, str(path)
    stream.origins = stream.origins or [binascii.hexlify(os.urandom(8)).decode()]
    header = {"config": _config(owner), "origins": stream.origins}

    def write(file: "Any", pieces: "Any") -> None:
        header["samples"] = stream.samples()
        header["wide"] = any(pair.n() >= MAX_COUNT for pair in stream.pairs)
        write_frame(file, header, pieces)

    export(owner, lambda pieces: safe_file.write(path, lambda file: write(file, pieces)))


def restore(owner: "Any", path: "Any") -> bool:
    path = safe_file.latest(str(path))
    if not path:
        return False
    try:
        with open(path, "rb") as file:
            version, length, end = check_frame(file)
            require(version != 1, "it is in version 1, which `rankcorr merge -o` converts")
            require(version == VERSION, "it has format version %d: upgrade rankcorr" % version)
            header = read_header(file, length)
            require(not header["wide"], _TOO_MANY)
            _compare(_config(owner), header["config"], "config")
            hold_still(owner._stream, lambda: _load(owner, header["samples"], file, end))
    except ValueError as error:
        raise ValueError("%s cannot be restored: %s" % (path, error))
    owner._stream.origins = header["origins"]
    return True


def _load(owner: "Any", samples: int, file: "Any", end: int) -> None:
    """Only loading shows whether a whole file is consistent, so keep a copy to go back to."""
    stream = owner._stream
    before = stream.samples()
    pieces = [bytes(piece) for piece in buffers(stream, before)] if before else []
    try:
        take_up(owner, samples, file.readinto)
        require(file.tell() == end, "its size does not fit its config")
    except BaseException:
        if before:
            take_up(owner, before, lambda buffer: _take(pieces, buffer))
        else:
            stream.reset()
        raise


def _take(pieces: "list[bytes]", buffer: "Any") -> None:
    """Fill a buffer from the first pieces. Small ones need no long stretch of free RAM."""
    at = 0
    while at < len(buffer):
        piece = pieces.pop(0)
        at += io.BytesIO(piece).readinto(memoryview(buffer)[at:]) // len(bytes(buffer[:1]))


def _config(owner: "Any") -> "dict[str, Any]":
    stream = owner._stream
    names = [channel.name for channel in channels(stream)]
    for index, name in enumerate(names):  # a config needs a different one for each
        if not name or name in names[:index]:
            names[index] = name + ("xy"[index] if len(names) == 2 else "#%d" % index)
    window, half_life, every, follow = stream.setting
    exact = not hasattr(stream.axes[0], "bins")
    pearson = any(hasattr(part, "pearson") for part in stream.parts)
    method = (window or None, half_life, every, bool(follow), exact, pearson)
    return describe(channels(stream), names, [(pair.x, pair.y) for pair in stream.pairs], method)


def _compare(ours: "Any", theirs: "Any", key: str) -> None:
    """Name the first difference between two configs that changes what the counts mean."""
    if isinstance(ours, dict) and isinstance(theirs, dict):
        methods = ["exact" if config.get("exact") else "binned" for config in (ours, theirs)]
        _compare(methods[0], methods[1], "method")
        for key in sorted(set(ours) | set(theirs), reverse=True):
            if key not in ("version", "every"):
                _compare(ours.get(key), theirs.get(key), key)
    elif key == "channels" and isinstance(theirs, list):
        _compare(len(ours), len(theirs), "number of channels")
        for one, other in zip(ours, theirs):
            _compare(one, other, "channel")
    elif ours != theirs:  # but a board writes a scale to only seven digits
        close = key == "scale" and isinstance(theirs, float) and abs(theirs / ours - 1) < 2e-6
        require(close, "it is of another setting: its %s is %.60r, not %.60r" % (key, theirs, ours))
