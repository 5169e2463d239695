"""Sends a snapshot in parts while the bank counts on. Loaded only when one is asked for."""

import binascii
import gc
import io

from .saving import Saver, remove

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from rankcorr_formats.encoder import Encoder

    from .node import Node

_SPOOL = "/rankcorr.spool"
_PART_BYTES = 384
_SPARE_BYTES = 12 * 1024


class Transfer:
    """A copy of the state at one moment: in RAM if it fits there, and otherwise on flash."""

    def __init__(self, node: "Node") -> None:
        saver = Saver(node)
        size = saver.size()
        self.done = False
        self._sample = node.bank.samples
        self._part = 0
        self._parts = (size + _PART_BYTES - 1) // _PART_BYTES
        self._copy: Any = _in_ram(size) or open(_SPOOL, "w+b")  # noqa: SIM115
        try:
            saver.save(self._copy)
            self._copy.seek(0)
        except BaseException:
            self.close()
            raise

    def next_part(self, encoder: "Encoder") -> bytes:
        data = binascii.b2a_base64(self._copy.read(_PART_BYTES))[:-1].decode()
        self._part += 1
        if self._part == self._parts:
            self.close()
        return encoder.line(
            "snapshot", sample=self._sample, part=self._part, parts=self._parts, data=data
        )

    def close(self) -> None:
        self.done = True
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
