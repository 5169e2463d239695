"""The virtual board's sensors: `read` makes values up, and `play` takes them from a log."""

import math
import random
import struct

from rankcorr_node.board import load_config

_CHANNELS = load_config().channels
_ROW = "<%dd" % len(_CHANNELS)
_log = None
_samples = 0


def read() -> "list[float]":
    """Every channel follows one hidden signal, by a weight that swings slowly at its own pace."""
    global _samples
    _samples += 1
    hidden = _noise() + 0.5 * math.sin(_samples / 150)
    values = []
    for index, channel in enumerate(_CHANNELS):
        weight = math.cos(index * _samples / 4000)
        signal = (weight * hidden + (0.2 + 0.2 * (index % 4)) * _noise()) / 4  # within -1 to 1
        # Cover the range that the channel was calibrated on, if it was, and stay valid.
        cuts = channel.cuts or channel.valid or (1000, 3000)
        middle = channel.valid if channel.change and channel.valid else cuts
        reading = (middle[0] + middle[-1]) / 2 + signal * max(4, cuts[-1] - cuts[0])
        if channel.valid:
            reading = min(max(reading, channel.valid[0]), channel.valid[1])
        values.append(reading / channel.scale)
    return values


def play() -> "tuple[float, ...]":
    """The next row of /log, which starts again after its last."""
    global _log
    _log = _log or open("/log", "rb")  # noqa: SIM115
    size = struct.calcsize(_ROW)
    row = _log.read(size)
    if not row:
        _log.seek(0)
        row = _log.read(size)
    return struct.unpack(_ROW, row)


def _noise() -> float:
    return 2 * (random.random() - random.random())
