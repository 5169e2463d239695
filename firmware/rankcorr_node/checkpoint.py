"""Keeps the node's state on flash across power cuts. Loaded only when the config asks for it.

A checkpoint is written under another name and then renamed, so at every moment one of the two
files is the last whole one. That holds on FAT too, where a rename first deletes its target.
"""

import os

from micropython import const

from rankcorr_formats import FormatError, describe, snapshot

from .sliced_writer import SlicedWriter, exists, remove

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from rankcorr_formats.config import Config

    from .state import NodeState

PATH = "/rankcorr.checkpoint"
_NEW = PATH + ".new"


class Checkpoint:
    """`take_sample` is called between the slices of a write, and `warn` if one fails."""

    def __init__(
        self, config: "Config", take_sample: "Callable[[], None]", warn: "Callable[[str], None]"
    ) -> None:
        self.refusals: list[str] = []
        self._config = config
        self._take_sample = take_sample
        self._warn = warn
        settings = config.node_settings
        self._interval = max(1, round((settings.checkpoint_s or 0) * settings.rate))
        self._until_save = self._interval
        self._saved_samples = 0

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

    def count(self, state: "NodeState") -> None:
        """Call it after each sample. It saves when a checkpoint is due."""
        self._until_save -= 1
        if self._until_save <= 0:
            self.save(state)

    def save(self, state: "NodeState") -> bool:
        """Return whether the flash is up to date. If it already is, spare it the wear."""
        self._until_save = self._interval
        samples = state.bank.samples
        if samples != self._saved_samples:
            try:
                self._write_new(state)
                os.rename(_NEW, PATH)
                self._saved_samples = samples
            except (MemoryError, OSError) as error:
                self._warn("the checkpoint could not be written: " + describe(error))
        return samples == self._saved_samples

    def discard(self) -> None:
        self._until_save = self._interval
        self._saved_samples = 0
        try:
            remove(_NEW)
            remove(PATH)
        except OSError as error:
            self._warn("the checkpoint could not be removed: " + describe(error))

    def _write_new(self, state: "NodeState") -> None:
        try:
            with open(_NEW, "wb") as file:
                state.snapshot().write(SlicedWriter(file, self._take_sample))
        except (MemoryError, OSError):
            remove(_NEW)  # part of a file is of no use, and may be what fills the flash
            raise

    def _read(self, path: str) -> "snapshot.Snapshot":
        with open(path, "rb") as file:
            saved = snapshot.read(file, self._config)
        self._saved_samples = saved.bank.samples
        return saved

    def _set_aside(self, path: str, error: FormatError) -> None:
        number = 1
        while exists("%s.%d" % (PATH, number)):
            number += 1
        kept = "%s.%d" % (PATH, number)
        os.rename(path, kept)
        self.refusals.append("the checkpoint was refused, and is kept as %s: %s" % (kept, error))
