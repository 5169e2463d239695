"""A board's files, and the firmware in its /lib, changed in an order that is safe to cut.

A file is replaced whole or not at all.
"""

import base64
import errno
import zlib
from collections.abc import Iterable
from contextlib import suppress
from posixpath import dirname
from typing import NamedTuple

from ..errors import RankcorrError
from ..paths import FIRMWARE_PACKAGES
from ..showing.shell import mpremote
from ..showing.text import Tell
from .connection import PIECE, BoardError, Connection, literal
from .probe import LIB

_FOLDERS = [f"{LIB}/{name}" for name in FIRMWARE_PACKAGES]
_MODULES = (".py", ".mpy")
# No firmware can be imported without this module. It is removed first and written last, so that an
# interrupted copy never runs a mix of two versions' kernels, which check no bounds.
_KEYSTONE = f"{LIB}/rankcorr/__init__."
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
 except OSError as error:
  if error.args[0] != 2:  # only ENOENT means that nothing is there to keep
   raise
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


def check_not_shadowed(files: BoardFiles) -> None:
    """MicroPython looks in the top folder first. What is there is the user's, so it stays."""
    names = [f"/{name}{ending}" for name in FIRMWARE_PACKAGES for ending in ("", *_MODULES)]
    top = files.top_folder()
    if found := [name for name in names if name[1:] in top]:
        raise RankcorrError(
            f"{found[0]} on the board would be imported in place of the firmware in {LIB}. "
            f"Save it if you need it, then remove it: "
            f"{mpremote(files.port, 'rm', '-r', ':' + found[0])}."
        )


def has_node(files: BoardFiles) -> bool:
    return any(not path.startswith(f"{LIB}/rankcorr/") for path in _modules(files))


def copy_firmware(files: BoardFiles, build: dict[str, bytes], tell: Tell) -> None:
    """Copy the files that differ, remove the modules that do not belong, and check the whole."""
    wanted = {f"{LIB}/{name}": content for name, content in build.items()}
    digests = {path: digest(content) for path, content in wanted.items()}
    present = _modules(files)
    if present == digests:
        tell("The firmware on the board is up to date.")
        return
    kept = {p for p in wanted if present.get(p) == digests[p] and not p.startswith(_KEYSTONE)}
    to_remove = sorted(present.keys() - kept, key=lambda p: (not p.startswith(_KEYSTONE), p))
    to_copy = sorted(wanted.keys() - kept, key=lambda p: (p.startswith(_KEYSTONE), p))
    new_folders = set(map(dirname, wanted)) - set(map(dirname, present))
    _check_space(
        files, [digests[p] for p in to_copy], [present[p] for p in to_remove], len(new_folders)
    )

    if stale := len(present.keys() - wanted.keys()):
        tell(f"Removing stale firmware files: {stale}.")
    for path in to_remove:
        files.remove(path)
    files.prune(_FOLDERS)  # even an empty folder is imported in place of a module of its name
    size = sum(len(wanted[path]) for path in to_copy)
    tell(f"Copying {len(to_copy)} of {len(wanted)} firmware files ({size / 1024:.0f} KiB).")
    for path in to_copy:
        files.write(path, wanted[path])
    if _modules(files) != digests:
        raise RankcorrError(
            "The board's files differ from those just copied, so its file system is damaged. "
            "Save your own files, erase the flash, install MicroPython and deploy again."
        )


def _modules(files: BoardFiles) -> dict[str, Digest]:
    return {path: it for path, it in files.survey(_FOLDERS).items() if path.endswith(_MODULES)}


def _check_space(
    files: BoardFiles, added: Iterable[Digest], removed: Iterable[Digest], new_folders: int
) -> None:
    block, free = files.space()

    def blocks(digests: Iterable[Digest]) -> int:
        return sum(-(-size // block) for size, _ in digests)

    needed = blocks(added) - blocks(removed) + 2 * new_folders  # littlefs keeps folders twice
    if needed > free:
        raise RankcorrError(
            f"The firmware needs {needed * block // 1024} KiB more of the board's flash, and "
            f"{free * block // 1024} KiB are free. Remove some files: "
            f"{mpremote(files.port, 'ls')} lists them."
        )
