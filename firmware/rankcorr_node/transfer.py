"""Sends a snapshot in parts while the bank counts on. Loaded only when one is asked for."""

import gc
import io

from .parts import PART_BYTES, Parts
from .saving import Saver, remove

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rankcorr_formats.encoder import Encoder
    from rankcorr_formats.snapshot import Snapshot

_SPOOL = "/rankcorr.spool"
_SPARE_BYTES = 12 * 1024


class Transfer:
    """A copy of the state at one moment: in RAM if it fits there, and otherwise on flash."""

    def __init__(
        self,
        snapshot: "Snapshot",
        encoder: "Encoder",
        send: "Callable[[bytes], None]",
        take_sample: "Callable[[], None]",
    ) -> None:
        size = snapshot.size()
        self._parts = Parts(encoder, send, snapshot.bank.samples, size)
        self._copy: Any = _in_ram(size) or open(_SPOOL, "w+b")  # noqa: SIM115
        try:
            snapshot.write(Saver(self._copy, take_sample))
            self._copy.seek(0)
        except BaseException:
            self.close()
            raise

    def send_part(self) -> None:
        self._parts.write(self._copy.read(PART_BYTES))

    def done(self) -> bool:
        return not self._parts.unsent

    def close(self) -> None:
        try:
            self._copy.close()
        finally:
            remove(_SPOOL)


def _in_ram(size: int) -> "Any":
    gc.collect()
    if gc.mem_free() < size + _SPARE_BYTES:
        return None
    try:
        return io.BytesIO(size)  # type: ignore[arg-type]
    except MemoryError:  # enough is free, but not in one piece
        return None
