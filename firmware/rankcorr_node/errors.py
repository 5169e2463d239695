"""Turns an exception into one line."""

import sys

from rankcorr_formats import FormatError
from rankcorr_formats.encoder import Encoder

_LONGEST = 300


def describe(error: BaseException) -> str:
    """Our own errors speak for themselves. Others need their type: OSError(5) prints as 5."""
    kind = "" if isinstance(error, FormatError) else type(error).__name__ + ": "
    return (kind + str(error))[:_LONGEST]


def report_fatal(message: str, seq: int) -> None:
    """Write the last record. Nothing is being sampled any more, so this may wait for the host."""
    encoder = Encoder()
    encoder.seq = seq
    sys.stdout.buffer.write(b"\r\n" + encoder.line("error", message=message, fatal=True))
