"""The record: one line of JSON with a sequence number and a checksum. See docs/protocol.md.

This is the reader's side. A board only writes records, so it loads `encoder` alone.
"""

import binascii
import json

from . import FormatError, check_version, encoder
from .encoder import ENDING, VERSION
from .record_checks import FIELDS, OPTIONAL, checked

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = (
    "FIELDS", "MAX_LINE", "OPTIONAL", "VERSION", "Encoder", "NewerVersion", "decode",
    "encode_fields",
)  # fmt: skip

MAX_LINE = 100_000  # bytes: above the status of the most channels with the longest names
_ENDING_SIZE = len(ENDING % 0)


class NewerVersion(FormatError):
    """An undamaged record in a format that this release does not read."""


class FieldEncoder(encoder.Encoder):
    """The board's Encoder, which here also takes a record's fields by name."""

    def line(self, kind: str, encoded: str = "", **values: object) -> bytes:
        parts = (encode_fields(kind, values), encoded)
        return super().line(kind, ",".join([part for part in parts if part]))


Encoder = FieldEncoder  # its released name


def encode_fields(kind: str, values: "dict[str, object]") -> str:
    keys = [key for key in FIELDS[kind] + OPTIONAL.get(kind, ()) if key in values]
    return ",".join(['"%s":%s' % (key, json.dumps(values[key])) for key in keys])


def decode(line: bytes) -> "dict[str, Any]":
    """Check a line and return its record, without "crc" or any field unknown to this release."""
    line = line.strip()
    body = line[:-_ENDING_SIZE]
    if len(line) > MAX_LINE or not line.startswith(b'{"v":'):
        raise FormatError("the line is not a record")
    if line[-_ENDING_SIZE:] != (ENDING % binascii.crc32(body)).encode():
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
