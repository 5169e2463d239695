"""Writes the node's state without stopping its sampling. Loaded only when used."""

import os

from rankcorr_formats.snapshot import Snapshot

from . import board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .node import Node

_SLICE = 256  # bytes or words


class Saver:
    """Stands between a snapshot and its file. The bank holds still while the queue fills."""

    def __init__(self, node: "Node") -> None:
        self._sampler = node.sampler
        self._snapshot: Any = Snapshot(node.config, node.bank, node.origins)

    def size(self) -> int:
        return self._snapshot.size()

    def save(self, file: "Any") -> None:
        self._file = file
        self._snapshot.write(self)

    def write(self, part: "Any") -> None:
        view = memoryview(part)
        for at in range(0, len(view), _SLICE):
            self._sampler.poll()
            self._file.write(view[at : at + _SLICE])


def remove(path: str) -> None:
    if board.exists(path):
        os.remove(path)
