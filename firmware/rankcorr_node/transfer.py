"""Sends a snapshot in parts while the bank counts on. Loaded only when one is asked for."""

import binascii
import gc
import io

from rankcorr.engine.block import const
from rankcorr.snapshots.safe_file import remove

from .sliced_writer import SlicedWriter

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rankcorr_formats.encoder import Encoder
    from rankcorr_formats.snapshot import Snapshot

_SPOOL = "/rankcorr.spool"
_SPARE_BYTES = 12 * 1024
_PART_BYTES = const(384)


class Parts:
    """A file that takes the `size` bytes of a snapshot, and gives each record to `send`."""

    def __init__(
        self, encoder: "Encoder", send: "Callable[[bytes], object]", sample: int, size: int
    ) -> None:
        self.unsent = size
        self._encoder = encoder
        self._send = send
        self._sample = sample
        self._part = 0
        self._parts = (size + _PART_BYTES - 1) // _PART_BYTES
        self._held = b""

    def write(self, buffer: "Any") -> None:
        for at in range(0, len(buffer), _PART_BYTES):  # so that a ring is never copied whole
            self._held += bytes(buffer[at : at + _PART_BYTES])
            while self._held and len(self._held) >= min(_PART_BYTES, self.unsent):
                self._send_part()

    def _send_part(self) -> None:
        data, self._held = self._held[:_PART_BYTES], self._held[_PART_BYTES:]
        self.unsent -= len(data)
        self._part += 1
        text = binascii.b2a_base64(data)[:-1].decode()
        fields = '"sample":%d,"part":%d,"parts":%d,"data":"%s"'
        fields %= self._sample, self._part, self._parts, text
        self._send(self._encoder.line("snapshot", fields))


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
            snapshot.write(SlicedWriter(self._copy, take_sample))
            self._copy.seek(0)
        except BaseException:
            self.close()
            raise

    def send_part(self) -> bool:
        """Return whether there are more. After the last, it closes."""
        self._parts.write(self._copy.read(_PART_BYTES))
        if not self._parts.unsent:
            self.close()
        return self._parts.unsent > 0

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
