"""A board's file system. A file is replaced whole or not at all."""

import base64
import errno
import zlib
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from ..errors import RankcorrError
from ..showing.shell import mpremote
from .connection import PIECE, BoardError, Connection, literal

_PARTIAL = "/rankcorr.partial"
_TRY_AGAIN = "Run the command again. If that fails too, try another cable, or erase the flash."
_HELPERS = """
import os
from binascii import b2a_base64, crc32
def _digest(path):
 size = check = 0
 with open(path, 'rb') as file:
  while data := file.read(512):
   size += len(data)
   check = crc32(data, check)
 return size, check
def _survey(path, found):
 try:
  mode = os.stat(path)[0]
 except OSError:
  return found
 if mode & 0x4000:
  for name in os.listdir(path):
   _survey(path + '/' + name, found)
 else:
  found[path] = _digest(path)
 return found
def _read(path, start, size):
 with open(path, 'rb') as file:
  file.seek(start)
  return b2a_base64(file.read(size))
def _prune(path):
 try:
  if os.stat(path)[0] & 0x4000:
   for name in os.listdir(path):
    _prune(path + '/' + name)
   os.rmdir(path)
 except OSError:
  pass
def _place(partial, path):
 folder = ''
 for name in path.split('/')[1:-1]:
  folder += '/' + name
  if name not in os.listdir(folder[:-len(name)]):
   os.mkdir(folder)
 os.rename(partial, path)
"""


class Digest(NamedTuple):
    size: int
    crc: int


def digest(content: bytes) -> Digest:
    return Digest(len(content), zlib.crc32(content))


class BoardFiles:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.port = connection.port
        connection.run(_HELPERS)

    def survey(self, paths: Iterable[str]) -> dict[str, Digest]:
        """Every file that is at or below one of these paths."""
        found: dict[str, tuple[int, int]] = {}
        for path in paths:
            found |= self._connection.value(f"_survey({path!r}, {{}})")
        return {path: Digest(*pair) for path, pair in found.items()}

    def top_folder(self) -> list[str]:
        names: list[str] = self._connection.value("os.listdir('/')")
        return names

    def space(self) -> tuple[int, int]:
        """The size of a block, and how many are free."""
        status = self._connection.value("tuple(os.statvfs('/'))")
        return status[1], status[4]

    def read(self, path: str) -> bytes | None:
        """None if there is no such file."""
        found = self.survey([path]).get(path)
        if found is None:
            return None
        calls = (f"_read({path!r}, {start}, {PIECE})" for start in range(0, found.size, PIECE))
        content = b"".join(base64.b64decode(self._connection.value(call)) for call in calls)
        if digest(content) != found:
            raise RankcorrError(f"{path} was damaged on its way from the board. {_TRY_AGAIN}")
        return content

    def write(self, path: str, content: bytes, keep_as: str | None = None) -> None:
        """Copy, read back, and only then put in place. `keep_as` is a name for the old file."""
        if keep_as and (old := self.read(path)) is not None:
            self.write(keep_as, old)  # a copy, so that no cut can leave `path` absent
        run = self._connection.run
        try:
            run(f"_file = open({_PARTIAL!r}, 'wb')")
            for start in range(0, len(content), PIECE):
                run(f"_file.write({literal(content[start : start + PIECE])})")
            if self._connection.value(f"_file.close() or _digest({_PARTIAL!r})") != digest(content):
                self.remove(_PARTIAL)
                raise RankcorrError(f"{path} was damaged on its way to the board. {_TRY_AGAIN}")
            run(f"_place({_PARTIAL!r}, {path!r})")
        except BoardError as error:
            for code in ("_file.close()", f"os.remove({_PARTIAL!r})"):
                with suppress(BoardError):
                    run(code)
            full = str(errno.ENOSPC) in error.detail or "ENOSPC" in error.detail
            cause = "its flash is full" if full else f"{error.kind}: {error.detail}"
            raise RankcorrError(
                f"Cannot write {path} on the board: {cause}. Look at its files with "
                f"{mpremote(self.port, 'df', '+', 'ls')}, make room, and run the command again."
            ) from None

    def update(self, path: str, content: bytes, keep_as: str | None = None) -> bool:
        """`write`, unless the file has this content. Return whether another was replaced."""
        present = self.survey([path]).get(path)
        if present != digest(content):
            self.write(path, content, keep_as)
        return present not in (None, digest(content))

    def remove(self, path: str) -> None:
        self._connection.run(f"os.remove({path!r})")

    def rename(self, path: str, new: str) -> None:
        self._connection.run(f"os.rename({path!r}, {new!r})")

    def prune(self, folders: Iterable[str]) -> None:
        """Remove the folders at or below these that hold no file."""
        for folder in folders:
            self._connection.run(f"_prune({folder!r})")
