"""The bytes of a log, which can be read again from the start even when they come down a pipe."""

import gzip
import os
import sys
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, cast

from ...errors import RankcorrError
from ...files import writing
from ...showing.progress import ProgressBar

CHUNK_BYTES = 1 << 17
MAX_UNPACKED_BYTES = 500_000_000

_SPOOL_IN_MEMORY_BYTES = 1 << 22


def append(scratch: IO[bytes], content: bytes) -> None:
    """Write to a temporary file, and name its folder if that is full."""
    with writing(Path(tempfile.gettempdir())):
        scratch.write(content)
        scratch.flush()


class Source:
    """Hands out a log in chunks, one pass at a time. `stack` closes all that it opens."""

    def __init__(
        self, name: str, file: IO[bytes], size: int | None, stack: ExitStack, bar: ProgressBar
    ) -> None:
        self.name = name
        self.stack = stack
        self._file = file
        self._size = size
        self._bar = bar
        self._start = file.tell() if file.seekable() else None
        self._spool = stack.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_IN_MEMORY_BYTES))  # noqa: SIM115

    def chunks(self, last_pass: bool = False) -> Iterator[bytes]:
        """The log from its start. What a pipe gives before the last pass is kept for the next."""
        done = 0
        for chunk in self._read(last_pass):
            yield chunk
            done += len(chunk)
            self._bar.show(done, self._size)
        self._bar.hide()

    def starts_with(self, signature: bytes) -> bool:
        return next(self.chunks(), b"").startswith(signature)

    def whole(self) -> IO[bytes]:
        """The log as a file that can seek, at its start."""
        if self._start is not None:
            self._file.seek(self._start)
            return self._file
        copy = self.scratch()
        for chunk in self.chunks():
            append(copy, chunk)
        copy.seek(0)
        return copy

    def scratch(self) -> IO[bytes]:
        """A temporary file that lasts as long as the log is open."""
        with writing(Path(tempfile.gettempdir())):
            return self.stack.enter_context(tempfile.TemporaryFile())

    def unpacked(self, file: IO[bytes]) -> "Source":
        """The same log, from a file that has been unpacked up to its end."""
        size = file.tell()
        file.seek(0)
        return Source(self.name, file, size, self.stack, self._bar)

    def _read(self, last_pass: bool) -> Iterator[bytes]:
        if self._start is not None:
            self._file.seek(self._start)
        self._spool.seek(0)
        while chunk := self._spool.read(CHUNK_BYTES):
            yield chunk
        while chunk := self._file.read(CHUNK_BYTES):
            if self._start is None and not last_pass:
                append(self._spool, chunk)
            yield chunk


def open_source(name: str, stack: ExitStack, progress: bool) -> Source:
    """Open a file, or standard input for "-", and unpack gzip."""
    if os.path.isdir(name):
        raise RankcorrError(f"{name} is a folder. Name a log file.")
    try:
        file = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))
    except OSError as error:
        raise RankcorrError(f"Cannot read {name}: {error.strerror}.") from None
    name = "standard input" if name == "-" else name
    bar = ProgressBar(os.path.basename(name), wanted=progress)
    stack.callback(bar.hide)
    source = Source(name, file, _bytes_left(file), stack, bar)
    return _gunzipped(source) if source.starts_with(b"\x1f\x8b") else source


def _bytes_left(file: IO[bytes]) -> int | None:
    if not file.seekable():
        return None
    start = file.tell()
    return file.seek(0, os.SEEK_END) - file.seek(start)


def _gunzipped(source: Source) -> Source:
    """A first pass that keeps nothing finds damage and excess before any result is printed."""
    file = source.stack.enter_context(gzip.GzipFile(fileobj=source.whole(), mode="rb"))
    way_out = "Unpack it with `gunzip -c`, and give the result as a file or on standard input."
    try:
        while file.read(CHUNK_BYTES):
            if file.tell() > MAX_UNPACKED_BYTES:
                raise RankcorrError(
                    f"{source.name} unpacks to more than the limit of "
                    f"{MAX_UNPACKED_BYTES // 10**6} MB. {way_out}"
                )
    except (OSError, EOFError, zlib.error):
        raise RankcorrError(f"{source.name} is gzip, but damaged or cut short. {way_out}") from None
    return source.unpacked(cast(IO[bytes], file))
