"""Parts: splits a snapshot into records. Loaded only when one is asked for."""

import binascii

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from rankcorr_formats.encoder import Encoder

PART_BYTES = 384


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
        self._parts = (size + PART_BYTES - 1) // PART_BYTES
        self._held = b""

    def write(self, buffer: "Any") -> None:
        for at in range(0, len(buffer), PART_BYTES):  # so that a ring is never copied whole
            self._held += bytes(buffer[at : at + PART_BYTES])
            while self._held and len(self._held) >= min(PART_BYTES, self.unsent):
                self._send_part()

    def _send_part(self) -> None:
        data, self._held = self._held[:PART_BYTES], self._held[PART_BYTES:]
        self.unsent -= len(data)
        self._part += 1
        text = binascii.b2a_base64(data)[:-1].decode()
        self._send(
            self._encoder.line(
                "snapshot", sample=self._sample, part=self._part, parts=self._parts, data=text
            )
        )
