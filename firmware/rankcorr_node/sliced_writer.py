"""Writes the node's state without stopping its sampling. Loaded only when used."""

from rankcorr.engine.block import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_SLICE = const(256)  # bytes or words


class SlicedWriter:
    """Stands between a snapshot and its file, and takes a sample before each slice that it writes.

    The bank holds still meanwhile, and the samples wait in the sampler's queue.
    """

    def __init__(self, file: "Any", take_sample: "Callable[[], None]") -> None:
        self._file = file
        self._take_sample = take_sample

    def write(self, part: "Any") -> None:
        view = memoryview(part)
        for at in range(0, len(view), _SLICE):
            self._take_sample()
            self._file.write(view[at : at + _SLICE])
