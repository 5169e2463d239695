"""Replay: counts readings that come from a log instead of sensors, and prints the same records."""

import binascii
import sys
from array import array

from rankcorr_formats.config import loads
from rankcorr_formats.encoder import Encoder

MISSING = -(1 << 30)  # stands for a missing reading in the rows
_PART = 384  # bytes of a snapshot in each record


class Replay:
    def __init__(self, config_text: "str | bytes") -> None:
        self.config = loads(config_text)
        self.bank = self.config.bank()
        self._encoder = Encoder()

    def feed(self, rows: bytes) -> None:
        """Count whole rows of little-endian 32-bit readings."""
        bank = self.bank
        width = len(bank.channels)
        sample: list[int | None] = [None] * width
        until_report = self.config.every - bank.samples % self.config.every
        column = 0
        for reading in array("i", rows):
            sample[column] = None if reading == MISSING else reading
            column += 1
            if column == width:
                column = 0
                bank.update(sample)
                until_report -= 1
                if not until_report:
                    until_report = self.config.every
                    self._report()

    def finish(self, origin: "str | None" = None) -> None:
        """Report the end of the log and, given a name for its samples, print a snapshot."""
        if self.bank.samples % self.config.every:
            self._report()
        if origin is not None:
            from rankcorr_formats.snapshot import Snapshot

            snapshot = Snapshot(self.config, self.bank, [origin])
            snapshot.write(_Parts(self._encoder, self.bank.samples, snapshot.size()))

    def _report(self) -> None:
        for line in self._encoder.pairs(self.bank):
            sys.stdout.buffer.write(line)


class _Parts:
    """A file whose bytes are printed as snapshot records."""

    def __init__(self, encoder: Encoder, sample: int, size: int) -> None:
        self.encoder = encoder
        self.sample = sample
        self.unsent = size
        self.part = 0
        self.parts = (size + _PART - 1) // _PART
        self.held = b""

    def write(self, buffer: bytes) -> None:
        for at in range(0, len(buffer), _PART):  # in pieces, so that a ring is never copied whole
            self.held += bytes(buffer[at : at + _PART])
            while self.held and len(self.held) >= min(_PART, self.unsent):
                data, self.held = self.held[:_PART], self.held[_PART:]
                self.unsent -= len(data)
                self.part += 1
                text = binascii.b2a_base64(data).decode().strip()
                sys.stdout.buffer.write(
                    self.encoder.line(
                        "snapshot", sample=self.sample, part=self.part, parts=self.parts, data=text
                    )
                )


def from_stdin() -> None:
    """Replay on the Unix port. Each message is a 32-bit length and that many bytes.

    They are the config, any number of blocks of rows, an empty one, and the origin or nothing.
    The records come between a line that names the interpreter and the line "end".
    """

    def message() -> bytes:
        return sys.stdin.buffer.read(int.from_bytes(sys.stdin.buffer.read(4), "little"))

    replay = Replay(message())
    emitter = "plain Python" if "rankcorr.plain" in sys.modules else "viper"
    print("MicroPython %d.%d (%s)" % (sys.implementation.version[:2] + (emitter,)))
    while rows := message():
        replay.feed(rows)
    replay.finish(message().decode() or None)
    print("end")
