"""Keeps the node's state on flash across power cuts. Loaded only when the config asks for it.

A checkpoint is written under another name and then renamed, so at every moment one of the two
files is the last whole one. That holds on FAT too, where a rename first deletes its target.
"""

import os

from rankcorr_formats import FormatError, snapshot

from .board import exists
from .errors import describe
from .saving import Saver, remove

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .node import Node

PATH = "/rankcorr.checkpoint"
_NEW = PATH + ".new"


class Checkpoint:
    def __init__(self, node: "Node") -> None:
        self.refusals: list[str] = []
        self._node = node
        settings = node.config.node_settings
        self._interval = max(1, round((settings.checkpoint_s or 0) * settings.rate))
        self._until_save = self._interval

    def load(self) -> "snapshot.Snapshot | None":
        """The last whole checkpoint, if it is of this config. Any other is set aside."""
        if exists(_NEW):
            try:
                saved = self._read(_NEW)
            except snapshot.OtherConfig as error:
                self._set_aside(_NEW, error)
            except FormatError:
                os.remove(_NEW)  # the power went while it was being written
            else:
                os.rename(_NEW, PATH)
                return saved
        if exists(PATH):
            try:
                return self._read(PATH)
            except FormatError as error:
                self._set_aside(PATH, error)
        return None

    def count(self) -> None:
        """Call it after each sample. It saves when a checkpoint is due."""
        self._until_save -= 1
        if not self._until_save:
            self._until_save = self._interval
            self._save()

    def discard(self) -> None:
        self._until_save = self._interval
        try:
            remove(_NEW)
            remove(PATH)
        except OSError as error:
            self._node.warn("the checkpoint could not be removed: " + describe(error))

    def _save(self) -> None:
        try:
            self._write_new()
            os.rename(_NEW, PATH)
        except (MemoryError, OSError) as error:
            self._node.warn("the checkpoint could not be written: " + describe(error))

    def _write_new(self) -> None:
        try:
            with open(_NEW, "wb") as file:
                Saver(self._node).save(file)
        except (MemoryError, OSError):
            remove(_NEW)  # part of a file is of no use, and may be what fills the flash
            raise

    def _read(self, path: str) -> "snapshot.Snapshot":
        with open(path, "rb") as file:
            return snapshot.read(file, self._node.config)  # type: ignore[arg-type]

    def _set_aside(self, path: str, error: FormatError) -> None:
        number = 1
        while exists("%s.%d" % (PATH, number)):
            number += 1
        kept = "%s.%d" % (PATH, number)
        os.rename(path, kept)
        self.refusals.append("the checkpoint was refused, and is kept as %s: %s" % (kept, error))
