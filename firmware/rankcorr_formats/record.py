"""The record: one line of JSON with a sequence number and a checksum. See docs/protocol.md."""

import binascii
import json

from . import FormatError, check_version

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from rankcorr import Bank
    from rankcorr.bank import BankPair

VERSION = 1
MAX_LINE = 100_000  # bytes: above the status of the most channels with the longest names
_ENDING = ',"crc":"%08x"}'
_ENDING_SIZE = 18

# Each type's fields, in the order in which they are written.
FIELDS = {
    "pair": ("sample", "x", "y", "n", "spearman", "kendall", "coarse", "unordered"),
    "status": (
        "sample", "late", "lost", "faults", "dropped", "run", "boot", "board", "id", "channels",
        "scales", "pairs", "window", "every", "rate", "config", "firmware", "micropython",
    ),
    "raw": ("sample", "readings"),
    "snapshot": ("sample", "part", "parts", "data"),
    "error": ("message", "fatal"),
}  # fmt: skip


class NewerVersion(FormatError):
    """An undamaged record in a format that this release does not read."""


class Encoder:
    """Makes numbered lines. Each is bytes, and ends in CR LF for the sake of terminals."""

    def __init__(self) -> None:
        self.seq = 0
        self._labels: dict[BankPair, str] = {}

    def line(self, kind: str, encoded: str = "", **values: object) -> bytes:
        """A record of any type but "pair". Fields that never change may come ready `encoded`."""
        fields = encode_fields(kind, values)
        return self._seal(kind, fields + "," + encoded if encoded else fields)

    def pairs(self, bank: "Bank") -> "Iterator[bytes]":
        """A record for each of the bank's pairs. Do not update the bank until the last one."""
        sample = bank.samples
        for pair in bank.pairs:
            if pair not in self._labels:
                names = (json.dumps(bank.channels[index].name) for index in (pair.x, pair.y))
                self._labels[pair] = '"x":%s,"y":%s' % tuple(names)
            fields = '"sample":%d,%s,"n":%d,"spearman":%s,"kendall":%s,"coarse":%s,"unordered":%s'
            fields %= (
                sample,
                self._labels[pair],
                pair.n,
                _decimal(pair.spearman_ppm()),
                _decimal(pair.kendall_ppm()),
                "true" if pair.coarse else "false",
                _decimal(pair.unordered_ppm()),
            )
            if pair.pearson:
                fields += ',"pearson":' + _decimal(pair.pearson.pearson_ppm())
            if pair.halvings:
                fields += ',"halvings":%d' % pair.halvings
            yield self._seal("pair", fields)

    def raw(self, sample: int, readings: "list[int | None]") -> bytes:
        """The same as `line`, in less time: there is one for every sample."""
        return self._seal("raw", '"sample":%d,"readings":%s' % (sample, json.dumps(readings)))

    def _seal(self, kind: str, fields: str) -> bytes:
        body = ('{"v":%d,"type":"%s","seq":%d,%s' % (VERSION, kind, self.seq, fields)).encode()
        self.seq += 1
        return body + (_ENDING % binascii.crc32(body) + "\r\n").encode()


def encode_fields(kind: str, values: "dict[str, object]") -> str:
    keys = [key for key in FIELDS[kind] if key in values]
    return ",".join(['"%s":%s' % (key, json.dumps(values[key])) for key in keys])


def _decimal(ppm: "int | None") -> str:
    """Never through a float, which on a board holds only about seven digits."""
    if ppm is None:
        return "null"
    return "%s%d.%06d" % ("-" if ppm < 0 else "", abs(ppm) // 1_000_000, abs(ppm) % 1_000_000)


def decode(line: bytes) -> "dict[str, Any]":
    """Check a line and return its record, without "crc" or any field unknown to this release."""
    from .record_checks import checked  # a board only writes records, so it never loads this

    line = line.strip()
    body = line[:-_ENDING_SIZE]
    if len(line) > MAX_LINE or not line.startswith(b'{"v":'):
        raise FormatError("the line is not a record")
    if line[-_ENDING_SIZE:] != (_ENDING % binascii.crc32(body)).encode():
        raise FormatError("the record is damaged: its checksum does not match")
    try:
        data = json.loads(line.decode())
    except (ValueError, RuntimeError):  # the second is nesting that is too deep
        raise FormatError("the record is not valid JSON")
    version = data["v"]
    try:
        check_version("record", version, VERSION)
    except FormatError as error:
        if type(version) is int and version > VERSION:
            raise NewerVersion(str(error))
        raise
    return checked(data)
