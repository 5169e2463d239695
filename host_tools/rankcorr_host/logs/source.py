"""The bytes of a log, which can be read again from the start even when they come down a pipe."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import IO

from ..errors import RankcorrError
from .progress import ProgressBar

CHUNK_BYTES = 1 << 17
_SPOOL_IN_MEMORY_BYTES = 1 << 22


class Source:
    """Hands out a log in chunks, one pass at a time."""

    def __init__(self, name: str, file: IO[bytes], spool: IO[bytes], bar: ProgressBar) -> None:
        self.name = name
        self._file = file
        self._spool = spool
        self._bar = bar
        self._start = file.tell() if file.seekable() else None
        self._size = None if self._start is None else file.seek(0, os.SEEK_END) - self._start

    def chunks(self, last_pass: bool = False) -> Iterator[bytes]:
        """The log from its start. What a pipe gives before the last pass is kept for the next."""
        done = 0
        for chunk in self._read(last_pass):
            yield chunk
            done += len(chunk)
            self._bar.show(done, self._size)
        self._bar.hide()

    def _read(self, last_pass: bool) -> Iterator[bytes]:
        if self._start is not None:
            self._file.seek(self._start)
        self._spool.seek(0)
        while chunk := self._spool.read(CHUNK_BYTES):
            yield chunk
        while chunk := self._file.read(CHUNK_BYTES):
            if self._start is None and not last_pass:
                self._spool.write(chunk)
            yield chunk


@contextmanager
def open_source(path: str | os.PathLike[str], progress: bool) -> Iterator[Source]:
    """Open a file, or standard input for "-"."""
    name = os.fspath(path)
    with ExitStack() as stack:
        if name == "-":
            name, file = "standard input", sys.stdin.buffer
        elif os.path.isdir(name):
            raise RankcorrError(f"{name} is a folder. Name a log file.")
        else:
            try:
                file = stack.enter_context(open(name, "rb"))
            except OSError as error:
                raise RankcorrError(f"Cannot read {name}: {error.strerror}.") from None
        spool = stack.enter_context(tempfile.SpooledTemporaryFile(_SPOOL_IN_MEMORY_BYTES))
        bar = ProgressBar(os.path.basename(name), wanted=progress)
        stack.callback(bar.hide)
        yield Source(name, file, spool, bar)
