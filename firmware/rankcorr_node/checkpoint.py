"""Keeps the node's state on flash across power cuts. Loaded only when the config asks for it."""

import os

from micropython import const

from rankcorr.snapshots import safe_file
from rankcorr_formats import FormatError, describe, snapshot

from .sliced_writer import SlicedWriter

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from rankcorr_formats.config import Config

    from .state import NodeState

PATH = "/rankcorr.checkpoint"


class Checkpoint:
    """`take_sample` polls the sampler between the slices of a write. `warn` hears of a failure."""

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
        try:
            while path := safe_file.latest(PATH):
                try:
                    saved = self._read(path)
                except FormatError as error:
                    self._set_aside(path, error)
                else:
                    safe_file.finish_renaming(PATH)
                    return saved
        except OSError as error:  # to count on from nothing would overwrite it
            raise FormatError(
                "%s could not be read (%s). Reset the board to try again, or remove the file"
                % (PATH, describe(error))
            )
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
                saved = state.snapshot()
                safe_file.write(
                    PATH, lambda file: saved.write(SlicedWriter(file, self._take_sample))
                )
                self._saved_samples = samples
            except (MemoryError, OSError) as error:
                self._warn("the checkpoint could not be written: " + describe(error))
        return samples == self._saved_samples

    def discard(self) -> None:
        self._until_save = self._interval
        self._saved_samples = 0
        try:
            safe_file.discard(PATH)
        except OSError as error:
            self._warn("the checkpoint could not be removed: " + describe(error))

    def _read(self, path: str) -> "snapshot.Snapshot":
        with open(path, "rb") as file:
            saved = snapshot.read(file, self._config)
        self._saved_samples = saved.bank.samples
        return saved

    def _set_aside(self, path: str, error: FormatError) -> None:
        number = 1
        while safe_file.exists("%s.%d" % (PATH, number)):
            number += 1
        kept = "%s.%d" % (PATH, number)
        os.rename(path, kept)
        self.refusals.append("the checkpoint was refused, and is kept as %s: %s" % (kept, error))
